"""The ends of profile-likelihood intervals.

The profile of a quantity g is the least misfit that each value of g allows. Its height z, the root of that
misfit's excess over the best, is nearly linear in g. So the secant method soon finds where z is the root of
the cut-off. Each probe is a descent with g pulled towards a target, which serves R0 as it does a parameter.

An end is open if the profile stays below the cut-off as far as it can be followed, or if it is only another
parameter's bound that makes it rise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from models.errors import InputError
from models.model_file.schema import Section
from solvers.arrays import Floats
from solvers.fitting.descent import Descent, Pull, covariance, descend
from solvers.fitting.objective import Objective

_NEAR = 0.03
"""From this near the height that is sought, the secant gives the end to about 0.1% of the interval."""
_SLACK, _LEAST_SLACK = 0.1, 1e-3
_FURTHEST = 12.0
_MOST_PROBES = 18


@dataclass(frozen=True)
class Profiled:
    """A quantity that gets an interval."""

    place: Callable[[Floats], float]
    """Its value at a point, on a scale like that of the coordinates."""
    value: Callable[[float], float]
    """From that scale back to its own."""
    index: int | None = None
    """The coordinate that it is, if it is one."""


class Probe(Section):
    aim: float
    distance: float
    """How far from its estimate the quantity came to rest. `aim` is how far it was meant to."""
    height: float
    descent: Descent


class End(Section):
    value: float
    kind: Literal["found", "rough", "open"]
    held_by: tuple[int, ...] = ()
    """For an open end, the coordinates whose bounds stopped the profile."""


class Walk(Section):
    """The way to one end so far."""

    probes: tuple[Probe, ...] = ()
    count: int = 0
    aim: float = 0.0
    slack: float = _SLACK
    """Of the pull, as a share of the aim."""
    descent: Descent | None = None
    """The probe under way."""


def profiled(objective: Objective, best: Descent) -> list[Profiled]:
    """Each coordinate, and then R0 if the model has one."""
    point = np.array(best.point)

    def coordinate(index: int) -> Profiled:
        def value(place: float) -> float:
            return float(objective.values_of(np.where(np.arange(len(point)) == index, place, point))[index])

        return Profiled(lambda at: float(at[index]), value, index)

    quantities = [coordinate(index) for index in range(len(point))]
    try:
        knee = objective.r0(point) / 10 or 0.1
    except InputError:
        return quantities
    r0 = Profiled(lambda at: float(np.arcsinh(objective.r0(at) / knee)), lambda g: float(np.sinh(g) * knee))
    return [*quantities, r0]


class Profile:
    """One side of one quantity's profile. `side` is -1 for the lower end and 1 for the upper."""

    def __init__(
        self, objective: Objective, best: Descent, tolerance: float, quantity: Profiled, side: int
    ) -> None:
        self._objective, self._best, self._tolerance = objective, best, tolerance
        self._quantity, self._side = quantity, side
        self._centre = quantity.place(np.array(best.point))
        self._sought = float(np.sqrt(objective.margins()[0]))
        self._origin = Probe(aim=0, distance=0, height=0, descent=best)

    def advance(self, walk: Walk) -> Walk | End | Descent:
        """The walk one step further, its end, or the start of a descent to a better fit than the best."""
        if walk.descent is None:
            return self._set_out()
        # The misfit's slope holds the quantity back from its target, so the target is put beyond the aim.
        slack = walk.slack * min(walk.aim, 1.0)
        target = self._centre + self._side * (walk.aim + (slack * self._sought) ** 2 / walk.aim)
        inside = [probe for probe in (self._origin, *walk.probes) if probe.height < self._sought][-1]
        try:
            pull = Pull(self._quantity.place, target, slack)
            descent = descend(self._objective, walk.descent, self._tolerance, pull)
            distance = self._side * (self._quantity.place(np.array(descent.point)) - self._centre)
        except InputError:
            if walk.descent.point == inside.descent.point or walk.descent.iterations:
                return self._open(inside, ())
            return walk.model_copy(update={"descent": self._from(inside.descent.point)})
        if descent.state == "going":
            return walk.model_copy(update={"descent": descent})
        if (excess := descent.misfit - self._best.misfit) < -0.02:
            return self._from(descent.point)
        probe = Probe(aim=walk.aim, distance=distance, height=np.sqrt(max(excess, 0)), descent=descent)
        return self._after(probe, walk)

    def _set_out(self) -> Walk | End:
        """The first probe goes where the end would be in a linear model."""
        objective, point, steps = self._objective, np.array(self._best.point), self._best.differences()
        slope = objective.derivatives(lambda at: np.array([self._quantity.place(at)]), point, steps)[0]
        if np.abs(slope).max() < 1e-5:  # nothing that is fitted moves it
            return End(value=self._quantity.value(self._centre), kind="found")
        if self._is_at_own_bound(self._origin):
            return self._stopped(self._origin)
        here, jacobian = objective.linearised(point, steps, self._tolerance)
        direction, at_bounds = self._side * covariance(jacobian) @ slope, self._at_bounds(self._origin)
        if not (free := ~np.where(direction < 0, *at_bounds)).all():
            direction[~free] = 0
            direction[free] = self._side * covariance(jacobian[:, free]) @ slope[free] if free.any() else 0
        if (variance := self._side * float(slope @ direction)) <= 0:
            return Walk(aim=0.1, descent=self._from(point))
        # The misfit grows by rise * aim + aim^2 / variance. The first term is zero except at a bound.
        rise = max(2 * float(here.residuals @ jacobian @ direction) / variance, 0)
        aim = min(2 * self._sought**2 / (rise + np.sqrt(rise**2 + 4 * self._sought**2 / variance)), 0.7)
        shift = aim * direction / variance
        return Walk(aim=aim, descent=self._from(point + shift / max(1, np.abs(shift).max())))

    def _after(self, probe: Probe, walk: Walk) -> Walk | End:
        probes = sorted([self._origin, *walk.probes, probe], key=lambda each: each.aim)
        within = [each for each in probes if each.height < self._sought]
        inside = within[-1]
        # A probe that is outside, short of one that is inside, ended in a poor local minimum.
        outside = next((each for each in probes if each.aim > inside.aim), None)
        is_last = walk.count >= _MOST_PROBES
        if abs(probe.height - self._sought) < _NEAR and not self._is_at_own_bound(probe):
            others = [each for each in probes if abs(each.height - probe.height) > 1e-3]
            return self._crossing(probe, min(others, key=lambda each: abs(each.aim - probe.aim)), "found")
        if outside is None:
            before = within[-2]
            is_stuck = inside.distance - before.distance < 0.02 * (inside.aim - before.aim)
            if is_stuck and walk.slack > _LEAST_SLACK and not self._is_confined(inside):
                # The profile may be too steep for the pull.
                return walk.model_copy(
                    update={"slack": walk.slack / 20, "descent": self._from(inside.descent.point)}
                )
            if is_stuck or is_last or inside.distance > _FURTHEST or self._is_at_own_bound(inside):
                return self._stopped(inside)
            longest = inside.aim + min(inside.aim, 2.0)
            is_rising = inside.height > before.height
            aim = min(self._secant(before, inside, "aim"), longest) if is_rising else longest
        elif is_last:
            return self._crossing(inside, outside, "rough")
        elif outside.aim - inside.aim < 0.005 * outside.aim and walk.count < _MOST_PROBES - 5:
            # The profile seems to jump. The outer probe may have been poor, so it is tried again from inside.
            aim, outside = outside.aim * 1.02, None
        else:
            aim, gap = self._secant(inside, outside, "aim"), outside.aim - inside.aim
            if walk.count >= 2:  # the secant is slow if one side stays far away
                aim = float(np.clip(aim, inside.aim + 0.25 * gap, outside.aim - 0.25 * gap))
        other = within[-2] if len(within) > 1 else outside or probe
        near, far = np.array(inside.descent.point), np.array(other.descent.point)
        guess = near + (far - near) * (aim - inside.aim) / (other.aim - inside.aim or 1.0)
        kept = (*within[1:], *([outside] if outside else []))
        return Walk(probes=kept, count=walk.count + 1, aim=aim, slack=walk.slack, descent=self._from(guess))

    def _secant(self, first: Probe, second: Probe, along: Literal["aim", "distance"]) -> float:
        start, end = getattr(first, along), getattr(second, along)
        return float(start + (end - start) * (self._sought - first.height) / (second.height - first.height))

    def _crossing(self, probe: Probe, other: Probe, kind: Literal["found", "rough"]) -> End:
        distance = np.clip(
            self._secant(probe, other, "distance"), 0, 1.1 * max(probe.distance, other.distance)
        )
        value = self._quantity.value(self._centre + self._side * float(distance))
        # A bound that holds the best fit too is part of what was fitted, and has a note of its own.
        if held_by := set(probe.descent.held_by) - set(self._best.held_by) - {self._quantity.index}:
            return End(value=value, kind="open", held_by=tuple(sorted(held_by)))
        return End(value=value, kind="rough" if probe.descent.state == "stalled" else kind)

    def _stopped(self, probe: Probe) -> End:
        """The end of a profile that goes no further. At the edge of what is possible, it is a true end."""
        objective, index = self._objective, self._quantity.index
        at_edge = self._at_bounds(probe) & objective.is_natural
        if index is None:
            is_true, held_by = at_edge.any() and not probe.descent.held_by, probe.descent.held_by
        else:
            is_true = at_edge[int(self._side > 0), index]
            held_by = (index,) if self._is_at_own_bound(probe) else probe.descent.held_by
        end = self._open(probe, held_by)
        return End(value=end.value, kind="found") if is_true else end

    def _open(self, probe: Probe, held_by: tuple[int, ...]) -> End:
        beyond = 1.0 * self._is_at_own_bound(probe)  # so that the value is the bound itself, unrounded
        value = self._quantity.value(self._centre + self._side * (probe.distance + beyond))
        return End(value=value, kind="open", held_by=held_by)

    def _at_bounds(self, probe: Probe) -> np.ndarray:
        return np.abs(np.array([self._objective.lower, self._objective.upper]) - probe.descent.point) < 1e-7

    def _is_at_own_bound(self, probe: Probe) -> bool:
        index = self._quantity.index
        return index is not None and bool(self._at_bounds(probe)[int(self._side > 0), index])

    def _is_confined(self, probe: Probe) -> bool:
        """Whether bounds may be why the quantity went no further."""
        return self._is_at_own_bound(probe) or bool(
            self._quantity.index is None and self._at_bounds(probe).any()
        )

    def _from(self, point: Floats | tuple[float, ...]) -> Descent:
        within = np.clip(point, self._objective.lower, self._objective.upper)
        return Descent(point=tuple(within.tolist()), steps=self._best.steps)
