"""The uninfected population at rest: the background against which an infection is small.

Most models settle there from their initial values. A population that exactly replaces itself grows or dies
out by rounding alone, so its size is pinned first. One that grows or shrinks for ever, with rates in
proportion to its size, is at rest in shares.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from models.errors import InputError
from models.formulas.expression import Number
from solvers.arrays import Floats
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part
from solvers.steady.discretisation.mesh import Mesh, longest_axis
from solvers.steady.equilibria.conservation import anchored, in_shares, with_reproductive_value_of
from solvers.steady.equilibria.newton import Outcome, is_negative, newton, settle, settle_linear
from solvers.steady.equilibria.reproductive_value import replacement_mesh
from solvers.steady.refinement import COARSE, FINE, PREVIEW_ERROR, Grids, Solution, Verified, refine
from solvers.steady.threshold.dominant import DominantSearch
from solvers.steady.threshold.whole_population import initial_without_infection
from solvers.steady.warm_start import WarmStart

Solve = Callable[[Grid, Solution | None], Solution | None]

_STATIONARY = 1e-5
"""A growth rate below this, in units of the model's pace, may belong to a population of constant size."""


class Background:
    """`grids` are those of the model as it is analysed: in shares, once that has proved necessary."""

    def __init__(self, grids: Grids, mesh: Mesh, warm: WarmStart | None) -> None:
        self.grids = self._plain = grids
        self.pinned: Grids | None = None
        """Set if the uninfected exactly replace themselves: grids on which their size cannot drift."""
        self.less_the_infected: BoundProgram | None = None
        """Set if that size counts the initial infected: the program pinned at the size without them."""
        self.states = grids.bound_program.equations.background - grids.bound_program.counters
        self.outcome: Outcome = "settled"
        self._mesh, self._warm = mesh, warm
        self._found: dict[Grid, Floats | None] = {}

    def find(self, solve: Solve) -> Verified | None:
        """The background on a mesh refined for `solve`, which asks for it by `on`. None if there is none."""
        if self._warm and self._warm.free and (base := self._in_shares(solve)):
            return base
        base = refine(self.grids, self._mesh, solve)
        may_replace_itself = (
            self._mesh and self.states and not (base and self._warm and self._warm.is_sourced)
        )
        if may_replace_itself and (mesh := self._pin(base)):
            return refine(self.grids, mesh, solve)
        is_restless = self.states and (base is None or is_empty(base.solution))
        return (is_restless and self._may_have_shares() and self._in_shares(solve)) or base

    def _pin(self, base: Verified | None) -> Mesh | None:
        """If the population replaces itself, pins its size and returns a mesh for it."""
        plain = self._plain.bound_program
        whole, has_drifted = initial_without_infection(plain.equations), self._may_have_drifted(base)
        exact = Grids(plain) if self._plain.preview else self._plain
        if not (has_drifted or whole) or not (mesh := replacement_mesh(exact, self._mesh, self.states)):
            return None
        program = anchored(exact(mesh, FINE), self.states)
        if whole and program.by_age:
            self.less_the_infected, program = program, with_reproductive_value_of(program, whole)
        elif program is plain or not has_drifted:
            return None
        self.pinned, self._found = Grids(program, self._plain.preview), {}
        return mesh

    def _may_have_drifted(self, base: Verified | None) -> bool:
        """Whether the search failed or emptied a state, and no clear growth or decline explains that."""
        if base:
            totals = base.solution.grid.totals(base.solution.x)
            initial = self._plain.bound_program.problem.initial
            if all(totals[name] or initial[name] == Number(0.0) for name in self.states):
                return False
        return abs(self.growth_rate or 0.0) * longest_axis(self._mesh) < 0.03

    def _may_have_shares(self) -> bool:
        """Not a cohort that ages out with no births, which is gone in a finite time."""
        is_linear = self._plain.bound_program.equations.has_linear_background
        return self.is_scale_free and not (is_linear and self.growth_rate is None)

    def _in_shares(self, solve: Solve) -> Verified | None:
        program, outcome = self._plain.bound_program, self.outcome
        self.grids = Grids(in_shares(program), self._plain.preview, self._plain.is_trusted)
        if (base := refine(self.grids, self._mesh, solve)) and base.error <= PREVIEW_ERROR:
            rate = base.solution.grid.population_growth(base.solution.x)
            if not self._warm or abs(rate) > _STATIONARY * program.pace:
                return base
        self.grids, self.outcome, self._warm = self._plain, outcome, None
        return None

    def on(self, grid: Grid, previous: Solution | None = None) -> Floats | None:
        """The background on this grid. `previous` holds it on another."""
        if grid not in self._found:
            quick = self._directly(grid, previous)
            self._found[grid] = self._settled(grid, previous) if quick is None else quick
        return self._found[grid]

    def _directly(self, grid: Grid, previous: Solution | None) -> Floats | None:
        """By Newton's method, where there can be only one answer that is not negative."""
        warm = self._warm
        if not grid.equations.in_shares:
            return self._sourced(grid) if warm and warm.is_sourced else None
        if previous:
            guess = grid.adopt(previous.grid, previous.x)
        elif warm and warm.free:
            guess = grid.lifted(grid.vector(warm.free))
        else:
            return None
        x = newton(Part(grid, self.states), guess, 8, PREVIEW_ERROR if self.grids.preview else 1e-7)
        return None if x is None or is_negative(grid, x) or (x * grid.weights).min() < -1e-3 else x

    def _settled(self, grid: Grid, previous: Solution | None) -> Floats | None:
        own = self.pinned(grid.mesh, grid.order) if self.pinned else grid
        states, is_linear = grid.equations.background, grid.equations.has_linear_background
        x = own.initial(states)
        if not np.isfinite(own.residual(x) * own.mask(states)).all():
            raise InputError(
                "A rate is not finite at the initial values with no one infected. "
                "Look for a division by zero, or the log or root of a negative number."
            )
        if states:
            start = x if is_linear or previous is None else own.adopt(previous.grid, previous.x)
            x, self.outcome = (settle_linear if is_linear else settle)(Part(own, states), start)
        return grid.adopt(own, x) if self.outcome == "settled" else None

    def _sourced(self, grid: Grid) -> Floats | None:
        """The one solution of the uninfected states' linear equations, if it is a population."""
        x = newton(Part(grid, self.states), grid.lifted(grid.empty()), 1, tolerance=np.inf)
        return x if x is not None and grid.weights @ x and not is_negative(grid, x) else None

    def is_sourced(self, base: Solution) -> bool:
        """Whether this background follows from linear equations alone, whatever the initial values."""
        grid = base.grid
        if not grid.equations.has_linear_background or grid.bound_program.counters:
            return False
        alone = self._sourced(grid)
        return alone is not None and bool(np.allclose(grid.sums(alone), grid.sums(base.x), rtol=1e-6, atol=0))

    @cached_property
    def growth_rate(self) -> float | None:
        """The rate at which the uninfected grow, if their equations are linear."""
        if not self._plain.bound_program.equations.has_linear_background:
            return None
        search = DominantSearch(self._plain, self.states, lambda grid: grid.lifted(grid.empty()), 1.0)
        found = search.find(self._mesh)
        return found.value.real if found else None

    @cached_property
    def is_scale_free(self) -> bool:
        return is_scale_free(self._plain(self._mesh, COARSE))


def is_empty(base: Solution) -> bool:
    """Whether no one is left in a background."""
    return not any(base.grid.part(base.x, name).any() for name in base.grid.bound_program.moving)


def is_scale_free(grid: Grid) -> bool:
    """Whether twice the population has twice the rates. Any steady state is then one of a whole ray."""
    is_state, start = grid.weights > 0, grid.initial(grid.equations.model.states)
    x = grid.lifted(start + is_state * (np.abs(start[is_state]).mean() or 1.0))
    once = grid.residual(x)
    twice = grid.residual(grid.lifted(np.where(is_state, 2 * x, x)))
    return bool((grid.sums(np.abs(twice - 2 * once)) <= 1e-12 * grid.sums(np.abs(once))).all())
