"""The steady-state discretisation at each time of a period."""

from dataclasses import replace

import numpy as np

from models.errors import LimitError
from models.formulas.algebra import add, times
from models.formulas.expression import TIME, Expr, Number, rewrite, variables
from solvers.arrays import Floats
from solvers.periodic.ages.cohorts import CohortEquations, followed_axes
from solvers.periodic.seasons import Seasons
from solvers.periodic.timetable import Timetable
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.mesh import AxisMesh, Mesh, resolving

_MOST_WAVES, _MOST_ELEMENTS_FOR_WAVES = 30, 60
_MOST_KERNELS = 700


def first_mesh(seasons: Seasons) -> Mesh:
    """A mesh for the rates at t = 0, with edges for the pulses, and for the waves that seasons send along."""
    problem, invasion = seasons.problem, seasons.invasion
    mesh = dict(invasion.dominant.mesh if invasion.dominant else invasion.mesh)
    for pulse in problem.time_pulses:
        if pulse.axis:
            ages, old = problem.breaks([pulse.share], pulse.axis, t=pulse.time).points, mesh[pulse.axis]
            edges = old.with_edges(ages, 0.0).edges
            mesh[pulse.axis] = AxisMesh(np.union1d(old.cuts, ages[np.isin(ages, edges)]), edges)
    finer = resolving(mesh, 2 * np.pi / seasons.period, _MOST_ELEMENTS_FOR_WAVES)
    carries_waves = seasons.background_varies and not _has_only_cohorts(seasons, followed_axes(seasons))
    for state in seasons.equations.model.states.values():
        has_waves = state.boundary != Number(0.0) if state.name in invasion.invaders else carries_waves
        # Waves too short for the finest mesh are best damped at once. They all but cancel in every integral.
        if state.axis and has_waves and np.ptp(problem.spans[state.axis]) <= _MOST_WAVES * seasons.period:
            mesh[state.axis] = finer[state.axis]
    return mesh


def _has_only_cohorts(seasons: Seasons, followed: list[CohortEquations]) -> bool:
    """Whether the uninfected are all in cohorts that can be followed with nothing else known."""
    states, axes = {name for each in followed for name in each.states}, seasons.equations.model.axes
    return states == seasons.invasion.uninfected and not any(
        each.inputs or axes[each.axis].is_open for each in followed
    )


class TimedGrids:
    """Grids on one mesh, by the index of a stage in the flattened timetable."""

    def __init__(self, seasons: Seasons, timetable: Timetable, mesh: Mesh, order: int) -> None:
        self._problem, self._mesh, self._order = seasons.problem, mesh, order
        self._bound, self._times = BoundProgram.of(seasons.problem), timetable.times.ravel()
        self._seasons, value_of = seasons, seasons.problem.evaluator(t=self._times)
        self._scheduled = {name: value_of(formula) for name, formula in seasons.problem.schedules.items()}
        self.readings = seasons.readings(seasons.clocks, self._times)
        """Stages with equal readings have equal rates."""
        self._kernel_readings = seasons.readings(seasons.kernel_clocks, self._times)
        self.followed = followed_axes(seasons)
        """The axes on which the uninfected are followed cohort by cohort."""
        self.has_only_cohorts = _has_only_cohorts(seasons, self.followed)
        self._with_kernel: dict[tuple[float, ...], Grid] = {}
        if len(set(self._kernel_readings)) > _MOST_KERNELS:
            raise LimitError(
                "The kernel of mix() changes too often. Write it as a sum of fixed kernels, each in its own "
                "mix() with a factor that depends on t."
            )

    def _bound_at(self, stage: int) -> BoundProgram:
        problem = self._problem
        if self._scheduled:
            now = {name: float(np.asarray(values)[stage]) for name, values in self._scheduled.items()}
            problem = replace(problem, values={**problem.values, **now})
        return replace(self._bound, problem=problem, extra={"#t": float(self._times[stage])})

    def at(self, stage: int, kernels_of: Grid | None = None) -> Grid:
        """The grid with the rates of this stage, and with its kernels unless another grid's are given."""
        if kernels_of is None:
            if (reading := self._kernel_readings[stage]) not in self._with_kernel:
                self._with_kernel[reading] = Grid(self._bound_at(stage), self._mesh, self._order)
            kernels_of = self._with_kernel[reading]
        return kernels_of.rebound(self._bound_at(stage))

    def with_mean_kernels(self) -> Grid:
        """A grid whose kernels are their means over the period."""
        seasons, shares = self._seasons, dict[tuple[float, ...], list[float]]()
        timetable = Timetable(seasons, 0)
        moments = timetable.times.ravel()
        readings = seasons.readings(seasons.kernel_clocks, moments)
        for reading, time, weight in zip(readings, moments, timetable.weights.ravel(), strict=True):
            shares.setdefault(reading, [time, 0.0])[1] += weight
        if len(shares) == 1:
            return self.at(0)
        problem = self._problem

        def held(kernel: Expr, time: float) -> Expr:
            return rewrite(kernel, lambda node: Number(float(time)) if node == TIME else node)

        class MeanGrid(Grid):
            def _moments(self, kernel: Expr, axis: str) -> tuple[Floats, Floats]:
                if "t" in variables(written := problem.written_out(kernel)):
                    kernel = _sum([times(Number(float(w)), held(written, t)) for t, w in shares.values()])
                return super()._moments(kernel, axis)

        return MeanGrid(self._bound, self._mesh, self._order)


def _sum(terms: list[Expr]) -> Expr:
    """As a balanced tree, since a long chain would be too deep to walk."""
    half = len(terms) // 2
    return add(_sum(terms[:half]), _sum(terms[half:])) if half else terms[0]
