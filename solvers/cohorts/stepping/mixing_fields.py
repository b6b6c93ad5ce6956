"""Applies mixing kernels in the form  spread @ core @ gather,  as `tabulation/mixing.py` prepares them.

The values of core @ gather, one for each band of ages, are unknowns of a step like the integrals.
"""

from solvers.arrays import Floats, Integers
from solvers.cohorts.layout import Cohorts
from solvers.cohorts.stepping import inner
from solvers.jit.blocks import Block
from solvers.jit.pointers import row


class Mixers(Block):
    """`gather` and `spread` are sparse: each band is one run of neighbouring slots."""

    count: int
    first_unknown: int
    axes: Integers  # by kernel
    tables: Integers  # where its field starts in `rates`; the next row is what it mixes
    bands: Integers  # its first band, and then the number of bands
    core_starts: Integers
    cores: Floats
    firsts: Integers  # by band: its first slot
    lows: Integers  # the first band of its kernel that it meets
    highs: Integers  # and one more than the last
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
def spread(mixers: Mixers, cohorts: Cohorts) -> None:
    """Fills each kernel's table from the guesses for its bands."""
    guess = row(cohorts.guess, mixers.first_unknown)
    for kernel in range(mixers.count):
        table, axis = row(cohorts.rates, mixers.tables[kernel]), mixers.axes[kernel]
        for j in range(cohorts.firsts[cohorts.zones[axis]], cohorts.lasts[cohorts.zones[axis + 1] - 1] + 2):
            table[j] = 0.0
        for band in range(mixers.bands[kernel], mixers.bands[kernel + 1]):
            start, value = mixers.starts[band], guess[band]
            target, weights = row(table, mixers.firsts[band]), row(mixers.spreading, start)
            for j in range(mixers.starts[band + 1] - start):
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
        for band in range(count):
            start, end = mixers.starts[low + band], mixers.starts[low + band + 1]
            slots = row(by_slot, mixers.firsts[low + band])
            by_band[band] = _dot(row(mixers.gathering, start), slots, end - start)
        for band in range(count):
            first, end = mixers.lows[low + band], mixers.highs[low + band]
            core = row(mixers.cores, mixers.core_starts[kernel] + band * count + first)
            found[low + band] = _dot(core, row(by_band, first), end - first)
