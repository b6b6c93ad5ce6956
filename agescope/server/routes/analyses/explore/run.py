"""A run as curves and a heatmap, and the effective reproduction number along it."""

import time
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
    pulse_marks,
    shown_peak,
    single,
    singles,
)
from agescope.server.http.frames import compact
from agescope.server.http.routing import ScenarioRequest, computed
from agescope.server.routes.analyses.explore.requests import DensityRequest, chosen_density, timed
from agescope.server.routes.analyses.explore.steady import steady_answer
from agescope.server.workers import preparation
from models.errors import InputError
from models.problem import Problem
from solvers.arrays import Floats
from solvers.run import Density, Run
from solvers.simulation import PREVIEW_TOLERANCE
from solvers.steady import effective_reproduction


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


class PictureRequest(DensityRequest):
    detail: Literal["preview", "picture", "numbers"] = "picture"
    scale: Literal["linear", "log"] = "linear"
    also: tuple[Literal["steady", "reproduction"], ...] = Field(default=(), max_length=2)
    """Other routes' answers to send under `also`. One that cannot be given at once is left out."""

    @property
    def sizes(self) -> _Detail:
        return _PREVIEW if self.detail == "preview" else _PICTURE


def _solve(
    request: PictureRequest, problem: Problem, times: Floats, shown: str | None
) -> tuple[Run, dict[str, Floats]]:
    """The run with the density that is `shown`, and its curves by name."""
    detail = request.sizes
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


# A drag's values are seldom asked for twice, and storing its frames would push out the results that are.
@computed("explore/run", kernels="simulation", cache=lambda request: request.detail != "preview")
def run(request: PictureRequest, problem: Problem) -> dict[str, Any]:
    began, model = time.thread_time(), problem.model
    density = chosen_density(request, model)
    count = request.sizes.times
    if request.detail == "preview":
        count = min(count, _PREVIEW_VALUES // (2 * len(model.states) + len(model.outputs) + 4))
    times = np.linspace(0, problem.t_end, count)
    solved, curves = _solve(request, problem, times, density)
    watched = "prevalence" if "prevalence" in curves else next(iter(model.states))
    peak = shown_peak(problem, solved, watched)
    exact = [times, *curves.values()]
    t, *packed = exact if request.detail == "numbers" else singles(exact)
    return {
        "t": t,
        "curves": dict(zip(curves, packed, strict=True)),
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
    answers: dict[str, Any] = {}
    if request.also and preparation.is_ready(problem.model):
        if "steady" in request.also:
            answers["steady"] = timed(steady_answer, problem, density, request.detail == "preview")
        if "reproduction" in request.also:
            with suppress(InputError):  # its own route says why
                answers["reproduction"] = timed(_reproduction, problem, solved)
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


@computed("explore/reproduction")
def reproduction(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    times = np.linspace(0, problem.t_end, _PICTURE.frames)
    solved = solvers.simulate(problem, times, frames=_PICTURE.frames, work_limit=WORK_LIMIT)
    return timed(_reproduction, problem, solved)


def _reproduction(problem: Problem, solved: Run) -> dict[str, Any]:
    t, values = effective_reproduction(problem, solved)
    return {"t": single(t), "values": single(values)}
