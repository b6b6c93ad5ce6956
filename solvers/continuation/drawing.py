"""A diagram in the making: what has been drawn, what waits, and the thresholds at which branches meet."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from models.errors import InputError
from models.problem import Problem
from solvers.arrays import Floats
from solvers.continuation.baseline import is_baseline
from solvers.continuation.branches.arc import Arc, ArcPoint, Lost, Upright, totals_of
from solvers.continuation.branches.special import Event
from solvers.continuation.checkpoint import Checkpoint, Cursor, Place, Sample, SavedState
from solvers.continuation.results import Diagram, Direction, Point, SpecialPoint, levels
from solvers.steady.results import Equilibrium
from solvers.sweeps.ranges import Range

_PAST_HOPF = (0.005, 0.018, 0.04)
"""A young cycle grows as the square root of the distance, so it is sampled more closely."""
_CYCLE_SPACING = 0.06
_SAME_JUNCTION = 1e-4


class Drawing:
    """`diagram` holds what has been added here, and `checkpoint` all that is needed to go on."""

    checkpoint: Checkpoint

    def __init__(self, problem: Problem, span: Range, cycles: bool) -> None:
        self.problem, self.span, self._wants_cycles = problem, span, cycles
        self.diagram = Diagram()

    def value(self, position: float) -> float:
        return float(self.span.at(position))

    def problem_at(self, position: float) -> Problem:
        return self.problem.with_values({self.span.name: self.value(position)})

    def spelt(self, position: float, digits: int = 6) -> str:
        return f"{self.span.name} = {self.value(position):.{digits}g}"

    def note(self, note: str) -> None:
        self.diagram.extend(Diagram(notes=[note]))

    def point(self, branch: int, position: float, state: Equilibrium) -> Point:
        return Point(branch, state.kind, self.value(position), levels(state), state.stable)

    def arc(self, position: float, state: Equilibrium) -> Arc:
        return Arc(self.problem, self.span, position, state, self.checkpoint.scales(totals_of(state)))

    def cursor(self, position: float, state: Equilibrium, heading: Floats, step: float) -> Cursor:
        """The tip of a new branch that begins at `state`."""
        mark = self.checkpoint
        mark.branches += 1
        return Cursor(
            branch=mark.branches - 1,
            position=position,
            state=SavedState.of(state),
            heading=heading.tolist(),
            step=step,
            sample=Sample.of(0.0, state),
            origin=Place.of(position, state),
            held=[self.point(mark.branches - 1, position, state)],
        )

    def look_for_cycle(self, position: float, spacing: float | None = None) -> None:
        """Queues a run at this position, unless one is queued within `spacing` of it."""
        spacing = spacing or (_CYCLE_SPACING if 0 < position < 1 else _PAST_HOPF[0])
        waiting = self.checkpoint.oscillations
        is_new = all(abs(position - each) > spacing for each in waiting)
        if self._wants_cycles and 0 <= position <= 1 and is_new:
            waiting.append(position)

    def record(self, event: Event, branch: int, position: float, state: Equilibrium) -> Point | None:
        """Lists a bifurcation on a branch, and returns its point. None if it concerns no real population.

        `event.rise` must be the change in the count of unstable eigenvalues as the parameter rises.
        """
        point = replace(self.point(branch, position, state), stable=None)
        special = SpecialPoint(
            event.kind, point.parameter, point.values, event.frequency, None, event.changes_stability
        )
        if event.kind == "threshold":
            return point if self._threshold(special, event.rise, position, state) else None
        if event.kind == "fold" and self.junction_at(Place.of(position, state)):
            return point  # the tip of a pitchfork, which is listed as a threshold
        if event.kind == "hopf" and event.changes_stability:
            for distance in _PAST_HOPF:
                self.look_for_cycle(float(position + np.sign(event.rise) * distance), distance / 3)
        elif event.kind == "hopf" and not self._is_wave_of_residents(event, position, state):
            return None
        self.diagram.special.append(special)
        return point

    def _is_wave_of_residents(self, event: Event, position: float, state: Equilibrium) -> bool:
        """An absent strain's own waves would take it below zero, so they start no cycle."""
        if totals_of(state).all():
            return True
        with suppress(Lost, InputError):
            roots = self.arc(position, state).resident_eigenvalues()
            return any(abs(root - 1j * (event.frequency or 0.0)) < 1e-3 * abs(root) for root in roots)
        return True

    def _threshold(self, special: SpecialPoint, rise: int, position: float, state: Equilibrium) -> bool:
        """Lists a threshold and queues the branch that leaves it. False if that has negative states."""
        place, first, tip = Place.of(position, state), None, None
        if self.junction_at(place):
            return True
        try:
            first = self.arc(position, state).branch_off()
            tip = first and first.system.equilibrium(first.x, eigenvalues=True)
        except Upright:
            self.note(self._about_a_line(position, state))
        except (Lost, InputError):
            pass
        else:
            if not (tip or special.changes_stability or totals_of(state).all()):
                return False
        if first and tip:
            direction: Direction = "forward" if (first.place[0] - position) * rise > 0 else "backward"
            special = replace(special, direction=direction, invaders=self._invaders(state, tip))
            self._queue_branch(place, state, first, tip)
        self.checkpoint.junctions.append(place)
        self.diagram.special.append(special)
        return True

    def _about_a_line(self, position: float, state: Equilibrium) -> str:
        if is_baseline(state) and not self.checkpoint.seeds:
            return "Nothing limits growth here, so at the threshold every size is an equilibrium."
        return f"At {self.spelt(position, 5)} there is a whole line of equilibria, which is not drawn."

    def _queue_branch(self, junction: Place, state: Equilibrium, first: ArcPoint, tip: Equilibrium) -> None:
        gap = first.place - [junction.position, *junction.totals]
        step = 3 * self.arc(junction.position, state).length(gap)
        cursor = self.cursor(float(first.place[0]), tip, first.heading, step)
        cursor.origin = junction
        cursor.held.insert(0, replace(self.point(cursor.branch, junction.position, state), stable=None))
        self.checkpoint.cursors.append(cursor)

    def _invaders(self, without: Equilibrium, beside: Equilibrium) -> tuple[str, ...]:
        """The states that appear at a threshold: the infected ones, if there are any."""
        fresh = [name for name, value in beside.values.items() if value and without.values[name] == 0]
        return tuple([name for name in fresh if self.problem.model.states[name].infected] or fresh)

    def junction_at(self, place: Place) -> Place | None:
        mark = self.checkpoint
        return next((each for each in mark.junctions if mark.distance(place, each) < _SAME_JUNCTION), None)

    def arrive(self, branch: int, position: float, state: Equilibrium, beside: Equilibrium) -> Point:
        """The last point of a branch on which some states of `beside` vanish, leaving `state`.

        The threshold is listed if it is new. If it is known, the branch that waits there is this one.
        """
        mark, place = self.checkpoint, Place.of(position, state)
        if junction := self.junction_at(place):
            present = [bool(value) for value in beside.values.values()]
            mark.cursors = [
                each
                for each in mark.cursors
                if each.origin != junction or [bool(v) for v in each.state.values.values()] != present
            ]
            return replace(self.point(branch, junction.position, state), stable=None)
        # The two branches exchange the sign of the real eigenvalue that passes zero.
        passing = min((root.real for root in beside.eigenvalues if not root.imag), key=abs, default=0.0)
        special = SpecialPoint(
            "threshold",
            self.value(position),
            levels(state),
            direction="forward" if passing < 0 else "backward" if passing else None,
            changes_stability=Sample.of(0.0, beside).unstable == int(passing > 0),
            invaders=self._invaders(state, beside),
        )
        mark.junctions.append(place)
        self.diagram.special.append(special)
        return replace(self.point(branch, position, state), stable=None)
