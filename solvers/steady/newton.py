"""Two ways to a steady state: Newton's method from nearby, and ever longer implicit steps from anywhere."""

from typing import Literal

import numpy as np

from solvers.steady.grid import Grid
from solvers.steady.jacobian import Jacobian, Part
from solvers.steady.results import Floats

Outcome = Literal["settled", "unbounded", "restless"]

SLOWEST_SHIFT = 1e-4
"""In units of the model's pace. A shift keeps conserved totals, where Newton's matrix would be singular."""


def magnitudes(grid: Grid, x: Floats) -> Floats:
    """Each unknown's size, raised for a state that is negligible beside the others of its kind."""
    sizes, in_focus = grid.sums(np.abs(x)), grid.program.in_focus
    largest = np.where(in_focus, (sizes * in_focus).max(), (sizes * ~in_focus).max())
    return sizes + 1e-6 * largest + 1e-300


def relative_change(grid: Grid, x: Floats, step: Floats) -> float:
    """NaN if the step is not finite."""
    return float((grid.sums(np.abs(step)) / magnitudes(grid, x)).max())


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
    return bool((grid.sums(x) < -1e-3 * magnitudes(grid, x)).any())


def settle(part: Part, start: Floats, is_linear: bool = False, steps: int = 300) -> tuple[Floats, Outcome]:
    """Where the states of `part` come to rest, by linearly implicit Euler steps of length 1 / shift.

    A step is refused if it turns a state negative or runs against the flow, as it would past an unstable state.
    """
    grid, x = part.grid, start.copy()
    floor = SLOWEST_SHIFT * grid.setting.pace
    shift = floor if is_linear else 100 * grid.setting.pace
    watched = grid.mask(part.states - grid.setting.counters)
    first, before = float(grid.sums(np.abs(x) * watched).max()), np.inf
    may_be_negative, resolvent = is_negative(grid, x), None
    for _ in range(steps):
        if resolvent is None or not is_linear:
            resolvent = Jacobian(part, x, lift=True).shifted(shift)
        else:
            grid.evaluate(x, lift=True)
        rates = grid.residual(x)
        step = resolvent(rates)
        moved = x + step
        sizes = grid.sums(np.abs(moved) * watched)
        change = relative_change(grid, moved * watched, step * watched)
        is_wrong = not np.isfinite(change) or (not may_be_negative and is_negative(grid, moved * watched))
        if is_linear and is_wrong:
            return x, "unbounded"
        if is_wrong or (not is_linear and change > 1e-6 and _runs_backward(part, x, step, rates)):
            shift *= 4
            if shift > 1e16 * floor:
                break
            continue
        x, first = moved, first or float(sizes.max())
        if sizes.max() > 1e15 * first:
            return x, "unbounded"
        if sizes.max() < 1e-15 * first:
            return grid.lifted(x * (1 - watched)), "settled"
        if shift <= floor and change < 1e-8:
            return grid.lifted(_without_remains(grid, x, step * watched)), "settled"
        if shift > floor:
            shift = max(shift / (3 if change > 1e-3 else 100), floor)
        elif 0.1 * before < change and sizes.max() > 1e-3 * first:
            shift, resolvent = shift / 100, None
        before = change
    return x, "restless"


def _runs_backward(part: Part, x: Floats, step: Floats, rates: Floats) -> bool:
    sizes = magnitudes(part.grid, np.abs(x) + np.abs(step))
    return bool((part.grid.sums(step * rates * part.mask) / sizes / sizes).sum() < 0)


def _without_remains(grid: Grid, x: Floats, step: Floats) -> Floats:
    """Sets to zero each state that was still shrinking many times over in the last step."""
    return x * (grid.sums(np.abs(step)) <= 10 * grid.sums(np.abs(x)))[grid.owner]
