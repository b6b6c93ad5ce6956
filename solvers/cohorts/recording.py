"""Values at the requested times, interpolated while the steps go by so that no history is kept.

Four nodes give a cubic. Where one side is much rougher than the other (a front leaves the axis, a schedule
jumps), the quadratic through the smoother three is used. All columns share one stencil, which preserves sums.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.cohorts.compiled import SHARED

Floats = NDArray[np.float64]

_ROUGHER = 4.0


class Recorder(NamedTuple):
    times: Floats
    values: Floats  # [time, column]
    node_times: Floats  # a ring of four
    nodes: Floats  # [ring, column]
    peaks: Floats
    counts: NDArray[np.int64]  # nodes seen, times written


def new_recorder(times: Floats, columns: int) -> Recorder:
    values, nodes = np.zeros((times.size, columns)), np.zeros((4, columns))
    return Recorder(times, values, np.zeros(4), nodes, np.zeros(columns), np.zeros(2, np.int64))


@SHARED.jit(_nrt=False)
def _curvature(recorder: Recorder, first: int, column: int) -> float:
    """The second divided difference over three nodes from `first`."""
    t, v = recorder.node_times, recorder.nodes
    i, j, k = first & 3, (first + 1) & 3, (first + 2) & 3
    early, late = (v[j, column] - v[i, column]) / (t[j] - t[i]), (v[k, column] - v[j, column]) / (t[k] - t[j])
    return float((late - early) / (t[k] - t[i]))


@SHARED.jit(_nrt=False)
def _write(recorder: Recorder, left: int, until: float) -> None:
    """Writes the requested times up to `until` from the interval that starts at node `left`."""
    t, v, seen = recorder.node_times, recorder.nodes, recorder.counts[0]
    i, j = left & 3, (left + 1) & 3
    use_before, use_after = left > 0, left + 2 < seen
    if use_before and use_after:
        before = after = 0.0
        for column in range(v.shape[1]):
            if recorder.peaks[column] > 0:
                before += abs(_curvature(recorder, left - 1, column)) / recorder.peaks[column]
                after += abs(_curvature(recorder, left, column)) / recorder.peaks[column]
        use_before, use_after = not before > _ROUGHER * after, not after > _ROUGHER * before
    while recorder.counts[1] < recorder.times.size and recorder.times[recorder.counts[1]] <= until:
        at = min(max(recorder.times[recorder.counts[1]], t[i]), t[j])
        share = (at - t[i]) / (t[j] - t[i])
        late = 1.0 if use_after else 0.0
        if use_before and use_after:
            late = (at - t[(left - 1) & 3]) / (t[(left + 2) & 3] - t[(left - 1) & 3])
        for column in range(v.shape[1]):
            line = (1 - share) * v[i, column] + share * v[j, column]
            bend = (1 - late) * _curvature(recorder, left - 1, column) if use_before else 0.0
            bend += late * _curvature(recorder, left, column) if use_after else 0.0
            curve = line + bend * (at - t[i]) * (at - t[j])
            recorder.values[recorder.counts[1], column] = curve if curve * line > 0 else line
        recorder.counts[1] += 1


@SHARED.jit(_nrt=False, forceinline=True)
def record(recorder: Recorder, t: float, values: Floats) -> None:
    node = recorder.counts[0]
    recorder.node_times[node & 3] = t
    for column in range(values.size):
        recorder.nodes[node & 3, column] = values[column]
        recorder.peaks[column] = max(recorder.peaks[column], abs(values[column]))
    recorder.counts[0] += 1
    if node >= 2 and recorder.counts[1] < recorder.times.size:
        until = recorder.node_times[(node - 1) & 3]
        if recorder.times[recorder.counts[1]] <= until:
            _write(recorder, node - 2, until)


@SHARED.jit(_nrt=False)
def finish(recorder: Recorder) -> None:
    _write(recorder, recorder.counts[0] - 2, np.inf)
