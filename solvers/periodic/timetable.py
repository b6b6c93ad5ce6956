"""The steps of one period, and the method that takes them.

A step is that of the L-stable, diagonally implicit Runge-Kutta method of order 4 in Hairer and Wanner (1996,
table IV.6.5). Each of its five stages solves Y = base + DIAGONAL h f(t, Y), and the last is the step's end.
Steps end at every jump of a rate and at every pulse.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from models.pulses import TimePulse
from solvers.arrays import Floats
from solvers.periodic.seasons import SAME_TIME, Seasons

DIAGONAL = 1 / 4
_ROWS = (
    (),
    (1 / 2,),
    (17 / 50, -1 / 25),
    (371 / 1360, -137 / 2720, 15 / 544),
    (25 / 24, -49 / 48, 125 / 16, -85 / 12),
)
# The last stage lies a hair before the step's end, so that it sees the rates before a jump.
_NODES = np.array([1 / 4, 3 / 4, 11 / 20, 1 / 2, 1 - 1e-7])
_STEPS_AT_FIRST = 16
_APART, _MOST_CROSSINGS = 1e-6, 32


def stages(solve: Callable[[int, Floats], Floats], start: Floats) -> list[Floats]:
    """The stages of one step from `start`. `solve(k, base)` returns stage k."""
    found: list[Floats] = []
    moves: list[Floats] = []
    for k, row in enumerate(_ROWS):
        base = start
        for weight, move in zip(row, moves, strict=True):
            base = base + weight / DIAGONAL * move
        found.append(solve(k, base))
        moves.append(found[-1] - base)
    return found


def apart(times: Floats, period: float) -> Floats:
    """The times as phases in [0, period), in order, with one kept of any that all but coincide."""
    phases = np.sort(times.ravel() % period)
    return phases[np.diff(phases, prepend=phases[-1:] - period) > _APART * period]


class Timetable:
    """Each `level` has twice the steps of the one before."""

    def __init__(self, seasons: Seasons, level: int) -> None:
        period, acts = seasons.period, seasons.acts
        cuts = np.sort([0.0, *seasons.breaks, *(time for time, _ in acts), period])
        kinks = _crossings(seasons)
        cuts = np.union1d(cuts, kinks[np.abs(kinks[:, None] - cuts).min(axis=1) > _APART * period])
        cuts = np.append(cuts[:-1][np.diff(cuts) > SAME_TIME * period], period)
        counts = np.ceil(_STEPS_AT_FIRST * np.diff(cuts) / period - 1e-9).astype(int) * 2**level
        self.widths: Floats = np.repeat(np.diff(cuts) / counts, counts)
        starts = np.concatenate(
            [
                np.linspace(*ends, count, endpoint=False)
                for ends, count in zip(pairwise(cuts), counts, strict=True)
            ]
        )
        self.times: Floats = starts[:, None] + self.widths[:, None] * _NODES
        """[step, stage]"""
        self.weights: Floats = self.widths[:, None] * np.array([*_ROWS[-1], DIAGONAL]) / period
        """For the mean over the period."""
        self.pulses: dict[int, list[tuple[float, TimePulse]]] = {}
        """The times and pulses that act at the end of each step, in order."""
        for time, pulse in acts:
            step = int(np.abs(starts + self.widths - time).argmin())
            self.pulses.setdefault(step, []).append((time, pulse))


def _crossings(seasons: Seasons) -> Floats:
    """The times at which a jump left by a campaign passes an age where the rates jump, if they are few."""
    problem, times = seasons.problem, []
    for time, pulse in seasons.acts[:_MOST_CROSSINGS]:
        if pulse.axis:
            cuts = seasons.invasion.mesh[pulse.axis].cuts
            jumps = [cuts[0], *problem.breaks([pulse.share], pulse.axis, t=time).points]
            times += [time + cut - jump for jump in jumps for cut in cuts if cut > jump]
    found = apart(np.array(times), seasons.period)
    return found if len(found) <= _MOST_CROSSINGS else found[:0]
