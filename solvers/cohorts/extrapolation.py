"""Richardson extrapolation over the levels, and the error estimate that comes with it.

The scheme is symmetric in time, so a level's error runs in h^2, h^4, ... and removing the first leaves a
fourth-order result. A rate far faster than the step adds a term in h. Whichever recipe leaves the last two
results closest is used, and their distance is the estimate. Recipes are linear, so they keep mass balanced.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats
from solvers.cohorts.layout import TRUSTED_CORRECTION

_RECIPES = {(): 4, (2,): 12, (1,): 4, (1, 2): 6, (2, 4): 24}
"""The powers of h that each removes, and the most by which one more level is believed to cut its error."""
_DOUBT = 0.25
"""With only three levels, this share of the correction counts as error."""


@dataclass(frozen=True)
class Recipe:
    powers: tuple[int, ...]
    error: float

    def apply(self, levels: Sequence[Floats]) -> Floats:
        """Where a value is too small to be resolved, a correction could flip its sign: the finest
        level stands."""
        best = _eliminate(levels, self.powers)
        return np.where(_is_trusted(best, levels[-1]), best, levels[-1])


def _is_trusted(best: Floats, finest: Floats) -> NDArray[np.bool_]:
    return np.abs(best - finest) <= TRUSTED_CORRECTION * np.abs(finest)


def _eliminate(levels: Sequence[Floats], powers: tuple[int, ...]) -> Floats:
    column = list(levels[-len(powers) - 1 :])
    for power in powers:
        column = [fine + (fine - coarse) / (2**power - 1) for coarse, fine in pairwise(column)]
    return column[0]


def best_recipe(totals: Sequence[Floats], peaks: Floats, stiff: Sequence[bool]) -> Recipe:
    """`totals` holds each level's [time, state]. Errors are relative to each state's largest value.

    The error of a `stiff` level follows no clean power of h, so each among the last two adds a margin.
    """
    finest = totals[-1]
    # Below 1e-30 of its own peak, a state has no digits worth resolving.
    scale = 1 / np.maximum(np.abs(finest).max(axis=0), 1e-30 * peaks + 1e-180)

    def size(difference: Floats) -> float:
        return float((np.abs(difference) * scale).max())

    recipes, margin = [], 1 + sum(stiff[-2:])
    for powers, gain in _RECIPES.items():
        count = min(len(totals) - len(powers), 3)
        if count < (2 if powers == (2,) else 3) or (1 in powers and not stiff[-1]):
            continue
        best, *before = (_eliminate(totals[: len(totals) - back], powers) for back in range(count))
        # Two results may agree by chance, so the estimate may fall no faster than the error can.
        floor = size(before[0] - before[1]) / gain if count == 3 else _DOUBT * size(best - finest)
        unused = size(np.where(_is_trusted(best, finest), 0.0, best - finest)) if powers else 0.0
        recipes.append(Recipe(powers, margin * max(size(best - before[0]), floor, unused)))
    return min(recipes, key=lambda recipe: recipe.error)
