"""The small picture on a model's card."""

from typing import Any

import numpy as np

import solvers
from agescope.results.pictures import bins_that_matter, coarsened, main_density, single
from agescope.server.http.frames import compact
from agescope.server.http.routing import ScenarioRequest, computed
from models.problem import Problem
from solvers import steady


@computed("home")
def thumbnail(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    name = main_density(problem.model)
    run = solvers.simulate(problem, np.linspace(0, problem.t_end, 201), frames=160 if name else 0)
    analysis = steady.analyze(problem, eigenvalues=False)
    field = None
    if name:
        edges, values = run.densities[name].edges, run.densities[name].values
        field = compact(coarsened(edges, values, bins_that_matter(edges, values, 3e-3), 50)[1].T)
    return {
        "curve": single(run.outputs.get("prevalence", next(iter(run.series.values())))),
        "field": field,
        "r0": analysis.r0,
        "r0_is_threshold": analysis.r0_is_threshold,
    }
