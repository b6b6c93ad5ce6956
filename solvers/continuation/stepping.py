"""Chooses the length of each step, so that the tangent turns only a little in any one."""

import math

import numpy as np

from models.errors import InputError
from solvers.continuation.arc import Arc, ArcPoint, Lost
from solvers.steady.results import Equilibrium

LONGEST_STEP = 0.04
_SHORTEST_STEP = 1e-7
_AIMED_TURN, _SHARPEST_TURN = 0.1, 0.3
_CORNER = 1e-5
"""A turn that is still sharp in a step this short is a corner of the branch, as from `min` or `where`."""
_NEGATIVE = -1e-10


def take_step(arc: Arc, start: ArcPoint, length: float) -> tuple[ArcPoint, Equilibrium] | None:
    """A step of this length or less, up to an end of the range. None if each turns a state negative."""
    while True:
        try:
            position = start.place[0] + 1.1 * length * start.heading[0]
            end = arc.step(start, length) if 0 < position < 1 else arc.to_end(start, float(position >= 1))
            if (negative := np.minimum(end.place, 0.0)).any() and -arc.length(negative) < _NEGATIVE:
                if length < _SHORTEST_STEP:
                    return None
            elif _turn(arc, start, end) < _SHARPEST_TURN or length < _CORNER:
                return end, end.system.equilibrium(end.x, eigenvalues=True)
        except (Lost, InputError) as error:
            if length < _SHORTEST_STEP:
                raise Lost(str(error)) from None
        length /= 3


def next_step(arc: Arc, start: ArcPoint, end: ArcPoint) -> float:
    growth = min(2.5, _AIMED_TURN / max(_turn(arc, start, end), 1e-9))
    return min(max(arc.length(end.place - start.place) * max(growth, 0.5), _SHORTEST_STEP), LONGEST_STEP)


def _turn(arc: Arc, start: ArcPoint, end: ArcPoint) -> float:
    """The largest angle among the two tangents and the chord, which also exposes a jump to another branch."""
    chord = end.place - start.place
    chord = chord / size if (size := arc.length(chord)) else start.heading
    cosines = arc.dot(start.heading, end.heading), arc.dot(start.heading, chord), arc.dot(end.heading, chord)
    return math.acos(min(max(min(cosines), -1.0), 1.0))
