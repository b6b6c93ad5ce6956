"""One time step: iterations of the kernel, until the guessed means agree with those found."""

from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Floats, Integers
from solvers.cohorts.codegen.primitives import call_kernel, copy
from solvers.cohorts.compiled import SHARED
from solvers.cohorts.layout import (
    CELLS,
    DENSITIES,
    END_PHASE,
    FIRST,
    FIRST_ROW,
    LATER,
    NEWBORN_SCALE,
    PADDING,
    PHASE,
    STAGE,
    STALE,
    STORED_PHASE,
    STORED_STEP,
    WIDTH,
)
from solvers.cohorts.stepping.mixing_kernel import Mixers, mix

SETTLED, UNSETTLED, NEGATIVE, NOT_FINITE = range(4)

_HUGE = 1e150
_ROUNDING = 1e-13


class Cohorts(NamedTuple):
    """The state of a run, in the arrangement of `layout.py`."""

    axes: Integers
    phases: Floats
    shifts: Integers  # how many whole cells each axis has moved
    old: Floats
    new: Floats
    means: Floats  # two buffers, which the iterations write in turn
    scalars: int
    states: int
    watched: Integers
    guess: Floats
    found: Floats
    past: Floats  # [3, unknown]: the last steps' means, newest first
    past_times: Floats
    owed: Floats  # what earlier steps found for each integral, but did not pass on
    repaid: Floats  # the part of each guess that makes up for it
    peaks: Floats  # of everything in `found`


@SHARED.jit(_nrt=False, forceinline=True)
def _set_phases(cohorts: Cohorts, start: float, end: float) -> None:
    """The newborn cohort is stored as its mass over its mean width in the step, so it is rescaled here."""
    for axis in range(cohorts.axes.shape[0]):
        phases, stride = cohorts.phases[axis], cohorts.axes[axis, CELLS] + PADDING
        first = max(start / phases[WIDTH] - cohorts.shifts[axis], 0.0)
        phases[END_PHASE] = min(first + (end - start) / phases[WIDTH], 1.0)
        phases[PHASE] = 0.5 * (first + phases[END_PHASE])
        for k in range(cohorts.axes[axis, DENSITIES]):
            cohorts.old[cohorts.axes[axis, FIRST_ROW] + k * stride] *= phases[NEWBORN_SCALE] / phases[PHASE]
        phases[NEWBORN_SCALE] = phases[PHASE]
        is_stored = abs(end - start - phases[STORED_STEP]) < 1e-10 * (end - start)
        if is_stored and abs(phases[PHASE] - phases[STORED_PHASE]) < 1e-9:
            cohorts.axes[axis, STAGE] = FIRST
        else:
            cohorts.axes[axis, STAGE], phases[STORED_STEP], phases[STORED_PHASE] = (
                STALE,
                end - start,
                phases[PHASE],
            )


@SHARED.jit(_nrt=False, forceinline=True)
def _predict(cohorts: Cohorts, middle: float) -> None:
    """The parabola through the last three means, where the steps are even enough to trust it."""
    t0, t1, t2 = cohorts.past_times[0], cohorts.past_times[1], cohorts.past_times[2]
    second = (middle - t0) * (middle - t2) / ((t1 - t0) * (t1 - t2))
    third = (middle - t0) * (middle - t1) / ((t2 - t0) * (t2 - t1))
    if not abs(second) + abs(third) < 20:
        second = third = 0.0
    for k in cohorts.watched:
        last = cohorts.past[0, k]
        guess = last + second * (cohorts.past[1, k] - last) + third * (cohorts.past[2, k] - last)
        cohorts.guess[k] = guess if guess * last > 0 else last


@SHARED.jit(_nrt=False, forceinline=True)
def _repayment(cohorts: Cohorts, k: int, per_time: float) -> float:
    """Adding what is owed to a guess keeps the small mismatch of each step from building up as lost mass."""
    rate = cohorts.owed[k] * per_time
    return float(rate if abs(rate) < 0.01 * abs(cohorts.guess[k]) else 0.0)


@SHARED.jit(_nrt=False, forceinline=True)
def attempt(
    address: int, cohorts: Cohorts, rates: Floats, mixers: Mixers, start: float, end: float, clock: Any
) -> tuple[int, int, float]:
    """Tries the step. Returns its outcome, the iterations used, and the factor by which an iteration cut the
    mismatch."""
    h, guess, found = end - start, cohorts.guess, cohorts.found
    _set_phases(cohorts, start, end)
    _predict(cohorts, 0.5 * (start + end))
    lagged, iterations, per_time = cohorts.old, 0, 1 / h
    change = earlier = np.inf
    while True:
        for k in cohorts.watched:
            cohorts.repaid[k] = _repayment(cohorts, k, per_time)
            guess[k] += cohorts.repaid[k]
        mean = cohorts.means[iterations & 1]
        buffers = (cohorts.axes, cohorts.phases, rates, cohorts.old, cohorts.new, lagged, mean, guess, found)
        negative = call_kernel(address, h, buffers)
        lagged, iterations = mean, iterations + 1
        for axis in range(cohorts.axes.shape[0]):
            cohorts.axes[axis, STAGE] = LATER
        earliest, earlier = earlier, change
        change = mix(mixers, cohorts.axes, cohorts.phases, rates) if mixers.kernels.shape[0] else 0.0
        for k in cohorts.watched:
            # A sum that cancels to nearly nothing can never settle relative to itself.
            size = abs(found[k]) + abs(guess[k]) + (1e-6 * cohorts.peaks[k] if iterations > 3 else 0.0)
            change = max(change, abs(found[k] - guess[k] + cohorts.repaid[k]) / (size + 1e-190))
        contraction = np.sqrt(change / earliest) if iterations > 2 else 0.0
        if change <= clock.tolerance and (iterations > 1 or not cohorts.watched.size):
            break
        # A change near 1 is a value leaving zero, which takes an iteration for each state in a chain.
        if iterations > 60 or (
            iterations > 4 and contraction > 0.7 and (change < 0.99 or iterations > 4 + guess.size)
        ):
            if h > clock.chatter_step:
                return UNSETTLED, iterations, contraction
            break
        for k in cohorts.watched:
            guess[k] = found[k]

    largest = 0.0
    for k in range(guess.size + cohorts.states):
        if not abs(found[k]) < _HUGE:
            return NOT_FINITE, iterations, contraction
        if k >= guess.size:
            largest = max(largest, found[k])
    return NEGATIVE if negative < -_ROUNDING * largest else SETTLED, iterations, contraction


@SHARED.jit(_nrt=False, forceinline=True)
def accept(cohorts: Cohorts, start: float, end: float, slack: float) -> None:
    """Makes the step's result the present. An axis whose cohorts have aged a whole cell moves them up."""
    old, new, past, times = cohorts.old, cohorts.new, cohorts.past, cohorts.past_times
    for k in cohorts.watched:
        past[2, k], past[1, k], past[0, k] = past[1, k], past[0, k], cohorts.found[k]
        if k >= cohorts.scalars:
            unpaid = cohorts.owed[k] if cohorts.repaid[k] != 0 else 0.0
            cohorts.owed[k] = unpaid + (end - start) * (cohorts.found[k] - cohorts.guess[k])
    times[2], times[1], times[0] = times[1], times[0], 0.5 * (start + end)
    for k in range(cohorts.scalars):
        old[k] = new[k]
    for axis in range(cohorts.axes.shape[0]):
        cells = cohorts.axes[axis, CELLS]
        moved = int(end + slack >= (cohorts.shifts[axis] + 1) * cohorts.phases[axis, WIDTH])
        cohorts.shifts[axis] += moved
        for k in range(cohorts.axes[axis, DENSITIES]):
            first = cohorts.axes[axis, FIRST_ROW] + k * (cells + PADDING)
            copy(old, first + moved, new, first, cells + 1)
            old[first + cells + 2] = new[first + cells + 2]
            if moved:
                old[first], old[first + 1] = 0.0, new[first] * cohorts.phases[axis, NEWBORN_SCALE]
