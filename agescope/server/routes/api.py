"""The routes that scripts may rely on; docs/http-api.md describes them."""

from typing import Annotated, Any

import flask
from pydantic import Field

import solvers
from agescope.countries.roles import localise
from agescope.fits.saved import SavedFit
from agescope.results.summaries import analysis_summary, model_summary, run_summary
from agescope.server.http.routing import ScenarioRequest, answer, api_routes, computed
from agescope.server.routes.scenarios.countries import CountryRequest
from models.catalog import catalog
from models.problem import Problem

MAX_TIMES = 10_000


class RunRequest(ScenarioRequest):
    times: Annotated[list[float], Field(min_length=1, max_length=MAX_TIMES)] | None = None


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


@computed("country", public=True, pool="heavy", kernels=False)
def country(request: CountryRequest, problem: Problem) -> dict[str, Any]:
    found = localise(problem, request.country, request.year)
    scenario = found.problem.scenario.model_dump(mode="json")
    return {"scenario": scenario, "credits": found.credits, "notes": found.notes}
