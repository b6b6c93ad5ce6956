"""The discretised steady-state equations as a function of the states alone, for continuation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.problem import Problem
from solvers.arrays import Floats, Integers
from solvers.steady.discretisation.axes.first_mesh import with_features
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.equations import equations_of
from solvers.steady.discretisation.jacobian import Jacobian, Part, Resolvent
from solvers.steady.discretisation.mesh import Mesh, cuts_of, is_same, mesh_of
from solvers.steady.equilibria.conservation import anchored, in_shares
from solvers.steady.equilibria.faces import present
from solvers.steady.equilibria.newton import magnitudes, newton
from solvers.steady.equilibria.verification import describe, eigenvalues_at, verified, with_eigenvalues
from solvers.steady.refinement import FINE, Grids, adapted
from solvers.steady.results import Equilibrium, Kind
from solvers.steady.stability.spectrum import spectrum

_quietly = np.errstate(all="ignore")


@dataclass(frozen=True, eq=False)
class Linearisation:
    resolvent: Resolvent
    entries: Integers
    size: int

    def solve(self, rhs: Floats) -> Floats:
        """The inverse of the Jacobian times `rhs`; not finite where the Jacobian is singular."""
        padded = np.zeros(self.size)
        padded[self.entries] = -rhs
        return self.resolvent(padded)[self.entries]


class SteadySystem:
    """A vector `x` holds the scalars, the densities at their nodes, and the tails. For one thread only."""

    @_quietly
    def __init__(
        self, problem: Problem, mesh: Mesh, like: BoundProgram | None = None, shares: bool = False
    ) -> None:
        self.problem, program = problem, BoundProgram.of(problem)
        cuts = cuts_of(program.equations, problem)
        mesh = {axis: old.moved_to(cuts[axis]) for axis, old in mesh.items()}
        program = replace(program, counters=like.counters) if like else program
        self._grids = Grids(in_shares(program) if shares else program)
        may_conserve = like is None or like.equations.conserved
        if may_conserve and (pinned := anchored(self._grids(mesh, FINE))) is not self._grids.bound_program:
            self._grids = Grids(pinned)
        self._grid = self._grids(mesh, FINE)
        self._whole = Part(self._grid, self._grid.bound_program.moving)
        (self._entries,) = np.nonzero(self._whole.weights)
        self.weights = self._whole.weights[self._entries]
        """Quadrature weights: the sum of weights * x * y is an inner product."""

    def with_values(self, changes: Mapping[str, float]) -> "SteadySystem":
        """The system at other parameter values. Its mesh stretches with them, so `x` keeps its meaning."""
        return SteadySystem(
            self.problem.with_values(changes),
            self._grid.mesh,
            self._grid.bound_program,
            self._grid.equations.in_shares,
        )

    def _full(self, x: Floats) -> Floats:
        full = self._grid.empty()
        full[self._entries] = x
        return self._grid.lifted(full)

    def vector(self, state: Equilibrium) -> Floats:
        """`x` for an equilibrium on as many elements as this system has."""
        return self._grid.vector(state)[self._entries]

    def residual(self, x: Floats) -> Floats:
        """dx/dt, with each conserved total pulled toward its initial value."""
        return self._grid.residual(self._full(x))[self._entries]

    @_quietly
    def jacobian(self, x: Floats) -> Linearisation:
        return Linearisation(Jacobian(self._whole, self._full(x)).shifted(), self._entries, self._grid.size)

    @_quietly
    def newton(self, x: Floats) -> Floats | None:
        found = newton(self._whole, self._full(x))
        return None if found is None else found[self._entries]

    def scales(self, x: Floats) -> Floats:
        """For each entry, its state's size: the sum of weights * (x / scales)^2 counts the states."""
        grid, full = self._grid, self._full(x)
        sizes = np.sqrt(grid.sums(full**2))
        return np.maximum(sizes, 1e-9 * magnitudes(grid, full).max())[grid.owner[self._entries]]

    def totals(self, x: Floats) -> dict[str, float]:
        return self._grid.totals(self._full(x))

    def infected(self, x: Floats) -> float:
        """The signed total of the infected states, or of all states where none is infected."""
        return float((self.weights * self._grid.mask(self._grid.equations.focus)[self._entries]) @ x)

    @_quietly
    def resident_spectrum(self, x: Floats) -> tuple[complex, ...]:
        """The eigenvalues that belong to the states that are present, with the absent ones held at zero."""
        full = self._full(x)
        return spectrum(self._grids, self._grid, full, present(self._grid, full)).values

    @_quietly
    def spectrum(self, x: Floats) -> tuple[complex, ...]:
        return eigenvalues_at(self._grids, self._grid, self._full(x))[0].values

    @_quietly
    def equilibrium(self, x: Floats, eigenvalues: bool = False, refine: bool = True) -> Equilibrium:
        """The equilibrium near `x` on a refined mesh; `x` itself without `refine` or at a singular point."""
        grid, full, error = self._grid, self._full(x), 0.0
        kind: Kind = (
            "steady" if not grid.equations.infected else "endemic" if self.infected(x) else "disease-free"
        )
        start = self._grids(with_features(grid.bound_program, grid.mesh), FINE) if refine else grid
        if refine and (result := verified(self._grids, start, start.adopt(grid, full))):
            grid, full, error = result.solution.grid, result.solution.x, result.error
        state = describe(grid, full, kind, error)
        return with_eigenvalues(state, *eigenvalues_at(self._grids, grid, full)) if eigenvalues else state

    @_quietly
    def resolves(self, x: Floats) -> bool:
        """Whether the mesh is still fine enough for `x`."""
        return is_same(adapted(self._grid, [self._full(x)]), self._grid.mesh)


def discretise(problem: Problem, equilibrium: Equilibrium) -> tuple[SteadySystem, Floats]:
    """The system on the mesh of an equilibrium, which may be one at nearby values, and its vector."""
    # The empty state is no member of a family with the initial totals, so nothing is pinned there.
    unpinned = None if any(equilibrium.values.values()) else BoundProgram.of(problem)
    system = SteadySystem(
        problem,
        mesh_of(equilibrium, equations_of(problem)),
        like=unpinned,
        shares=equilibrium.population_growth_rate is not None,
    )
    return system, system.vector(equilibrium)
