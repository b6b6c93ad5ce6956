"""Takes a branch one step further, and records what lies on the way.

A branch ends where it leaves the range, where some of its states vanish, or where it passes a station at a
place that has been passed before. So no curve is drawn twice, however it was reached.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from models.errors import InputError
from solvers.continuation.branches.arc import Arc, ArcPoint, Lost
from solvers.continuation.branches.scanning import parts_of
from solvers.continuation.branches.special import Event, events_in, root_between
from solvers.continuation.branches.stepping import Step, next_step, take_step
from solvers.continuation.checkpoint import Cursor, Place, Sample, SavedState
from solvers.continuation.cycles import spirals_outward
from solvers.continuation.drawing import Drawing
from solvers.continuation.results import Point
from solvers.steady.results import Equilibrium

NEAR_AN_END = 0.005
_ESCAPED = 10
"""A branch this many times above every seed, near an end of the range, is on its way to infinity."""


def follow(drawing: Drawing, cursor: Cursor) -> None:
    """Takes one step, and puts the cursor back at the head of the queue unless its branch has ended."""
    mark, goes_on = drawing.checkpoint, False
    try:
        arc = drawing.arc(cursor.position, cursor.state.restored())
        start = arc.start(np.array(cursor.heading))
        if step := take_step(arc, start, cursor.step):
            goes_on = _Passage(drawing, cursor, arc, start, step).record()
    except (Lost, InputError) as reason:
        if NEAR_AN_END < cursor.position < 1 - NEAR_AN_END:
            drawing.note(f"A branch could not be followed past {drawing.spelt(cursor.position)}. {reason}")
    other_half = next((each for each in mark.cursors if each.branch == cursor.branch), None)
    if other_half and not goes_on:
        other_half.held, other_half.has_moved = cursor.held[::-1], cursor.has_moved
    elif cursor.has_moved and not other_half:
        drawing.diagram.points += cursor.held
        cursor.held = []
    if goes_on:
        mark.cursors.insert(0, cursor)


class _Passage:
    """One step of a branch. Places along it are arclengths from its start."""

    def __init__(self, drawing: Drawing, cursor: Cursor, arc: Arc, start: ArcPoint, step: Step) -> None:
        self._drawing, self._cursor, self._arc, self._start, self._step = drawing, cursor, arc, start, step

    def record(self) -> bool:
        """Adds the step to the diagram and moves the cursor. Returns whether the branch goes on."""
        drawing, cursor, step = self._drawing, self._cursor, self._step
        fold = self._fold()
        if repeat := self._first_repeat(fold):
            step = Step(repeat, repeat.system.equilibrium(repeat.x, eigenvalues=True))
        length, position = self._along(step.end), float(step.end.place[0])
        sample = Sample.of(length, step.state)
        events = list(self._events(sample, fold if fold is not None and fold <= length else None))
        cursor.held += [*self._points(events, fold), drawing.point(cursor.branch, position, step.state)]
        cursor.has_moved = True
        if spirals_outward(step.state):
            drawing.look_for_cycle(position)
        if step.junction:
            cursor.held.append(drawing.arrive(cursor.branch, *step.junction, step.state))
        if repeat or step.is_last or not 0 < position < 1:
            return False
        if self._escapes(step.end):
            drawing.note(f"A branch grows without bound near {drawing.spelt(round(position, 2), 3)}.")
            return False
        cursor.position, cursor.heading = position, step.end.heading.tolist()
        cursor.state, cursor.step = SavedState.of(step.state), next_step(self._arc, self._start, step.end)
        cursor.earlier = None if step.is_corner else cursor.sample.model_copy(update={"at": -length})
        cursor.sample = sample.model_copy(update={"at": 0.0})
        return True

    def _along(self, point: ArcPoint) -> float:
        gap = point.place - self._start.place
        return self._arc.length(gap) if self._step.is_corner else self._arc.dot(self._start.heading, gap)

    def _at(self, arclength: float) -> ArcPoint:
        margin = 1e-4 * self._along(self._step.end)
        return self._arc.within(self._start, arclength, margin) if arclength else self._start

    def _state_at(self, arclength: float, eigenvalues: bool) -> tuple[float, Equilibrium]:
        there = self._at(arclength)
        return float(there.place[0]), there.system.equilibrium(there.x, eigenvalues, refine=False)

    def _fold(self) -> float | None:
        """Where the parameter turns back, if it does."""
        if self._start.heading[0] * self._step.end.heading[0] >= 0:
            return None
        if self._step.is_corner:
            return 0.999 * min(
                self._arc.corner_between(self._start, self._step.end), self._along(self._step.end)
            )
        return root_between(lambda at: self._at(at).heading[0], 0.0, self._along(self._step.end))

    def _first_repeat(self, fold: float | None) -> ArcPoint | None:
        """Notes each station that the step passes, and returns the first place that is not new."""
        drawing, mark = self._drawing, self._drawing.checkpoint
        for there in self._stations([self._start, *([self._at(fold)] if fold else []), self._step.end]):
            place = Place(position=there.place[0], totals=there.place[1:].tolist())
            if not mark.has_passed(place):
                mark.passed.append(place)
                continue
            if mark.is_same(place, self._cursor.origin):
                mark.cursors = [each for each in mark.cursors if each.branch != self._cursor.branch]
                drawing.note(
                    "One branch is a closed loop. Another loop could be missed if it spans less than a "
                    "sixteenth of the range: narrow the range to look for one."
                )
            return there
        return None

    def _stations(self, corners: list[ArcPoint]) -> Iterator[ArcPoint]:
        """The solutions at the stations, in order. The parameter moves one way between two `corners`."""
        for before, after in pairwise(corners):
            first, last = before.place[0], after.place[0]
            within = (s for s in self._drawing.checkpoint.stations if (s - first) * (s - last) <= 0)
            for station in sorted(within, key=lambda s: abs(s - first)):
                if abs(station - self._cursor.position) > 1e-9 or before is not self._start:
                    with suppress(Lost):
                        yield after if station == last else self._arc.at_position(before, after, station)

    def _events(self, end: Sample, fold: float | None) -> Iterator[Event]:
        """The bifurcations in order, with a note wherever they do not explain the count of unstable roots."""
        cursor, is_corner = self._cursor, self._step.is_corner
        parts = (
            [(cursor.sample, end)]
            if is_corner
            else parts_of(self._sample, cursor.earlier, cursor.sample, end)
        )
        for low, high in parts:
            turn = fold if fold is not None and low.at <= fold <= high.at else None
            events = events_in(None if is_corner else self._eigenvalues, low, high, turn)
            yield from events
            self._account_for(events, low.unstable, high.unstable)

    def _account_for(self, events: list[Event], before: int | None, after: int | None) -> None:
        drawing = self._drawing
        # A model is often degenerate at an end of the range, which needs no remark.
        is_inner = [NEAR_AN_END < each.place[0] < 1 - NEAR_AN_END for each in (self._start, self._step.end)]
        if before is None or after is None:
            if all(is_inner):
                drawing.note(
                    "The unstable eigenvalues could not be counted on part of a branch, so a bifurcation "
                    "there may be missing."
                )
        elif sum(abs(event.rise) for event in events) < abs(after - before):
            cause = "a rate has a corner there" if self._step.is_corner else "a bifurcation is missing there"
            drawing.note(
                f"Near {drawing.spelt(self._cursor.position, 4)} the number of unstable eigenvalues changes "
                f"from {before} to {after}, which the points listed do not explain: {cause}."
            )

    def _sample(self, arclength: float) -> Sample:
        try:
            return Sample.of(arclength, self._state_at(arclength, eigenvalues=True)[1])
        except (Lost, InputError):
            return Sample(at=arclength, roots=[], unstable=None)

    def _eigenvalues(self, arclength: float) -> tuple[complex, ...]:
        there = self._at(arclength)
        return there.system.spectrum(there.x)

    def _points(self, events: list[Event], fold: float | None) -> Iterator[Point]:
        """The events' points, with one between each two to show the stability there."""
        drawing, branch = self._drawing, self._cursor.branch
        for before, event in zip([None, *events], events, strict=False):
            if before:
                with suppress(Lost):
                    yield drawing.point(branch, *self._state_at((before.at + event.at) / 2, eigenvalues=True))
            there = self._state_at(event.at, eigenvalues=False)
            nearer = self._start if fold is None or event.at <= fold else self._step.end
            rise = event.rise * int(np.sign(nearer.heading[0]))
            if point := drawing.record(replace(event, rise=rise), branch, *there):
                yield point

    def _escapes(self, tip: ArcPoint) -> bool:
        sizes, position = np.abs(tip.place[1:]) / self._drawing.checkpoint.largest, tip.place[0]
        bound = _ESCAPED if min(position, 1 - position) < NEAR_AN_END else _ESCAPED**4
        return bool(
            sizes.max() > bound
            and (tip.heading * tip.place)[1 + sizes.argmax()] > 0
            and abs(tip.heading[0]) < 0.01
        )
