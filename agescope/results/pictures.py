"""Results cut down to what a picture can show, so that a frame stays small."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.model import Model
from models.problem import Problem
from solvers.arrays import Floats
from solvers.run import Peak, Run

WORK_LIMIT = 3e9
"""The most cell updates for a run that someone is waiting to see: a few seconds of one core."""
LEVEL_KINDS = ("endemic", "peak", "final")
"""The kinds of quantity that are a level of a series, and so are shown on the scale of its curve."""

_MOST_MARKS = 200  # of one pulse
_ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


def largest_finite(array: Floats) -> float:
    """The largest absolute value among those that are finite, or 0."""
    sizes = np.abs(array)
    largest = float(sizes.max(initial=0.0))
    return largest if math.isfinite(largest) else float(sizes.max(where=np.isfinite(sizes), initial=0.0))


@np.errstate(under="ignore")
def single(values: ArrayLike) -> NDArray[np.floating[Any]]:
    """The values in single precision, or unchanged if they would not fit in it."""
    array = np.asarray(values, dtype=float)
    return array.astype(np.float32) if _fits_single(largest_finite(array)) else array


def singles(curves: Sequence[Floats]) -> list[NDArray[np.floating[Any]]]:
    """`single` of each of several curves of one length, in one pass if they all fit."""
    rows = np.array(curves, dtype=float)
    if not all(map(_fits_single, np.abs(rows).max(axis=1).tolist())):
        return [single(row) for row in rows]
    with np.errstate(under="ignore"):
        return list(rows.astype(np.float32))


def _fits_single(largest: float) -> bool:
    return largest == 0 or 1e-25 < largest < 1e35


def as_shown(problem: Problem, totals: Mapping[str, Any]) -> dict[str, Any]:
    """States' totals, or their means over age where the model asks for that."""

    def shown(name: str, total: Any) -> Any:
        state = problem.model.file.states[name]
        if total is None or not state.age or state.show != "mean":
            return total
        low, high = problem.spans[state.age]
        return total / (high - low)

    return {name: shown(name, total) for name, total in totals.items()}


def shown_peak(problem: Problem, run: Run, name: str) -> Peak:
    """The peak of a state or an output, on the scale on which its curve is shown."""
    peak = run.peaks[name]
    if name not in run.series:
        return peak
    return Peak(peak.time, as_shown(problem, {name: peak.value})[name])


def pulse_marks(problem: Problem) -> list[dict[str, Any]]:
    """Where the figures of a run mark its pulses: at `times`, or at an `age` of an `axis` `since` a time."""
    at_times = [
        {"label": pulse.label or pulse.name, "times": _thinned(pulse.instants(problem.t_end))}
        for pulse in problem.time_pulses
        if not pulse.is_idle
    ]
    at_ages = [
        {"label": pulse.label or pulse.name, "age": pulse.age, "axis": pulse.axis, "since": pulse.since}
        for pulse in problem.age_pulses
        if not pulse.is_idle
    ]
    return at_times + at_ages


def _thinned(instants: Floats) -> Floats:
    """Few enough to draw, but from the whole run, so that the pulse does not seem to stop."""
    return instants[:: max(1, math.ceil(len(instants) / _MOST_MARKS))]


def main_density(model: Model) -> str | None:
    """The density to show first: the last stage of the infection that has an age, or else the first."""
    densities = [state for state in model.states.values() if state.axis]
    infected = [state for state in densities if state.infected]
    return (infected[-1:] or densities)[0].name if densities else None


def bins_that_matter(edges: Floats, values: Floats, faintest: float) -> int:
    """How many of the youngest bins hold all that is above `faintest` times the largest value.

    The last age is rounded up to a round number, so that the axis holds still under a small change.
    """
    brightest = np.abs(values).max(axis=0)
    (seen,) = (brightest > faintest * brightest.max()).nonzero()
    if not seen.size or (oldest := float(edges[seen[-1] + 1])) <= 0:
        return brightest.size
    decade = 10.0 ** math.floor(math.log10(oldest))
    limit = next(decade * step for step in _ROUND_NUMBERS if decade * step >= oldest * (1 - 1e-9))
    if limit - edges[0] > 0.7 * (edges[-1] - edges[0]):
        return brightest.size
    return max(4, int(edges.searchsorted(limit * (1 - 1e-9))))


def coarsened(edges: Floats, values: Floats, count: int, most: int) -> tuple[Floats, Floats]:
    """The middles and means of at most `most` equal bins, which cover the first `count` bins."""
    merged = math.ceil(count / most)
    count = min(math.ceil(count / merged), values.shape[1] // merged) * merged
    kept = edges[: count + 1 : merged]
    total = sum((values[:, first:count:merged] for first in range(1, merged)), values[:, :count:merged])
    return (kept[:-1] + kept[1:]) / 2, total / merged
