"""The Explore page's answers.

Each has a route of its own, so that none need wait for a slower one. While R0 and the reproduction number are
quick, the page asks for them with the run, which saves a request, a resolve and for the latter a second run.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

import solvers
from agescope.results.pictures import (
    WORK_LIMIT,
    as_shown,
    bins_that_matter,
    coarsened,
    main_density,
    pulse_marks,
    shown_peak,
    single,
)
from agescope.server.http.frames import compact
from agescope.server.http.routing import ScenarioRequest, computed
from agescope.server.workers import preparation
from models.errors import InputError, suggest
from models.formulas.expression import variables
from models.model import Model
from models.periods import period_of
from models.problem import Problem, profile_axes
from solvers.arrays import Floats
from solvers.cross_check import cross_checked
from solvers.periodic.analysis import with_periodic
from solvers.run import Density, Run
from solvers.simulation import PREVIEW_TOLERANCE
from solvers.steady import Equilibrium, analyze, effective_reproduction


@dataclass(frozen=True)
class _Detail:
    times: int
    frames: int
    bins: int
    work_limit: float
    least_tolerance: float = 0.0


_PREVIEW = _Detail(
    times=301, frames=81, bins=80, work_limit=WORK_LIMIT / 6, least_tolerance=PREVIEW_TOLERANCE
)
_PICTURE = _Detail(times=1001, frames=201, bins=200, work_limit=WORK_LIMIT)
_PREVIEW_VALUES = 15_000  # in all the curves of a frame during a drag, at four bytes each
_FAINTEST = {"linear": 3e-3, "log": 1e-6}
_PERIODIC_ACCURACY = 2e-4  # the page shows four digits
_PROFILE_AGES = np.linspace(0, 1, 401) ** 2  # crowded at the young ages, which a cropped picture enlarges


class DensityRequest(ScenarioRequest):
    density: str | None = None


class PictureRequest(DensityRequest):
    detail: Literal["preview", "picture", "numbers"] = "picture"
    scale: Literal["linear", "log"] = "linear"
    also: tuple[Literal["steady", "reproduction"], ...] = Field(default=(), max_length=2)
    """Other routes' answers to send under `also`. One that cannot be given at once is left out."""

    @property
    def sizes(self) -> _Detail:
        return _PREVIEW if self.detail == "preview" else _PICTURE


class SteadyRequest(DensityRequest):
    eigenvalues: bool = True
    """False during a drag, which also settles for three digits."""


def _chosen_density(request: DensityRequest, model: Model) -> str | None:
    densities = [name for name, state in model.states.items() if state.axis]
    if request.density is not None and request.density not in densities:
        message = f"There is no density '{request.density[:60]}'. {suggest(request.density, densities)}"
        raise InputError(message, "density")
    return request.density or main_density(model)


def _solve(request: PictureRequest, problem: Problem, times: Floats) -> tuple[Run, dict[str, Floats]]:
    """The run, and its curves by name."""
    detail = request.sizes
    shown = _chosen_density(request, problem.model)
    solved = solvers.simulate(
        problem,
        times,
        frames=detail.frames if shown else 0,
        densities=[shown] if shown and "reproduction" not in request.also else None,
        bins=2 * detail.bins,  # so that a cropped picture is still sharp
        tolerance=max(problem.scenario.tolerance, detail.least_tolerance),
        work_limit=detail.work_limit,
        strict=request.detail != "preview",
    )
    curves = as_shown(problem, solved.series) | dict(solved.outputs)
    if "incidence" in solved.cumulative:
        curves["cumulative incidence"] = solved.cumulative["incidence"]
    return solved, curves


def _timed(work: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """The answer with its processor `seconds`, by which the page decides what to ask for together."""
    began = time.thread_time()
    return work(*arguments) | {"seconds": time.thread_time() - began}


# A drag's values are seldom asked for twice, and storing its frames would push out the results that are.
@computed("explore/run", kernels="simulation", cache=lambda request: request.detail != "preview")
def run(request: PictureRequest, problem: Problem) -> dict[str, Any]:
    began, model = time.thread_time(), problem.model
    density = _chosen_density(request, model)
    count = request.sizes.times
    if request.detail == "preview":
        count = min(count, _PREVIEW_VALUES // (2 * len(model.states) + len(model.outputs) + 4))
    times = np.linspace(0, problem.t_end, count)
    solved, curves = _solve(request, problem, times)
    watched = "prevalence" if "prevalence" in curves else next(iter(model.states))
    peak = shown_peak(problem, solved, watched)
    pack = np.asarray if request.detail == "numbers" else single
    return {
        "t": pack(times),
        "curves": {name: pack(values) for name, values in curves.items()},
        "peak": {"of": watched, "time": peak.time, "value": peak.value},
        "density": density and _density(request, density, solved.densities[density]),
        "error_estimate": solved.error_estimate,
        "notes": solved.notes,
        "trusted_until": solved.trusted_until,
        "pulses": pulse_marks(problem),
        "seconds": time.thread_time() - began,
        "also": _also(request, problem, solved, density),
    }


def _also(request: PictureRequest, problem: Problem, solved: Run, density: str | None) -> dict[str, Any]:
    answers = {}
    if request.also and preparation.is_ready(problem.model):
        if "steady" in request.also:
            answers["steady"] = _timed(_steady_state, problem, density, request.detail == "preview")
        if "reproduction" in request.also:
            with suppress(InputError):  # its own route says why
                answers["reproduction"] = _timed(_reproduction, problem, solved)
    return answers


def _density(request: PictureRequest, name: str, density: Density) -> dict[str, Any]:
    edges, values = density.edges, density.values
    exact = request.detail == "numbers"
    count = values.shape[1] if exact else bins_that_matter(edges, values, _FAINTEST[request.scale])
    ages, means = coarsened(edges, values, count, request.sizes.bins)
    return {
        "name": name,
        "t": density.t,
        "ages": ages,
        "values": means.T if exact else compact(means.T),
        "span": (edges[0], edges[-1]),
        "tail": single(density.tail),
        "error_estimate": density.error_estimate,
    }


@computed("explore/steady", pool="behind", cache=lambda request: request.eigenvalues)
def steady_state(request: SteadyRequest, problem: Problem) -> dict[str, Any]:
    return _timed(_steady_state, problem, _chosen_density(request, problem.model), not request.eigenvalues)


def _steady_state(problem: Problem, density: str | None, preview: bool) -> dict[str, Any]:
    try:
        analysis = analyze(problem, preview=True) if preview else cross_checked(problem, analyze(problem))
        # With an age axis, the periodic figures take too long to follow a drag.
        if not (preview and problem.spans):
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
        "period": _period(problem),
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
        profile = {"name": density, "ages": single(ages), "values": single(state.profile(density, ages))}
    levels = as_shown(problem, state.values) | dict(state.outputs)
    return {"kind": state.kind, "stable": state.stable, "levels": levels, "profile": profile}


@computed("explore/reproduction")
def reproduction(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    times = np.linspace(0, problem.t_end, _PICTURE.frames)
    solved = solvers.simulate(problem, times, frames=_PICTURE.frames, work_limit=WORK_LIMIT)
    return _timed(_reproduction, problem, solved)


def _reproduction(problem: Problem, solved: Run) -> dict[str, Any]:
    t, values = effective_reproduction(problem, solved)
    return {"t": single(t), "values": single(values)}


@computed("explore/rates", kernels=False)
def rates(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    """Each profile on the first axis that uses it, as it is at the start of the run."""
    at_start = problem.frozen_at(0.0)
    used = {name: axes[0] for name, axes in profile_axes(problem.model).items() if axes}
    return {"profiles": [_profile(at_start, name, axis) for name, axis in used.items()]}


def _profile(problem: Problem, name: str, axis: str) -> dict[str, Any]:
    low, high = problem.spans[axis]
    formula = problem.profiles[name]
    if "a2" in variables(formula):
        ages: Floats = low + (high - low) * (np.arange(64) + 0.5) / 64
        values = np.broadcast_to(problem.evaluate(formula, a=ages[:, None], a2=ages[None, :]), (64, 64))
        return {"name": name, "axis": axis, "ages": single(ages), "matrix": compact(values)}
    ages = np.linspace(low, high, 321)
    values = np.broadcast_to(problem.evaluate(formula, a=ages), ages.shape)
    values = np.where(np.isfinite(values), values, np.nan)  # a rate may be unbounded at an end
    constant = float(values[0]) if np.all(values == values[0]) else None
    return {"name": name, "axis": axis, "ages": single(ages), "values": single(values), "constant": constant}
