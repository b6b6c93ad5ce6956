"""Divides a step of a branch until no crossing of the imaginary axis can hide within a part.

The number of unstable eigenvalues at a step's two ends shows only the balance of its crossings: a pair may
cross and return, or one may leave as another enters. So the k-th largest real part is taken to be a parabola
through the two ends and a third point. With the values r0 and r1 of one sign at the ends, and a bend
B s (1 - s) between them, it reaches the axis if B >= (sqrt|r0| + sqrt|r1|)^2. A part is halved wherever a few
times the bend would do so, or the eigenvalues at its ends do not resemble each other.
"""

from collections import deque
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from solvers.continuation.checkpoint import Sample
from solvers.steady.stability.dense import Complexes

_MOST_SAMPLES = 30
_SAFETY = 4.0
_STABLE_WATCHED = 4
"""How many of the stable eigenvalues, from the right, are watched beside the unstable ones."""
_NOISE = 1e-8
"""A bend below this share of an eigenvalue's modulus is taken for rounding."""
_LONGEST_MOVE = 0.3
_FINEST_FOR_MOVES, _FINEST_FOR_REAL, _FINEST_FOR_CROWDS = 1 / 8, 1 / 64, 1 / 256
"""As shares of the step. Halving must stop, since lists may differ and pairs cross together in any part."""


def parts_of(
    sample_at: Callable[[float], Sample], earlier: Sample | None, low: Sample, high: Sample
) -> list[tuple[Sample, Sample]]:
    """The ends of the parts between `low` and `high`, in order. `earlier` is the sample before `low`."""
    samples, waiting = [low, high], deque([(low, high, earlier)])
    while waiting and len(samples) < _MOST_SAMPLES:
        left, right, third = waiting.popleft()
        if _may_hide_a_crossing(left, right, third, (right.at - left.at) / (high.at - low.at)):
            samples.append(middle := sample_at((left.at + right.at) / 2))
            waiting += [(left, middle, right), (middle, right, left)]
    # A count may fail right on a bifurcation, where the neighbours' counts tell the story.
    counted = [each for each in samples[2:] if each.unstable is not None]
    return list(pairwise(sorted([low, high, *counted], key=lambda sample: sample.at)))


def _may_hide_a_crossing(left: Sample, right: Sample, third: Sample | None, share: float) -> bool:
    if left.unstable is None or right.unstable is None:
        return left.unstable != right.unstable and share > _FINEST_FOR_REAL
    if not (left.roots and right.roots):
        return False
    if third is None:
        return True
    bent = _bent_to_the_axis(left, right, third, max(left.unstable, right.unstable))
    # A real eigenvalue near zero makes the equilibrium itself uncertain, so it is pursued less far.
    if bent.imag.any() or (bent.size and share > _FINEST_FOR_REAL):
        return True
    one, other = left.eigenvalues, right.eigenvalues
    change = abs(right.unstable - left.unstable)
    crossing = max(one, other, key=lambda roots: (roots.real > 0).sum())[min(left.unstable, right.unstable) :]
    is_crowded = change > 2 or (change == 2 and not crossing[:1].imag.any())
    is_exchange = _leaving(one, other) > 0 and _leaving(other, one) > 0
    if (is_crowded or is_exchange) and share > _FINEST_FOR_CROWDS:
        return True
    return share > _FINEST_FOR_MOVES and (_moves_far(one, other) or _moves_far(other, one))


def _bent_to_the_axis(left: Sample, right: Sample, third: Sample, unstable: int) -> Complexes:
    """The eigenvalues at `left` whose real parts may cross the axis more often than the two ends show."""
    count = min(unstable + _STABLE_WATCHED, *(len(each.roots) for each in (left, right, third)))
    first, last, other = (each.eigenvalues[:count].real for each in (left, right, third))
    place = (third.at - left.at) / (right.at - left.at)
    bend = (other - first - place * (last - first)) / (place * (1 - place))
    same_side = (np.sqrt(np.abs(first)) + np.sqrt(np.abs(last))) ** 2
    room = np.where(first * last > 0, same_side, np.abs(last - first))
    roots = left.eigenvalues[:count]
    return roots[_SAFETY * np.abs(bend) > room + _NOISE * np.abs(roots)]


def _nearest(roots: Complexes, others: Complexes) -> Complexes:
    return others[np.abs(roots[:, None] - others).argmin(axis=1)]


def _leaving(roots: Complexes, others: Complexes) -> int:
    """How many unstable `roots` are nearest to a stable one of the `others`."""
    return int((_nearest(roots[roots.real > 0], others).real <= 0).sum())


def _moves_far(roots: Complexes, others: Complexes) -> bool:
    """Whether a pair near the axis has no counterpart among the `others`."""
    watched = roots[: (roots.real > 0).sum() + 2]
    waves = watched[np.abs(watched.real) < _LONGEST_MOVE * np.abs(watched.imag)]
    return bool((np.abs(_nearest(waves, others) - waves) > _LONGEST_MOVE * np.abs(waves)).any())
