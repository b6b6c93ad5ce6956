"""One step of pseudo-arclength continuation.

The steady equations F(x, u) = 0, with u the position along the parameter's range, define a curve. Its
*place* y = (u, the states' totals) does not depend on the mesh, and a step of length s from y0 solves

    F(x, u) = 0,    t . (y - y0) = s

by Newton's method, t being the unit tangent at y0. This system stays regular at a fold, where F_x alone is
singular. Each iteration takes two solves with F_x: F_x a = -F and F_x b = -F_u, then x moves by a + b du.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicHermiteSpline

from models.errors import InputError
from models.problem import Problem
from solvers.arrays import Floats
from solvers.steady import SteadySystem, discretise
from solvers.steady.equilibria.newton import iterate
from solvers.steady.results import Equilibrium
from solvers.sweeps.ranges import Range

BRANCHING_STEP = 1e-3
_ITERATIONS = 8
_CONVERGED = 1e-8
_DIFFERENCE = 1e-7
_ROUNDING = 1e-15
_NEGLIGIBLE = 1e-10


class Lost(Exception):
    """The corrector found no equilibrium. The message says why."""


class Upright(Exception):
    """The branch that leaves a threshold is a line of equilibria at one value of the parameter."""


@dataclass(frozen=True, eq=False)
class ArcPoint:
    system: SteadySystem
    x: Floats
    place: Floats
    heading: Floats
    """The derivative of the place by arclength."""
    slope: Floats
    """The derivative of x by arclength."""


def totals_of(equilibrium: Equilibrium) -> Floats:
    """A running total that grows for ever has no level, and counts as zero."""
    return np.array([value or 0.0 for value in equilibrium.values.values()])


def _inward(position: float) -> float:
    """A small change of position that stays within the range, and so within the parameter's domain."""
    return _DIFFERENCE if position < 0.5 else -_DIFFERENCE


class Arc:
    """The curve near one equilibrium, on that one's mesh. `scales` makes the totals comparable with u."""

    def __init__(
        self, problem: Problem, span: Range, position: float, near: Equilibrium, scales: Floats
    ) -> None:
        self._span, self._scales = span, np.array([1.0, *scales])
        self._is_unsigned = np.array([True, *(not problem.model.states[name].signed for name in near.values)])
        self._counted = [(name, value is not None) for name, value in near.values.items()]
        try:
            self._system, self._x = discretise(problem.with_values(self._values(position)), near)
        except InputError as error:
            raise Lost(error.message) from None
        self._position = position

    def start(self, heading: Floats) -> ArcPoint:
        """The equilibrium itself, with its tangent pointing along `heading`."""
        return self.correct(self._x, self._position, heading, self._place())

    def step(self, start: ArcPoint, length: float) -> ArcPoint:
        place = start.place + length * start.heading
        return self.correct(start.x + length * start.slope, place[0], start.heading, place)

    def within(self, start: ArcPoint, length: float, margin: float) -> ArcPoint:
        """`step` for a place that may be singular: then the mean of the solutions `margin` to either side."""
        with suppress(Lost):
            return self.step(start, length)
        one, other = (self.step(start, length + shift) for shift in (-margin, margin))
        x, place, heading, slope = (
            (getattr(one, key) + getattr(other, key)) / 2 for key in ("x", "place", "heading", "slope")
        )
        return ArcPoint(self._at(place[0]), x, place, heading, slope)

    def branch_off(self) -> ArcPoint | None:
        """The first point of the branch that crosses this equilibrium's, which is at a threshold.

        It leaves along the Jacobian's null vector, found by inverse iteration just beside the threshold,
        on the side where the states that are absent here become positive. None if there is no such side.
        """
        system = self._at(self._position + 10 * _inward(self._position))
        jacobian, null = system.jacobian(self._x), np.ones_like(self._x)
        with np.errstate(all="ignore"):
            for _ in range(4):
                null = jacobian.solve(null / np.abs(null).max())
            place, direction = self._place(), np.array([0.0, *self.totals(system, null)])
        normal = np.where(self._is_unsigned & (np.abs(place) < 1e-9 * self._scales), direction, 0.0)
        if not (np.isfinite(direction).all() and (size := self.length(normal) * np.sign(normal.sum()))):
            return None
        found = []
        for distance in (BRANCHING_STEP, BRANCHING_STEP / 100):
            with suppress(Lost):
                share = distance / size
                first = self.correct(
                    self._x + share * null, self._position, normal / size, place + share * direction
                )
                fresh = (first.system.weights * first.x)[self._x == 0]
                if not self.is_negative(first) and fresh.sum() >= 0.9 * np.abs(fresh).sum():
                    found.append(first)
        spread = abs(found[0].place[0] - found[1].place[0]) if found[1:] else np.inf
        if found and (abs(found[0].heading[0]) < 1e-7 or spread < _NEGLIGIBLE):
            raise Upright
        # The longer step must not pass over a fold.
        return next((each for each in found if each.heading[0] * found[-1].heading[0] >= 0), None)

    def is_negative(self, point: ArcPoint) -> bool:
        return self.length(np.minimum(point.place, 0.0) * self._is_unsigned) > _NEGLIGIBLE

    def vanishing(self, start: ArcPoint, end: ArcPoint) -> NDArray[np.bool_]:
        """Which entries of the place are totals that have fallen to zero or below."""
        is_gone = (start.place > _NEGLIGIBLE * self._scales) & (end.place < 1e-9 * start.place)
        is_gone &= self._is_unsigned
        is_gone[0] = False
        return is_gone

    def near_zero(self, start: ArcPoint, entry: int, share: float) -> ArcPoint:
        """The solution ahead at which this entry of the place has fallen to `share` of its value."""
        length = (share - 1) * start.place[entry] / start.heading[entry]
        return self._across(start, entry, length)

    def junction(self, last: ArcPoint, entry: int) -> tuple[float, Equilibrium] | None:
        """The position and equilibrium just ahead at which this entry is zero, if it then stays zero."""
        length = -last.place[entry] / last.heading[entry]
        position = min(max(float(last.place[0] + length * last.heading[0]), 0.0), 1.0)
        system, x = self._at(position), last.x + length * last.slope
        gone = x * last.x < 0.05 * last.x**2
        x[gone] = 0.0
        if self.totals(system, x)[entry - 1] or system.residual(x)[gone].any():
            return None
        return position, system.equilibrium(x, refine=False)

    def round_corner(self, start: ArcPoint, length: float) -> ArcPoint | None:
        """The solution past a corner so sharp that the branch doubles back. Some total still goes on."""
        for entry in np.argsort(-np.abs(start.heading / self._scales)).tolist():
            if start.heading[entry]:
                with suppress(Lost):
                    end = self._across(start, entry, length)
                    if (
                        self.length(end.place - start.place) < 1e3 * length
                        and not self.vanishing(start, end).any()
                    ):
                        return end
        return None

    def corner_between(self, start: ArcPoint, end: ArcPoint) -> float:
        """How far from `start` the tangents at two solutions meet."""
        tangents = np.array([start.heading, end.heading]) / self._scales
        return max(float(np.linalg.lstsq(tangents.T, (end.place - start.place) / self._scales)[0][0]), 0.0)

    def _across(self, start: ArcPoint, entry: int, length: float) -> ArcPoint:
        """The solution at which one entry of the place is as it would be after a straight step."""
        place = start.place + length * start.heading
        normal = np.sign(start.heading[entry]) * np.diag(self._scales)[entry]
        return self.correct(start.x + length * start.slope, place[0], normal, place)

    def resident_eigenvalues(self) -> tuple[complex, ...]:
        """This equilibrium's eigenvalues with its absent states held at zero."""
        return self._system.resident_spectrum(self._x)

    def _place(self) -> Floats:
        return np.array([self._position, *self.totals(self._system, self._x)])

    def at_position(self, before: ArcPoint, after: ArcPoint, position: float) -> ArcPoint:
        """The solution between two others at which u has exactly this value."""
        first, last = before.place[0], after.place[0]
        chord = self.length(after.place - before.place)
        # Near a fold u is far from linear in the arclength, so the guess comes from cubics.
        along = CubicHermiteSpline([0, chord], [first, last], [before.heading[0], after.heading[0]])
        roots = along.solve(position, extrapolate=False)
        at = roots[0] if roots.size else chord * (position - first) / (last - first)
        x = CubicHermiteSpline([0, chord], [before.x, after.x], [before.slope, after.slope])(at)
        return self._pinned(x, position, last - first)

    def to_end(self, start: ArcPoint, end: float) -> ArcPoint:
        return self._pinned(
            start.x + (end - start.place[0]) / start.heading[0] * start.slope, end, start.heading[0]
        )

    def _pinned(self, x: Floats, position: float, direction: float) -> ArcPoint:
        along = np.eye(len(self._scales))[0]
        return self.correct(x, position, np.sign(direction) * along, position * along)

    def dot(self, one: Floats, other: Floats) -> float:
        return float(one / self._scales @ (other / self._scales))

    def length(self, vector: Floats) -> float:
        return float(np.linalg.norm(vector / self._scales))

    def totals(self, system: SteadySystem, x: Floats) -> Floats:
        found = system.totals(x)
        return np.array([found[name] if counted else 0.0 for name, counted in self._counted])

    def correct(self, x: Floats, position: float, normal: Floats, through: Floats) -> ArcPoint:
        """The solution on the plane with this `normal` that passes `through` a place."""
        try:
            with np.errstate(all="ignore"):
                return self._newton(x, position, normal, through)
        except InputError as error:
            raise Lost(error.message) from None

    def _newton(self, x: Floats, position: float, normal: Floats, through: Floats) -> ArcPoint:
        def is_enough(point: ArcPoint, change: float, _: float) -> bool:
            return change < _CONVERGED and abs(point.place[0] - 0.5) <= 0.5 + _CONVERGED

        guess = ArcPoint(self._system, x, np.array([position]), normal, np.zeros_like(x))
        found = iterate(lambda point: self._improved(point, normal, through), guess, _ITERATIONS, is_enough)
        if found is None:
            raise Lost("Newton's method does not converge there.")
        # Rounding must not seed a state that is absent.
        found.x[(self._x == 0) & (np.abs(found.x) < _ROUNDING * np.abs(found.x).max())] = 0.0
        found.place[0] = min(max(found.place[0], 0.0), 1.0)
        return found

    def _improved(self, point: ArcPoint, normal: Floats, through: Floats) -> tuple[ArcPoint, float]:
        """One Newton step from the point's `x` and position, with its length: infinite if 1 or more."""
        x, position = point.x, min(max(float(point.place[0]), 0.0), 1.0)
        shift = _inward(position)
        system = self._at(position)
        shifted = system.with_values(self._values(position + shift))
        if np.abs(shifted.weights - system.weights).max() > 1e-3 * system.weights.max():
            shifted = system  # a jump enters the axis just here and moves the mesh: there is no derivative
        residual, totals, jacobian = system.residual(x), self.totals(system, x), system.jacobian(x)
        by_position = (residual - shifted.residual(x)) / shift
        repair, slope = jacobian.solve(-residual), jacobian.solve(by_position)
        # Absent states that nothing feeds stay absent. Near a threshold, rounding would soon seed them.
        if not (residual[absent := x == 0].any() or by_position[absent].any()):
            repair[absent] = slope[absent] = 0.0
        # The mesh stretches with the parameter, so the totals move even where x does not.
        heading = np.array([1.0, *(self.totals(system, slope) + (self.totals(shifted, x) - totals) / shift)])
        repaired = np.array([position, *(totals + self.totals(system, repair))])
        move = self.dot(normal, through - repaired) / (self.dot(normal, heading) or np.nan)
        place = repaired + move * heading
        change = self.length(place - [position, *totals])
        unit = np.sign(self.dot(normal, heading)) / self.length(heading)
        improved = ArcPoint(system, x + repair + move * slope, place, unit * heading, unit * slope)
        return improved, change if change < 1 else np.inf

    def _at(self, position: float) -> SteadySystem:
        return self._system.with_values(self._values(position))

    def _values(self, position: float) -> dict[str, float]:
        return {self._span.name: float(self._span.at(position))}
