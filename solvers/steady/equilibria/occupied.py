"""The verified steady states at which the states in focus are not empty."""

from dataclasses import dataclass, replace

from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.equilibria.conservation import anchored
from solvers.steady.equilibria.invasibility import invaders_of
from solvers.steady.equilibria.newton import newton
from solvers.steady.equilibria.search import rough_steady_states
from solvers.steady.equilibria.survey import is_same
from solvers.steady.equilibria.verification import (
    describe,
    eigenvalues_at,
    kind_of,
    negative_state,
    verified,
    with_eigenvalues,
)
from solvers.steady.refinement import ACCURACY, COARSE, PREVIEW_ERROR, Grids, Solution, refine
from solvers.steady.results import Equilibrium
from solvers.steady.threshold.invasion import Invasion

_STABILITY_OPEN = (
    "The eigenvalues leave a steady state's stability open: the rightmost has no real part, "
    "or did not hold under refinement."
)
_NOT_RIGHTMOST = (
    "At one of the steady states, an eigenvalue right of those listed did not hold under refinement. "
    "Its stability is known all the same, from a count of the eigenvalues."
)


@dataclass(frozen=True, eq=False)
class Occupied:
    states: list[Equilibrium]
    """From the most infected down."""
    notes: list[str]
    is_ordinary: bool = False
    """Whether nothing is conserved, and the search saw no sign of more than one such state."""


def occupied_states(invasion: Invasion, mesh: Mesh, eigenvalues: bool) -> Occupied:
    """By a search that starts on `mesh`."""
    if (invasion.base is None or invasion.dies_out) and invasion.background.is_scale_free:
        return Occupied([], [])
    program = invasion.bound_program if invasion.warm else anchored(invasion.grids(mesh, COARSE))
    grids = invasion.grids if program is invasion.bound_program else Grids(program, invasion.grids.preview)
    found = rough_steady_states(invasion, grids(mesh, COARSE))
    rough, states = found.grid, []
    weights = rough.weights * rough.mask(invasion.invaders)
    negative, kept, notes = found.negative, list[Solution](), list(found.notes)
    for guess in sorted(found.states, key=lambda x: -(weights @ x)):
        if (result := verified(grids, rough, guess)) is None:
            notes.append("A steady state is left out because it did not hold on a finer mesh.")
            continue
        grid, x, error = result.solution.grid, result.solution.x, result.error
        if negative_state(grid, x, program.moving, slack := max(error, ACCURACY)):
            negative = negative or negative_state(grid, x, program.equations.background, slack)
            continue
        # Two rough states may prove to be one.
        if any(is_same(grid, x, grid.adopt(other.grid, other.x)) for other in kept):
            continue
        kept.append(result.solution)
        state = describe(grid, x, kind_of(grid, x), error)
        if eigenvalues:
            spectrum, neutral = eigenvalues_at(grids, grid, x)
            state = with_eigenvalues(state, spectrum, neutral)
            if state.stable is None or not spectrum.is_sure:
                notes.append(_STABILITY_OPEN if state.stable is None else _NOT_RIGHTMOST)
        states.append(state if state.stable else replace(state, invaded_by=invaders_of(grid, x)))
    if negative:
        advice = program.problem.model.file.states[negative].if_negative
        notes.append(f"An endemic state is left out because {negative} would be negative. {advice}".strip())
    is_pinned = program is not invasion.bound_program
    has_smaller_base = states and is_pinned and not (grids.preview or invasion.background.less_the_infected)
    if has_smaller_base and (other := invasion.r0_if_pinned(program)) and invasion.threshold(False).r0:
        notes.append(
            "R0 is that of the initial population less the initial infected. For the whole initial "
            f"population, which the endemic state has, it is {other:.6g}."
        )
    is_ordinary = not (notes or found.curves_turn or is_pinned) and len(states) <= 1
    return Occupied(states, notes, is_ordinary)


def occupied_near(invasion: Invasion, near: Equilibrium, factor: float) -> Occupied | None:
    """A preview's endemic state, by Newton's method from `near` with `factor` times as many infected.

    None unless that leads straight to a state with the infection present and nothing negative.
    """

    def solve(grid: Grid, previous: Solution | None) -> Solution | None:
        infected = grid.mask(invasion.invaders)
        if previous:
            guess = grid.adopt(previous.grid, previous.x)
        else:
            guess = grid.lifted(grid.vector(near) * (1 + (factor - 1) * infected))
        x = newton(Part(grid, grid.bound_program.moving), guess, 8, tolerance=3e-3)
        if x is None or not (grid.weights * infected) @ (x - 1e-3 * guess) > 0:
            return None
        return Solution(grid, x, x[:0], 0.0, [x])

    if (result := refine(invasion.grids, invasion.mesh, solve)) is None:
        return None
    grid, x = result.solution.grid, result.solution.x
    if negative_state(grid, x, grid.bound_program.moving, PREVIEW_ERROR) or invaders_of(grid, x):
        return None
    return Occupied([describe(grid, x, "endemic", result.error)], [], is_ordinary=True)
