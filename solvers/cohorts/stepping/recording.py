"""Values at the requested times, and peaks, interpolated while the steps go by so that no history is kept.

Four nodes give a cubic. Where one side is much rougher than the other (a front leaves the axis, a schedule
jumps), the quadratic through the smoother three is used. The values at a time share one stencil, which
preserves sums.
"""

import math

from solvers.arrays import Floats
from solvers.cohorts.stepping import inner
from solvers.jit.blocks import Block
from solvers.jit.pointers import row

_ROUGHER = 4.0


class Recorder(Block):
    columns: int
    leaders: int  # the first columns, which choose the stencil: a smooth integral would outvote their kink
    count: int  # of the times
    times: Floats
    values: Floats  # [column, time], with room for one more time
    peaks: Floats  # by column
    peak_times: Floats
    node_times: Floats  # a ring of four
    nodes: Floats  # [ring, column]
    early: Floats  # scratch: second divided differences before the interval
    late: Floats  # and after it
    seen: int  # nodes
    written: int  # times


@inner
def _seek_peak(recorder: Recorder, column: int, start: float, h: float, v: float, rise: float) -> None:
    """Looks for a higher point inside an interval, on  v + s (rise + (s - 1) (bend + twist s))  for s in
    [0, 1]."""
    t, newest = recorder.node_times, recorder.seen - 1
    early, late = recorder.early[column] * h * h, recorder.late[column] * h * h
    bend, twist = early if abs(early) < abs(late) else late, 0.0
    if max(abs(early), abs(late)) <= _ROUGHER * abs(bend):
        twist = (late - early) * h / (t[newest & 3] - t[(newest - 3) & 3])
        bend = early + twist * (start - t[(newest - 3) & 3]) / h
    half, slope = bend - twist, rise - bend
    s = slope / (math.sqrt(max(half * half - 3 * twist * slope, 0.0)) - half)
    top = v + s * (rise + (s - 1) * (bend + twist * s))
    if 0 < s < 1 and top > recorder.peaks[column]:
        recorder.peaks[column], recorder.peak_times[column] = top, start + s * h


@inner
def interpolate(recorder: Recorder, left: int, until: float) -> None:
    """Writes the requested times up to `until`, and seeks peaks, in the interval that starts at node
    `left`."""
    t, columns = recorder.node_times, recorder.columns
    t0, t1, t2, t3 = t[(left - 1) & 3], t[left & 3], t[(left + 1) & 3], t[(left + 2) & 3]
    v0, v1 = row(recorder.nodes, ((left - 1) & 3) * columns), row(recorder.nodes, (left & 3) * columns)
    v2, v3 = row(recorder.nodes, ((left + 1) & 3) * columns), row(recorder.nodes, ((left + 2) & 3) * columns)
    is_inner, may_peak = left > 0 and left + 2 < recorder.seen, False
    for k in range(columns):
        may_peak |= (v1[k] > v0[k]) & (v2[k] > v3[k]) & (max(v1[k], v2[k]) > 0.5 * recorder.peaks[k])
    is_due = recorder.written < recorder.count and recorder.times[recorder.written] <= until
    if not (is_due or may_peak):
        return
    early, late, before, after = recorder.early, recorder.late, 0.0, 0.0
    for k in range(columns if is_inner else 0):
        slope = (v2[k] - v1[k]) / (t2 - t1)
        early[k] = (slope - (v1[k] - v0[k]) / (t1 - t0)) / (t2 - t0)
        late[k] = ((v3[k] - v2[k]) / (t3 - t2) - slope) / (t3 - t1)
        size = abs(recorder.peaks[k]) + abs(v1[k]) + 1e-300
        if k < recorder.leaders and abs(early[k] + late[k]) < math.inf:
            before, after = before + abs(early[k]) / size, after + abs(late[k]) / size
        if v1[k] > v0[k] and v2[k] > v3[k]:
            _seek_peak(recorder, k, t1, t2 - t1, v1[k], v2[k] - v1[k])
    while recorder.written < recorder.count and recorder.times[recorder.written] <= until:
        at = min(max(recorder.times[recorder.written], t1), t2)
        share, reach = (at - t1) / (t2 - t1), (at - t1) * (at - t2) if is_inner else 0.0
        lean = 1.0 if before > _ROUGHER * after else 0.0
        if is_inner and before <= _ROUGHER * after and after <= _ROUGHER * before:
            lean = (at - t0) / (t3 - t0)
        values, length = row(recorder.values, recorder.written), recorder.count + 1
        for k in range(columns):
            line = (1 - share) * v1[k] + share * v2[k]
            curve = line + reach * ((1 - lean) * early[k] + lean * late[k])
            values[k * length] = curve if (curve > 0 if line > 0 else line < 0 and curve < 0) else line
        recorder.written += 1


@inner
def record(recorder: Recorder, t: float, values: Floats) -> None:
    """Takes a node. The first and last intervals of a run are slivers, and need no more than a line."""
    node = recorder.seen
    nodes, peaks = row(recorder.nodes, (node & 3) * recorder.columns), recorder.peaks
    recorder.node_times[node & 3], recorder.seen = t, node + 1
    for k in range(recorder.columns):
        nodes[k] = values[k]
        if values[k] > peaks[k] or node == 0 or peaks[k] != peaks[k]:
            peaks[k], recorder.peak_times[k] = values[k], t
    if node >= 2:
        interpolate(recorder, node - 2, recorder.node_times[(node - 1) & 3])
