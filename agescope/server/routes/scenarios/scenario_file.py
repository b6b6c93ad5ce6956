"""Scenario files, to and from the browser. The server keeps none."""

import flask

from agescope.server.admission import admit
from agescope.server.http.routing import ScenarioRequest, answer, computed, data_routes
from models.model_file.decoding import code_page_note
from models.problem import Problem
from models.scenarios.scenario_file import MAX_SCENARIO_BYTES, read_scenario_file, scenario_file_text


@computed("scenario-file/write", kernels=False, cache=False)
def write(request: ScenarioRequest, problem: Problem) -> dict[str, str]:
    return {"text": scenario_file_text(request.scenario)}


@data_routes.post("/scenario-file/read")
def read_scenario_upload() -> flask.Response:
    flask.request.max_content_length = MAX_SCENARIO_BYTES
    content = flask.request.get_data()
    scenario = admit(read_scenario_file(content), kernels=False).scenario
    note = code_page_note(content, "scenario file")
    return answer(scenario.model_dump(mode="json") | ({"note": note} if note else {}))
