"""The uninfected through one period: at rest, on the mesh, or cohort by cohort where there are campaigns."""

from functools import partial

import numpy as np
from scipy.interpolate import PchipInterpolator

from solvers.arrays import Floats
from solvers.periodic.ages.cohorts import CohortEquations, Cohorts, Inputs
from solvers.periodic.ages.grids import TimedGrids
from solvers.periodic.ages.passes import Passes, Stage
from solvers.periodic.background import Course, periodic_course
from solvers.periodic.krylov import dominant, fixed_point
from solvers.periodic.seasons import Seasons
from solvers.periodic.timetable import Timetable
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part

_MOST_ROUNDS, _SETTLED = 6, 1e-7
"""Of solving in turn for the cohorts and for the totals that they read."""
_INSTANT = 1e-7
"""The share of a period between a pulse and the times at which its effect is read."""


class DensityBackground:
    def __init__(self, seasons: Seasons, timetable: Timetable, grids: TimedGrids) -> None:
        self._seasons, self._timetable, self._grids = seasons, timetable, grids
        self._grid, self._healthy = grids.at(0), seasons.invasion.uninfected
        self._passes = Passes(seasons, timetable, grids, self._healthy)
        self._moved: dict[int, Floats] = {}
        if not seasons.background_varies:
            assert seasons.invasion.base
            base = seasons.invasion.base.solution
            course = Course(self._throughout(self._grid.adopt(base.grid, base.x)), seasons.steady_growth_rate)
        elif grids.followed:
            course = self._through_campaigns()
        else:
            course = self._on_the_mesh()
        self._values, self.growth_rate = course.values, course.growth_rate
        """`growth_rate` is that of a population in shares, which an outbreak must outgrow."""

    def at(self, grid: Grid, index: int) -> Floats:
        """The state at a stage of the flattened timetable. Its links are not set."""
        return self._passes.whole(grid, self._values[divmod(index, self._values.shape[1])])

    def _throughout(self, x: Floats) -> Floats:
        own = self._passes.own(self._grid, x)
        return np.broadcast_to(own, (*self._timetable.times.shape, len(own)))

    def _through_campaigns(self) -> Course:
        """The cohorts, and from the mesh all else: scalars, open tails, and the totals that cohorts read."""
        period, times = self._seasons.period, self._timetable.times
        if self._grids.has_only_cohorts:
            values = self._entries(self._cohorts({}, 0.0), times.ravel())
            return Course(values.reshape(*times.shape, -1))
        course = self._on_the_mesh()
        inputs = self._inputs(course)
        cohorts = self._cohorts(inputs, course.growth_rate)
        # The mesh is told how many each campaign moves. In shares it must stay homogeneous, and is not.
        for _ in range(0 if self._seasons.is_in_shares else _MOST_ROUNDS):
            for step, acts in self._timetable.pulses.items():
                moments = acts[0][0] + _INSTANT * period * np.array([-1, 1])
                self._moved[step] = np.diff(self._entries(cohorts, moments), axis=0)[0]
            course = self._on_the_mesh(course.values)
            before, inputs = inputs, self._inputs(course)
            if all(np.allclose(inputs[name](times), before[name](times), _SETTLED, 0) for name in inputs):
                break
            cohorts = self._cohorts(inputs, 0.0)
        exact = self._entries(cohorts, times.ravel()).reshape(course.values.shape)
        return Course(np.where(np.isnan(exact), course.values, exact), course.growth_rate)

    def _cohorts(self, inputs: Inputs, growth_rate: float) -> dict[CohortEquations, Cohorts]:
        grid = self._grid
        return {
            each: Cohorts(self._seasons, each, grid.mesh[each.axis], grid.shape, inputs, growth_rate)
            for each in self._grids.followed
        }

    def _entries(self, cohorts: dict[CohortEquations, Cohorts], times: Floats) -> Floats:
        """A vector for each time, which is NaN where the cohorts do not give it."""
        grid = self._grid
        x = np.full((len(times), grid.size), np.nan)
        for equations, found in cohorts.items():
            for name, values in zip(equations.states, found.projected(times).swapaxes(0, 1), strict=True):
                start = grid.starts[grid.program.index[name]]
                x[:, start : start + values.shape[1]] = values
        return self._passes.own(grid, x)

    def _inputs(self, course: Course) -> Inputs:
        """What the cohorts read, interpolated between the ends of the steps."""
        wanted = sorted({name for each in self._grids.followed for name in each.inputs})
        steps, places = self._timetable.times.shape
        rows = []
        for step in range(steps):
            grid = self._grids.at(places * (step + 1) - 1)
            x = grid.lifted(self._passes.whole(grid, course.values[step, -1]))
            rows.append([x[grid.starts[grid.program.index[name]]] for name in wanted])
        ends = (self._timetable.times[:, -1] + self._seasons.period * np.arange(-1, 2)[:, None]).ravel()
        return {
            name: PchipInterpolator(ends, values)
            for name, values in zip(wanted, np.tile(rows, (3, 1)).T, strict=True)
        }

    def _on_the_mesh(self, guess: Floats | None = None) -> Course:
        guess = self._first_guess() if guess is None else guess
        return periodic_course(self._seasons, self._improved, guess, self._passes.weights)

    def _first_guess(self) -> Floats:
        seasons, grid = self._seasons, self._grid
        guess = self._throughout(x := grid.initial(self._healthy))
        if not seasons.equations.has_linear_background:
            guess, shape = guess.copy(), np.abs(x) + 1e-3 * (np.abs(guess[0, 0]).mean() or 1.0)
            for name, totals in seasons.rough_background(self._timetable.times).items():
                is_own = self._passes.own(grid, grid.mask([name])) > 0
                profile = self._passes.own(grid, shape)[is_own] / grid.totals(shape)[name]
                guess[..., is_own] = totals[..., None] * profile
        return guess

    def _improved(self, course: Course, in_shares: bool) -> Course:
        """The solution that repeats, or grows by a factor, of the equations linearised along `course`."""
        passes, shift = self._passes, course.growth_rate

        def state_on(grid: Grid, index: int) -> Floats:
            return grid.lifted(passes.whole(grid, course.values[divmod(index, course.values.shape[1])]))

        def jacobian_on(grid: Grid, index: int) -> Jacobian:
            return Jacobian(Part(grid, self._healthy), state_on(grid, index))

        def build(index: int, width: float) -> Stage:
            x = state_on(grid := self._grids.at(index), index)
            stage = Stage(Jacobian(Part(grid, self._healthy), x), width, shift)
            if not in_shares:
                stage.linearise_at(x, grid.residual(x))
            return stage

        stage_at = passes.kept(build, is_shared=self._seasons.equations.has_linear_background)
        across = partial(passes.across, stage_at, moved=self._moved)
        better, first, hasten = (
            np.empty(course.values.shape),
            course.values[0, 0],
            passes.hastener(jacobian_on, shift),
        )
        if not in_shares:
            across(fixed_point(across, first, across(first, better), hasten), better)
            return Course(better)
        factor, start = dominant(across, first + 1e-4 * np.abs(first).mean(), hasten)
        across(start / (start @ passes.weights), better)
        rate = np.log(factor) / self._seasons.period
        return Course(better * np.exp(-rate * self._timetable.times)[..., None], shift + rate)
