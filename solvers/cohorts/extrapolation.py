"""Richardson extrapolation over the levels, and the error estimate that comes with it.

The scheme is symmetric in time, so a level's error runs in h^2, h^4, ... and removing the first leaves a
fourth-order result. A rate far faster than the step adds a term in h. Whichever recipe leaves the last two
results closest is used, and their distance is the estimate. Recipes are linear, so they keep mass balanced.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_RECIPES = ((), (2,), (1,), (1, 2), (2, 4))
"""The powers of h that each removes."""


@dataclass(frozen=True)
class Recipe:
    powers: tuple[int, ...]
    error: float

    def apply(self, levels: Sequence[Floats]) -> Floats:
        """Where a value is too small to be resolved, a correction could flip its sign: the finest level stands."""
        best = _eliminate(levels, self.powers)
        return np.where(_is_trusted(best, levels[-1]), best, levels[-1])


def _is_trusted(best: Floats, finest: Floats) -> NDArray[np.bool_]:
    return np.abs(best - finest) <= 0.5 * np.abs(finest)


def _eliminate(levels: Sequence[Floats], powers: tuple[int, ...]) -> Floats:
    column = list(levels[-len(powers) - 1 :])
    for power in powers:
        column = [
            fine + (fine - coarse) / (2**power - 1) for coarse, fine in zip(column, column[1:], strict=False)
        ]
    return column[0]


def best_recipe(totals: Sequence[Floats], peaks: Floats) -> Recipe:
    """`totals` holds each level's [time, state]. Errors are relative to each state's largest value."""
    finest = totals[-1]
    # Below 1e-30 of its own peak, a state has no digits worth resolving.
    scale = 1 / np.maximum(np.abs(finest).max(axis=0), 1e-30 * peaks + 1e-180)
    recipes = []
    for powers in _RECIPES:
        if len(totals) >= len(powers) + 2:
            best = _eliminate(totals, powers)
            distance = np.abs(best - _eliminate(totals[:-1], powers))
            if powers and not (trusted := _is_trusted(best, finest)).all():
                distance += np.where(trusted, 0.0, np.abs(best - finest))
            recipes.append(Recipe(powers, float((distance * scale).max())))
    return min(recipes, key=lambda recipe: recipe.error)
