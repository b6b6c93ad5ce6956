"""Applies mixing kernels in the form  spread @ core @ gather,  as `mixing.py` prepares them."""

from typing import NamedTuple

from solvers.arrays import Floats, Integers
from solvers.cohorts.compiled import SHARED
from solvers.cohorts.layout import CELLS, PADDING, PHASE, TAIL_WIDTH, WIDTH


class Mixers(NamedTuple):
    """`gather` and `spread` are sparse: each band is one run of neighbouring cells. The open class
    is the last."""

    kernels: (
        Integers  # [kernel, (axis, start of its inner table in `rates`, bands, first run, start of its core)]
    )
    runs: Integers  # [run, (first cell, cells, start of its weights)]; a kernel's gathering runs come first
    weights: Floats
    by_cell: Floats  # scratch
    by_band: Floats  # scratch


@SHARED.jit(_nrt=False, fastmath=True, forceinline=True)
def _dot(x: Floats, y: Floats) -> float:
    total = 0.0
    for k in range(x.size):
        total += x[k] * y[k]
    return total


@SHARED.jit(_nrt=False, fastmath={"contract", "reassoc"})
def mix(mixers: Mixers, axes: Integers, phases: Floats, rates: Floats) -> float:
    """Renews each kernel's inner table from the last iteration. Returns the largest relative change."""
    change, by_cell, weights = 0.0, mixers.by_cell, mixers.weights
    for kernel in range(mixers.kernels.shape[0]):
        axis, inner, bands, first_run, core = mixers.kernels[kernel]
        cells, phase, width = axes[axis, CELLS], phases[axis, PHASE], phases[axis, WIDTH]
        table, source = rates[inner : inner + cells + PADDING], rates[inner + cells + PADDING :]
        for j in range(cells):
            by_cell[j] = width * (phase * source[j] + (1 - phase) * source[j + 1])
        by_cell[cells] = TAIL_WIDTH * source[cells + 2]
        for band in range(bands):
            first, count, start = mixers.runs[first_run + band]
            mixers.by_band[band] = _dot(weights[start : start + count], by_cell[first:])
        by_cell[:] = 0.0
        for band in range(bands):
            value = _dot(mixers.by_band[:bands], weights[core + band * bands :])
            first, count, start = mixers.runs[first_run + bands + band]
            target, shares = by_cell[first : first + count], weights[start : start + count]
            for j in range(count):
                target[j] += value * shares[j]
        moved = size = 0.0
        for j in range(cells):
            moved += abs(by_cell[j] - table[j + 1])
            size += abs(by_cell[j]) + abs(table[j + 1])
            table[j + 1] = by_cell[j]
        table[0], table[cells + 1] = by_cell[0], by_cell[cells - 1]
        table[cells + 2] = table[cells + 3] = by_cell[cells]
        if size > 0:
            change = max(change, moved / size)
    return change
