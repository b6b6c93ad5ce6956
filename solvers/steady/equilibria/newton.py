"""Two ways to a steady state: Newton's method from nearby, and ever longer implicit steps from anywhere."""

from collections.abc import Callable
from itertools import accumulate
from typing import Literal, TypeVar

import numpy as np

from solvers.arrays import Floats
from solvers.steady.compiled import kernels
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part

Outcome = Literal["settled", "unbounded", "restless"]
"""`restless` says only that the steps did not converge."""
Guess = TypeVar("Guess")

SLOWEST_SHIFT = 1e-4
"""In units of the model's pace. A shift keeps conserved totals, where Newton's matrix would be singular."""
_NO_WEIGHTS = np.zeros(0)


def _measure(grid: Grid, x: Floats, step: Floats) -> tuple[float, float, Floats]:
    sums = np.empty((3, len(grid.starts)))
    change, lowest = kernels().measure(x, step, grid.weights, grid.starts, grid.program.in_focus, sums)
    if grid.equations.signed:
        lowest = (sums[2] / sums[0] * ~grid.program.is_signed).min(initial=0.0)
    return change, lowest, sums[0]


def magnitudes(grid: Grid, x: Floats) -> Floats:
    """Each unknown's size, raised for a state that is negligible beside the others of its kind."""
    return _measure(grid, x, x)[2]


def iterate(
    improve: Callable[[Guess], tuple[Guess, float]],
    guess: Guess,
    iterations: int,
    is_enough: Callable[[Guess, float, float], bool],
) -> Guess | None:
    """Newton's iteration: the first guess that is accurate enough, or None if there is none in time.

    `improve` takes one step, and returns the new guess with the step's relative size, which is not finite
    if the step failed. `is_enough` is given that guess, that size, and the size of the step before.
    """
    before = np.inf
    for _ in range(iterations):
        guess, change = improve(guess)
        if not change < np.inf:
            break
        if is_enough(guess, change, before):
            return guess
        before = change
    return None


class Stepper:
    """Newton's method for a steady state of `part`, with its loop compiled.

    If the part has the gain among its unknowns, the extra equation is that `weights @ x` equals a given size.
    """

    def __init__(self, part: Part, weights: Floats = _NO_WEIGHTS) -> None:
        grid, program, groups, feeds = part.grid, part.grid.program, *part.possible_groups()
        self._part, self._weights = part, weights
        count, border, width = len(feeds), len(part.slots), grid.width
        grid.check_room(room := groups.squares * grid.order * width)
        side = border * count * width
        ends = list(accumulate([border**2, side, side, count**2 * width, grid.size]))
        zeros = np.empty(ends[-1] + room)
        corner, local = zeros[: ends[0]].reshape(border, border), zeros[ends[2] : ends[3]]
        sides = zeros[ends[0] : ends[2]].reshape(2, border, count * width)
        self._solving = (
            part.slots, sides[0], sides[1], np.empty((border, border)), local.reshape(count, count, width),
            feeds.copy(), groups.table, grid.thinness, grid.density_nodes, grid.shape.reference,
            zeros[ends[4] :], np.empty(2 * count * (grid.order + 1) + border),
        )  # fmt: skip
        self._arguments = (
            program.code["jacobian"], grid.registers, program.tables, grid.first, grid.nodes, grid.gather,
            grid.spread, grid.is_link, program.rates, grid.weights, grid.starts, program.in_focus,
            part.entries, part.place, part.is_free, program.is_signed, zeros, zeros[ends[3] : ends[4]],
            corner, np.empty(border, np.int64), np.zeros((2, border)), np.empty((3, len(grid.starts))),
            *self._solving,
        )  # fmt: skip

    def solve(self, guess: Floats, iterations: int, tolerance: float, size: float = 0.0) -> Floats | None:
        """The steady state, if a step within that many is as small as `tolerance`. Links are not set anew."""
        grid, x, steps = self._part.grid, guess.copy(), kernels().newton_steps
        # Fronts are placed between the steps, outside the kernel.
        rounds, each = (iterations, 1) if grid.program.fronts else (1, iterations)
        change = np.inf
        for _ in range(rounds):
            if grid.program.fronts:
                grid.evaluate(x, "jacobian")
            is_enough, change = steps(x, each, tolerance, change, self._weights, size, *self._arguments)
            if is_enough or not change < np.inf:
                break
        return x if is_enough else None

    def resolvent(self, rhs: Floats) -> Floats:
        """Solves -J x = rhs with the matrix of the last step."""
        x = np.where(self._part.is_free, rhs, 0.0)
        kernels().solve(x, self._part.grid.border, *self._solving)
        return x


def newton(part: Part, guess: Floats, iterations: int = 25, tolerance: float = 1e-7) -> Floats | None:
    """The steady state near `guess`, whose links must be set. `tolerance` bounds the last step."""
    x = Stepper(part).solve(guess, iterations, tolerance)
    return None if x is None else part.grid.lifted(x)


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
        if not np.isfinite(size) or (lowest < -1e-3 and not may_be_negative):
            break
        if size > 1e15 * first:
            return x, "unbounded"
        if size < 1e-15 * first:
            return grid.lifted(x * (1 - watched)), "settled"
        if change < 1e-7:
            return grid.lifted(_without_remains(grid, x, step * watched)), "settled"
        if 0.1 * before < change and size > 1e-3 * first:
            resolvent = jacobian.shifted(shift := shift / 100)
        before = change
    return x, "restless"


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
