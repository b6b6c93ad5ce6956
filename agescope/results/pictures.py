"""Results cut down to what a picture can show, so that a frame stays small."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.model import Model
from models.problem import Problem
from solvers.arrays import Floats

WORK_LIMIT = 3e9
"""The most cell updates for a run that someone is waiting to see: a few seconds of one core."""
_ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


def single(values: ArrayLike) -> NDArray[np.floating[Any]]:
    """The values in single precision, or unchanged if they would not fit in it."""
    array = np.asarray(values, dtype=float)
    largest = np.max(np.abs(array), where=np.isfinite(array), initial=0.0)
    with np.errstate(under="ignore"):
        return array.astype(np.float32) if largest == 0 or 1e-25 < largest < 1e35 else array


def as_shown(problem: Problem, totals: Mapping[str, Any]) -> dict[str, Any]:
    """States' totals, or their means over age where the model asks for that."""

    def shown(name: str, total: Any) -> Any:
        state = problem.model.file.states[name]
        if total is None or not state.age or state.show != "mean":
            return total
        low, high = problem.spans[state.age]
        return total / (high - low)

    return {name: shown(name, total) for name, total in totals.items()}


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
    seen = np.flatnonzero(brightest > faintest * brightest.max())
    if not seen.size or (oldest := edges[seen[-1] + 1]) <= 0:
        return brightest.size
    decade = 10.0 ** math.floor(math.log10(oldest))
    limit = next(decade * step for step in _ROUND_NUMBERS if decade * step >= oldest * (1 - 1e-9))
    if limit - edges[0] > 0.7 * (edges[-1] - edges[0]):
        return brightest.size
    return max(4, int(np.searchsorted(edges, limit * (1 - 1e-9))))


def coarsened(edges: Floats, values: Floats, count: int, most: int) -> tuple[Floats, Floats]:
    """The middles and means of at most `most` equal bins, which cover the first `count` bins."""
    merged = math.ceil(count / most)
    count = min(math.ceil(count / merged), values.shape[1] // merged) * merged
    kept = edges[: count + 1 : merged]
    return (kept[:-1] + kept[1:]) / 2, values[:, :count].reshape(len(values), -1, merged).mean(axis=2)


def times_around_peak(t: Floats, values: Floats) -> Floats:
    """More times to sample, if the curve's top is so steep that a higher point may hide beside it."""
    top = int(np.argmax(values))
    near = slice(max(top - 1, 0), top + 2)
    if values[top] - values[near].min() <= 0.02 * abs(values[top]):
        return t[:0]
    return np.concatenate([np.linspace(start, end, 41)[1:-1] for start, end in pairwise(t[near])])


def summit(t: Floats, values: Floats, tolerance: float = 0.0) -> tuple[float, float]:
    """The time and height of the largest value, from the parabola through the three samples around it.

    A curve that never rises above its start by more than the tolerance is highest there.
    """
    top = int(np.argmax(values))
    if values[top] - values[0] <= tolerance * abs(values[top]):
        return float(t[0]), float(values[0])
    if top == len(t) - 1:
        return float(t[top]), float(values[top])
    before, here, after = values[top - 1 : top + 2]
    bend = before - 2 * here + after
    shift = (before - after) / (2 * bend)
    return float(t[top] + shift * (t[top + 1] - t[top])), float(here - (before - after) * shift / 4)
