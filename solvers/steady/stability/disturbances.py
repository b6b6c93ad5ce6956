"""Starts for a run that put a reported eigenvalue, or R0, to the test."""

from dataclasses import dataclass, replace

import numpy as np

from models.problem import Problem
from solvers.arrays import Floats
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part
from solvers.steady.discretisation.mesh import is_same, mesh_of
from solvers.steady.equilibria.verification import describe
from solvers.steady.refinement import FINE, adapted
from solvers.steady.results import Equilibrium
from solvers.steady.stability.characteristic import Characteristic
from solvers.steady.stability.dense import Complexes
from solvers.steady.threshold.growth import Renewal

_MOST_ROUNDS, _MOST_NODES = 5, 1000


@dataclass(frozen=True, eq=False)
class Disturbance:
    """If z is an eigenvalue, a run from `start` has each total at its level plus Re(amplitude exp(z t))."""

    start: Equilibrium
    amplitudes: dict[str, complex]


def outbreak(problem: Problem, free: Equilibrium, rate: float, share: float) -> Disturbance | None:
    """The disease-free state with this share of it infected, spread as they would be at this growth rate."""
    program = BoundProgram.of(problem)
    if (found := _mode(program, free, program.invaders, complex(rate))) is None:
        return None
    grid, x, mode = found
    size = grid.weights @ np.abs(x) or grid.weights @ np.abs(grid.initial(program.invaders)) or 1.0
    return _disturbed(grid, x, free, mode * (share * size / (grid.weights @ mode)))


def nudge(problem: Problem, state: Equilibrium, eigenvalue: complex, share: float) -> Disturbance | None:
    """A steady state, moved along an eigenvector until some state has changed by this share of itself."""
    program = BoundProgram.of(problem)
    if (found := _mode(program, state, program.moving, eigenvalue)) is None:
        return None
    grid, x, mode = found
    changes = grid.sums(np.abs(mode)) / (grid.sums(np.abs(x)) + 1e-9 * grid.sums(np.abs(x)).max())
    return _disturbed(grid, x, state, mode * (share / changes.max()))


def _mode(
    program: BoundProgram, state: Equilibrium, states: frozenset[str], z: complex
) -> tuple[Grid, Floats, Complexes] | None:
    """A grid that resolves the eigenvector, the state on it, and the eigenvector. None if there is none."""
    mesh, z = mesh_of(state, program.equations), z + (state.population_growth_rate or 0.0)
    for _ in range(_MOST_ROUNDS):
        grid = Grid(program, mesh, FINE)
        jacobian = Jacobian(Part(grid, states), x := grid.lifted(grid.vector(state)))
        if grid.width > _MOST_NODES or not (len(jacobian.corner) and jacobian.is_finite()):
            break
        equation = Characteristic(jacobian)
        # An open tail's own eigenvector does not pass through the border, from which the others are built.
        if (np.abs(equation.of_tails - z) <= 1e-5 * abs(z)).any():
            break
        mode = equation.mode(z) * (grid.weights > 0)
        if not 0 < (size := grid.weights @ np.abs(mode)) < np.inf:
            break
        sizes = grid.sums(np.abs(mode))
        mode *= (sizes > 1e-12 * size)[grid.owner]
        mode /= mode[np.abs(mode * grid.weights).argmax()]
        if is_same(mesh := adapted(grid, [x], 1e-2, (mode.real.copy(), mode.imag.copy())), grid.mesh):
            return grid, x, mode
    return None


def _disturbed(grid: Grid, x: Floats, state: Equilibrium, change: Complexes) -> Disturbance | None:
    """None if the start would be negative anywhere that matters, since a run cannot begin there."""
    moved, unsigned = x + change.real, 1 - grid.mask(grid.equations.signed)
    if not grid.weights @ np.maximum(-moved * unsigned, 0.0) <= 1e-3 * (grid.weights @ np.abs(change)):
        return None
    real, imaginary = grid.totals(change.real), grid.totals(change.imag)
    amplitudes = {
        name: complex(real[name], imaginary[name]) for name in grid.bound_program.moving & state.values.keys()
    }
    moved[: grid.border] -= np.minimum(moved * unsigned, 0.0)[: grid.border]
    start = replace(describe(grid, moved, state.kind), population_growth_rate=state.population_growth_rate)
    return Disturbance(start, amplitudes)


def grows_at_gains(problem: Problem, free: Equilibrium, gains: tuple[float, ...]) -> list[bool] | None:
    """Whether an outbreak grows with its new infections multiplied by each gain, by the Euler-Lotka equation.

    None where the infected states do not only feed each other, so that this cannot tell.
    """
    program = BoundProgram.of(problem)
    grid, grows = Grid(program, mesh_of(free, program.equations), FINE), []
    part, x = Part(grid, program.invaders), grid.vector(free)
    rate = free.population_growth_rate or 0.0
    for gain in gains:
        x[grid.gain] = gain
        renewal = Renewal(Jacobian(part, x, lift=True))
        if not part.only_feeds() or renewal.reach > rate:
            return None
        grows.append(renewal.lone_rate > rate or renewal.radius(rate + 1e-40 * program.pace) > 1)
    return grows
