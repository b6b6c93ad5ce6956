"""The disease-free state, and what happens to a small infection there: R0 and the growth rate.

A model with no infected state is treated alike, with all its states in focus: its empty state plays the
part of the disease-free one.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from models.errors import InputError, NotApplicable
from models.formulas.algebra import assign
from models.formulas.expression import Number, variables
from models.formulas.operators import UNNAMED_ROUTE
from models.problem import Problem
from solvers.arrays import Floats
from solvers.cohorts.tails import check_tails
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.equations import Equations, equations_of
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.equilibria.newton import Outcome, settle, settle_linear
from solvers.steady.refinement import COARSE, Grids, Solution, Verified, first_mesh, refine
from solvers.steady.results import Threshold
from solvers.steady.threshold.generations import Generations, NoFiniteR0, next_generation
from solvers.steady.threshold.growth import Renewal

_TRACE = 1e-9
"""An infection this small beside the population shows its integrands' shapes and changes nothing else."""
_MOST_ELEMENTS_FOR_DECAY = 200


def check_applies(problem: Problem) -> None:
    """Raises NotApplicable if the rates change with time at these parameter values."""
    check_tails(problem)
    if timed := equations_of(problem).timed:
        values = {name: Number(value) for name, value in problem.values.items()}
        if "t" in variables(*(assign(formula, values) for formula in timed)):
            raise NotApplicable(
                "The rates depend on t, so the model has no steady state, R0 or growth rate. The effective "
                "reproduction number still applies. To analyse it, set the part that varies to zero."
            )


class Invasion:
    """A problem's disease-free state and threshold. Each result starts from `mesh`, the finest so far."""

    def __init__(self, problem: Problem, preview: bool = False) -> None:
        check_applies(problem)
        self.equations = equations_of(problem)
        self.bound_program = BoundProgram.of(problem)
        self.grids = Grids(self.bound_program, preview)
        self.mesh: Mesh = first_mesh(self.bound_program)
        self.invaders = self.bound_program.invaders
        self.outcome: Outcome = "settled"
        self.why_no_r0: NotApplicable | None = None
        self._backgrounds: dict[Grid, Floats | None] = {}
        self.base = refine(self.grids, self.mesh, self._at_threshold)
        """The disease-free state, with the `Generations` there as its details; None if there is none."""
        if self.base:
            self.mesh = self.base.solution.grid.mesh

    def background(self, grid: Grid, previous: Solution | None = None) -> Floats | None:
        if grid not in self._backgrounds:
            equations, is_linear = self.equations, self.equations.has_linear_background
            x = grid.initial(equations.background)
            if not np.isfinite(grid.residual(x) * grid.mask(equations.background)).all():
                raise InputError(
                    "A rate is not finite at the initial values with no one infected. "
                    "Look for a division by zero, or the log or root of a negative number."
                )
            if equations.background:
                start = x if is_linear or previous is None else grid.adopt(previous.grid, previous.x)
                x, self.outcome = (settle_linear if is_linear else settle)(
                    Part(grid, equations.background), start
                )
            self._backgrounds[grid] = x if self.outcome == "settled" else None
        return self._backgrounds[grid]

    def _at_threshold(self, grid: Grid, previous: Solution | None) -> Solution | None:
        if (x := self.background(grid, previous)) is None:
            return None
        found = None
        try:
            if self.invaders and grid.program.routes:
                found = next_generation(Part(grid, self.invaders), x)
        except NoFiniteR0 as reason:
            self.why_no_r0 = reason
        totals = grid.sums(x * grid.mask(self.equations.background - self.bound_program.counters))
        shares = [found.routes[route] if found else 0.0 for route in grid.program.routes]
        floors = np.append(
            np.full(len(totals), 1e-7 * totals.max()), np.full(len(shares), 1e-2 * sum(shares))
        )
        shape = x + _TRACE * self.population(grid, x) * found.strains[0][1] if found and found.strains else x
        return Solution(grid, x, np.append(totals, shares), floors, [shape], found)

    def population(self, grid: Grid, x: Floats) -> float:
        """A size beside which an infection is small or large."""
        size = grid.sums(np.abs(x) * (1 - grid.mask(self.bound_program.counters))).sum()
        return float(size or grid.sums(np.abs(grid.initial(self.equations.focus))).sum() or 1.0)

    @property
    def generations(self) -> Generations | None:
        return self.base.solution.details if self.base else None

    @cached_property
    def has_arrivals(self) -> bool:
        """Whether the states in focus fill from outside, even while they are empty."""
        grid = self.grids(self.mesh, COARSE)
        x = self.background(grid)
        x = grid.initial(self.equations.background) if x is None else grid.lifted(x)
        inflows = grid.sums(np.abs(grid.residual(x)) * grid.mask(self.invaders))
        return bool(inflows.max() > 1e-15 * self.bound_program.pace * self.population(grid, x))

    @cached_property
    def is_empty(self) -> bool:
        """Whether no one is left at the disease-free state."""
        return self.base is not None and not any(
            self.base.solution.grid.part(self.base.solution.x, name).any()
            for name in self.bound_program.moving
        )

    @cached_property
    def dies_out(self) -> bool:
        """Whether the population shrinks for ever with its make-up unchanged, and so never comes to rest."""
        return (
            self.is_empty and bool(self.equations.background) and is_scale_free(self.grids(self.mesh, COARSE))
        )

    def growth(self) -> Verified | None:
        """The growth rate of the states in focus, as the only figure; None if nothing grows exponentially."""
        return self._dominant(self.invaders, self.background)

    def population_growth(self) -> Verified | None:
        if not self.equations.has_linear_background:
            return None
        states = self.equations.background - self.bound_program.counters
        return self._dominant(states, lambda grid, _: grid.lifted(grid.empty()))

    def _dominant(
        self, states: frozenset[str], state_on: Callable[[Grid, Solution | None], Floats | None]
    ) -> Verified | None:
        mesh, known = self.mesh, self.base.solution if self.base else None
        wanted: list[Mesh] = []

        def solve(grid: Grid, previous: Solution | None) -> Solution | None:
            if (x := state_on(grid, known)) is None:
                return None
            jacobian = Jacobian(Part(grid, states), x)
            if not jacobian.is_finite():
                return None
            renewal = Renewal(jacobian)
            rate = renewal.growth_rate(
                previous.figures[0] if previous else None, 1e-6 if self.grids.preview else 1e-12
            )
            if rate is None:
                wanted.append(renewal.deeper_mesh())
            if rate is None or not np.isfinite(rate):
                return None
            if self.grids.preview and all(abs(rate) * axis.widths.max() < 10 for axis in grid.mesh.values()):
                # The mesh already resolves a generation of cases, and this rate hardly bends that shape.
                return Solution(grid, x, np.array([rate]), 1e-3 * self.bound_program.pace, [])
            mode = renewal.mode(rate)
            shape = x + mode * (_TRACE * self.population(grid, x) / (grid.weights @ np.abs(mode) + 1e-300))
            shapes = [shape] if np.isfinite(shape).all() else []
            return Solution(grid, x, np.array([rate]), 1e-3 * self.bound_program.pace, shapes)

        while (found := refine(self.grids, mesh, solve)) is None and wanted:
            mesh = wanted.pop()
            if sum(len(axis.edges) - len(axis.cuts) for axis in mesh.values()) > _MOST_ELEMENTS_FOR_DECAY:
                break
        return found

    def threshold(self, with_growth: bool) -> Threshold:
        notes, error = list(self._notes()), self.base.error if self.base else 0.0
        rate = None
        if with_growth and self.base and not self.dies_out and self.invaders:
            if grown := self.growth():
                rate, error = float(grown.solution.figures[0]), max(error, grown.error)
                self.mesh = grown.solution.grid.mesh
            elif self.why_no_r0 is None:
                notes.append(
                    "There is no growth rate: a small start ages out faster than any exponential decay."
                )
        found = self.generations
        if found is None or self.dies_out or not (self.equations.infected and self.equations.marks_new):
            return Threshold(growth_rate=rate, notes=tuple(notes), error_estimate=error)
        routes = {} if set(found.routes) == {UNNAMED_ROUTE} else found.routes
        return Threshold(found.r0, not self.has_arrivals, routes, rate, tuple(notes), error)

    def _notes(self) -> Iterator[str]:
        if reason := why_never_r0(self.equations):
            yield reason
        if self.base is None or self.dies_out:
            fate = {
                "settled": "shrinks for ever",
                "unbounded": "grows without limit",
                "restless": "never settles",
            }
            yield (
                f"With no one infected the population {fate[self.outcome]}, so there is no disease-free "
                f"steady state and no R0. {self.equations.model.file.no_steady_state}"
            ).strip()
        elif self.why_no_r0 and not reason:
            yield self.why_no_r0.message
        elif self.is_empty and self.equations.background and self.generations and not self.generations.r0:
            yield "With no one infected the population dies out, so R0 is 0: no one is left to infect."
        if self.has_arrivals and self.equations.infected:
            yield (
                "Infected people arrive from outside, so the infection persists whatever R0 is, and "
                "there is no disease-free state. R0 is that of the same population without those "
                "arrivals: it is no threshold."
            )


def is_scale_free(grid: Grid) -> bool:
    """Whether twice the population has twice the rates. Any steady state is then one of a whole ray."""
    is_state, start = grid.weights > 0, grid.initial(grid.equations.model.states)
    x = grid.lifted(start + is_state * (np.abs(start[is_state]).mean() or 1.0))
    once = grid.residual(x)
    twice = grid.residual(grid.lifted(np.where(is_state, 2 * x, x)))
    return bool((grid.sums(np.abs(twice - 2 * once)) <= 1e-12 * grid.sums(np.abs(once))).all())


def why_never_r0(equations: Equations) -> str | None:
    """Why a model has no R0 at any parameter values."""
    if not equations.infected:
        return "No state is marked as infected, so there is no R0. The growth rate is a small population's."
    if not equations.marks_new:
        return (
            "No term of an infected state is marked as new(...), so there is no R0. Mark the new infections."
        )
    return None
