"""Finding the steady states at which the states in focus are not empty."""

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part
from solvers.steady.equilibria.branch import Branch, GainPoint
from solvers.steady.equilibria.newton import is_negative, magnitudes, newton, settle
from solvers.steady.equilibria.verification import negative_state
from solvers.steady.threshold.invasion import Invasion, is_scale_free

_MAX_LEFT_OUT = 6


def rough_steady_states(invasion: Invasion, grid: Grid) -> tuple[list[Floats], str | None]:
    """Distinct steady states on `grid`, whose conserved totals are pinned.

    If there are none, also the state, if any, that turned negative as the infection grew.
    """
    whole, branch = Part(grid, grid.bound_program.moving), None
    found: list[Floats] = []
    if not invasion.invaders or ((invasion.base is None or invasion.is_empty) and is_scale_free(grid)):
        return found, None
    if invasion.base and grid.program.routes:
        background = grid.adopt(invasion.base.solution.grid, invasion.base.solution.x)
        branch = Branch(whole, invasion.invaders, invasion.population(grid, background))
        for point in filter(None, _starts(invasion, branch, background)):
            for x in branch.steady_states(point, until_first=invasion.grids.preview):
                _keep(grid, found, x)
    generations = invasion.generations
    is_explained = generations is not None and grid.equations.marks_new and len(generations.strains) <= 1
    is_expected = generations is None or generations.r0 > 1 or invasion.has_arrivals
    ends = [branch.end] if branch and branch.end is not None else []
    if not is_explained or (is_expected and not found):
        start = grid.initial(grid.equations.model.states)
        least = 0.0 if invasion.has_arrivals else 1e-11 * invasion.population(grid, start)
        weights = grid.weights * grid.mask(invasion.invaders)
        guesses = _guesses(whole, start, thorough=not grid.equations.marks_new)
        ends.append(guesses[0])
        for root in (newton(whole, grid.lifted(guess.copy())) for guess in guesses):
            if root is not None and weights @ root > least and not is_negative(grid, root):
                _keep(grid, found, root)
    negative = (negative_state(grid, x, grid.equations.background) for x in ends if is_expected and not found)
    return found, next(filter(None, negative), None)


def _starts(invasion: Invasion, branch: Branch, background: Floats) -> list[GainPoint | None]:
    """The first point of each strain's gain curve."""
    if invasion.has_arrivals:
        return [branch.from_arrivals(background) or branch.from_trace(background)]
    if not (invasion.base and invasion.generations and invasion.generations.strains):
        return [branch.from_trace(background)]
    return [
        branch.from_threshold(background, branch.grid.adopt(invasion.base.solution.grid, shape), 1 / r0)
        for r0, shape in invasion.generations.strains
    ]


def _guesses(whole: Part, start: Floats, thorough: bool) -> list[Floats]:
    """Starts for Newton's method: where a run would go, and if `thorough` other sizes and absent states."""
    grid = whole.grid
    is_state = whole.weights > 0
    sizes = grid.sums(np.abs(start))
    spread = 1e-3 * (sizes.max() or 1.0) / np.maximum(grid.sums(np.ones(grid.size)), 1e-300)
    seeded = grid.lifted(start + (is_state & (sizes == 0)[grid.owner]) * spread[grid.owner])
    starts = [seeded]
    if thorough and 1 < len(whole.states) <= _MAX_LEFT_OUT:
        starts += [grid.lifted(seeded * (1 - grid.mask([name]))) for name in sorted(whole.states)]
    guesses = [settle(whole, x, steps=60)[0] for x in starts]
    if thorough:
        guesses += [np.where(is_state, seeded * 10.0**power, seeded) for power in np.arange(-2, 4.1, 0.5)]
    return guesses


def _keep(grid: Grid, found: list[Floats], x: Floats) -> None:
    if not any((np.abs(grid.sums(x - other)) <= 1e-5 * magnitudes(grid, x)).all() for other in found):
        found.append(x)
