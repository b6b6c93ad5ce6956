"""The Explore page's answers. Each is its own request, so that none waits for a slower one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

import solvers
from agescope.results.pictures import (
    WORK_LIMIT,
    as_shown,
    bins_that_matter,
    coarsened,
    main_density,
    shown_peak,
    single,
)
from agescope.server.http.frames import compact
from agescope.server.http.routing import ScenarioRequest, computed
from models.errors import InputError, suggest
from models.formulas.expression import variables
from models.model import Model
from models.problem import Problem, profile_axes
from solvers.arrays import Floats
from solvers.run import Density, Run

if TYPE_CHECKING:
    from solvers.steady.results import Equilibrium


@dataclass(frozen=True)
class _Detail:
    times: int
    frames: int
    bins: int
    work_limit: float
    least_tolerance: float = 0.0


_PREVIEW = _Detail(times=301, frames=81, bins=80, work_limit=WORK_LIMIT / 6, least_tolerance=2e-2)
_PICTURE = _Detail(times=1001, frames=201, bins=200, work_limit=WORK_LIMIT)
_PREVIEW_VALUES = 15_000  # in all the curves of a frame during a drag, at four bytes each
_FAINTEST = {"linear": 3e-3, "log": 1e-6}
_PROFILE_AGES = np.linspace(0, 1, 401) ** 2  # crowded at the young ages, which a cropped picture enlarges


class DensityRequest(ScenarioRequest):
    density: str | None = None


class PictureRequest(DensityRequest):
    detail: Literal["preview", "picture", "numbers"] = "picture"
    scale: Literal["linear", "log"] = "linear"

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
    solved = solvers.simulate(
        problem,
        times,
        frames=detail.frames if main_density(problem.model) else 0,
        bins=2 * detail.bins,  # so that a cropped picture is still sharp
        tolerance=max(problem.scenario.tolerance, detail.least_tolerance),
        work_limit=detail.work_limit,
        strict=request.detail != "preview",
    )
    curves = as_shown(problem, solved.series) | dict(solved.outputs)
    if "incidence" in solved.cumulative:
        curves["cumulative incidence"] = solved.cumulative["incidence"]
    return solved, curves


@computed("explore/run")
def run(request: PictureRequest, problem: Problem) -> dict[str, Any]:
    model = problem.model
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
    }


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
    }


@computed("explore/steady", pool="behind")
def steady_state(request: SteadyRequest, problem: Problem) -> dict[str, Any]:
    from solvers.steady import analyze

    density = _chosen_density(request, problem.model)
    try:
        analysis = analyze(problem, preview=not request.eigenvalues)
    except InputError as error:  # the run may still work, and must not be shown against an old equilibrium
        return {"notes": [str(error)], "equilibrium": None}
    shown = analysis.endemic or analysis.disease_free
    advice = problem.model.file.no_steady_state
    return {
        "r0": analysis.r0,
        "r0_is_threshold": analysis.r0_is_threshold,
        "r0_routes": analysis.r0_routes,
        "growth_rate": analysis.growth_rate,
        "population_growth_rate": analysis.population_growth_rate,
        "notes": [
            *analysis.notes,
            *([advice] * bool(advice and not shown and advice not in str(analysis.notes))),
        ],
        "equilibrium": shown and _equilibrium(problem, shown, density),
    }


def _equilibrium(problem: Problem, state: "Equilibrium", density: str | None) -> dict[str, Any]:
    profile = None
    if density:
        low, high = problem.spans[problem.model.states[density].axis or ""]
        ages = low + (high - low) * _PROFILE_AGES
        profile = {"name": density, "ages": single(ages), "values": single(state.profile(density, ages))}
    levels = as_shown(problem, state.values) | dict(state.outputs)
    return {"kind": state.kind, "stable": state.stable, "levels": levels, "profile": profile}


@computed("explore/reproduction")
def reproduction(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    from solvers.steady import effective_reproduction

    times = np.linspace(0, problem.t_end, _PICTURE.frames)
    solved = solvers.simulate(problem, times, frames=_PICTURE.frames, work_limit=WORK_LIMIT)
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
