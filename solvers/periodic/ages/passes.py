"""Carries linear equations across one period, on the steady-state discretisation.

Each stage of a step is one solve with that time's Jacobian. Vectors here hold only the entries of the states
concerned, without the links, whose number may change with the kernel.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from copy import copy
from functools import partial

import numpy as np

from solvers.arrays import Floats
from solvers.periodic.ages.grids import TimedGrids
from solvers.periodic.krylov import Map
from solvers.periodic.seasons import Seasons
from solvers.periodic.timetable import DIAGONAL, Timetable, stages
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part, group

_MOST_KEPT = 2e7
"""The numbers in the factored stages that are kept from one pass to the next: 160 MB."""
_OVERHEAD, _BUILDING = 600, 20
"""The work of a stage's solve beside its unknowns, and how many solves its factoring costs."""
BLOCKS = ("corner", "rows", "columns", "local")


class Stage:
    """Solves Y = base + DIAGONAL h (J - shift) Y."""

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


StageAt = Callable[[int, int], Stage]
"""A stage by its step and its place in the step."""


class Passes:
    """Passes across the period for one set of `states`."""

    def __init__(
        self, seasons: Seasons, timetable: Timetable, grids: TimedGrids, states: frozenset[str]
    ) -> None:
        self._seasons, self._timetable, self._grids, self._states = seasons, timetable, grids, states
        self._grid = grids.at(0)
        self.weights = (weights := Part(self._grid, states).weights)[weights > 0]
        """They turn a vector into the total of the states."""

    def whole(self, grid: Grid, y: Floats) -> Floats:
        """A vector of these states as one of the grid, with all other states zero."""
        x = grid.empty()
        x[grid.weights * grid.mask(self._states) > 0] = y
        return x

    def own(self, grid: Grid, x: Floats) -> Floats:
        """The reverse of `whole`. The grid's entries may be the last axis of a larger array."""
        return x[..., grid.weights * grid.mask(self._states) > 0]

    def kept(self, build: Callable[[int, float], Stage], is_shared: bool) -> StageAt:
        """Stages are kept as far as memory allows, and shared if alike."""
        kept: dict[Hashable, Stage] = {}
        widths, count = self._timetable.widths.tolist(), self._timetable.times.shape[1]

        def stage_at(step: int, place: int) -> Stage:
            index = step * count + place
            key = (self._grids.readings[index], widths[step]) if is_shared else index
            if (stage := kept.get(key)) is None:
                stage = build(index, widths[step])
                self._seasons.spend(_BUILDING * (_OVERHEAD + self._grid.size))
                if len(kept) * stage.numbers < _MOST_KEPT:
                    kept[key] = stage
            return stage

        return stage_at

    def across(
        self, stage_at: StageAt, y: Floats, course: Floats | None = None, *, moved: Mapping[int, Floats] = {}
    ) -> Floats:
        """`y` one period later. Given a `course` to fill with the stages, the sources act too.

        `moved` holds, by step, what the pulses change where that is known beforehand, and NaN elsewhere.
        """

        def solve(step: int, place: int, base: Floats) -> Floats:
            stage = stage_at(step, place)
            return stage(base) if course is None else stage(base) + stage.constant

        self._seasons.spend(self._timetable.times.size * (_OVERHEAD + self._grid.size))
        for step in range(len(self._timetable.widths)):
            found = stages(partial(solve, step), y)
            y = self._pulsed(step, found[-1]) if step in self._timetable.pulses else found[-1]
            if step in moved:
                y = np.where(np.isnan(moved[step]), y, found[-1] + (0.0 if course is None else moved[step]))
            if course is not None:
                course[step] = found
        return y

    def hastener(self, jacobian_on: Callable[[Grid, int], Jacobian], shift: float) -> Map:
        """A rough inverse of 1 - (the map of a period), from the mean rates at a few times.

        Without it, what takes a lifetime to fade would take a pass for each period of that lifetime.
        """
        picked = np.searchsorted(self._timetable.times[:, 0], (np.arange(8) + 0.4) / 8 * self._seasons.period)
        indices = np.minimum(picked, len(self._timetable.widths) - 1) * self._timetable.times.shape[1]
        mean = mean_jacobian(
            (1 / 8, jacobian_on(self._grids.at(index, self._grid), index)) for index in indices.tolist()
        )
        # The stage solves with 1/1000 of a period's pace, and returns that pace times the solution.
        slow = Stage(mean, 1e3 * self._seasons.period / DIAGONAL, shift)
        return lambda residual: residual + 1e3 * slow(residual)

    def _pulsed(self, step: int, y: Floats) -> Floats:
        grid = self._grid
        x = self.whole(grid, y)
        for time, pulse in self._timetable.pulses[step]:
            source = grid.part(x, pulse.source)
            ages = grid.axes[pulse.axis].ages[: len(source)] if pulse.axis else None
            moved = self._seasons.problem.evaluate(pulse.share, a=ages, t=time) * source
            source -= moved
            if pulse.target in self._states:
                grid.part(x, pulse.target)[:] += moved
        return self.own(grid, x)


def mean_jacobian(parts: Iterable[tuple[float, Jacobian]]) -> Jacobian:
    """The sum of Jacobians on like grids, each times its share."""
    mean = None
    for share, jacobian in parts:
        if mean is None:
            mean = copy(jacobian)
            for name in BLOCKS:
                setattr(mean, name, np.zeros_like(getattr(jacobian, name)))
        mean.feeds = mean.feeds | jacobian.feeds
        for name in BLOCKS:
            getattr(mean, name)[:] += share * getattr(jacobian, name)
    assert mean
    mean.groups = group(mean.feeds, mean.part.densities)
    return mean
