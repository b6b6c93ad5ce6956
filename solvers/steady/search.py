"""Finding the steady states at which the states in focus are not empty."""

from collections.abc import Iterator

import numpy as np

from solvers.steady.branch import Branch
from solvers.steady.grid import Grid
from solvers.steady.invasion import Invasion, is_scale_free
from solvers.steady.jacobian import Part
from solvers.steady.newton import is_negative, magnitudes, newton, settle
from solvers.steady.results import Floats

_MAX_LEFT_OUT = 6


def rough_steady_states(invasion: Invasion, grid: Grid) -> list[Floats]:
    """Distinct steady states on `grid`, whose conserved totals are pinned.

    A state with a negative total shows where the search ended for that reason.
    """
    whole, found = Part(grid, grid.setting.moving), []
    if not invasion.invaders:
        return []
    start = grid.initial(grid.equations.model.states)
    if (invasion.base is None or invasion.is_empty) and is_scale_free(grid):
        return []
    for x in _along_branches(invasion, whole):
        _keep(grid, found, x)
    generations = invasion.generations
    is_explained = generations is not None and grid.equations.marks_new and len(generations.shapes) <= 1
    is_expected = generations is None or generations.r0 > 1 or invasion.has_arrivals
    if not is_explained or (is_expected and not found):
        least = 0.0 if invasion.has_arrivals else 1e-11 * invasion.population(grid, start)
        weights = grid.weights * grid.mask(invasion.invaders)
        for x in _from_many_starts(whole, start, thorough=not grid.equations.marks_new):
            if weights @ x > least and not is_negative(grid, x):
                _keep(grid, found, x)
    return found


def _along_branches(invasion: Invasion, whole: Part) -> Iterator[Floats]:
    grid = whole.grid
    if invasion.base is None or not grid.program.routes:
        return
    base = invasion.base.solution
    background = grid.adopt(base.grid, base.x)
    branch = Branch(whole, invasion.invaders, invasion.population(grid, background))
    if invasion.has_arrivals:
        starts = [branch.from_arrivals(background)]
    else:
        shapes = invasion.generations.shapes if invasion.generations else []
        guesses = [grid.adopt(base.grid, shape) for shape in shapes]
        starts = [branch.from_trace(background, shape) for shape in guesses or [None]]
    for start in filter(None, starts):
        found = list(branch.steady_states(start))
        yield from found or ([] if branch.negative is None else [branch.negative])


def _from_many_starts(whole: Part, start: Floats, thorough: bool) -> Iterator[Floats]:
    """Where a run would go, and if `thorough` also from other sizes and with each state absent."""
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
    for guess in guesses:
        if (x := newton(whole, grid.lifted(guess))) is not None:
            yield x


def _keep(grid: Grid, found: list[Floats], x: Floats) -> None:
    if not any((np.abs(grid.sums(x - other)) <= 1e-5 * magnitudes(grid, x)).all() for other in found):
        found.append(x)
