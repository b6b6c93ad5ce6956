"""The Fit page: the model laid over the data, a fit in steps that the browser asks for, and saved fits."""

from typing import Any

import flask
import numpy as np
from pydantic import Field, ValidationError

from agescope.fits.saved import SavedFit, examples, fit_file_text, read_fit_file
from agescope.server.admission import admit
from agescope.server.http.routing import ScenarioRequest, answer, computed, data_routes
from agescope.server.settings import settings
from models.errors import InputError
from models.outputs import all_outputs
from models.problem import Problem
from models.scenarios.scenario_file import MAX_SCENARIO_BYTES
from solvers.fitting.task import FitTask, Series

_EXAMPLE_PERIODS, _EXAMPLE_PEAK = 50, 400


class OverlayRequest(ScenarioRequest):
    task: FitTask


class FitStepRequest(OverlayRequest):
    search: dict[str, Any] = Field(default={})
    """A `Search`. It is read in the job's process, since its module loads SciPy."""


@computed("fit/overlay")
def overlay(request: OverlayRequest, problem: Problem) -> dict[str, Any]:
    from solvers.fitting.objective import Objective  # SciPy is loaded by whoever first needs it
    from solvers.fitting.results import overlays

    objective, tolerance = Objective(problem, request.task), problem.scenario.tolerance
    return {"overlays": overlays(objective, objective.start(tolerance), tolerance)}


@computed("fit/step", pool="heavy", cache=False)
def step(request: FitStepRequest, problem: Problem) -> dict[str, Any]:
    from solvers.fitting.objective import Objective
    from solvers.fitting.results import overlays, summarise
    from solvers.fitting.search import Search, advance

    objective = Objective(problem, request.task)
    try:
        search = advance(objective, Search.model_validate(request.search))
    except ValidationError:
        raise InputError("This search belongs to another fit. Start again.", "fit") from None
    if search.is_done:
        return {"result": summarise(objective, search)}
    return {
        "search": search.model_dump(mode="json"),
        "progress": search.share_done,
        "overlays": overlays(objective, np.array(search.best.point), search.tolerance),
    }


@computed("fit/example")
def made_up_counts(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    """Counts to practise on: the scenario's own incidence, with Poisson noise."""
    from solvers.fitting.prediction import predict

    counted = "incidence" in all_outputs(problem.model)
    edges = tuple(np.linspace(0, problem.t_end, _EXAMPLE_PERIODS + 1).tolist())
    seen = Series(
        by="time",
        x=edges[:-1],
        ends=edges[1:],
        y=edges[1:],
        match=("incidence" if counted else next(iter(problem.model.states)),),
        measure="count" if counted else "value",
        noise="poisson",
    )
    exact = np.maximum(predict(problem, [seen], problem.scenario.tolerance).values[0], 0)
    scale = 10 ** np.round(np.log10(_EXAMPLE_PEAK / exact.max())) if exact.max() > 1e-100 else 1.0
    counts = np.random.default_rng(1).poisson(scale * exact)
    return seen.model_dump(mode="json") | {"y": counts.tolist(), "scale": float(scale)}


@data_routes.post("/fit/examples")
def real_examples() -> flask.Response:
    """Those that this server can run: one that brings its own model needs custom models to be on."""
    offered = [fit for fit in examples().values() if settings().custom_models or not fit.scenario.model_text]
    return answer({"examples": offered})


@computed("fit/write", kernels=False, cache=False)
def write(request: SavedFit, problem: Problem) -> dict[str, str]:
    return {"text": fit_file_text(request)}


@data_routes.post("/fit/read")
def read_fit_upload() -> flask.Response:
    flask.request.max_content_length = MAX_SCENARIO_BYTES
    fit = read_fit_file(flask.request.get_data())
    admit(fit.scenario, kernels=False)
    return answer(fit)
