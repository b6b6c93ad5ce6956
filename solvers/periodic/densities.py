"""One period of a model with age axes or delays, on the steady-state discretisation.

Each stage of a step is one solve with that time's Jacobian. Vectors here hold only the entries of the states
concerned, without the links, whose number may change with the kernel.
"""

from collections.abc import Callable, Hashable, Iterable
from copy import copy
from functools import partial

import numpy as np

from solvers.arrays import Floats
from solvers.periodic.background import periodic_course
from solvers.periodic.grids import TimedGrids
from solvers.periodic.krylov import Map, Unresolved, dominant, fixed_point
from solvers.periodic.seasons import Seasons
from solvers.periodic.timetable import DIAGONAL, Timetable, stages
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part, group
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.threshold.growth import Renewal

_MOST_KEPT = 2e7
"""The numbers in the factored stages that are kept from one pass to the next: 160 MB."""
_OVERHEAD, _BUILDING = 600, 20
"""The work of a stage's solve beside its unknowns, and how many solves its factoring costs."""
_BLOCKS = ("corner", "rows", "columns", "local")


class _Stage:
    """Solves Y = base + DIAGONAL h (J - shift) Y. Given `source`, it is added to the rates."""

    def __init__(self, jacobian: Jacobian, width: float, shift: float) -> None:
        self._rate, part = 1 / (DIAGONAL * width), jacobian.part
        self._resolvent, self._size = jacobian.shifted(self._rate + shift), part.grid.size
        (self._entries,) = part.weights.nonzero()
        self.numbers = jacobian.local.size + 2 * jacobian.rows.size + part.grid.size * part.grid.order
        self.constant: Floats | float = 0.0
        """What the sources add to Y."""

    def __call__(self, base: Floats) -> Floats:
        padded = np.zeros(self._size)
        padded[self._entries] = self._rate * base
        return self._resolvent(padded)[self._entries]

    def linearise_at(self, x: Floats, rates: Floats) -> None:
        """Sets the sources, so that the stage's equations have these `rates` at `x`."""
        own = x[self._entries]
        self.constant = own - self(own) + self._resolvent(rates)[self._entries]


class DensityPeriod:
    """The infected states' linear equations, along the disease-free solution."""

    def __init__(self, seasons: Seasons, timetable: Timetable, mesh: Mesh, order: int) -> None:
        self._seasons, self._timetable, invasion = seasons, timetable, seasons.invasion
        self._grids = TimedGrids(seasons, timetable, mesh, order)
        self._grid = grid = self._grids.at(0)
        self._healthy, self._infected = invasion.uninfected, invasion.invaders
        self._mode = np.ones(np.count_nonzero(Part(grid, self._infected).weights))
        if seasons.background_varies:
            self._course = self._periodic_background()
        else:
            assert invasion.base
            x = grid.adopt(invasion.base.solution.grid, invasion.base.solution.x)
            own = x[Part(grid, self._healthy).weights > 0]
            self._course = np.broadcast_to(own, (*timetable.times.shape, len(own)))

    def log_multiplier(self, gain: float, shift: float) -> float:
        """The logarithm of an outbreak's growth in a period. `shift` is a guess at its growth rate."""

        def build(index: int, width: float) -> _Stage:
            return _Stage(self._jacobian(self._grids.at(index), index, gain), width, shift)

        stage_at = self._kept(build, is_shared=not self._seasons.background_varies)
        # A trace of every state is added, in case another strain leads at this gain.
        start = np.abs(self._mode) + 1e-4 * np.abs(self._mode).mean()
        hasten = self._hastener(lambda grid, index: self._jacobian(grid, index, gain), shift)
        radius, self._mode = dominant(partial(self._across, stage_at, self._infected), start, hasten)
        return float(np.log(radius) + shift * self._seasons.period)

    def averaged(self) -> tuple[float | None, float]:
        """The R0 of the equations with each coefficient at its mean, and a guess at their growth rate."""
        losses, whole = self._mean_jacobian(0.0), self._mean_jacobian(1.0)
        grid, slots, resolvent = whole.part.grid, whole.part.slots, losses.shifted()
        corner, rows, columns, local = (getattr(whole, name) - getattr(losses, name) for name in _BLOCKS)

        def next_generation(x: Floats) -> Floats:
            cases, densities = np.zeros(grid.size), x[grid.border :]
            cases[slots] = corner @ x[slots] + rows @ densities
            within = (local * densities.reshape(len(local), -1)).sum(axis=1).ravel()
            cases[grid.border :] = x[slots] @ columns + within
            return resolvent(cases)

        rate, ends = Renewal(whole).growth_rate(None, 1e-4), Renewal(losses)
        guess = rate if rate is not None and np.isfinite(rate) else 0.0
        if ends.lone_rate >= 0 or ends.radius(0.0) >= 1:
            return None, guess
        return dominant(next_generation, whole.part.is_free.astype(float))[0], guess

    def _mean_jacobian(self, gain: float) -> Jacobian:
        kernels, weights = self._grids.with_mean_kernels(), self._timetable.weights.ravel()
        shares: dict[Hashable, tuple[int, float]] = {}
        for index, reading in enumerate(self._grids.readings):
            key = index if self._seasons.background_varies else reading
            shares[key] = index, shares.get(key, (0, 0.0))[1] + weights[index]
        return _mean(
            (share, self._jacobian(self._grids.at(index, kernels), index, gain))
            for index, share in shares.values()
        )

    def _hastener(self, jacobian_on: Callable[[Grid, int], Jacobian], shift: float) -> Map:
        """A rough inverse of 1 - (the map of a period), from the mean rates at a few times.

        Without it, what takes a lifetime to fade would take a pass for each period of that lifetime.
        """
        picked = np.searchsorted(self._timetable.times[:, 0], (np.arange(8) + 0.4) / 8 * self._seasons.period)
        indices = np.minimum(picked, len(self._timetable.widths) - 1) * self._timetable.times.shape[1]
        mean = _mean(
            (1 / 8, jacobian_on(self._grids.at(index, self._grid), index)) for index in indices.tolist()
        )
        # The stage solves with 1/1000 of a period's pace, and returns that pace times the solution.
        slow = _Stage(mean, 1e3 * self._seasons.period / DIAGONAL, shift)
        return lambda residual: residual + 1e3 * slow(residual)

    def _vector(self, grid: Grid, healthy: Floats) -> Floats:
        x = grid.empty()
        x[grid.weights * grid.mask(self._healthy) > 0] = healthy
        return x

    def _jacobian(self, grid: Grid, index: int, gain: float) -> Jacobian:
        x = self._vector(grid, self._course[divmod(index, self._course.shape[1])])
        x[grid.gain] = gain
        if not (jacobian := Jacobian(Part(grid, self._infected), x, lift=True)).is_finite():
            raise Unresolved("The incidence has no finite slope where no one is infected.")
        if dilution := self._seasons.dilution:
            own = list(jacobian.part.densities)
            jacobian.local[own, own] -= dilution
            jacobian.corner -= dilution * np.diag(jacobian.part.mass)
        return jacobian

    def _kept(self, build: Callable[[int, float], _Stage], is_shared: bool) -> Callable[[int, int], _Stage]:
        """The stage by its step and place. Stages are kept as far as memory allows, and shared if alike."""
        kept: dict[Hashable, _Stage] = {}
        widths, count = self._timetable.widths.tolist(), self._timetable.times.shape[1]

        def stage_at(step: int, place: int) -> _Stage:
            index = step * count + place
            key = (self._grids.readings[index], widths[step]) if is_shared else index
            if (stage := kept.get(key)) is None:
                stage = build(index, widths[step])
                self._seasons.spend(_BUILDING * (_OVERHEAD + self._grid.size))
                if len(kept) * stage.numbers < _MOST_KEPT:
                    kept[key] = stage
            return stage

        return stage_at

    def _across(
        self,
        stage_at: Callable[[int, int], _Stage],
        states: frozenset[str],
        y: Floats,
        course: Floats | None = None,
    ) -> Floats:
        """`y` one period later. Given a `course` to fill with the stages, the sources act too."""

        def solve(step: int, place: int, base: Floats) -> Floats:
            stage = stage_at(step, place)
            return stage(base) if course is None else stage(base) + stage.constant

        self._seasons.spend(self._timetable.times.size * (_OVERHEAD + self._grid.size))
        for step in range(len(self._timetable.widths)):
            found = stages(partial(solve, step), y)
            y = self._pulsed(step, states, found[-1]) if step in self._timetable.pulses else found[-1]
            if course is not None:
                course[step] = found
        return y

    def _pulsed(self, step: int, states: frozenset[str], y: Floats) -> Floats:
        grid = self._grid
        x, is_own = np.zeros(grid.size), grid.weights * grid.mask(states) > 0
        x[is_own] = y
        for time, pulse in self._timetable.pulses[step]:
            source = grid.part(x, pulse.source)
            ages = grid.axes[pulse.axis].ages[: len(source)] if pulse.axis else None
            moved = self._seasons.problem.evaluate(pulse.share, a=ages, t=time) * source
            source -= moved
            if pulse.target in states:
                grid.part(x, pulse.target)[:] += moved
        return x[is_own]

    def _periodic_background(self) -> Floats:
        seasons, grid, times = self._seasons, self._grid, self._timetable.times
        part, x = Part(grid, self._healthy), grid.initial(self._healthy)
        is_own, is_linear = part.weights > 0, seasons.equations.has_linear_background
        guess = np.broadcast_to(x[is_own], (*times.shape, is_own.sum()))
        if not is_linear:
            guess, shape = guess.copy(), np.abs(x) + 1e-3 * (np.abs(x[is_own]).mean() or 1.0)
            for name, totals in seasons.rough_background(times).items():
                own = grid.mask([name])[is_own] > 0
                guess[..., own] = totals[..., None] * shape[is_own][own] / grid.totals(shape)[name]
        return periodic_course(self._improved, guess, part.weights[is_own], is_linear)

    def _improved(self, course: Floats) -> Floats:
        """The periodic solution of the uninfected states' equations, linearised along `course`."""

        def state_on(grid: Grid, index: int) -> Floats:
            return grid.lifted(self._vector(grid, course[divmod(index, course.shape[1])]))

        def jacobian_on(grid: Grid, index: int) -> Jacobian:
            return Jacobian(Part(grid, self._healthy), state_on(grid, index))

        def build(index: int, width: float) -> _Stage:
            x = state_on(grid := self._grids.at(index), index)
            stage = _Stage(Jacobian(Part(grid, self._healthy), x), width, 0.0)
            stage.linearise_at(x, grid.residual(x))
            return stage

        stage_at = self._kept(build, is_shared=self._seasons.equations.has_linear_background)
        across, better, first = (
            partial(self._across, stage_at, self._healthy),
            np.empty(course.shape),
            course[0, 0],
        )
        across(fixed_point(across, first, across(first, better), self._hastener(jacobian_on, 0.0)), better)
        return better


def _mean(parts: Iterable[tuple[float, Jacobian]]) -> Jacobian:
    """The sum of Jacobians on like grids, each times its share."""
    mean = None
    for share, jacobian in parts:
        if mean is None:
            mean = copy(jacobian)
            for name in _BLOCKS:
                setattr(mean, name, np.zeros_like(getattr(jacobian, name)))
        mean.feeds = mean.feeds | jacobian.feeds
        for name in _BLOCKS:
            getattr(mean, name)[:] += share * getattr(jacobian, name)
    assert mean
    mean.groups = group(mean.feeds, mean.part.densities)
    return mean
