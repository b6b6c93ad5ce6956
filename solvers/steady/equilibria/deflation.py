"""Newton's method from far away, for a steady state on one face that is not yet known.

The unknowns are the scalars and links z. After each step the densities are marched along their axes again,
so they always fit z. Three changes keep the iteration off the steady states that are not wanted:

    a scalar's equation is its rate per head, F / z = 0, which does not vanish with the scalar;
    a link's equation is log(integral / z) = 0;
    each known state y_k is deflated: the equations are multiplied by 1 + 1 / |y - y_k|^2, where y holds the
    logarithms of the states' totals.

Deflation changes only the length of Newton's step (Farrell, Birkisson and Funke 2015). A step that would
lower z by the share d divides it by 1 + d instead, so z stays positive.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats
from solvers.steady.discretisation.jacobian import Jacobian, Part
from solvers.steady.equilibria.faces import has_one_sign, present, signed_states
from solvers.steady.equilibria.newton import iterate, newton
from solvers.steady.equilibria.verification import negative_state

_ITERATIONS = 30
_CONVERGED = 1e-7
_NEAR = 0.5
"""A relative step this short is taken to be near a steady state."""
_LONGEST_STEP = 1e4
"""The largest factor by which an unknown changes in one step."""
_ESCAPED = 35.0
"""A total whose logarithm has moved this far from the start is on its way to zero or infinity."""
_SINGULAR = 1e9
_SIGNED_FLOOR = 0.01


def distant_root(part: Part, start: Floats, known: Sequence[Floats], deflate: bool) -> Floats | None:
    """An isolated steady state with all of `part` present, or None.

    With `deflate` the iteration is pushed away from the `known` states. Without, it gives up near one.
    """
    grid = part.grid
    stepper = _DeflatedStepper(part, _marched(part, start), known, deflate)
    root = iterate(stepper, stepper.start, _ITERATIONS, lambda x, change, before: change < _CONVERGED)
    if root is None or is_partly_negative(part, root) or not _is_isolated(part, grid.lifted(root)):
        return None
    # An age group that was held empty may be fed after all.
    root = stepper.without_traces(root)
    return newton(part, root, 3) if present(grid, root) == part.states else root


def is_partly_negative(part: Part, x: Floats) -> bool:
    """Whether a state is below zero, at some ages or in all, by more than a rough mesh can explain."""
    return negative_state(part.grid, x, part.states, error=0.05) is not None


class _DeflatedStepper:
    def __init__(self, part: Part, start: Floats, known: Sequence[Floats], deflate: bool) -> None:
        grid, self._part, self.start, self._deflates = part.grid, part, start, deflate
        self._members = sorted(grid.program.index[name] for name in part.states)
        self._is_signed = grid.mask(signed_states(grid))[grid.starts][self._members] > 0
        self._floors = _SIGNED_FLOOR * self._is_signed * self._sizes(start)
        """For a signed state, the size below which its total is measured as it is, not by its logarithm."""
        self._origin, self._known = self._place(start), [self._place(x) for x in known]
        self._is_link = grid.is_link[part.slots] > 0
        self._may_change = (start != 0) | (grid.mask(grid.equations.carriers) == 0)
        """False for the infected of age groups that start with none, which rounding must not seed."""
        self._has_one_sign = has_one_sign(part)

    def _sizes(self, x: Floats) -> Floats:
        return self._part.grid.sums(np.abs(x))[self._members]

    def _place(self, x: Floats) -> Floats:
        totals = self._part.grid.sums(x)[self._members]
        return np.where(self._is_signed, np.arcsinh(totals / self._floors), np.log(self._sizes(x)))

    def without_traces(self, x: Floats) -> Floats:
        """`x` with an exact zero for each signed state that the iteration has brought to nothing."""
        is_kept = np.ones(len(self._part.grid.starts))
        is_kept[self._members] = self._sizes(x) >= _CONVERGED * self._floors
        return self._part.grid.lifted(x * is_kept[self._part.grid.owner])

    def __call__(self, x: Floats) -> tuple[Floats, float]:
        slots = self._part.slots
        step, is_positive = self._newton_step(x)
        sizes = np.hypot(self._sizes(x), self._floors)
        shares = np.where(is_positive, step[slots] / x[slots], 0.0)
        change = float(max(np.abs(shares).max(initial=0.0), (self._sizes(step) / sizes).max()))
        place, move = self._place(x), self._part.grid.sums(step)[self._members] / sizes
        if not (np.abs(place - self._origin) < _ESCAPED).all() or self._is_bound_for_known(place, move):
            return x, np.inf
        stretch = self._stretch(place, move) if self._deflates else 1.0
        factors = np.minimum(1 + np.abs(stretch * shares), _LONGEST_STEP) ** np.sign(stretch * shares)
        moved = x + stretch * step / max(abs(stretch) * change, 1.0)
        moved[slots] = np.where(is_positive, x[slots] * factors, moved[slots])
        moved *= self._may_change
        return _marched(self._part, moved) if abs(stretch) * change > _NEAR else moved, change

    def _is_bound_for_known(self, place: Floats, move: Floats) -> bool:
        """Whether an undeflated step is short, and covers most of the way to a known state."""
        if self._deflates or (length := np.abs(move).max()) > _NEAR:
            return False
        return any(np.abs(place + move - other).max() < 0.3 * length for other in self._known)

    def _newton_step(self, x: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """The step without deflation, and which scalars and links must stay positive."""
        slots = self._part.slots
        jacobian, rates = Jacobian(self._part, x), self._part.grid.residual(x)
        per_head = rates[slots] / x[slots]
        is_positive = self._has_one_sign & (x[slots] > 0) & ~(self._is_link & (per_head <= -1))
        jacobian.corner -= np.diag(np.where(is_positive, per_head, 0.0))
        in_logs = (x[slots] + rates[slots]) * np.log1p(per_head)
        rates[slots] = np.where(is_positive & self._is_link, in_logs, rates[slots])
        return jacobian.shifted()(rates), is_positive

    def _stretch(self, place: Floats, move: Floats) -> float:
        """The factor by which deflation lengthens, shortens or reverses Newton's step."""
        slope = 0.0
        for other in self._known:
            square = (place - other) @ (place - other)
            slope -= float(2 * (place - other) @ move / (square * (1 + square)))
        return float(np.divide(1, 1 - slope))


def _marched(part: Part, x: Floats) -> Floats:
    """`x` with the densities that its scalars and links give, after one Newton step on the densities."""
    if not part.densities:
        return x
    jacobian, rates = Jacobian(part, x), part.grid.residual(x)
    jacobian.rows[:], jacobian.corner[:], rates[part.slots] = 0.0, -np.eye(len(part.slots)), 0.0
    return x + jacobian.shifted()(rates)


def _is_isolated(part: Part, x: Floats) -> bool:
    """Whether a small push moves the state only a little. On a line of steady states it does not."""
    grid = part.grid
    push = grid.bound_program.pace * x * (part.weights > 0) * np.sqrt(2 + grid.owner)
    response = Jacobian(part, x).shifted()(push)
    return bool((grid.sums(np.abs(response)) <= _SINGULAR * grid.sums(np.abs(x))).all())
