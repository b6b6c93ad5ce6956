"""One time step: iterations of the kernel, until the guessed means agree with those found."""

import math

from solvers.arrays import Floats, Integers
from solvers.cohorts.layout import NEGATIVE_MASS, Cohorts
from solvers.cohorts.stepping import inner
from solvers.cohorts.stepping.mixing_fields import Mixers, gather, spread
from solvers.jit.blocks import Block
from solvers.jit.pointers import call, copy, row

SETTLED, UNSETTLED, NEGATIVE, NOT_FINITE = range(4)

HUGE = 1e150
_ROUNDING = 1e-13


class Stepper(Block):
    cohorts: Cohorts
    mixers: Mixers
    kernel: int  # its address
    means: Floats  # two buffers, which the iterations write in turn
    size: int  # of each
    least: Floats  # by scalar: zero, or -inf if it is signed

    count: int  # of the unknowns that must settle
    watched: Integers
    strictness: Floats  # by watched unknown: 1 / the relative mismatch that it may keep
    largest: Floats  # its largest value so far
    last: Floats  # its values in the last three steps
    earlier: Floats
    earliest: Floats
    owed: Floats  # what earlier steps found for it, but did not pass on
    repaid: Floats  # the part of its guess that makes up for that
    last_time: float  # the middles of those steps
    earlier_time: float
    earliest_time: float

    first_mismatch: float  # the share of that mismatch with which a first iteration stands
    slowest_contraction: (
        float  # a step is given up if an iteration leaves more than this share of the mismatch
    )
    chatter_step: float  # a step this short stands even then
    contraction: float  # in the step just tried
    iterations: int  # in all steps so far


@inner
def place_cohorts(cohorts: Cohorts, start: float, end: float) -> None:
    """Sets the phases and weights for a step. A zone's youngest cohort is stored as its mass over its mean
    width in the step, so it is rescaled here."""
    cohorts.h = end - start
    for zone in range(cohorts.zones[cohorts.axes]):
        first, last, width = cohorts.firsts[zone], cohorts.lasts[zone], cohorts.widths[zone]
        if first < last:
            begun = max(start / width - cohorts.shifts[zone], 0.0)
            ended = min(begun + (end - start) / width, 1.0)
            phase = 0.5 * (begun + ended)
            entry = 1 / (phase * width)
            for k in range(cohorts.densities[zone]):
                cohorts.old[first + k * cohorts.stride] *= cohorts.weights[first] * entry
            cohorts.phases[zone], cohorts.end_phases[zone], cohorts.entries[first] = phase, ended, entry
            cohorts.weights[first] = cohorts.end_weights[first] = phase * width
            cohorts.weights[last] = max(1 - phase, 1e-30) * width
            cohorts.end_weights[last] = (1 - ended) * width


@inner
def _predict(stepper: Stepper, middle: float) -> None:
    """Guesses by the parabola through the last three means, where the steps are even enough to trust it.

    Adding what is owed to a guess keeps the small mismatch of each step from building up.
    """
    t0, t1, t2 = stepper.last_time, stepper.earlier_time, stepper.earliest_time
    second = (middle - t0) * (middle - t2) / ((t1 - t0) * (t1 - t2))
    third = (middle - t0) * (middle - t1) / ((t2 - t0) * (t2 - t1))
    if not abs(second) + abs(third) < 20:
        second = third = 0.0
    guess, h = stepper.cohorts.guess, stepper.cohorts.h
    per_time = 1 / (t0 - t1 if t0 - t1 > h else h)  # a short step repays only its share
    for k in range(stepper.count):
        last, debt = stepper.last[k], stepper.owed[k] * per_time
        value = last + second * (stepper.earlier[k] - last) + third * (stepper.earliest[k] - last)
        if value < 0 <= last or last == 0:
            value = last
        stepper.repaid[k] = debt if abs(debt) < 0.01 * abs(value) else 0.0
        guess[stepper.watched[k]] = value + stepper.repaid[k]


@inner
def attempt(stepper: Stepper, middle: float) -> int:
    """Tries the step for which the cohorts are placed. Returns SETTLED, or what went wrong."""
    cohorts, mixers = stepper.cohorts, stepper.mixers
    guess, found, watched = cohorts.guess, cohorts.found, stepper.watched
    _predict(stepper, middle)
    cohorts.lagged, iterations, stepper.contraction = cohorts.old, 0, 0.0
    mismatch = earlier = math.inf
    while True:
        cohorts.mean = row(stepper.means, (iterations & 1) * stepper.size)
        if mixers.count:
            spread(mixers, cohorts)
        call(stepper.kernel, cohorts)
        if mixers.count:
            gather(mixers, cohorts)
        cohorts.lagged, iterations = cohorts.mean, iterations + 1
        stepper.iterations += 1
        earliest, earlier, mismatch, change = earlier, mismatch, 0.0, 0.0
        # A sum that cancels to nearly nothing can never settle relative to itself.
        floor = 1e-6 if iterations > 3 else 0.0
        for k in range(stepper.count):
            value, used = found[watched[k]], guess[watched[k]]
            size = abs(value) + abs(used) + floor * stepper.largest[k] + 1e-190
            off = abs(value - used + stepper.repaid[k]) / size
            change, mismatch = max(change, off), max(mismatch, off * stepper.strictness[k])
        # A change near 1 is a value leaving zero, which takes an iteration for each state in a chain.
        if iterations > 2 and (change < 0.99 or iterations > 4 + stepper.count):
            stepper.contraction = math.sqrt(mismatch / earliest)
        if mismatch <= (1 if iterations > 1 else stepper.first_mismatch):
            break
        if iterations > 60 or (iterations > 4 and stepper.contraction > stepper.slowest_contraction):
            if cohorts.h > stepper.chatter_step:
                return UNSETTLED
            break
        for k in range(stepper.count):
            value = found[watched[k]]
            if not abs(stepper.repaid[k]) < 0.1 * abs(value):
                stepper.repaid[k] = 0.0
            guess[watched[k]] = value + stepper.repaid[k]

    largest = size = 0.0
    for k in range(stepper.count):
        size += abs(found[watched[k]])
    for k in range(cohorts.states):
        size, largest = size + abs(cohorts.totals[k]), max(largest, abs(cohorts.totals[k]))
    if not size < HUGE:
        return NOT_FINITE
    return NEGATIVE if cohorts.checks[NEGATIVE_MASS] < -_ROUNDING * largest else SETTLED


@inner
def accept(stepper: Stepper, end: float, slack: float, is_sliver: bool) -> float:
    """Makes the step's result the present. A zone whose cohorts have aged a whole cell moves them up.

    Returns the time of the next such move.
    """
    cohorts = stepper.cohorts
    old, new, h = cohorts.old, cohorts.new, cohorts.h
    if not is_sliver:  # two values that are nearly at one time would spoil the parabola
        stepper.last, stepper.earlier, stepper.earliest = stepper.earliest, stepper.last, stepper.earlier
        stepper.earlier_time, stepper.earliest_time = stepper.last_time, stepper.earlier_time
    stepper.last_time = end - 0.5 * h
    for k in range(stepper.count):
        value = stepper.last[k] = cohorts.found[stepper.watched[k]]
        stepper.largest[k] = max(stepper.largest[k], abs(value))
        unpaid = stepper.owed[k] if is_sliver or stepper.repaid[k] != 0 else 0.0
        stepper.owed[k] = unpaid + h * (value - cohorts.guess[stepper.watched[k]])
    for k in range(cohorts.scalars):
        old[k] = cohorts.totals[k] = max(
            new[k], stepper.least[k]
        )  # rounding, in a state that is held at zero
    next_move = math.inf
    for zone in range(cohorts.zones[cohorts.axes]):
        first, cells, width = (
            cohorts.firsts[zone],
            cohorts.lasts[zone] - cohorts.firsts[zone],
            cohorts.widths[zone],
        )
        moved = int(cells > 0 and end + slack >= (cohorts.shifts[zone] + 1) * width)
        cohorts.shifts[zone] += moved
        for k in range(cohorts.densities[zone]):
            start = first + k * cohorts.stride
            copy(row(old, start + moved), row(new, start), cells + 1 - moved)
            if moved:
                old[start], old[start + 1] = 0.0, new[start] * cohorts.phases[zone]
        if cells > 0:
            next_move = min(next_move, (cohorts.shifts[zone] + 1) * width)
    return next_move
