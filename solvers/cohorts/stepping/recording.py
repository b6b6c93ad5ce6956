"""Values at the requested times, interpolated while the steps go by so that no history is kept.

Four nodes give a cubic. Where one side is much rougher than the other (a front leaves the axis, a schedule
jumps), the quadratic through the smoother three is used. All columns share one stencil, which preserves sums.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats
from solvers.cohorts.compiled import SHARED

HIGHEST, FIRST, LAST = range(3)

_ROUGHER = 4.0


class Recorder(NamedTuple):
    times: Floats
    values: Floats  # [time, column]
    node_times: Floats  # a ring of four
    nodes: Floats  # [ring, column]
    peaks: Floats
    bends: Floats  # scratch: [before or after the interval, column]
    counts: NDArray[np.int64]  # nodes seen, times written
    extremes: Floats  # [HIGHEST, FIRST or LAST, time or value, column]


def new_recorder(times: Floats, columns: int) -> Recorder:
    nodes, peaks, bends = np.zeros((4, columns)), np.zeros(columns), np.zeros((2, columns))
    values, counts = np.empty((times.size, columns)), np.zeros(2, np.int64)
    extremes = np.full((3, 2, columns), np.nan)
    return Recorder(times, values, np.zeros(4), nodes, peaks, bends, counts, extremes)


@SHARED.jit(_nrt=False)
def _consider(extremes: Floats, column: int, t: float, value: float) -> None:
    if np.isnan(extremes[FIRST, 1, column]):
        extremes[:, 0, column], extremes[:, 1, column] = t, value
    extremes[LAST, 0, column], extremes[LAST, 1, column] = t, value
    if value > extremes[HIGHEST, 1, column]:
        extremes[HIGHEST, 0, column], extremes[HIGHEST, 1, column] = t, value


@SHARED.jit(_nrt=False)
def _track_extremes(recorder: Recorder, left: int) -> None:
    """Looks for each column's highest value in the interval that starts at node `left`."""
    t, v = recorder.node_times, recorder.nodes
    g, i, j, k = (left - 1) & 3, left & 3, (left + 1) & 3, (left + 2) & 3
    h = t[j] - t[i]
    is_inner = left > 0 and left + 2 < recorder.counts[0]
    for column in range(v.shape[1]):
        # The interpolant is v[i] + s (rise + (s - 1) (bend + twist s)), for s from 0 to 1.
        rise, bend, twist = v[j, column] - v[i, column], 0.0, 0.0
        before, after = v[i, column] - v[g, column], v[k, column] - v[j, column]
        turns = is_inner and (before * rise <= 0 or rise * after <= 0)
        if turns:
            early = (rise - before * h / (t[i] - t[g])) * h / (t[j] - t[g])
            late = (after * h / (t[k] - t[j]) - rise) * h / (t[k] - t[i])
            bend = early if abs(early) < abs(late) else late
            if max(abs(early), abs(late)) <= _ROUGHER * abs(bend):
                twist = (late - early) * h / (t[k] - t[g])
                bend = early + twist * (t[i] - t[g]) / h
        turn = -1.0
        if turns and bend != 0:
            half, slope = bend - twist, rise - bend
            turn = -slope / (half + np.copysign(np.sqrt(max(half * half - 3 * twist * slope, 0.0)), half))
        for s in (0.0, turn, 1.0):
            if 0 <= s <= 1:
                line = v[i, column] + s * rise
                curve = line + s * (s - 1) * (bend + twist * s)
                _consider(recorder.extremes, column, t[i] + s * h, curve if curve * line > 0 else line)


@SHARED.jit(_nrt=False, forceinline=True)
def _bends(recorder: Recorder, first: int, side: int) -> float:
    """Stores the second divided differences over three nodes from `first`. Returns their relative size."""
    t, v = recorder.node_times, recorder.nodes
    i, j, k = first & 3, (first + 1) & 3, (first + 2) & 3
    early, late = 1 / ((t[j] - t[i]) * (t[k] - t[i])), 1 / ((t[k] - t[j]) * (t[k] - t[i]))
    size = 0.0
    for column in range(v.shape[1]):
        bend = late * (v[k, column] - v[j, column]) - early * (v[j, column] - v[i, column])
        recorder.bends[side, column] = bend
        size += abs(bend) / (recorder.peaks[column] + 1e-300)
    return size


@SHARED.jit(_nrt=False)
def _write(recorder: Recorder, left: int, until: float) -> None:
    """Writes the requested times up to `until` from the interval that starts at node `left`."""
    t, v, bends = recorder.node_times, recorder.nodes, recorder.bends
    i, j = left & 3, (left + 1) & 3
    before = _bends(recorder, left - 1, 0) if left > 0 else np.inf
    after = _bends(recorder, left, 1) if left + 2 < recorder.counts[0] else np.inf
    while recorder.counts[1] < recorder.times.size and recorder.times[recorder.counts[1]] <= until:
        at = min(max(recorder.times[recorder.counts[1]], t[i]), t[j])
        share, reach = (at - t[i]) / (t[j] - t[i]), (at - t[i]) * (at - t[j])
        late = 1.0 if before > _ROUGHER * after else 0.0
        if before <= _ROUGHER * after and after <= _ROUGHER * before:
            late = (at - t[(left - 1) & 3]) / (t[(left + 2) & 3] - t[(left - 1) & 3])
        values = recorder.values[recorder.counts[1]]
        for column in range(values.size):
            line = (1 - share) * v[i, column] + share * v[j, column]
            curve = line + reach * ((1 - late) * bends[0, column] + late * bends[1, column])
            values[column] = curve if curve * line > 0 else line
        recorder.counts[1] += 1


@SHARED.jit(_nrt=False, forceinline=True)
def record(recorder: Recorder, t: float, values: Floats) -> None:
    node = recorder.counts[0]
    recorder.node_times[node & 3] = t
    for column in range(values.size):
        recorder.nodes[node & 3, column] = values[column]
        recorder.peaks[column] = max(recorder.peaks[column], abs(values[column]))
    recorder.counts[0] += 1
    if node >= 2:
        _track_extremes(recorder, node - 2)
    if node >= 2 and recorder.counts[1] < recorder.times.size:
        until = recorder.node_times[(node - 1) & 3]
        if recorder.times[recorder.counts[1]] <= until:
            _write(recorder, node - 2, until)


@SHARED.jit(_nrt=False)
def finish(recorder: Recorder) -> None:
    _track_extremes(recorder, recorder.counts[0] - 2)
    _write(recorder, recorder.counts[0] - 2, np.inf)
