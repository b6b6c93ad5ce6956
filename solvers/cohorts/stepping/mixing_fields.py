"""Applies mixing kernels in the form  spread @ core @ gather,  as `tabulation/mixing.py` prepares them.

The values of core @ gather, one for each band of ages, are unknowns of a step like the integrals.
"""

from solvers.arrays import Floats, Integers
from solvers.cohorts.layout import Cohorts
from solvers.cohorts.stepping import inner
from solvers.jit.blocks import Block
from solvers.jit.pointers import row


class Mixers(Block):
    """`gather` and `spread` are sparse. A run of neighbouring slots is one band, or has a band in each."""

    count: int
    first_unknown: int
    axes: Integers  # by kernel
    tables: Integers  # where its field starts in `rates`; the next row is what it mixes
    bands: Integers  # its first band, and then the number of bands
    core_starts: Integers
    is_recursive: Integers  # whether its core is given as the five rows that `_recur` takes
    runs: Integers  # its first run, and then the number of runs
    cores: Floats
    lows: Integers  # by band: the first band of its kernel that it meets
    highs: Integers  # and one more than the last
    firsts: Integers  # by run: its first slot
    first_bands: Integers  # its first band, and then the number of bands
    starts: Integers  # where its weights start, and then the number of weights
    gathering: Floats
    spreading: Floats
    by_slot: Floats  # scratch
    by_band: Floats  # scratch


@inner
def _dot(x: Floats, y: Floats, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += x[k] * y[k]
    return total


@inner
def _recur(core: Floats, x: Floats, y: Floats, count: int) -> None:
    """y = matrix @ x, where each row below the diagonal is a multiple of the one before, but for one more
    entry; and likewise above it. `core` holds the diagonal, and for each side those entries and multiples."""
    below, below_ratios = row(core, count), row(core, 2 * count)
    above, above_ratios = row(core, 3 * count), row(core, 4 * count)
    for j in range(count):
        y[j] = core[j] * x[j]
    up = down = 0.0
    for j in range(1, count):
        k = count - 1 - j
        up = below_ratios[j] * up + below[j] * x[j - 1]
        down = above_ratios[k] * down + above[k] * x[k + 1]
        y[j] += up
        y[k] += down


@inner
def spread(mixers: Mixers, cohorts: Cohorts) -> None:
    """Fills each kernel's table from the guesses for its bands."""
    guess = row(cohorts.guess, mixers.first_unknown)
    for kernel in range(mixers.count):
        table, axis = row(cohorts.rates, mixers.tables[kernel]), mixers.axes[kernel]
        for j in range(cohorts.firsts[cohorts.zones[axis]], cohorts.lasts[cohorts.zones[axis + 1] - 1] + 2):
            table[j] = 0.0
        for run in range(mixers.runs[kernel], mixers.runs[kernel + 1]):
            start, values = mixers.starts[run], row(guess, mixers.first_bands[run])
            target, weights = row(table, mixers.firsts[run]), row(mixers.spreading, start)
            if mixers.first_bands[run + 1] > mixers.first_bands[run] + 1:
                for j in range(mixers.starts[run + 1] - start):
                    target[j] += values[j] * weights[j]
            else:
                value = values[0]
                for j in range(mixers.starts[run + 1] - start):
                    target[j] += value * weights[j]


@inner
def gather(mixers: Mixers, cohorts: Cohorts) -> None:
    """Finds each band's value from the iteration just made."""
    found, by_slot, by_band = row(cohorts.found, mixers.first_unknown), mixers.by_slot, mixers.by_band
    for kernel in range(mixers.count):
        source, axis = row(cohorts.rates, mixers.tables[kernel] + cohorts.stride), mixers.axes[kernel]
        for zone in range(cohorts.zones[axis], cohorts.zones[axis + 1]):
            first, last, phase = cohorts.firsts[zone], cohorts.lasts[zone], cohorts.phases[zone]
            for j in range(first, last):  # a fixed cell holds parts of two cohorts
                by_slot[j + 1] = phase * source[j] + (1 - phase) * source[j + 1]
            if first == last:
                by_slot[first] = source[first]
        low, count = mixers.bands[kernel], mixers.bands[kernel + 1] - mixers.bands[kernel]
        for run in range(mixers.runs[kernel], mixers.runs[kernel + 1]):
            start, sums = mixers.starts[run], row(by_band, mixers.first_bands[run] - low)
            slots, weights = row(by_slot, mixers.firsts[run]), row(mixers.gathering, start)
            if mixers.first_bands[run + 1] > mixers.first_bands[run] + 1:
                for j in range(mixers.starts[run + 1] - start):
                    sums[j] = weights[j] * slots[j]
            else:
                sums[0] = _dot(weights, slots, mixers.starts[run + 1] - start)
        core = row(mixers.cores, mixers.core_starts[kernel])
        if mixers.is_recursive[kernel]:
            _recur(core, by_band, row(found, low), count)
            continue
        for band in range(count):
            first, end = mixers.lows[low + band], mixers.highs[low + band]
            found[low + band] = _dot(row(core, band * count + first), row(by_band, first), end - first)
