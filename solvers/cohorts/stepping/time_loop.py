"""The time loop, compiled once for all models.

A step is a part of a planned step. It also ends wherever cohorts move up a cell, and on the `stops`. One that
fails is halved.
"""

import math

from solvers.arrays import Floats, Integers
from solvers.cohorts.compiled import SHARED
from solvers.cohorts.layout import STIFFNESS
from solvers.cohorts.stepping import inner
from solvers.cohorts.stepping.evenness import Evenness, weigh_step
from solvers.cohorts.stepping.frames import Film, take_frame
from solvers.cohorts.stepping.planning import Plan, note_step, planned_end, strain
from solvers.cohorts.stepping.recording import Recorder, interpolate, record
from solvers.cohorts.stepping.step import SETTLED, Stepper, accept, place_cohorts, unswap
from solvers.cohorts.stepping.switches import Switches, has_changed, settle
from solvers.jit.blocks import Block
from solvers.jit.pointers import copy, opener, row

PAUSED = -1


class Schedule(Block):
    """The coefficients that change with time, at knots between which they are linear."""

    end: float  # the last knot
    knots: Floats  # a jump is two equal knots
    knot: int  # the last one passed
    values: Floats  # [knot, column]
    columns: int
    count: int  # of the coefficients
    places: Integers  # by coefficient: where it starts in `rates`
    lengths: Integers
    first_columns: Integers  # a coefficient with one column is that number times its entries in `shapes`
    shapes: Floats
    factors: Floats  # the number in force


class Course(Block):
    stepper: Stepper
    switches: Switches
    plan: Plan
    schedule: Schedule
    ends: Recorder  # of `totals`, at the ends of the steps
    middles: Recorder  # of the outputs
    film: Film
    evenness: Evenness
    samples: Floats  # [sample, row, slot]: some states, at even times inside the run
    sample_count: int
    sampled: int

    t: float
    t_end: float
    stops: Floats  # the breaks, and a sliver of time on each side of a jump or kink
    next_stop: int
    next_move: float  # of any zone's cohorts
    planned_start: float
    planned_end: float
    part: float  # the share of a planned step that a step is meant to take
    cut: float  # and the share of that which it takes now: less than 1 after a failure
    pause_time: float
    pause_iterations: int

    stiffness: float  # the largest loss rate times the step
    totals: Floats  # each state's total, then each output's integral over time
    doses: int  # how many pulses at an age there are
    first_dose: int  # among the outputs, which go on with their rates and then their counts
    vanished: Floats  # by state: when it first fell below the smallest number held, or zero
    is_infected: Floats  # by state: 1 or 0
    lowest: float  # the infected total in its trough so far, once it has been 1 or more
    lowest_time: float
    rebound_from: float  # the lowest trough from which it came back to 1
    rebound_time: float


_open = opener(Course)


@inner
def _set_rates(schedule: Schedule, rates: Floats, start: float, end: float) -> None:
    """To the coefficients' means over a step, whose sum over time is then the same wherever the steps fall.

    A step is no longer than the knots are apart, so it passes one knot at most.
    """
    while schedule.knots[schedule.knot + 1] <= start and schedule.knots[schedule.knot + 1] < schedule.end:
        schedule.knot += 1
    knots = row(schedule.knots, schedule.knot)
    share, bend, ahead = (0.5 * (start + end) - knots[0]) / (knots[1] - knots[0]), 0.0, 0
    if knots[1] < min(end, schedule.end) and knots[1] < knots[2]:
        beyond = 0.5 * (end - knots[1]) ** 2 / (end - start)
        share, bend = share - beyond / (knots[1] - knots[0]), beyond / (knots[2] - knots[1])
        ahead = schedule.columns
    for k in range(schedule.count):
        before = row(schedule.values, schedule.knot * schedule.columns + schedule.first_columns[k])
        after, target = row(before, schedule.columns), row(rates, schedule.places[k])
        later = row(after, ahead)
        factor = before[0] + share * (after[0] - before[0]) + bend * (later[0] - after[0])
        if schedule.first_columns[k + 1] > schedule.first_columns[k] + 1:
            for j in range(schedule.lengths[k]):
                target[j] = before[j] + share * (after[j] - before[j]) + bend * (later[j] - after[j])
        elif factor != schedule.factors[k]:
            shape, schedule.factors[k] = row(schedule.shapes, schedule.places[k]), factor
            for j in range(schedule.lengths[k]):
                target[j] = factor * shape[j]


@inner
def _keep(course: Course, end: float) -> None:
    """Records the step that ends at `end`."""
    cohorts, totals, infected = course.stepper.cohorts, course.totals, 0.0
    for k in range(cohorts.states):
        if cohorts.totals[k] == 0 and 0 < abs(totals[k]) < 1e-150 and course.vanished[k] == 0:
            course.vanished[k] = end
        totals[k] = cohorts.totals[k]
        infected += course.is_infected[k] * totals[k]
    if infected >= 1:
        if course.lowest < course.rebound_from:
            course.rebound_from, course.rebound_time = course.lowest, course.lowest_time
        course.lowest = 1.0
    elif infected < course.lowest <= 1:
        course.lowest, course.lowest_time = infected, end
    for k in range(course.doses):
        cohorts.outputs[course.first_dose + k] = cohorts.shown[course.first_dose + k] = cohorts.dosed[k]
        half = 0.5 * cohorts.h * cohorts.dosed[k]
        count = course.first_dose + course.doses + k
        cohorts.outputs[count] = cohorts.shown[count] = totals[cohorts.states + course.first_dose + k] + half
    for k in range(course.middles.columns):
        totals[cohorts.states + k] += cohorts.h * cohorts.outputs[k]
    record(course.ends, end, totals)
    record(course.middles, end - 0.5 * cohorts.h, cohorts.shown)
    for k in range(2 * course.switches.count):
        course.switches.kept[k] = cohorts.shares[k]
    course.stiffness = max(course.stiffness, cohorts.checks[STIFFNESS])
    course.t = end


@inner
def _sample(course: Course) -> None:
    if course.t * (course.sample_count + 1) >= course.t_end * (course.sampled + 1):
        size = course.stepper.size
        copy(row(course.samples, course.sampled * size), course.stepper.cohorts.old, size)
        course.sampled += 1


@inner
def _is_even(length: float, step: float) -> bool:
    """Whether steps of twice the length would end here too."""
    pairs = length / (2 * step)
    return pairs > 0.5 and abs(pairs - math.floor(pairs + 0.5)) < 1e-3


@SHARED.jit(_nrt=False, no_cfunc_wrapper=True)
def advance(address: int) -> int:
    """Advances the course at this address. Returns SETTLED at its end; PAUSED at the end of its schedule, at
    `pause_time` and after `pause_iterations`; and otherwise why it could not go on."""
    course = _open(address)
    stepper = course.stepper
    stepper.guesses.guess = row(stepper.cohorts.guess, stepper.first_watched)
    stepper.guesses.found = row(stepper.cohorts.found, stepper.first_watched)
    outcome = _steps(course)
    unswap(stepper)
    return outcome


@inner
def _steps(course: Course) -> int:
    stepper, plan, film, switches = course.stepper, course.plan, course.film, course.switches
    cohorts = stepper.cohorts
    if course.ends.seen == 0:
        record(course.ends, course.t, course.totals)
    while course.t < course.t_end:
        start = course.t
        if start >= course.planned_end:
            course.planned_start, course.planned_end = start, planned_end(plan, start)
        h = (course.planned_end - course.planned_start) * course.part * course.cut
        stepper.usual_h = plan.step * course.part * course.cut
        slack = 1e-9 * h + 2e-15 * start
        if start + slack >= min(course.schedule.end, course.pause_time):
            return PAUSED
        if stepper.iterations >= course.pause_iterations:
            return PAUSED
        end = course.planned_start + (math.floor((start - course.planned_start + slack) / h) + 1) * h
        end = min(end, course.next_move)
        if course.planned_end <= end + slack:
            end = course.planned_end
        if course.stops[course.next_stop] <= end + slack:
            end = course.stops[course.next_stop]

        if course.schedule.count:
            _set_rates(course.schedule, cohorts.rates, start, end)
        place_cohorts(cohorts, start, end)
        outcome = settle(switches, stepper, 0.5 * (start + end))
        can_shorten = end - start > 1e-15 * plan.longest + 1e-12 * start
        is_event = end - start > switches.event_step and start > 0 and has_changed(switches, cohorts.shares)
        tension = 0.0
        if plan.is_open and outcome == SETTLED and start > 0 and course.cut == 1:
            tension = strain(plan, cohorts, course.totals)
        if can_shorten and (outcome != SETTLED or is_event or tension > 1):
            if plan.is_open and not is_event and course.cut == 1:
                while plan.step > 0.75 * (end - start):
                    plan.step /= 2
                course.planned_end = start
            else:
                while h > 0.75 * (end - start):
                    h, course.cut = h / 2, course.cut / 2
            continue
        if outcome != SETTLED:
            return outcome

        if plan.is_open:
            note_step(plan, cohorts, course.totals, start)
        while film.taken < film.frames and film.times[film.taken] <= end:
            take_frame(film, cohorts, (film.times[film.taken] - start) / (end - start))
        is_sliver = end - start < 0.02 * h
        course.next_move = accept(stepper, end, slack, is_sliver)
        if course.evenness.states and not is_sliver:
            weigh_step(course.evenness, course.totals, cohorts.totals, h / (end - start))
        _keep(course, end)
        if course.sampled < course.sample_count:
            _sample(course)
        course.next_stop += end == course.stops[course.next_stop]
        is_easy = tension < 0.22 and stepper.contraction < 0.4 * stepper.slowest_contraction
        is_done = end == course.planned_end
        if is_easy and course.cut < 1:
            course.cut *= 2 if is_done or _is_even(end - course.planned_start, h) else 1
        elif is_easy and is_done and plan.is_open and plan.step < plan.longest and not is_sliver:
            plan.step *= 2 if _is_even(end, plan.step) else 1
    interpolate(course.ends, course.ends.seen - 2, math.inf)
    interpolate(course.middles, course.middles.seen - 2, math.inf)
    return SETTLED
