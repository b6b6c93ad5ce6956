"""Runs a problem at one level of refinement. Each level halves the cells and the steps of the one before."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats
from solvers.cohorts import layout as at
from solvers.cohorts.compiled import kernel_address
from solvers.cohorts.failures import breakdown
from solvers.cohorts.stepping.frames import Film, new_film
from solvers.cohorts.stepping.recording import new_recorder
from solvers.cohorts.stepping.step import SETTLED, Cohorts
from solvers.cohorts.stepping.time_loop import CLOCK, FLOOR, OUT_OF_WORK, PLAN_SIZE, Course, advance_to_end
from solvers.cohorts.tabulation.coefficients import Coefficients, as_table, coarsened
from solvers.cohorts.tabulation.grid import AxisGrid
from solvers.cohorts.tabulation.start import Start
from solvers.cohorts.tabulation.timetable import knot_spacing, stretches

_MAX_VALUES = 4_000_000
_TABULATED_LEVEL = 3
"""Coarser tables are averaged down from this level, which saves work and misses no narrow peak."""
_ITERATION_COST = 100
"""The work of an iteration apart from its cells, in updates of one density in one cell."""
_SLIVER = 1e-6
"""A step this short on each side of a break shows the outputs' values right at it."""
_CHATTER = 2.0**-8


class OutOfWork(Exception):
    """The level would need more work than is left."""


@dataclass(frozen=True)
class Level:
    """Columns are in the order of the layout."""

    totals: Floats  # [time, state]
    outputs: Floats  # [time, output]
    cumulative: Floats  # [time, output]
    peaks: Floats  # of each state's total, over all steps
    extremes: Floats  # as the recorder keeps them, for the states and then the outputs
    film: Film
    steps: int
    work: float
    is_stiff: bool
    """Whether some loss was too fast for the midpoint rule at this level's steps."""


class Levels:
    """Level 0 must run first, since it plans the steps of the others."""

    def __init__(
        self,
        coefficients: Coefficients,
        start: Start,
        grids: Mapping[str, AxisGrid],
        times: Floats,
        t_end: float,
    ) -> None:
        self.coefficients, self.start, self.grids, self.times, self.t_end = (
            coefficients,
            start,
            grids,
            times,
            t_end,
        )
        self.layout = coefficients.layout
        self._address = kernel_address(coefficients.problem.model)
        self._constants = coefficients.constant_values()
        self.longest = min((grid.width for grid in grids.values()), default=t_end / 16)
        while self.longest > t_end / 8:
            self.longest /= 2
        self._spacing = knot_spacing(coefficients, self.longest, t_end) if coefficients.moving else None
        self.longest = self._spacing or self.longest
        sliver, breaks = _SLIVER * self.longest, coefficients.breaks_in_time
        stops = {
            sliver,
            t_end - sliver,
            *(stop for t in breaks.tolist() for stop in (t - sliver, t, t + sliver)),
        }
        self._stops = np.array([*sorted(stop for stop in stops if 0 < stop < t_end), t_end])
        self._plan, self._entries = np.empty((PLAN_SIZE, 2)), 1
        self._plan[0] = 0.0, self.longest
        self._averages: dict[str, Floats] = {}

    def run(self, level: int, tolerance: float, work_limit: float, frame_times: Floats, bins: int) -> Level:
        """`tolerance` is how closely the iterations of a step must agree."""
        layout, shrink = self.layout, 0.5**level
        grids = {name: grid.refined(level) for name, grid in self.grids.items()}
        strides = [grid.cells + at.PADDING for grid in grids.values()]
        rows = [len(axis.densities) * stride for axis, stride in zip(layout.axes, strides, strict=True)]
        tables = [len(axis.tables) * stride for axis, stride in zip(layout.axes, strides, strict=True)]
        cost = _ITERATION_COST + 5.0 * len(layout.states) + sum(rows) + sum(tables) / 4
        if sum(rows + tables) > _MAX_VALUES or 2 * cost * self.t_end / (self.longest * shrink) > work_limit:
            raise OutOfWork
        first_rows = list(accumulate(rows, initial=len(layout.scalars)))
        first_tables = list(accumulate(tables, initial=self._constants.size))
        rates, state, totals = self._tabulate(level)
        mixers = self.coefficients.mixers(grids, first_tables)
        cost += mixers.weights.size / 4
        if self._spacing:
            cost += 4 * sum(grids[moving.axis].cells for moving in self.coefficients.moving if moving.axis)

        cohorts = self._cohorts(grids, first_rows, first_tables, state)
        iterations = work_limit / cost
        clock = self._clock(level, tolerance, iterations)
        states = len(layout.states)
        course = Course(
            clock, self._stops, self._plan, totals, np.zeros(states), FLOOR * (totals[:states] == 0)
        )
        ends = new_recorder(self.times, totals.size)
        middles = new_recorder(self.times, len(layout.outputs))
        lengths = np.array([grid.end - grid.start for grid in grids.values()])
        film = new_film(frame_times, lengths, states - len(layout.scalars), bins, max(strides, default=0))
        spacing = self._spacing and self._spacing * shrink
        for schedule in stretches(
            self.coefficients, grids, dict(zip(grids, first_tables, strict=False)), spacing, self.t_end
        ):
            outcome = advance_to_end(
                self._address, course, cohorts, rates, schedule, mixers, ends, middles, film
            )
            if outcome == OUT_OF_WORK:
                raise OutOfWork
            if outcome != SETTLED:
                t = float(clock["t"][0])
                when = f"t = {t:.4g}" if t > _SLIVER * self.longest else "the start"
                raise breakdown(self.coefficients.problem.model, layout, outcome, cohorts, when)
        self._entries = int(clock["entries"][0])
        work = (iterations - float(clock["iterations_left"][0])) * cost
        values, steps = ends.values, int(clock["steps"][0])
        return Level(
            values[:, :states],
            middles.values,
            values[:, states:],
            ends.peaks[:states],
            np.concatenate([ends.extremes[..., :states], middles.extremes], axis=2),
            film,
            steps,
            work,
            bool(cohorts.peaks[layout.stiffness] > 2),
        )

    def _clock(self, level: int, tolerance: float, iterations: float) -> NDArray[Any]:
        clock = np.zeros(1, CLOCK)
        clock["shrink"], clock["is_planning"], clock["entries"] = 0.5**level, not level, self._entries
        clock["step"] = clock["longest"] = longest = self.longest * 0.5**level
        clock["tolerance"], clock["iterations_left"] = tolerance, iterations
        # A state held at the threshold of a where() flips it to and fro, however short the step.
        clock["chatter_step"] = _CHATTER * longest if self.layout.has_thresholds else 0.0
        return clock

    def _tabulate(self, level: int) -> tuple[Floats, Floats, Floats]:
        """`rates`, the state at time zero, and its totals (with room for the outputs)."""
        scalars = [self.start.values[name] or 0.0 for name in self.layout.scalars]
        rates, state, totals = [self._constants], [np.array(scalars)], [np.array(scalars)]
        for axis in self.layout.axes:
            grid = self.grids[axis.name].refined(level)
            if axis.name not in self._averages or self._averages[axis.name].shape[1] <= grid.cells:
                self._averages[axis.name] = self._average(axis, max(level, _TABULATED_LEVEL))
            averages = coarsened(self._averages[axis.name], grid.cells)
            tables, densities = averages[: len(axis.tables)], averages[len(axis.tables) :]
            rows = np.zeros((len(densities), grid.cells + at.PADDING))
            rows[:, 1 : grid.cells + 1] = densities[:, :-1]
            rows[:, grid.cells + 2] = densities[:, -1] / at.TAIL_WIDTH
            rates.append(as_table(tables).ravel())
            state.append(rows.ravel())
            totals.append(densities[:, :-1].sum(axis=1) * grid.width + densities[:, -1])
        return (
            np.concatenate(rates),
            np.concatenate(state),
            np.concatenate([*totals, np.zeros(len(self.layout.outputs))]),
        )

    def _average(self, axis: at.AxisLayout, level: int) -> Floats:
        """The axis's tables and then its initial densities, each with the open class's value last."""
        grid = self.grids[axis.name].refined(level)
        cells = self.coefficients.quadrature(axis.name, grid)
        inside = cells.ages < grid.end
        initial = np.zeros((len(axis.densities), inside.size))
        ages = cells.ages[inside]
        for row, name in zip(initial, axis.densities, strict=True):
            row[: ages.size], row[-1] = self.start.profile(name, ages), self.start.tails.get(name, 0.0)
        initial[initial < at.VANISHING] = 0.0
        tables = self.coefficients.averages(axis.name, cells)
        return np.concatenate([tables, cells.averages(initial)])

    def _cohorts(
        self, grids: Mapping[str, AxisGrid], rows: list[int], tables: list[int], state: Floats
    ) -> Cohorts:
        layout, unknowns = self.layout, self.layout.unknowns
        found = unknowns + len(layout.states) + 2 * len(layout.outputs)
        axes = [
            (grids[a.name].cells, rows[k], tables[k], len(a.densities), at.STALE)
            for k, a in enumerate(layout.axes)
        ]
        past = np.zeros((3, unknowns))
        past[:, : len(layout.scalars)] = state[: len(layout.scalars)]
        return Cohorts(
            axes=np.array(axes, np.int64).reshape(-1, at.AXIS_COLUMNS),
            phases=np.array([(0.0, 0.0, grid.width, 1.0, 0.0, 0.0) for grid in grids.values()]).reshape(
                -1, at.PHASE_COLUMNS
            ),
            shifts=np.zeros(len(axes), np.int64),
            old=state,
            new=np.zeros(state.size),
            means=np.zeros((2, state.size)),
            scalars=len(layout.scalars),
            states=len(layout.states),
            watched=np.array(layout.watched, np.int64),
            guess=np.zeros(unknowns),
            found=np.zeros(found),
            past=past,
            past_times=np.full(3, math.nan),
            owed=np.zeros(unknowns),
            repaid=np.zeros(unknowns),
            peaks=np.zeros(found),
        )
