"""R0, the growth rate and the equilibrium to show beside a run."""

from contextlib import suppress
from typing import Any

import numpy as np

from agescope.results.pictures import as_shown, singles
from agescope.server.http.routing import computed
from agescope.server.routes.analyses.explore.requests import DensityRequest, chosen_density, timed
from models.errors import InputError
from models.periods import period_of
from models.problem import Problem
from solvers.cross_check import cross_checked
from solvers.periodic.analysis import varies_in_period, with_periodic
from solvers.steady import Equilibrium, analyze

_PERIODIC_ACCURACY = 2e-4  # the page shows four digits
_PROFILE_AGES = np.linspace(0, 1, 401) ** 2  # crowded at the young ages, which a cropped picture enlarges


class SteadyRequest(DensityRequest):
    eigenvalues: bool = True
    """False during a drag, which also settles for three digits."""


@computed("explore/steady", pool="behind", cache=lambda request: request.eigenvalues)
def steady_state(request: SteadyRequest, problem: Problem) -> dict[str, Any]:
    return timed(steady_answer, problem, chosen_density(request, problem.model), not request.eigenvalues)


def steady_answer(problem: Problem, density: str | None, preview: bool) -> dict[str, Any]:
    try:
        analysis = analyze(problem, preview=True) if preview else cross_checked(problem, analyze(problem))
        is_periodic = varies_in_period(problem)
        # With an age axis, the periodic figures take too long to follow a drag.
        if is_periodic and not (preview and problem.spans):
            analysis = with_periodic(problem, analysis, _PERIODIC_ACCURACY)
    except InputError as error:  # the run may still work, and must not be shown against an old equilibrium
        return {"notes": [str(error)], "equilibrium": None}
    shown = analysis.endemic or next(iter(analysis.equilibria), None)
    advice = problem.model.file.no_steady_state
    return {
        "r0": analysis.r0,
        "r0_is_threshold": analysis.r0_is_threshold,
        "r0_routes": analysis.r0_routes,
        "growth_rate": analysis.growth_rate,
        "population_growth_rate": analysis.population_growth_rate,
        "in_shares": analysis.in_shares,
        "period": _period(problem) if is_periodic else None,
        "periodic": analysis.periodic,
        "notes": [
            *analysis.notes,
            *([advice] * bool(advice and not shown and advice not in str(analysis.notes))),
        ],
        "equilibrium": shown and _equilibrium(problem, shown, density),
    }


def _period(problem: Problem) -> float | None:
    with suppress(InputError):
        return period_of(problem)
    return None


def _equilibrium(problem: Problem, state: Equilibrium, density: str | None) -> dict[str, Any]:
    profile = None
    if density:
        low, high = problem.spans[problem.model.states[density].axis or ""]
        ages = low + (high - low) * _PROFILE_AGES
        shown_ages, values = singles([ages, state.profile(density, ages)])
        profile = {"name": density, "ages": shown_ages, "values": values}
    levels = as_shown(problem, state.values) | dict(state.outputs)
    return {"kind": state.kind, "stable": state.stable, "levels": levels, "profile": profile}
