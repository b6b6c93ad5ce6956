"""Traces a whole diagram, one small piece of work at a time.

The disease-free branch comes first. Every threshold starts the branch that crosses there, so a backward
branch is found even if no seed lies on it. Each branch is followed until it leaves the range, closes on
itself or runs into another threshold. The seeds that it passes are struck off; those left start branches too.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from models.errors import InputError
from models.problem import Problem
from solvers import steady
from solvers.arrays import Floats
from solvers.continuation.arc import BRANCHING_STEP, Arc, ArcPoint, Lost, totals_of
from solvers.continuation.baseline import INTERVALS, Baseline
from solvers.continuation.checkpoint import Checkpoint, Cursor, SavedState, Seed
from solvers.continuation.cycles import settled_cycle, spirals_outward
from solvers.continuation.results import Diagram, Direction, Point, SpecialPoint, levels
from solvers.continuation.seeds import survey
from solvers.continuation.special import Event, events_along
from solvers.continuation.stepping import LONGEST_STEP, next_step, take_step
from solvers.steady.results import Equilibrium
from solvers.sweeps.ranges import Range

_MOST_STEPS = 1000
_CYCLE_SPACING = 0.06
_PAST_HOPF = (0.005, 0.018, 0.04)
"""A young cycle grows as the square root of the distance, so it is sampled more closely."""
_NEAR_AN_END = 0.005
_UPRIGHT = 1e-7
_ESCAPED = 10
"""A branch this many times above every seed, near an end of the range, is on its way to infinity."""


def bifurcation_diagram(
    problem: Problem, span: Range, *, cycles: bool = True, report: Callable[[float], None] = lambda done: None
) -> Diagram:
    """The equilibria over `span`. With `cycles`, also the range of the cycle wherever one spirals outward."""
    tracer = Tracer(problem, span, cycles=cycles)
    while not tracer.finished:
        tracer.advance()
        report(tracer.checkpoint.done)
    return tracer.diagram


class Tracer:
    """`diagram` holds what this tracer has added, and `checkpoint` all that another needs to go on."""

    def __init__(
        self, problem: Problem, span: Range, checkpoint: Checkpoint | None = None, *, cycles: bool
    ) -> None:
        self._problem, self._span, self._wants_cycles = problem, span, cycles
        self._baseline = Baseline(self._at)
        self.diagram = Diagram()
        self.checkpoint = checkpoint or survey(self._at, self._note)
        self.checkpoint.check(problem.model)

    @property
    def finished(self) -> bool:
        mark = self.checkpoint
        return mark.baseline > INTERVALS and not (mark.cursors or mark.seeds or mark.oscillations)

    def advance(self) -> None:
        mark = self.checkpoint
        mark.steps += 1
        if mark.baseline <= INTERVALS:
            self._extend_baseline()
        elif mark.steps > _MOST_STEPS:
            mark.cursors, mark.seeds, mark.oscillations = [], [], []
            self._note(f"The diagram is cut short after {_MOST_STEPS:,} steps. Narrow the range.")
        elif mark.cursors:
            self._follow(mark.cursors.pop(0))
        elif mark.seeds:
            self._sow(mark.seeds.pop(0))
        else:
            self._simulate(mark.oscillations.pop(0))
        left = (
            INTERVALS
            + 1
            - mark.baseline
            + 4 * len(mark.seeds)
            + 8 * len(mark.cursors)
            + 2 * len(mark.oscillations)
        )
        mark.done += (1 - mark.done) / (1 + left)

    def _at(self, position: float) -> Problem:
        return self._problem.with_values({self._span.name: self._value(position)})

    def _value(self, position: float) -> float:
        return float(self._span.at(position))

    def _note(self, note: str) -> None:
        self.diagram.extend(Diagram(notes=[note]))

    def _point(self, branch: int, position: float, state: Equilibrium) -> Point:
        return Point(branch, state.kind, self._value(position), levels(state), state.stable)

    def _arc(self, position: float, state: Equilibrium) -> Arc:
        return Arc(self._problem, self._span, position, state, self.checkpoint.scales(totals_of(state)))

    def _extend_baseline(self) -> None:
        index = self.checkpoint.baseline
        self.checkpoint.baseline += 1
        low, high = (index - 1) / INTERVALS, index / INTERVALS
        if (state := self._baseline.state(high)) is None:
            return
        if index and self._baseline.state(low):
            for event in self._baseline.events(low, high):
                if there := self._baseline.state(event.at):
                    self._record(event, 0, event.at, there, -1 if state.stable else 1)
        self.diagram.points.append(self._point(0, high, state))

    def _sow(self, seed: Seed) -> None:
        for state in steady.analyze(self._at(seed.position)).equilibria:
            if self.checkpoint.is_same(totals_of(state), seed.totals):
                place = np.array([seed.position, *seed.totals])
                self._open(place, seed.direction * np.eye(len(place))[0], LONGEST_STEP / 2, state, [])

    def _open(
        self, place: Floats, heading: Floats, step: float, state: Equilibrium, lead: list[Point]
    ) -> None:
        """Queues a branch whose tip is `state`. One that comes from a threshold has that as its `lead`."""
        mark = self.checkpoint
        cursor = Cursor(
            branch=mark.branches,
            position=place[0],
            state=SavedState.of(state),
            heading=heading.tolist(),
            step=step,
            unstable=_unstable(state),
            origin=place.tolist(),
            opening=[
                *(replace(each, branch=mark.branches) for each in lead),
                self._point(mark.branches, place[0], state),
            ],
        )
        mark.cursors.append(cursor)
        mark.branches += 1

    def _follow(self, cursor: Cursor) -> None:
        """Takes one step, and puts the cursor back unless its branch has ended."""
        try:
            arc = self._arc(cursor.position, cursor.state.restored())
            start = arc.start(np.array(cursor.heading))
            if not self._joins_threshold(arc, start, cursor) and (
                taken := take_step(arc, start, cursor.step)
            ):
                self._accept(arc, start, *taken, cursor)
        except Lost as lost:
            if _NEAR_AN_END < cursor.position < 1 - _NEAR_AN_END:
                place = f"{self._span.name} = {self._value(cursor.position):.6g}"
                self._note(f"A branch could not be followed past {place}. {lost}")

    def _accept(self, arc: Arc, start: ArcPoint, end: ArcPoint, state: Equilibrium, cursor: Cursor) -> None:
        position, before = float(end.place[0]), cursor.unstable
        if state.kind == "disease-free" and 0 < position < 1:
            return
        self.diagram.points += cursor.opening
        after = before if state.stable is None else _unstable(state)
        counts = (0, 0) if before is None or after is None else (before, after)
        corners = [start]
        for event in events_along(arc, start, end, counts):
            # At a threshold itself the corrector is singular, so it stops a hair short.
            there = arc.step(start, event.at * (1 - 1e-7 if event.kind == "threshold" else 1))
            side = (counts[1] - counts[0]) * start.heading[0]
            self._record(
                event, cursor.branch, there.place[0], there.system.equilibrium(there.x, refine=False), side
            )
            corners += [there] if event.kind == "fold" else []
        self.diagram.points.append(self._point(cursor.branch, position, state))
        if spirals_outward(state):
            self._look_for_cycle(position, _CYCLE_SPACING if 0 < position < 1 else _PAST_HOPF[0])
        closed = [self._strike_off(arc, *pair, cursor) for pair in pairwise([*corners, end])]
        if self._escapes(end):
            place = f"{self._span.name} = {self._value(round(position, 2)):.3g}"
            self._note(f"A branch grows without bound near {place}.")
        elif 0 < position < 1 and not any(closed):
            cursor.position, cursor.heading, cursor.opening = position, end.heading.tolist(), []
            cursor.state, cursor.unstable, cursor.step = (
                SavedState.of(state),
                after,
                next_step(arc, start, end),
            )
            self.checkpoint.cursors.insert(0, cursor)

    def _escapes(self, tip: ArcPoint) -> bool:
        sizes, position = tip.place[1:] / self.checkpoint.largest, tip.place[0]
        bound = _ESCAPED if min(position, 1 - position) < _NEAR_AN_END else _ESCAPED**4
        return bool(
            sizes.max() > bound and tip.heading[1 + sizes.argmax()] > 0 and abs(tip.heading[0]) < 0.01
        )

    def _record(self, event: Event, branch: int, position: float, state: Equilibrium, side: float) -> None:
        """`side` is positive if the branch is less stable above this position than below it."""
        point = replace(self._point(branch, position, state), stable=None)
        direction: Direction | None = None
        self.diagram.points.append(point)
        if event.kind == "hopf" and event.changes_stability:
            for distance in _PAST_HOPF:
                self._look_for_cycle(float(position + np.sign(side) * distance), distance / 3)
        if event.kind == "threshold":
            with suppress(Lost, InputError):
                first = self._arc(position, state).branch_off()
                if first and abs(first.heading[0]) < _UPRIGHT:
                    self._note(
                        "Nothing limits growth here, so at the threshold every size is an equilibrium."
                    )
                elif first:
                    direction = "forward" if (first.place[0] - position) * side > 0 else "backward"
                    tip = first.system.equilibrium(first.x, eigenvalues=True)
                    self._open(first.place, first.heading, 3 * BRANCHING_STEP, tip, [point])
        self.diagram.special.append(
            SpecialPoint(
                event.kind, point.parameter, point.values, event.frequency, direction, event.changes_stability
            )
        )

    def _joins_threshold(self, arc: Arc, start: ArcPoint, cursor: Cursor) -> bool:
        """Ends the branch if the first point of a waiting one, which is then this one, lies just ahead."""
        for other in self.checkpoint.cursors:
            gap = np.array(other.origin) - start.place
            is_ahead = arc.length(gap) < 2 * cursor.step and arc.dot(gap, start.heading) > 0.95 * arc.length(
                gap
            )
            if is_ahead and arc.dot(np.array(other.heading), start.heading) < 0:
                self.checkpoint.cursors.remove(other)
                closing = [replace(point, branch=cursor.branch) for point in reversed(other.opening)]
                self.diagram.points += [*cursor.opening, *closing]
                with suppress(Lost):
                    self._strike_off(arc, start, arc.step(start, arc.dot(gap, start.heading)), cursor)
                return True
        return False

    def _strike_off(self, arc: Arc, start: ArcPoint, end: ArcPoint, cursor: Cursor) -> bool:
        """Drops the seeds that lie between two solutions. True if the branch is back at its own."""
        mark, closed = self.checkpoint, False
        low, high = sorted([start.place[0], end.place[0]])
        for station in {seed.position for seed in mark.seeds if low <= seed.position <= high}:
            if abs(station - cursor.position) < 1e-9:
                continue
            with suppress(Lost):
                totals = (end if station == end.place[0] else arc.at_position(start, end, station)).place[1:]
                mark.seeds = [
                    s for s in mark.seeds if not (s.position == station and mark.is_same(totals, s.totals))
                ]
                closed |= station == cursor.origin[0] and mark.is_same(totals, cursor.origin[1:])
        return closed

    def _look_for_cycle(self, position: float, spacing: float) -> None:
        waiting = self.checkpoint.oscillations
        if (
            self._wants_cycles
            and 0 <= position <= 1
            and all(abs(position - each) > spacing for each in waiting)
        ):
            waiting.append(position)

    def _simulate(self, position: float) -> None:
        try:
            problem = self._at(position)
            if not (state := next(filter(spirals_outward, steady.analyze(problem).equilibria), None)):
                return
            cycle = settled_cycle(problem, self._span.name, state.eigenvalues[0])
        except InputError as error:
            self._note(f"The cycle could not be simulated everywhere. {error.message}")
            return
        if cycle is None:
            self._note(
                "Where an equilibrium spirals outward but no cycle is drawn, the run comes to rest elsewhere."
            )
        else:
            self.diagram.cycles.append(cycle)


def _unstable(state: Equilibrium) -> int | None:
    return None if state.stable is None else sum(root.real > 0 for root in state.eigenvalues)
