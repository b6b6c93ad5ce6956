"""The method of lines under SciPy's `solve_ivp`, with the stencil that most people write and a better one."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.solver.semidiscrete import Cells, write_rates
from benchmarks.solver.trials import Setting
from models.problem import Problem
from solvers.arrays import Floats


def upwind(u: Floats) -> Floats:
    """First order: the density at each cell's upper edge is the cell's mean."""
    return u


def upwind_biased(u: Floats) -> Floats:
    """Third order inside the axis, and second order at its ends."""
    edges = np.empty_like(u)
    edges[:, 1:-1] = (5 * u[:, 1:-1] + 2 * u[:, 2:] - u[:, :-2]) / 6
    edges[:, 0], edges[:, -1] = (u[:, 0] + u[:, 1]) / 2, (3 * u[:, -1] - u[:, -2]) / 2
    return edges


def settings(problem: Problem, stencil: Callable[[Floats], Floats]) -> Iterator[Setting]:
    """For a model whose states are all densities on one closed axis."""
    for cells, (method, rtol) in product(
        np.geomspace(40, 5120, 15).astype(int), (("RK23", 1e-2), ("RK45", 1e-3))
    ):
        yield Setting(
            f"{cells} cells, {method}", cells, partial(_prepare, problem, stencil, cells, method, rtol)
        )


def _prepare(
    problem: Problem, stencil: Callable[[Floats], Floats], count: int, method: str, rtol: float
) -> Callable[[], Floats]:
    (axis,) = problem.spans
    cells = Cells(problem, axis, int(count))
    rates_of = write_rates(problem, {axis: cells})
    start = np.array([cells.initial(name) for name in problem.model.states])

    def derivative(_: float, y: Floats) -> Floats:
        u = y.reshape(start.shape)
        rates, births = rates_of(*u)
        flux = stencil(u) / cells.width
        change = np.array(rates) - flux
        change[:, 1:] += flux[:, :-1]
        change[:, 0] += np.array(births) / cells.width
        return np.ravel(change)

    def solve() -> Floats:
        times = np.linspace(0, problem.t_end, 401)
        found = solve_ivp(
            derivative, times[[0, -1]], start.ravel(), method, times, rtol=rtol, atol=1e-3 * rtol
        )
        return np.asarray(found.y.reshape(*start.shape, -1).sum(axis=1) * cells.width)

    return solve
