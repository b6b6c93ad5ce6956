"""One time step: iterations of the kernel, until the guessed means agree with those found."""

import math

from solvers.arrays import Floats, Integers
from solvers.cohorts.layout import MADE_GOOD, MISFITS, NEGATIVE_MASS, Cohorts
from solvers.cohorts.stepping import inner
from solvers.cohorts.stepping.guesses import Guesses
from solvers.cohorts.stepping.mixing_fields import Mixers, gather, spread
from solvers.jit.blocks import Block
from solvers.jit.pointers import call, copy, row

SETTLED, UNSETTLED, NEGATIVE, NOT_FINITE = range(4)

HUGE = 1e150
_ROUNDING = 1e-13
_WARY_ITERATIONS = 50
_STEPS_BETWEEN_FLUSHES = 32
"""Only the general loop sets vanishing values to zero. In so few mild steps, none falls on to denormal."""


class Stepper(Block):
    cohorts: Cohorts
    mixers: Mixers
    kernel: int  # its address
    long_leaps: Integers  # the two choices for `Cohorts.leaps`: over each zone's interior, or over nothing
    short_leaps: Integers
    wary_until: int  # the iteration up to which the general loop takes all cohorts
    means: Floats  # two buffers, which the iterations write in turn
    size: int  # of each
    least: Floats  # by scalar: zero, or -inf if it is signed

    is_swapped: int  # whether `old` and `new` have changed places

    guesses: Guesses
    first_watched: int  # among the unknowns
    strictness: float  # 1 / the relative mismatch that an unknown which carries no mass may keep
    usual_h: float  # the step that the plan would take here, but for breaks
    last_time: float  # the middles of the last four steps
    earlier_time: float
    earliest_time: float
    oldest_time: float

    first_mismatch: float  # the share of the allowed mismatch with which a first iteration stands
    slowest_contraction: float  # a step fails if an iteration leaves more than this share of the mismatch
    chatter_step: float  # a step this short stands even then
    contraction: float  # in the step just tried
    accepted: int  # steps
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
    """Guesses by the cubic through the last four means. Where the steps are too uneven to trust that, the
    parabola through three does, or the last alone."""
    t0, t1, t2, t3 = stepper.last_time, stepper.earlier_time, stepper.earliest_time, stepper.oldest_time
    second = (middle - t0) * (middle - t2) / ((t1 - t0) * (t1 - t2))
    third = (middle - t0) * (middle - t1) / ((t2 - t0) * (t2 - t1))
    fourth = (middle - t0) * (middle - t1) * (middle - t2) / ((t3 - t0) * (t3 - t1) * (t3 - t2))
    if not abs(second) + abs(third) < 20:
        second = third = fourth = 0.0
    elif abs(fourth) < 1.1:  # with even steps it is 1
        second, third = second * (middle - t3) / (t1 - t3), third * (middle - t3) / (t2 - t3)
    else:
        fourth = 0.0
    guesses, h = stepper.guesses, stepper.cohorts.h
    guesses.second, guesses.third, guesses.fourth = second, third, fourth
    # A short step repays only its share, or the outputs would show a spike there.
    guesses.per_time = 1 / max(stepper.usual_h, t0 - t1 if t0 - t1 > h else h)
    call(guesses.predict, guesses)


@inner
def _iterate(stepper: Stepper) -> None:
    cohorts, is_wary = stepper.cohorts, stepper.iterations < stepper.wary_until
    is_wary |= stepper.accepted % _STEPS_BETWEEN_FLUSHES == 0
    cohorts.leaps = stepper.short_leaps if is_wary else stepper.long_leaps
    call(stepper.kernel, cohorts)
    if cohorts.checks[MISFITS] and not is_wary:
        cohorts.leaps, stepper.wary_until = stepper.short_leaps, stepper.iterations + _WARY_ITERATIONS
        call(stepper.kernel, cohorts)


@inner
def attempt(stepper: Stepper, middle: float) -> int:
    """Tries the step for which the cohorts are placed. Returns SETTLED, or what went wrong."""
    cohorts, mixers, guesses = stepper.cohorts, stepper.mixers, stepper.guesses
    _predict(stepper, middle)
    cohorts.lagged, iterations, stepper.contraction = cohorts.old, 0, 0.0
    mismatch = earlier = math.inf
    while True:
        cohorts.mean = row(stepper.means, (iterations & 1) * stepper.size)
        if mixers.count:
            spread(mixers, cohorts)
        _iterate(stepper)
        if mixers.count:
            gather(mixers, cohorts)
        cohorts.lagged, iterations = cohorts.mean, iterations + 1
        stepper.iterations += 1
        # A sum that cancels to nearly nothing can never settle relative to itself.
        guesses.floor = 1e-6 if iterations > 3 else 0.0
        call(guesses.compare, guesses)
        earliest, earlier, change = earlier, mismatch, guesses.measures[0]
        mismatch = max(guesses.measures[1], min(cohorts.checks[MADE_GOOD], 1.0) * stepper.strictness)
        # A change near 1 is a value leaving zero, which takes an iteration for each state in a chain.
        if iterations > 2 and (change < 0.99 or iterations > 4 + guesses.count):
            stepper.contraction = math.sqrt(mismatch / earliest)
        if mismatch <= (1 if iterations > 1 else stepper.first_mismatch):
            break
        if iterations > 60 or (iterations > 4 and stepper.contraction > stepper.slowest_contraction):
            if cohorts.h > stepper.chatter_step:
                return UNSETTLED
            break
        call(guesses.renew, guesses)

    largest, size = 0.0, guesses.measures[2]
    for k in range(cohorts.states):
        size, largest = size + abs(cohorts.totals[k]), max(largest, abs(cohorts.totals[k]))
    if not size < HUGE:
        return NOT_FINITE
    return NEGATIVE if cohorts.checks[NEGATIVE_MASS] < -_ROUNDING * largest else SETTLED


@inner
def _swap(stepper: Stepper) -> None:
    cohorts = stepper.cohorts
    cohorts.old, cohorts.new, stepper.is_swapped = cohorts.new, cohorts.old, 1 - stepper.is_swapped


@inner
def unswap(stepper: Stepper) -> None:
    """Puts `old` and `new` back into the arrays by which Python knows them."""
    if stepper.is_swapped:
        old, new = stepper.cohorts.old, stepper.cohorts.new
        for j in range(stepper.size):
            old[j], new[j] = new[j], old[j]
        _swap(stepper)


@inner
def accept(stepper: Stepper, end: float, slack: float, is_sliver: bool) -> float:
    """Makes the step's result the present. A zone whose cohorts have aged a whole cell moves them up.

    Returns the time of the next such move.
    """
    cohorts, guesses = stepper.cohorts, stepper.guesses
    if not is_sliver:  # two values that are nearly at one time would spoil the prediction
        guesses.oldest, spare, stepper.oldest_time = guesses.earliest, guesses.oldest, stepper.earliest_time
        guesses.last, guesses.earlier, guesses.earliest = spare, guesses.last, guesses.earlier
        stepper.earlier_time, stepper.earliest_time = stepper.last_time, stepper.earlier_time
    stepper.last_time, guesses.h, guesses.keeps_debt = end - 0.5 * cohorts.h, cohorts.h, 1.0 * is_sliver
    call(guesses.remember, guesses)
    stepper.accepted += 1
    _swap(stepper)
    old = cohorts.old
    for k in range(cohorts.scalars):  # a state that is held at zero may be below it by rounding
        old[k] = cohorts.totals[k] = max(old[k], stepper.least[k])
    next_move = math.inf
    for zone in range(cohorts.zones[cohorts.axes]):
        first, cells, width = (
            cohorts.firsts[zone],
            cohorts.lasts[zone] - cohorts.firsts[zone],
            cohorts.widths[zone],
        )
        if cells > 0 and end + slack >= (cohorts.shifts[zone] + 1) * width:
            cohorts.shifts[zone] += 1
            for k in range(cohorts.densities[zone]):
                cohort = row(old, first + k * cohorts.stride)
                youngest = cohort[0] * cohorts.phases[zone]
                copy(row(cohort, 1), cohort, cells)
                cohort[0], cohort[1] = 0.0, youngest
        if cells > 0:
            next_move = min(next_move, (cohorts.shifts[zone] + 1) * width)
    return next_move
