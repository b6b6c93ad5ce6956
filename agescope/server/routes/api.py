"""The routes that scripts may rely on; docs/http-api.md describes them."""

from typing import Annotated, Any

import flask
from pydantic import Field

import solvers
from agescope.api.plans import plan_for, read_task
from agescope.api.sweeps import read_axes
from agescope.countries.roles import localise
from agescope.fits.saved import SavedFit
from agescope.results.plans import plan_summary
from agescope.results.summaries import analysis_summary, model_summary, run_summary, sweep_summary
from agescope.server.http.routing import ScenarioRequest, answer, api_routes, computed
from agescope.server.routes.scenarios.countries import CountryRequest
from agescope.server.settings import settings
from models.catalog import catalog
from models.problem import Problem
from solvers.optimisation.task import DEFAULT_STARTS
from solvers.sweeps.measurement import measure
from solvers.sweeps.quantities import default_quantity
from solvers.sweeps.ranges import grid

MAX_TIMES = 10_000


class RunRequest(ScenarioRequest):
    times: Annotated[list[float], Field(min_length=1, max_length=MAX_TIMES)] | None = None


class SweepRequest(ScenarioRequest):
    over: Annotated[list[str] | dict[str, list[float]], Field(min_length=1, max_length=8)]
    outputs: list[str] = Field([], max_length=64)


class OptimizeRequest(ScenarioRequest):
    minimize: str | None = None
    maximize: str | None = None
    subject_to: list[str] = Field([])
    vary: list[str] | dict[str, tuple[float, float]] = Field([])
    vary_profile: list[str] | dict[str, tuple[float, float]] = Field([])
    bands: list[float] = Field([])
    starts: int = DEFAULT_STARTS
    curve: bool = False


@api_routes.get("/models")
def models() -> flask.Response:
    return answer({"models": [model_summary(name, model) for name, model in catalog().items()]})


@computed("run", public=True, pool="heavy")
def run(request: RunRequest, problem: Problem) -> dict[str, Any]:
    return run_summary(solvers.simulate(problem, request.times))


@computed("analyze", public=True, pool="heavy")
def analyze(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    return analysis_summary(solvers.analyze(problem))


@computed("fit", public=True, pool="heavy")
def fit(request: SavedFit, problem: Problem) -> dict[str, Any]:
    from agescope.fits.summary import fit_summary  # SciPy is loaded by whoever first needs it
    from solvers.fitting import results

    return fit_summary(request.task, results.fit(problem, request.task))


@computed("sweep", public=True, pool="heavy")
def sweep(request: SweepRequest, problem: Problem) -> dict[str, Any]:
    points = grid(read_axes(problem, request.over, settings().max_sweep_points))
    return sweep_summary(
        points, measure(problem, request.outputs or [default_quantity(problem.model)], points)
    )


@computed("optimize", public=True, pool="heavy")
def optimize(request: OptimizeRequest, problem: Problem) -> dict[str, Any]:
    task = read_task(problem, **request.model_dump(exclude={"scenario", "curve"}))
    return plan_summary(plan_for(problem, task), request.curve)


@computed("country", public=True, pool="heavy", kernels=False)
def country(request: CountryRequest, problem: Problem) -> dict[str, Any]:
    found = localise(problem, request.country, request.year)
    scenario = found.problem.scenario.model_dump(mode="json")
    return {"scenario": scenario, "credits": found.credits, "notes": found.notes}
