"""The disease-free state, and what happens to a small infection there: R0 and the growth rate.

A model with no infected state is treated alike, with all its states in focus: its empty state plays the
part of the disease-free one.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from models.errors import NotApplicable
from models.formulas.breaks import CUT_SHORT
from models.formulas.operators import UNNAMED_ROUTE
from models.problem import Problem
from solvers.arrays import Floats
from solvers.cohorts.tails import check_tails
from solvers.steady.discretisation.axes.first_mesh import first_mesh, has_seen_all
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.equations import equations_of
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part, part_of
from solvers.steady.discretisation.mesh import Mesh, count_edges
from solvers.steady.equilibria.newton import newton
from solvers.steady.refinement import COARSE, Grids, Solution
from solvers.steady.results import Threshold
from solvers.steady.stability.spectrum import spectrum
from solvers.steady.threshold import explanations
from solvers.steady.threshold.background import Background, is_empty
from solvers.steady.threshold.dominant import TRACE, Dominant, DominantSearch
from solvers.steady.threshold.generations import Generations, NoFiniteR0, next_generation
from solvers.steady.warm_start import WarmStart


def check_applies(problem: Problem) -> None:
    """Raises NotApplicable if the rates change with time at these parameter values."""
    check_tails(problem)
    if equations_of(problem).varies_in_time(problem.values):
        raise NotApplicable(explanations.DEPENDS_ON_TIME)


_NEAR_THRESHOLD = 0.1


class Invasion:
    """A problem's disease-free state and threshold. Each result starts from `mesh`, the finest so far."""

    def __init__(
        self, problem: Problem, preview: bool = False, warm: WarmStart | None = None, *, is_held: bool = False
    ) -> None:
        """With `is_held`, rates that depend on t are taken as they are at t = 0."""
        (check_tails if is_held else check_applies)(problem)
        program = BoundProgram.of(problem)
        self.warm, self.invaders = warm, program.invaders
        first = first_mesh(program)
        self.mesh: Mesh = warm.mesh_for(first) if warm else first
        is_trusted = warm is not None and warm.is_near and count_edges(self.mesh) == count_edges(warm.mesh)
        self.why_no_r0: NotApplicable | None = None
        self.background = Background(Grids(program, preview, is_trusted), self.mesh, warm)
        self.uninfected = self.background.states
        self.base = self.background.find(self._at_threshold)
        """The disease-free state, with the `Generations` there as its details; None if there is none."""
        self.grids, self.pinned = self.background.grids, self.background.pinned
        self.bound_program, self.equations = self.grids.bound_program, self.grids.bound_program.equations
        if self.base:
            self.mesh = self.base.solution.grid.mesh

    def _at_threshold(self, grid: Grid, previous: Solution | None) -> Solution | None:
        if (x := self.background.on(grid, previous)) is None:
            return None
        found = self.why_no_r0 = None
        try:
            if self.invaders and grid.program.routes:
                found = next_generation(part_of(grid, self.invaders), x, self.background.grids.is_trusted)
        except NoFiniteR0 as reason:
            self.why_no_r0 = reason
        totals = grid.sums(x * grid.mask(self.uninfected))
        shares = [found.routes[route] if found else 0.0 for route in grid.program.routes]
        floors = np.append(
            np.full(len(totals), 1e-7 * totals.max()), np.full(len(shares), 1e-2 * sum(shares))
        )
        shape = x + TRACE * self.population(grid, x) * found.strains[0][1] if found and found.strains else x
        return Solution(grid, x, np.append(totals, shares), floors, [shape], found)

    def population(self, grid: Grid, x: Floats) -> float:
        """A size beside which an infection is small or large."""
        size = grid.sums(np.abs(x) * (1 - grid.mask(grid.bound_program.counters))).sum()
        return float(size or grid.sums(np.abs(grid.initial(grid.equations.focus))).sum() or 1.0)

    @property
    def generations(self) -> Generations | None:
        return self.base.solution.details if self.base else None

    @property
    def has_one_strain(self) -> bool:
        found = self.generations
        return found is not None and found.is_positive and len(found.strains) == 1 and not self.pinned

    @cached_property
    def has_arrivals(self) -> bool:
        """Whether the states in focus fill from outside, even while they are empty."""
        if not self.equations.may_have_arrivals:
            return False
        grid = self.grids(self.mesh, COARSE)
        x = self.background.on(grid)
        x = grid.initial(self.equations.background) if x is None else grid.lifted(x)
        inflows = grid.sums(np.abs(grid.residual(x)) * grid.mask(self.invaders))
        return bool(inflows.max() > 1e-15 * self.bound_program.pace * self.population(grid, x))

    @cached_property
    def is_empty(self) -> bool:
        """Whether no one is left at the disease-free state."""
        return self.base is not None and is_empty(self.base.solution)

    @cached_property
    def dies_out(self) -> bool:
        """Whether the population shrinks for ever with its make-up unchanged, and so never comes to rest."""
        return self.is_empty and bool(self.equations.background) and self.background.is_scale_free

    @cached_property
    def is_restless(self) -> bool:
        """Whether the uninfected population swings away from its own steady state."""
        if not (self.base and self.uninfected):
            return False
        grid, x = self.base.solution.grid, self.base.solution.x
        return any(z.real > 0 and z.imag for z in spectrum(self.grids, grid, x, self.uninfected).values)

    @cached_property
    def lacks_slope(self) -> bool:
        """Whether the slopes of the rates jump between no infection and a trace of it."""
        if not (self.base and self.invaders and self.equations.may_lack_slope):
            return False
        grid, x = self.base.solution.grid, self.base.solution.x
        part, slopes = Part(grid, self.invaders), []
        for trace in (0.0, 1e-100):
            grid.evaluate(x + trace * (part.weights > 0) * (1 + grid.owner), "jacobian", lift=True)
            slopes.append(np.nan_to_num(grid.registers[part.entries[:, 2]]))
        return bool(
            (np.abs(slopes[1] - slopes[0]) > 1e-6 * np.abs(slopes).max(axis=(0, 2))[:, None] + 1e-30).any()
        )

    @cached_property
    def _growth_search(self) -> DominantSearch:
        assert self.base is not None
        known = self.base.solution
        size = self.population(known.grid, known.x)
        is_positive = bool(known.details and known.details.is_positive)
        # The rate goes as log R0, so near the threshold a preview's digits of R0 would leave it too few.
        is_delicate = self.grids.preview and known.details and abs(known.details.r0 - 1) < _NEAR_THRESHOLD
        grids = Grids(self.bound_program) if is_delicate else self.grids
        return DominantSearch(
            grids, self.invaders, partial(self.background.on, previous=known), size, is_positive
        )

    @cached_property
    def _may_grow(self) -> bool:
        """Whether there is a state at which a growth rate would mean something."""
        is_never_empty = not self.equations.infected and self.has_arrivals
        return bool(self.base and self.invaders) and not (self.dies_out or is_never_empty or self.lacks_slope)

    @cached_property
    def dominant(self) -> Dominant | None:
        """The rightmost eigenvalue of the states in focus; None where they have no growth rate."""
        guess = self.warm.growth_rate_at(self.generations.r0) if self.warm and self.generations else None
        if found := self._growth_search.find(self.mesh, guess) if self._may_grow else None:
            self.mesh = found.mesh
        return found

    @property
    def population_growth(self) -> float | None:
        """The growth rate of an uninfected population that has no steady size."""
        if self.base and self.equations.in_shares:
            return self.base.solution.grid.population_growth(self.base.solution.x)
        return None if self.base and not self.dies_out else self.background.growth_rate

    def threshold(self, with_growth: bool) -> Threshold:
        found = self.generations
        has_r0 = not (explanations.why_never_r0(self.equations) or self.dies_out or self.lacks_slope)
        has_signs = has_r0 and found is not None and not found.is_positive
        grown = self.dominant if with_growth or has_signs else None
        notes = list(self._notes(with_growth))
        error = max(self.base.error if self.base else 0.0, grown.error if grown else 0.0)
        rate = grown.value.real if grown else None
        without = Threshold(growth_rate=rate, notes=tuple(notes), error_estimate=error)
        if found is None or not has_r0:
            return without
        if has_signs and (objection := self._objection_to(found)):
            return replace(without, notes=(objection, *notes))
        routes = {} if set(found.routes) == {UNNAMED_ROUTE} else found.routes
        notes += [explanations.SIGNS] * has_signs
        return Threshold(found.r0, not self.has_arrivals, routes, rate, tuple(notes), error)

    def _objection_to(self, found: Generations) -> str | None:
        """Why R0 must be withheld, where the infected states do not only feed each other."""
        if found.has_negative_loop:
            return explanations.NEGATIVE_LOOP
        r0, slow = found.r0, 1e-7 * self.bound_program.pace
        rate = self.dominant.value.real if self.dominant else 0.0
        if (rate > slow and r0 < 1 + 1e-9) or (rate < -slow and r0 > 1 - 1e-9):
            return explanations.not_a_threshold(r0, rate)
        return None

    def _notes(self, with_growth: bool) -> Iterator[str]:
        equations = self.equations
        if reason := explanations.why_never_r0(equations):
            if not equations.infected and with_growth and (self.has_arrivals or self.dominant):
                small = "The growth rate is a small population's."
                reason = f"{reason} {explanations.NEVER_EMPTY if self.has_arrivals else small}"
            yield reason
        if self.base is None or self.dies_out:
            yield explanations.no_background(self._fate(), equations.model.file.no_steady_state)
        elif self.why_no_r0 and not reason:
            yield self.why_no_r0.message
        elif self.lacks_slope and not self.why_no_r0 and (equations.infected or not self.has_arrivals):
            yield explanations.NO_SLOPE
        elif self.is_empty and equations.background and self.generations and not self.generations.r0:
            yield explanations.NO_ONE_LEFT
        if self.has_arrivals and equations.infected:
            yield explanations.ARRIVALS
        if with_growth and self._may_grow and not self.dominant and not self.why_no_r0:
            yield explanations.GROWTH_IN_DOUBT if self._growth_search.is_in_doubt else explanations.AGES_OUT
        if equations.in_shares:
            yield explanations.in_shares(self.population_growth or 0.0)
        if other := self.background.less_the_infected:
            is_wanted = with_growth and not self.grids.preview
            yield explanations.of_whole_population(self.r0_if_pinned(other) if is_wanted else None)
        elif self.pinned:
            yield explanations.REPLACES_ITSELF
        if not has_seen_all(self.bound_program):
            yield CUT_SHORT

    def r0_if_pinned(self, program: BoundProgram) -> float | None:
        """R0 for the population that this program's conserved totals give, if it differs from R0 itself."""
        if not (self.base and self.equations.marks_new and self.generations and (r0 := self.generations.r0)):
            return None
        known = self.base.solution
        grid = Grid(program, known.grid.mesh, known.grid.order)
        if (free := newton(Part(grid, self.uninfected), grid.adopt(known.grid, known.x))) is not None:
            with suppress(NoFiniteR0):
                other = next_generation(Part(grid, self.invaders), free).r0
                return other if abs(other / r0 - 1) > 2e-3 else None
        return None

    def _fate(self) -> str | None:
        """What becomes of an uninfected population with no steady state, if that is established."""
        if self.dies_out:
            return "shrinks for ever"
        is_growing = (self.population_growth or 0.0) > 1e-9 * self.bound_program.pace
        return "grows without limit" if self.background.outcome == "unbounded" or is_growing else None
