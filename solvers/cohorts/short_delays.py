"""Runs with a delay so much shorter than the span that stepping through it would take too long.

A step is never longer than a delay. But once a delay is short beside the model's own time scales, the
solution is a smooth function of it. So the short delays are stretched by the factors s, 2s and 3s, and the
parabola through those three runs is read at the factor 1. Its distance from the line through the first two is
the error. While that is too large, s shrinks. When little would be saved, the delays are stepped through.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.errors import InputError, LimitError
from models.problem import Problem
from solvers.arrays import Floats
from solvers.cohorts.codegen.generator import generate
from solvers.cohorts.tabulation.coefficients import Coefficients
from solvers.run import Density, Peak, Run

_FIRST_STRETCH = 1 / 4096
"""The share of the span to which the longest of the short delays is stretched at first."""
_LEAST_FACTOR, _SHRINKING = 4, 4
_MULTIPLES = np.array([1.0, 2.0, 3.0])
_AMPLIFICATION = 7
"""The sum of the sizes of the parabola's weights, at most."""

Solve = Callable[[Problem, float], Run]
"""Solves a problem to a tolerance."""


def solve_around_short_delays(solve: Solve, problem: Problem, times: Floats, tolerance: float) -> Run:
    """The run, by way of stretched delays if some are very short and that meets the tolerance."""
    began, longest = time.perf_counter(), _FIRST_STRETCH * float(times[-1])
    delays = (name for name, axis in problem.model.transport_form.axes.items() if axis.is_delay)
    short = {name: end for name in delays if _LEAST_FACTOR * (end := problem.spans[name][1]) < longest}
    if short:
        quiet = _least_wait(problem, times, min(short.values()))
        factor = min(longest, quiet / 4) / max(short.values())
        while factor > _LEAST_FACTOR:
            if run := _extrapolated(solve, problem, short, factor, tolerance):
                return replace(run, problem=problem, solve_seconds=time.perf_counter() - began)
            factor /= _SHRINKING
    return solve(problem, tolerance)


def _least_wait(problem: Problem, times: Floats, delay: float) -> float:
    """The least time from the start, a pulse or a jump to an output. No stretched delay may span it."""
    end = float(times[-1])
    jumps = Coefficients(problem, generate(problem.model).layout, end).breaks_in_time.jumps
    events = np.unique(
        np.concatenate([[0.0], jumps, *(pulse.instants(end) for pulse in problem.time_pulses)])
    )
    before = np.searchsorted(events, times - delay) - 1  # within one delay, nothing has arrived in any run
    return float((times - events[before])[before >= 0].min(initial=np.inf))


def _extrapolated(
    solve: Solve, problem: Problem, delays: Mapping[str, float], factor: float, tolerance: float
) -> Run | None:
    """None if the stretched runs are too far apart, or if stretching breaks the model."""
    stretches = (
        tuple((name, factor * multiple * delay) for name, delay in delays.items()) for multiple in _MULTIPLES
    )
    try:
        runs = [
            solve(replace(problem, stretched=each), tolerance / (2 * _AMPLIFICATION)) for each in stretches
        ]
    except LimitError:
        raise
    except InputError:
        return None
    x = 1 / factor
    parabola = np.array([(x - 2) * (x - 3) / 2, (1 - x) * (x - 3), (x - 1) * (x - 2) / 2])
    curves = {
        part: {name: np.array([getattr(run, part)[name] for run in runs]) for name in getattr(runs[0], part)}
        for part in ("series", "outputs", "cumulative")
    }
    heights = {name: np.array([run.peaks[name].value for run in runs]) for name in runs[0].peaks}
    bend = parabola[2] * max(_bend(each) for part in (*curves.values(), heights) for each in part.values())
    if not bend <= tolerance / 2 or any(run.trusted_until is not None for run in runs):
        return None
    series, outputs, cumulative = (
        {name: _combined(parabola, values) for name, values in part.items()} for part in curves.values()
    )
    return replace(
        runs[0],
        series=series,
        outputs=outputs,
        cumulative=cumulative,
        densities={
            name: _density(parabola, [run.densities[name] for run in runs]) for name in runs[0].densities
        },
        peaks={
            name: _peak(parabola, [run.peaks[name] for run in runs], float(runs[0].t[-1])) for name in heights
        },
        error_estimate=bend + _AMPLIFICATION * max(run.error_estimate for run in runs),
    )


def _bend(values: Floats) -> float:
    """The largest second difference among the three runs, relative to the largest value."""
    finite = np.where(np.isfinite(values).all(axis=0), values, 0.0)
    return float(np.abs(np.diff(finite, 2, axis=0)).max() / (np.abs(finite).max() + 1e-300))


def _combined(weights: Floats, values: Floats) -> Floats:
    """The first run's value stands where the parabola is not finite, or leaves a sign that all runs share."""
    with np.errstate(invalid="ignore", over="ignore"):
        found = np.tensordot(weights, values, 1)
    return np.where(~np.isfinite(found) | ((values >= 0).all(axis=0) & (found < 0)), values[0], found)


def _density(weights: Floats, densities: Sequence[Density]) -> Density:
    return replace(
        densities[0],
        values=_combined(weights, np.array([each.values for each in densities])),
        tail=_combined(weights, np.array([each.tail for each in densities])),
    )


def _peak(weights: Floats, peaks: Sequence[Peak], end: float) -> Peak:
    when, height = _combined(weights, np.array([(peak.time, peak.value) for peak in peaks])).tolist()
    # The runs may choose different waves of nearly equal height, whose times must not be combined.
    return Peak(min(when, end) if abs(when - peaks[0].time) < 0.01 * end else peaks[0].time, height)
