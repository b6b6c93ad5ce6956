"""Runs a problem once, on a given mesh and with its planned steps cut into a given number of parts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.cohorts.assembly import Assembly, Filming
from solvers.cohorts.budget import Budget
from solvers.cohorts.failures import breakdown
from solvers.cohorts.pulses import apply_campaign
from solvers.cohorts.stepping.frames import Film
from solvers.cohorts.stepping.planning import Plan
from solvers.cohorts.stepping.step import SETTLED
from solvers.cohorts.stepping.time_loop import PAUSED, Course, advance
from solvers.cohorts.tabulation.mesh import Mesh, narrowest
from solvers.cohorts.tabulation.schedules import schedules
from solvers.cohorts.tabulation.survey import Survey
from solvers.cohorts.tabulation.tables import Rows, Tables
from solvers.cohorts.tabulation.timetable import timetable_of

_MAX_VALUES = 4_000_000
_ITERATION_COST, _ZONE_COST = 100, 40
"""The work of an iteration apart from its cells."""
_WORK_BETWEEN_PAUSES = 3e7
_RECORDING_LAG = 3
"""A time is recorded within this many steps after it."""
_SAMPLES = 7
"""How many states the planning run keeps, from which to judge where the densities are rough."""


@dataclass(frozen=True)
class Level:
    """One run. Its curves are the layout's states, its outputs' integrals over time, and its outputs."""

    mesh: Mesh
    halvings: int  # of the planned steps
    curves: Floats  # [curve, time], with the height of its peak last
    peak_times: Floats
    film: Film | None
    steps: int
    work: float
    stiffness: float
    """The largest loss rate times the step. Past 2, it was too fast for the midpoint rule."""
    evenness: Floats | None
    """By state: the share of its error in time that is left by steps cut short, if the run has breaks."""
    vanished: Floats
    """When each state fell below the smallest number that is held, or zero."""
    rebound: tuple[float, float]
    """The time and the depth of the infected total's lowest trough between two values of 1 or more."""


class Levels:
    """`plan` must come first, since other runs follow its steps."""

    def __init__(self, tables: Tables, times: Floats, tolerance: float, budget: Budget) -> None:
        self.tables, self.layout, self.times, self.budget = tables, tables.layout, times, budget
        self.problem, self.t_end = tables.coefficients.problem, tables.coefficients.t_end
        self.survey = Survey(tables)
        self.coarsest = self.survey.coarsest_mesh(tolerance, budget.limit)
        longest = narrowest(self.coarsest) if self.coarsest else self.t_end / 16
        while longest > self.t_end / 8:
            longest /= 2
        self.timetable = timetable_of(tables.coefficients, longest)
        self._assembly = Assembly(tables.coefficients, self.timetable, times, tolerance)
        self._iterations_a_step = 2.0
        self._plan: Plan | None = None
        self.samples: Floats | None = None
        """Some states of the first run: [time, row, slot]."""

    def plan(self, mesh: Mesh, filming: Filming | None, work_after: float = 6.0) -> Level:
        """Runs with steps of its own choice. The runs after it are expected to take `work_after` times its
        work."""
        least = self.t_end / min(self.timetable.longest, narrowest(mesh)) + self.timetable.stops.size
        self.budget.require((1 + work_after) * least * self.cost(mesh))
        rows = self.tables.rows(mesh)
        self._plan = self._assembly.plan(mesh, rows)
        level = next(self._run(mesh, 0, rows, filming, work_after))
        self._plan.is_open = 0
        return level

    def follow(self, mesh: Mesh, halvings: int, filming: Filming | None, work_after: float = 0.0) -> Level:
        """Runs with the planned steps, each halved `halvings` times."""
        return next(self.in_two_parts(mesh, halvings, filming, math.inf, work_after))

    def in_two_parts(
        self, mesh: Mesh, halvings: int, filming: Filming | None, until: float, work_after: float = 0.0
    ) -> Iterator[Level]:
        """As `follow`, but first gives the level as it stands once the time `until` has been recorded. The
        two share their arrays, and no other run may come between them."""
        assert self._plan is not None
        self.budget.require(0.7 * self.predicted_work(mesh, halvings) * min(until / self.t_end, 1.0))
        self._plan.entry = self._plan.next_break = 0
        return self._run(mesh, halvings, self.tables.rows(mesh), filming, work_after, until)

    def cost(self, mesh: Mesh) -> float:
        """The work of one iteration."""
        layout = self.layout
        cost = values = 0.0
        for axis, cells in zip(layout.axes, mesh, strict=True):
            count = cells.cells
            values += count * (len(axis.densities) + len(axis.tables))
            cost += count * (len(axis.densities) + len(axis.tables) / 4) + _ZONE_COST * len(cells.zones)
        for mixing, filled in zip(self.tables.mixings, self.tables.filled, strict=True):
            count = mesh[mixing.kernel.index].cells
            cost += count + 8 * mixing.bands(count) + filled * mixing.bands(count) ** 2 / 4
        return math.inf if values > _MAX_VALUES else cost + _ITERATION_COST + 5 * len(layout.states)

    def predicted_steps(self, mesh: Mesh, halvings: int) -> float:
        assert self._plan is not None
        plan, count = self._plan, self._plan.count
        starts, steps = plan.starts[:count], np.minimum(plan.steps[:count] / 2**halvings, narrowest(mesh))
        lengths = np.append(starts[1:], self.t_end) - starts
        return float((lengths / steps).sum() + (self.timetable.breaks.size - 1) * 2**halvings)

    def step_shares(self, times: Floats) -> Floats:
        """The planned step at these times, over the longest."""
        assert self._plan is not None
        starts, steps = self._plan.starts[: self._plan.count], self._plan.steps[: self._plan.count]
        return np.asarray(steps[np.searchsorted(starts, times, "right") - 1] / steps.max())

    def predicted_work(self, mesh: Mesh, halvings: int) -> float:
        return self.predicted_steps(mesh, halvings) * self._iterations_a_step * self.cost(mesh)

    def _run(
        self,
        mesh: Mesh,
        halvings: int,
        rows: Rows,
        filming: Filming | None,
        work_after: float,
        until: float = math.inf,
    ) -> Iterator[Level]:
        assert self._plan is not None
        course, cost = self._assembly.course(mesh, halvings, rows, self._plan, filming), self.cost(mesh)
        if mesh and self.samples is None:
            self.samples = course.samples = np.zeros((_SAMPLES, *rows.state.shape))
            course.sample_count = _SAMPLES
        stepper, ends, middles, evenness = course.stepper, course.ends, course.middles, course.evenness
        curves = np.zeros((ends.columns + middles.columns, self.times.size + 1))
        ends.values, middles.values = curves[: ends.columns], curves[ends.columns :]
        until += _RECORDING_LAG * self.timetable.longest / 2**halvings
        for _ in self._advance(course, mesh, halvings, rows, work_after, until):
            self._iterations_a_step = min(stepper.iterations / stepper.accepted, 4.0)
            curves[: ends.columns, -1], curves[ends.columns :, -1] = ends.peaks, middles.peaks
            yield Level(
                mesh,
                halvings,
                curves,
                np.concatenate([ends.peak_times, middles.peak_times]),
                course.film if filming else None,
                stepper.accepted,
                stepper.iterations * cost,
                course.stiffness,
                (evenness.made + 1e-30) / (evenness.meant + 1e-30) if evenness.states else None,
                course.vanished.copy(),
                (course.rebound_time, course.rebound_from),
            )

    def _advance(
        self, course: Course, mesh: Mesh, halvings: int, rows: Rows, work_after: float, until: float
    ) -> Iterator[None]:
        """Runs the time loop, and does what it pauses for. Yields at the time `until`, and at the end."""
        stepper, cost, scale = course.stepper, self.cost(mesh), max(map(abs, rows.totals.tolist()))
        between = int(min(_WORK_BETWEEN_PAUSES, self.budget.limit / 64) / cost) + 1
        course.pause_iterations, last_pause = between, 0.0
        events = self._events(mesh, rows, course)
        next_event = next(events)
        course.pause_time = min(next_event, until)
        for schedule in schedules(
            self.tables.coefficients, self.timetable, mesh, rows, halvings, self.budget
        ):
            course.schedule, before = schedule, self.budget.spent - stepper.iterations * cost
            while (outcome := advance(course.address)) == PAUSED:
                self.budget.spent = before + (iterations := stepper.iterations) * cost
                if iterations >= course.pause_iterations:
                    end = min(until, self.t_end)
                    self._check_pace(course.t, end, last_pause, iterations * cost, between * cost, work_after)
                    last_pause, course.pause_iterations = course.t, iterations + between
                elif course.pause_time >= schedule.end:
                    break
                elif next_event <= until:
                    next_event = next(events)
                else:
                    until = math.inf
                    yield
                course.pause_time = min(next_event, until)
            self.budget.spent = before + stepper.iterations * cost
            if outcome not in (SETTLED, PAUSED):
                when = f"t = {course.t:.4g}" if course.t > self.timetable.stops[0] else "the start"
                growth = np.abs(rows.totals[: len(self.layout.states)]) / (scale or 1.0)
                model = self.problem.model
                raise breakdown(model, self.layout, rows.slots, stepper.cohorts, outcome, growth, when)
        yield

    def _events(self, mesh: Mesh, rows: Rows, course: Course) -> Iterator[float]:
        """Yields the time of each pulse, and when resumed applies it."""
        for t, pulse in self.timetable.campaigns:
            if t > 0:
                yield t
            apply_campaign(pulse, t, self.tables.coefficients, mesh, rows, course.stepper.cohorts)
        yield math.inf

    def _check_pace(
        self, t: float, end: float, earlier: float, done: float, lately: float, work_after: float
    ) -> None:
        """Reports progress, and gives up as soon as the better of the recent and the mean pace is too
        slow."""
        remaining = max(end - t, 0.0) * min(done / (t + 1e-300), lately / (t - earlier + 1e-300))
        remaining += (done + remaining) * work_after
        self.budget.require(0.0)
        if done > self.budget.limit / 200:  # the first steps are often the shortest
            self.budget.require(remaining / 4)
        self.budget.tell(remaining)
