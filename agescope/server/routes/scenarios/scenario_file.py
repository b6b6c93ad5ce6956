"""Scenario files, to and from the browser. The server keeps none."""

import flask

from agescope.server.admission import admit
from agescope.server.http.routing import ScenarioRequest, answer, computed, data_routes
from models.problem import Problem
from models.scenarios.scenario_file import MAX_SCENARIO_BYTES, read_scenario_file, scenario_file_text


@computed("scenario-file/write", kernels=False, cache=False)
def write(request: ScenarioRequest, problem: Problem) -> dict[str, str]:
    return {"text": scenario_file_text(request.scenario)}


@data_routes.post("/scenario-file/read")
def read_scenario_upload() -> flask.Response:
    flask.request.max_content_length = MAX_SCENARIO_BYTES
    scenario = admit(read_scenario_file(flask.request.get_data()), kernels=False).scenario
    return answer(scenario.model_dump(mode="json"))
