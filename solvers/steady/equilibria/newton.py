"""Two ways to a steady state: Newton's method from nearby, and ever longer implicit steps from anywhere."""

from typing import Literal

import numpy as np

from solvers.arrays import Floats
from solvers.steady.compiled import kernels
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part

Outcome = Literal["settled", "unbounded", "restless"]

SLOWEST_SHIFT = 1e-4
"""In units of the model's pace. A shift keeps conserved totals, where Newton's matrix would be singular."""


def _measure(grid: Grid, x: Floats, step: Floats) -> tuple[float, float, Floats]:
    sums = np.empty((3, len(grid.starts)))
    return *kernels().measure(x, step, grid.weights, grid.starts, grid.program.in_focus, sums), sums[0]


def magnitudes(grid: Grid, x: Floats) -> Floats:
    """Each unknown's size, raised for a state that is negligible beside the others of its kind."""
    return _measure(grid, x, x)[2]


def relative_change(grid: Grid, x: Floats, step: Floats) -> float:
    """NaN if the step is not finite."""
    return _measure(grid, x, step)[0]


def newton(part: Part, guess: Floats, iterations: int = 25) -> Floats | None:
    """The steady state near `guess`, whose links must be set."""
    grid, x, before = part.grid, guess.copy(), np.inf
    for _ in range(iterations):
        jacobian = Jacobian(part, x)
        step = jacobian.shifted()(grid.residual(x))
        x += step
        change = relative_change(grid, x, step)
        # Close to a bifurcation, rounding stops the steps from shrinking any further.
        if change < 1e-7 or before / 2 < change < 1e-5:
            return grid.lifted(x)
        if not np.isfinite(change):
            break
        before = change
    return None


def is_negative(grid: Grid, x: Floats) -> bool:
    return _measure(grid, x, x)[1] < -1e-3


def settle_linear(part: Part, start: Floats) -> tuple[Floats, Outcome]:
    """Where states with linear equations come to rest, by a few implicit Euler steps of enormous length."""
    grid, x, shift = part.grid, start.copy(), SLOWEST_SHIFT * part.grid.bound_program.pace
    watched, jacobian = grid.mask(part.states - grid.bound_program.counters), Jacobian(part, x, lift=True)
    resolvent, weights = jacobian.shifted(shift), grid.weights * watched
    first, before, may_be_negative = weights @ np.abs(x), np.inf, is_negative(grid, x)
    for _ in range(100):
        step = resolvent(grid.residual(x))
        grid.lifted(x := x + step)
        change, lowest, _ = _measure(grid, x * watched, step * watched)
        size = weights @ np.abs(x)
        first = first or size
        # A step this long turns exponential growth into a negative state.
        if not size <= 1e15 * first or (lowest < -1e-3 and not may_be_negative):
            break
        if size < 1e-15 * first:
            return grid.lifted(x * (1 - watched)), "settled"
        if change < 1e-7:
            return grid.lifted(_without_remains(grid, x, step * watched)), "settled"
        if 0.1 * before < change and size > 1e-3 * first:
            resolvent = jacobian.shifted(shift := shift / 100)
        before = change
    return x, "unbounded"


def settle(part: Part, start: Floats, steps: int = 300) -> tuple[Floats, Outcome]:
    """Where any states come to rest, by ever longer linearly implicit Euler steps, of length 1 / shift.

    A step is refused if it turns a state negative or runs against the flow, as it would past an unstable
    state.
    """
    grid, x = part.grid, start.copy()
    floor, shift = SLOWEST_SHIFT * grid.bound_program.pace, 100 * grid.bound_program.pace
    watched, may_be_negative = grid.mask(part.states - grid.bound_program.counters), is_negative(grid, x)
    first = (grid.weights * watched) @ np.abs(x)
    for _ in range(steps):
        resolvent, rates = Jacobian(part, x, lift=True).shifted(shift), grid.residual(x)
        step = resolvent(rates)
        change, lowest, _ = _measure(grid, (x + step) * watched, step * watched)
        is_wrong = not np.isfinite(change) or (lowest < -1e-3 and not may_be_negative)
        if is_wrong or (change > 1e-6 and _runs_backward(part, x, step * watched, rates)):
            if (shift := shift * 4) > 1e16 * floor:
                break
            continue
        x = x + step
        size = (grid.weights * watched) @ np.abs(x)
        first = first or size
        if size > 1e15 * first:
            return x, "unbounded"
        if size < 1e-15 * first:
            return grid.lifted(x * (1 - watched)), "settled"
        if shift == floor and change < 1e-8:
            return grid.lifted(_without_remains(grid, x, step * watched)), "settled"
        shift = max(shift / (3 if change > 1e-3 else 100), floor)
    return x, "restless"


def _runs_backward(part: Part, x: Floats, step: Floats, rates: Floats) -> bool:
    sizes = magnitudes(part.grid, np.abs(x) + np.abs(step))
    return bool((part.grid.sums(step * rates * part.is_free) / sizes / sizes).sum() < 0)


def _without_remains(grid: Grid, x: Floats, step: Floats) -> Floats:
    """Sets to zero each state that was still shrinking many times over in the last step."""
    return x * (grid.sums(np.abs(step)) <= 10 * grid.sums(np.abs(x)))[grid.owner]
