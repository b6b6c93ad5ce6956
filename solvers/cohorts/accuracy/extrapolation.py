"""Richardson extrapolation over the levels, and the error estimate that comes with it.

The scheme is symmetric in time, so a level's error runs in h^2, h^4, ... and removing the first leaves a
fourth-order result. A rate far faster than the step adds a term in h. Each recipe removes some of these
powers. The distance between its last two results is its error if what is left is of first order, and more
than its error if that is of higher order. Recipes are linear, so they keep mass balanced.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.cohorts.layout import TRUSTED_CORRECTION

_RECIPES = {(): 4, (2,): 12, (1,): 4, (1, 2): 6, (2, 4): 24}
"""The powers of h that each removes, and the most by which one more level is believed to cut its error."""
_FOURTH_ORDER_GAIN, _REGULAR_GAIN, _RIPPLED_GAIN = 6.0, 2.5, 1.4
"""The most by which a last change is taken to exceed the error. Steps shorter than a cell leave a ripple,
which three levels can hide."""
_RAGGED = 0.75
"""A change whose ripple is this share of it is no smooth curve. For a spike, or noise, it is 1 or more."""
_DOUBT, _REGULAR_DOUBT = 0.25, 0.05
"""With only three levels, this share of the correction counts as error."""


@dataclass(frozen=True)
class Evidence:
    """What is known of the levels, apart from their values."""

    stiff: Sequence[bool]
    lag_shares: Floats | float
    """For each value of the finest level, if that is stiff: 2 over the largest loss rate times the step."""
    is_regular: bool
    """Whether nothing is known that would give the last three levels an error of first order."""
    is_in_step: bool
    """Whether the steps are as long as the cells."""
    two_level_share: float
    """The share of the change between two regular levels that counts as their error."""
    blur: float
    """The error that a feature hidden inside a cell may cause, whatever the levels say."""
    unevenness: float
    """The share by which steps that were cut short changed the factor of h^2 between the last levels."""


@dataclass(frozen=True)
class Recipe:
    powers: tuple[int, ...]
    errors: Floats  # of each curve

    def apply(self, levels: Sequence[Floats]) -> Floats:
        """Where a value is too small to be resolved, a correction could flip its sign: the finest
        level stands."""
        best, finest = _eliminate(levels, self.powers), levels[-1]
        return np.where(_is_doubtful(best, finest), finest, best)


def _is_doubtful(best: Floats, finest: Floats) -> Flags:
    """A curve that is ever negative passes through zero by right."""
    is_trusted = np.abs(best - finest) <= TRUSTED_CORRECTION * np.abs(finest)
    return ~(is_trusted | ((finest < 0).any(axis=-1, keepdims=True) & np.isfinite(best)))


def _eliminate(levels: Sequence[Floats], powers: tuple[int, ...]) -> Floats:
    column = list(levels[-len(powers) - 1 :])
    for power in powers:
        column = [fine + (fine - coarse) / (2**power - 1) for coarse, fine in pairwise(column)]
    return column[0]


def distance(difference: Floats, weights: Floats) -> Floats:
    """Each curve's largest weighted difference. Times at which a curve has no value do not count."""
    return np.asarray(np.fmax.reduce(np.abs(difference) * weights, axis=1, initial=0.0))


def _ripple(change: Floats, weights: Floats) -> Floats:
    """How far each value lies from the cubic through its neighbours, peaks aside. That part of an error
    depends on where a time falls in its cell and step. It differs between levels, and is of second order."""
    return distance(np.diff(change[:, :-1], 4) / 6, weights[:, 2:-3])


def recipes(curves: Sequence[Floats], weights: Floats, evidence: Evidence) -> Iterator[Recipe]:
    """Every recipe that the levels' `curves` allow, with its errors."""
    finest, last_change = curves[-1], distance(curves[-1] - curves[-2], weights)
    # The error of a stiff level follows no clean power of h, so each among the last two adds a margin.
    margin = 1 + sum(evidence.stiff[-2:])
    if len(curves) == 2:
        yield Recipe(
            (2,),
            np.maximum(
                (evidence.two_level_share if evidence.is_regular else margin) * last_change, evidence.blur
            ),
        )
        return
    # If the levels' changes fall r times each, a result's error is its last change over r - 1.
    earlier_change = distance(curves[-2] - curves[-3], weights)
    ratio = earlier_change / (last_change + 1e-300)
    most = _REGULAR_GAIN if evidence.is_in_step or len(curves) > 3 else _RIPPLED_GAIN
    spare = np.clip(0.8 * (ratio - 1), 0.8, most if evidence.is_regular else 1.0)
    least = np.maximum(last_change, evidence.blur) if evidence.blur else evidence.unevenness * last_change
    for powers, gain in _RECIPES.items():
        count = min(len(curves) - len(powers), 3)
        if count < (2 if powers == (2,) else 3) or (1 in powers and not evidence.stiff[-1]):
            continue
        if not powers and evidence.is_regular:
            continue
        best, *before = (_eliminate(curves[: len(curves) - back], powers) for back in range(count))
        errors = distance(change := best - before[0], weights)
        fastest: Floats | float = _FOURTH_ORDER_GAIN
        # Two results may agree by chance, so the estimate may fall no faster than the error can.
        if count == 3:
            errors = np.maximum(errors, (earlier := distance(before[0] - before[1], weights)) / gain)
            fastest = np.clip(0.6 * (earlier / (errors + 1e-300) - 1), spare, _FOURTH_ORDER_GAIN)
        # An error of h^2 in phase leaves its own square, of fourth order, which explains a change that large.
        is_fourth_order = (
            (powers == (2,))
            & (errors < np.minimum(4 * earlier_change**2, 0.4 * last_change))
            & (np.abs(ratio - 4) < 0.6)
        )
        if (is_fourth_order := is_fourth_order & evidence.is_regular).any():
            is_fourth_order &= _ripple(change, weights) < _RAGGED * errors
        errors = errors / np.where(is_fourth_order, fastest, spare)
        if count == 2:
            # The next power of h is about the square of the last, and a single distance may hide it.
            doubt = np.maximum((_REGULAR_DOUBT if evidence.is_regular else _DOUBT) / 3, last_change)
            errors = np.maximum(errors, doubt * last_change)
        if 1 in powers:
            # A state with a fast loss L trails its inflow by 1/L, and in a stiff step by h/2. Removing the
            # term in h leaves no lag at all, which is wrong by 2/(hL) of that term.
            errors = np.maximum(errors, distance(curves[-1] - curves[-2], weights * evidence.lag_shares))
        if powers and (is_doubtful := _is_doubtful(best, finest)).any():
            errors = np.maximum(errors, distance((best - finest) * is_doubtful, weights))
        yield Recipe(powers, np.maximum(margin * errors, least))
