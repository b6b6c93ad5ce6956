"""Which absent states can invade a steady state, and a count that shows when a steady state is missing.

Let A be the Jacobian of the absent states. They all decline if and only if a steady trickle of each, r,
settles at levels -A^-1 r that are positive. A steady state that nothing can invade is called *saturated*.

The *index* of a steady state is the sign of det(-J) over the states that are present: +1 for a stable one,
-1 for a saddle with one unstable direction. Where runs stay bounded, the indices of the saturated steady
states add up to 1 (Hofbauer 1990). Any other sum proves that the list is incomplete, or runs are unbounded.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part
from solvers.steady.equilibria.faces import Face, has_one_sign, present
from solvers.steady.stability.characteristic import Characteristic

_NO_GROWTH = 1e-10
"""A growth rate below this, in units of the model's pace, counts as zero."""


@dataclass(frozen=True)
class Invasibility:
    growing: Face = frozenset()
    """Absent states that grow from a small start. Others that they feed may be among them."""
    neutral: Face = frozenset()
    """Absent states that neither grow nor decline."""
    is_sure: bool = True
    """False if some may grow all the same, since the absent states take from each other."""


def invasibility(grid: Grid, x: Floats) -> Invasibility:
    """How the states that are absent from the steady state `x` fare when a few are brought in."""
    if not (absent := grid.bound_program.moving - present(grid, x)):
        return Invasibility()
    part, shift = Part(grid, absent), _NO_GROWTH * grid.bound_program.pace
    jacobian, trickle = Jacobian(part, x), (part.weights > 0).astype(float)
    if not jacobian.is_finite():  # as with a power of the infected below 1
        return Invasibility(growing=absent)
    if not part.only_feeds():
        # A trickle proves nothing then, but a negative determinant still proves a growing mode.
        is_odd = math.cos(Characteristic(jacobian).log_determinant(complex(shift)).imag) < 0
        return Invasibility(growing=absent) if is_odd else Invasibility(is_sure=False)
    settled = jacobian.shifted(shift)(trickle)
    levels, closer = grid.totals(settled), grid.totals(jacobian.shifted(shift / 10)(trickle))
    neutral = frozenset(name for name in absent if not abs(closer[name]) <= 2 * abs(levels[name]))
    growing = {name for name in absent if levels[name] < 0}
    # A density may be negative only at the ages that matter, which its links show and its total does not.
    direct = grid.lifted(x + trickle) - x
    for slot in part.slots[has_one_sign(part)]:
        if grid.is_link[slot] and settled[slot] * direct[slot] < 0:
            growing |= grid.equations.reads([grid.program.border[grid.owner[slot]]]) & absent
    return Invasibility(frozenset(growing - neutral), neutral)


def invaders_of(grid: Grid, x: Floats) -> tuple[str, ...]:
    """The absent states that would grow at `x`, in the model's order: the infected ones, if any would."""
    growing = invasibility(grid, x).growing
    named = growing & grid.equations.infected or growing
    return tuple(name for name in grid.equations.model.states if name in named)


def index_sum(grid: Grid, states: Iterable[Floats]) -> int | None:
    """The sum of the indices of the saturated states among these. None if that cannot be told."""
    total = 0
    for x in states:
        fate = invasibility(grid, x)
        if fate.growing:
            continue
        face = present(grid, x)
        determinant = Characteristic(Jacobian(Part(grid, face), x)).log_determinant(0j) if face else 0j
        if fate.neutral or not fate.is_sure or not np.isfinite(determinant):
            return None
        total += round(math.cos(determinant.imag))
    return total
