"""The Fit page: the model laid over the data, and a fit in steps that the browser asks for one by one."""

from typing import Any

import numpy as np

from agescope.server.http.routing import ScenarioRequest, computed
from models.outputs import all_outputs
from models.problem import Problem
from solvers.fitting.prediction import predict
from solvers.fitting.task import FitTask, Observations, Search

_CURVE_POINTS = 300
_EXAMPLE_PERIODS, _EXAMPLE_PEAK = 50, 400


class OverlayRequest(ScenarioRequest):
    task: FitTask


class FitStepRequest(OverlayRequest):
    search: Search = Search()


@computed("fit/overlay")
def overlay(request: OverlayRequest, problem: Problem) -> dict[str, Any]:
    from solvers.fitting.objective import Objective  # SciPy is loaded by whoever first needs it

    task, tolerance = request.task, problem.scenario.tolerance
    objective = Objective(problem, task)
    predicted = objective.predict(objective.start, tolerance)
    scale, residuals = objective.scale(predicted), objective.residuals(predicted)
    shown = {"expected": scale * predicted, "residuals": residuals, "scale": scale, "curve": None}
    seen = task.observations
    if seen.by == "time" and seen.measure != "count" and len(seen.x) < _CURVE_POINTS:
        times = np.linspace(min(seen.x), max(seen.x), _CURVE_POINTS)
        between = predict(problem, seen.model_copy(update={"x": tuple(times)}), tolerance)
        shown["curve"] = {"x": times, "y": scale * between}
    return shown


@computed("fit/step", pool="heavy", cache=False)
def step(request: FitStepRequest, problem: Problem) -> dict[str, Any]:
    from solvers.fitting.objective import Objective
    from solvers.fitting.search import advance, is_done, progress
    from solvers.fitting.uncertainty import summarise

    objective = Objective(problem, request.task)
    search = advance(objective, request.search)
    if is_done(objective, search):
        return {"result": summarise(objective, search)}
    predicted = objective.predict(objective.point_of(search.best.values), problem.scenario.tolerance)
    return {
        "search": search.model_dump(mode="json"),
        "progress": progress(objective, search),
        "expected": objective.scale(predicted) * predicted,
        "residuals": objective.residuals(predicted),
    }


@computed("fit/example")
def example(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    """Made-up counts to practise on: the scenario's own incidence, with Poisson noise."""
    counted = "incidence" in all_outputs(problem.model)
    edges = np.linspace(0, problem.t_end, _EXAMPLE_PERIODS + 1).tolist()
    seen = Observations(
        by="time",
        x=edges[:-1],
        ends=edges[1:],
        y=edges[1:],
        of=("incidence" if counted else next(iter(problem.model.states)),),
        measure="count" if counted else "value",
    )
    exact = np.maximum(predict(problem, seen, problem.scenario.tolerance), 0)
    scale = 10 ** np.round(np.log10(_EXAMPLE_PEAK / exact.max())) if exact.max() > 1e-100 else 1.0
    counts = np.random.default_rng(1).poisson(scale * exact)
    return seen.model_dump(mode="json") | {"y": counts.tolist(), "scale": float(scale)}
