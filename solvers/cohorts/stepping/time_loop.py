"""The time loop, compiled once for all models.

Steps are the longest step divided by a power of two, and end on multiples of their own length, on the
moments when cohorts move up a cell, and on the `stops`. The coarsest run chooses them from the curvature of
the totals and notes its choices in a plan. Each finer run follows that plan with shorter steps, so that the
errors of the runs are in proportion and can be extrapolated away.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats, Integers
from solvers.cohorts.compiled import SHARED
from solvers.cohorts.layout import STORED_STEP, WIDTH
from solvers.cohorts.stepping.frames import Film, take_frame
from solvers.cohorts.stepping.mixing_kernel import Mixers
from solvers.cohorts.stepping.recording import Recorder, finish, record
from solvers.cohorts.stepping.step import SETTLED, Cohorts, accept, attempt

OUT_OF_WORK = -1
PLAN_SIZE = 2048

_CURVATURE = 0.25
"""The coarsest run keeps h^2 |u''| below this share of each total u."""

FLOOR = 0.05
"""A total that falls, or that grew from zero, counts as no smaller than this share of its peak."""

CLOCK = np.dtype(
    [
        ("t", np.float64),
        ("step", np.float64),
        ("last_step", np.float64),
        ("longest", np.float64),
        ("shrink", np.float64),  # this level's steps over the plan's
        ("tolerance", np.float64),  # how closely the iterations of a step must agree
        ("chatter_step", np.float64),  # a step this short stands even if they do not
        ("iterations_left", np.float64),
        ("steps", np.int64),
        ("stop", np.int64),  # the next of the stops
        ("entry", np.int64),  # the plan's entry in force
        ("entries", np.int64),
        ("is_planning", np.bool_),
    ]
)


class Course(NamedTuple):
    clock: NDArray[Any]  # one CLOCK record
    stops: Floats
    plan: Floats  # [entry, (from this time, this step)]
    totals: Floats  # each state's total, then each output's integral over time
    slopes: Floats  # of the totals, in the last step
    floors: Floats  # for each total, the share of its peak below which its relative change does not matter


class Schedule(NamedTuple):
    """The coefficients that change with time, at knots between which they are linear."""

    knots: Floats  # a jump is two equal knots
    values: Floats  # [knot, column]
    spans: Integers  # [span, (start in `rates`, length, first column, columns to advance for each entry)]


@SHARED.jit(_nrt=False)
def _set_rates(schedule: Schedule, rates: Floats, knot: int, t: float) -> None:
    share = (t - schedule.knots[knot]) / (schedule.knots[knot + 1] - schedule.knots[knot])
    before, after = schedule.values[knot], schedule.values[knot + 1]
    for span in range(schedule.spans.shape[0]):
        start, length, column, stride = schedule.spans[span]
        for j in range(length):
            rates[start + j] = (1 - share) * before[column + j * stride] + share * after[column + j * stride]


@SHARED.jit(_nrt=False, forceinline=True)
def _curvature(course: Course, cohorts: Cohorts, h: float, last_step: float) -> float:
    """The largest h^2 |u''| / u among the totals, in the step just tried."""
    largest, first = 0.0, cohorts.guess.size
    for k in range(cohorts.states):
        before, after = course.totals[k], cohorts.found[first + k]
        # Even a step that is refused shows the scale of a state that starts from nothing.
        cohorts.peaks[first + k] = max(cohorts.peaks[first + k], after)
        floor = course.floors[k] if after > before else FLOOR
        size = max(before, after) + floor * cohorts.peaks[first + k] + 1e-190
        largest = max(largest, abs(after - before - h * course.slopes[k]) * 2 * h / (h + last_step) / size)
    return largest


@SHARED.jit(_nrt=False, forceinline=True)
def _note_in_plan(course: Course, clock: Any) -> None:
    """A full plan can only shorten its last step, so that memory does not grow with the span."""
    last = clock.entries - 1
    if clock.step != course.plan[last, 1] and clock.entries < PLAN_SIZE:
        course.plan[last + 1, 0], course.plan[last + 1, 1] = clock.t, clock.step
        clock.entries += 1
    else:
        course.plan[last, 1] = min(course.plan[last, 1], clock.step)


@SHARED.jit(_nrt=False, forceinline=True)
def _next_end(course: Course, clock: Any, cohorts: Cohorts) -> tuple[float, float, float]:
    """The step's full length, its end, and the slack within which two times are one."""
    rounding = 2e-15 * clock.t
    h = clock.step
    if not clock.is_planning:
        while clock.entry + 1 < clock.entries and course.plan[clock.entry + 1, 0] <= clock.t + rounding:
            clock.entry += 1
        h = min(h, course.plan[clock.entry, 1] * clock.shrink)
    slack = 1e-9 * h + rounding
    end = (np.floor((clock.t + slack) / h) + 1) * h
    for axis in range(cohorts.shifts.size):
        end = min(end, (cohorts.shifts[axis] + 1) * cohorts.phases[axis, WIDTH])
    stop = course.stops[clock.stop]
    return h, stop if stop <= end + slack else end, slack


@SHARED.jit(_nrt=False, forceinline=True)
def _keep(
    course: Course, cohorts: Cohorts, ends: Recorder, middles: Recorder, start: float, end: float
) -> None:
    first, states = cohorts.guess.size, cohorts.states
    for k in range(first + states):
        cohorts.peaks[k] = max(cohorts.peaks[k], abs(cohorts.found[k]))
    for k in range(states):
        course.slopes[k] = (cohorts.found[first + k] - course.totals[k]) / (end - start)
        course.totals[k] = cohorts.found[first + k]
    for k in range(states, course.totals.size):
        course.totals[k] += (end - start) * cohorts.found[first + k]
    record(ends, end, course.totals)
    record(middles, 0.5 * (start + end), cohorts.found[first + course.totals.size :])


@SHARED.jit(_nrt=False)
def advance_to_end(
    address: int,
    course: Course,
    cohorts: Cohorts,
    rates: Floats,
    schedule: Schedule,
    mixers: Mixers,
    ends: Recorder,
    middles: Recorder,
    film: Film,
) -> int:
    """Advances to the schedule's last knot. Returns SETTLED, or why it could not go on."""
    clock, knot = course.clock[0], 0
    if ends.counts[0] == 0:
        record(ends, 0.0, course.totals)
    while clock.stop < course.stops.size:
        h, end, slack = _next_end(course, clock, cohorts)
        start = clock.t
        if start + slack >= schedule.knots[-1]:
            return SETTLED
        if schedule.spans.shape[0]:
            while schedule.knots[knot + 1] <= start + slack:
                knot += 1
            _set_rates(schedule, rates, knot, 0.5 * (start + end))
            cohorts.phases[:, STORED_STEP] = 0.0
        outcome, iterations, contraction = attempt(address, cohorts, rates, mixers, start, end, clock)
        clock.iterations_left -= iterations + 1
        curvature = 0.0
        if clock.is_planning and outcome == SETTLED and start > 0:
            curvature = _curvature(course, cohorts, end - start, clock.last_step)
        can_shorten = end - start > 1e-15 * clock.longest + 1e-12 * start
        if outcome != SETTLED and not can_shorten:
            return outcome
        if clock.iterations_left < 0:
            return OUT_OF_WORK
        if outcome != SETTLED or (curvature > _CURVATURE and can_shorten):
            clock.step = h
            while clock.step > 0.75 * (end - start):
                clock.step /= 2
            continue

        if clock.is_planning:
            _note_in_plan(course, clock)
        _keep(course, cohorts, ends, middles, start, end)
        clock.stop += end == course.stops[clock.stop]
        while film.taken[0] < film.times.size and film.times[film.taken[0]] <= end:
            share = (film.times[film.taken[0]] - start) / (end - start)
            take_frame(film, cohorts.axes, cohorts.phases, cohorts.old, cohorts.new, share)
        accept(cohorts, start, end, slack)
        clock.t, clock.last_step, clock.steps = end, end - start, clock.steps + 1
        pairs = end / (2 * clock.step)
        is_easy = curvature < _CURVATURE / 5 and contraction < 0.3
        if is_easy and clock.step < clock.longest and abs(pairs - np.round(pairs)) < 1e-3 and pairs > 0.5:
            clock.step *= 2
    finish(ends)
    finish(middles)
    return SETTLED
