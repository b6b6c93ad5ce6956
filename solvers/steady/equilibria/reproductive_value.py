"""Totals that are conserved only when each age has its own weight.

A population that exactly replaces itself changes in size while its ages sort themselves out, but the sum of
everybody's expected future births, Fisher's reproductive value, does not change. In general, w . f(x) = 0 at
every state x makes w a left null vector of every Jacobian. So w is found from one Jacobian, where a loop
through the densities has a gain of 1, and is then tried on other states.
"""

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part
from solvers.steady.discretisation.mesh import Mesh, longest_axis
from solvers.steady.refinement import Grids, Solution, refine
from solvers.steady.stability.dense import eigensystem
from solvers.steady.threshold.growth import Renewal

EXACT = 1e-6
"""A population replaces itself if each generation is the size of the last to within this."""


def arbitrary_states(part: Part, count: int) -> Floats:
    """Rows of positive states, near the initial ones in size. The states outside the part are zero."""
    grid = part.grid
    starts = grid.sums(np.abs(grid.initial(part.states)))
    typical = (starts + 0.1 * (starts.max() or 1.0)) / np.maximum(grid.sums(np.ones(grid.size)), 1e-300)
    random = np.random.default_rng(0)
    draws = random.uniform(0.3, 1, (count, len(starts))) * typical
    states = draws.take(grid.owner, axis=1) * random.uniform(0.5, 1.5, grid.size)
    return np.where(part.weights > 0, states, grid.empty())


def _loops(jacobian: Jacobian) -> tuple[Floats, Floats]:
    """How far each loop's gain is from 1, smallest first, and its left eigenvector on the border as a row."""
    gains = Renewal(jacobian).gains(1e-12 / longest_axis(jacobian.part.grid.mesh))
    if not np.isfinite(gains).all():
        return np.ones(1), gains[:1]
    values, left, _ = eigensystem(gains)
    order = np.abs(values - 1).argsort()
    return np.abs(values - 1)[order], left.T[order]


def has_loops(part: Part) -> bool:
    return bool(part.densities) and len(part.slots) > part.mass.sum()


def has_unit_gain(part: Part, within: float) -> bool:
    return has_loops(part) and _loops(Jacobian(part, arbitrary_states(part, 1)[0], lift=True))[0][0] < within


def weights_by_age(part: Part) -> Floats:
    """A row w for each conserved sum of w * x over the states and ages of `part`."""
    grid, typical = part.grid, arbitrary_states(part, 1)[0]
    misses, borders = _loops(jacobian := Jacobian(part, typical, lift=True))
    rows = np.array([jacobian.worth(border) for border in borders[misses < EXACT]]).reshape(-1, grid.size)
    others = arbitrary_states(part, len(rows) + 3)[1:]
    rates = np.array([rows @ (part.weights * grid.residual(grid.lifted(x))) for x in others])
    scale = np.abs(rows) @ (part.weights * typical) / longest_axis(grid.mesh)
    if not (len(rows) and np.isfinite(rates / scale).all()):
        return rows[:0]
    _, sizes, mixtures = np.linalg.svd(rates / scale)
    return (mixtures[sizes < 30 * EXACT] / scale) @ rows


def replacement_mesh(grids: Grids, mesh: Mesh, states: frozenset[str]) -> Mesh | None:
    """A mesh that resolves the stable ages and their weights, or None if no loop has a gain of 1."""

    def solve(grid: Grid, previous: Solution | None) -> Solution | None:
        if not has_loops(part := Part(grid, states)):
            return None
        start = grid.initial(states)
        misses, borders = _loops(jacobian := Jacobian(part, start))
        if misses[0] > (0.9 if previous is None else EXACT + 10 * abs(misses[0] - previous.figures[0])):
            return None
        ages = _without_noise(grid, Renewal(jacobian).mode(0.0))
        ages *= (grid.weights @ np.abs(start) or 1.0) / (grid.weights @ ages)
        ages[grid.gain] = 1.0
        weights = _without_noise(grid, jacobian.worth(borders[0]))
        return Solution(grid, start, misses[:1], 1.0, [ages], curves=(weights,))

    found = refine(grids, mesh, solve)
    return found.solution.grid.mesh if found and found.solution.figures[0] < EXACT else None


def _without_noise(grid: Grid, x: Floats) -> Floats:
    """`x` less the states that are negligible in it, whose rounding no mesh could resolve."""
    sizes = grid.sums(np.abs(x))
    return x * (sizes > 1e-6 * sizes.max())[grid.owner]
