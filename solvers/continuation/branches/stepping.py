"""Chooses the length of each step, so that the tangent turns only a little in any one."""

import math
from dataclasses import dataclass

import numpy as np

from models.errors import InputError
from solvers.continuation.branches.arc import Arc, ArcPoint, Lost
from solvers.steady.results import Equilibrium

LONGEST_STEP = 0.04
_SHORTEST_STEP = 1e-7
_AIMED_TURN, _SHARPEST_TURN = 0.1, 0.3
_CORNER = 1e-5
"""A turn that is still sharp in a step this short is a corner of the branch, as from `min` or `where`."""
_LEFT_OVER = 3e-3
"""The share of a vanishing state at which a branch stops. The rest of the way is a straight line."""


@dataclass(frozen=True, eq=False)
class Step:
    end: ArcPoint
    state: Equilibrium
    """The equilibrium at `end`, with its eigenvalues."""
    is_corner: bool = False
    is_last: bool = False
    """Whether a state reaches zero just past `end`."""
    junction: tuple[float, Equilibrium] | None = None
    """The position and equilibrium there, if the branch meets one that lacks that state."""


def take_step(arc: Arc, start: ArcPoint, length: float) -> Step | None:
    """A step of this length or less, up to an end of the range or to where a state vanishes.

    None if every step would turn a state negative.
    """
    while True:
        reason = None
        try:
            if step := _attempt(arc, start, length):
                return step
        except (Lost, InputError) as error:
            reason = str(error)
        if length < _CORNER and (end := arc.round_corner(start, 2 * _CORNER)):
            return _step_to(end, is_corner=_turn(arc, start, end) > _AIMED_TURN)
        if length < _SHORTEST_STEP:
            if reason is None:
                return None
            raise Lost(reason)
        length /= 3


def _attempt(arc: Arc, start: ArcPoint, length: float) -> Step | None:
    position = start.place[0] + 1.1 * length * start.heading[0]
    end = arc.step(start, length) if 0 < position < 1 else arc.to_end(start, float(position >= 1))
    chord = arc.length(end.place - start.place)
    # A step past a threshold turns the invader negative, or lands on the branch that lacks it.
    vanishing = arc.vanishing(start, end)
    falling = vanishing & (start.heading < 0)
    reaches = np.divide(start.place, -start.heading, out=np.full(len(falling), np.inf), where=falling)
    if reaches.min() < (2 * length if 0 < end.place[0] < 1 else 0.9 * chord):
        last = arc.near_zero(start, int(reaches.argmin()), _LEFT_OVER)
        if _turn(arc, start, last) > _SHARPEST_TURN:
            return None
        return _step_to(last, is_last=True, junction=arc.junction(last, int(reaches.argmin())))
    if arc.is_negative(end) or (vanishing.any() and 0 < end.place[0] < 1 and length > _CORNER):
        return None
    if _turn(arc, start, end) < _SHARPEST_TURN:
        return _step_to(end)
    raise Lost("The branch jumps there.")


def _step_to(
    end: ArcPoint,
    is_corner: bool = False,
    is_last: bool = False,
    junction: tuple[float, Equilibrium] | None = None,
) -> Step:
    return Step(end, end.system.equilibrium(end.x, eigenvalues=True), is_corner, is_last, junction)


def next_step(arc: Arc, start: ArcPoint, end: ArcPoint) -> float:
    growth = min(2.5, _AIMED_TURN / max(_turn(arc, start, end), 1e-9))
    return min(max(arc.length(end.place - start.place) * max(growth, 0.5), _SHORTEST_STEP), LONGEST_STEP)


def _turn(arc: Arc, start: ArcPoint, end: ArcPoint) -> float:
    """The largest angle among the two tangents and the chord, which also exposes a jump to another branch."""
    chord = end.place - start.place
    chord = chord / size if (size := arc.length(chord)) else start.heading
    cosines = arc.dot(start.heading, end.heading), arc.dot(start.heading, chord), arc.dot(end.heading, chord)
    return math.acos(min(max(min(cosines), -1.0), 1.0))
