"""What would it take: every value of one parameter at which R0 = 1, and where R0 goes if there is none.

R0 is sampled over the slider's range, and geometrically beyond it toward the ends of the parameter's domain.
Brent's method closes in on each change of sign, and each sampled turning point is refined in case R0 dips
across 1 between two samples. A limit at an end that cannot be reached is Aitken's extrapolation from values
a decade apart, which is exact for R0 = limit + c p^k.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from models.errors import NotApplicable
from models.problem import Problem
from solvers import steady
from solvers.arrays import Floats
from solvers.sweeps.measurement import measure
from solvers.sweeps.ranges import parameter_range

_DECADES, _PER_DECADE, _SLIDER_SAMPLES = 6, 4, 65
_ACCURACY = 1e-6
PERIODIC = "periodic_r0"

Function = Callable[[float], float]


@dataclass(frozen=True)
class Crossing:
    value: float
    rising: bool
    """R0 rises through 1 as the parameter rises."""
    jump: bool = False
    """R0 jumps past 1 here without taking that value."""
    between: tuple[float, float] | None = None
    """Set if R0 is known only at these two values. `value` is then the one at which it is under 1."""


@dataclass(frozen=True)
class Limit:
    """R0 at or toward one end of what was searched. Either number may be infinite."""

    at: float
    r0: float


@dataclass(frozen=True)
class ThresholdSearch:
    parameter: str
    value: float
    r0: float
    r0_is_threshold: bool
    crossings: tuple[Crossing, ...]
    """Nearest to the present value first."""
    limits: tuple[Limit, Limit]
    closest: Limit
    """Where R0 comes nearest to 1, which matters when there is no crossing."""
    output: str = "r0"
    """Which reproduction number this is about: `r0` or `periodic_r0`."""

    @property
    def statement(self) -> str:
        sentences = [self._crossing(self.crossings[0]) if self.crossings else self._no_crossing()]
        if others := [f"{crossing.value:.7g}" for crossing in self.crossings[1:]]:
            sentences.append(
                f"R₀ also passes 1 at {', '.join(others[:5])}{' and more' if others[5:] else ''}."
            )
        if not self.r0_is_threshold:
            sentences.append(
                "Infected people arrive from outside, so R₀ is no threshold: the infection always persists."
            )
        text = " ".join(sentences)
        return _of_periodic(text) if self.output == PERIODIC else text

    def _crossing(self, crossing: Crossing) -> str:
        if crossing.between:
            low, high = crossing.between
            return (
                f"R₀ passes 1 between {self.parameter} = {low:.7g} and {high:.7g}, and is under 1 at "
                f"{crossing.value:.7g}."
            )
        event = "R₀ jumps past 1" if crossing.jump else "R₀ = 1"
        side = "below" if crossing.rising else "above"
        return f"{event} at {self.parameter} = {crossing.value:.7g}, and is under 1 just {side} that value."

    def _no_crossing(self) -> str:
        name, closest = self.parameter, self.closest
        if all(math.isclose(each.r0, self.r0, rel_tol=_ACCURACY) for each in (*self.limits, closest)):
            return f"R₀ does not depend on {name} here: it stays at {self.r0:.6g}."
        if self.output == PERIODIC:
            name = f"{name} tried from {self.limits[0].at:.6g} to {self.limits[1].at:.6g}"
        opening = f"No value of {name} {'brings R₀ down' if self.r0 > 1 else 'takes R₀ up'} to 1."
        if math.isinf(closest.at):
            way = "grows" if closest.at > 0 else "falls"
            return f"{opening} As {name} {way} without limit, R₀ only approaches {closest.r0:.6g}."
        return f"{opening} The nearest it comes is {closest.r0:.6g}, at {self.parameter} = {closest.at:.6g}."


def _of_periodic(statement: str) -> str:
    """A statement about R0, reworded for the periodic R0."""
    return re.sub(r"(^|\. )the ", r"\1The ", statement.replace("R₀", "the periodic R₀"))


def find_ordinary_threshold(problem: Problem, parameter: str) -> ThresholdSearch:
    """The values of `parameter` at which R0 = 1, over its whole domain and not only its slider's range."""
    slider = parameter_range(problem.model, parameter)
    here, value = steady.find_threshold(problem), problem.values[parameter]
    if here.r0 is None:
        raise NotApplicable(" ".join(here.notes))

    def r0_at(values: Floats) -> Floats:
        return measure(problem, ["r0"], {parameter: values}).values["r0"]

    def r0_of(at: float) -> float:
        return float(r0_at(np.array([at]))[0])

    approaches = _approaches(problem, parameter, min(slider.low, value), max(slider.high, value))
    inner = [slider.spaced(_SLIDER_SAMPLES), np.array([value])]
    # Far-out values are solved apart, so that their needs do not set the mesh of the rest.
    batches = [*inner, *(path for _, path in approaches)]
    results = [r0_at(batch) for batch in batches]
    values, first = np.unique(np.concatenate(batches), return_index=True)
    r0 = np.concatenate(results)[first]
    values, r0 = _with_turning_points(r0_of, values, r0)

    known = np.flatnonzero(np.isfinite(r0))
    low, high = (
        _limit(end, path, along) or Limit(float(values[last]), float(r0[last]))
        for (end, path), along, last in zip(approaches, results[2:], known[[0, -1]], strict=True)
    )
    nearest = known[np.argmin(np.abs(r0[known] - 1))]
    closest = min(low, high, key=lambda limit: abs(limit.r0 - 1))
    if abs(r0[nearest] - 1) < abs(closest.r0 - 1) - _ACCURACY * max(1.0, r0[nearest]):
        closest = Limit(float(values[nearest]), float(r0[nearest]))
    crossings = _crossings(r0_of, values, r0)
    crossings.sort(key=lambda crossing: abs(crossing.value - value))
    return ThresholdSearch(
        parameter, value, here.r0, here.r0_is_threshold, tuple(crossings), (low, high), closest
    )


def _approaches(problem: Problem, name: str, low: float, high: float) -> list[tuple[float, Floats]]:
    """Each end of the domain, with values that lead to it, closing with the end itself if allowed."""
    parameter = problem.model.parameters[name]
    outward = np.logspace(0, _DECADES, _DECADES * _PER_DECADE + 1)
    size = max(abs(low), abs(high))
    upper = (1.0, np.linspace(high, 1, 9)) if "proportion" in parameter.domain else (math.inf, size * outward)
    # A parameter with no declared domain is taken as non-negative unless its slider says otherwise.
    if low < 0:
        return [(-math.inf, -size * outward), upper]
    inward = (low or high / (_SLIDER_SAMPLES - 1)) / outward
    return [(0.0, inward if parameter.objection(0.0) else np.append(inward, 0.0)), upper]


def _limit(end: float, path: Floats, r0: Floats) -> Limit | None:
    """R0 at `end`, or None if the values that lead there show no clear trend."""
    if path[-1] == end and math.isfinite(r0[-1]):
        return Limit(end, float(r0[-1]))
    by_decade = r0[::_PER_DECADE]
    by_decade = by_decade[np.logical_and.accumulate(np.isfinite(by_decade))]
    if end == 1 or len(by_decade) < 3:
        return None
    earlier, later = np.diff(by_decade[-3:])
    last = float(by_decade[-1])
    if abs(later) <= _ACCURACY * last / 10:
        return Limit(end, last)
    if earlier > 0 and later > 0.999 * earlier:
        return Limit(end, math.inf)
    if abs(later) < 0.9 * abs(earlier):
        limit = last + float(later**2 / (earlier - later))
        return Limit(end, limit if limit > 1e-2 * last else 0.0)
    return None


def _with_turning_points(r0_at: Function, values: Floats, r0: Floats) -> tuple[Floats, Floats]:
    distance = np.abs(r0 - 1)
    margin = _ACCURACY * np.maximum(r0[1:-1], 1)
    one_side = ((r0[:-2] > 1) == (r0[1:-1] > 1)) & ((r0[2:] > 1) == (r0[1:-1] > 1))
    dips = one_side & (distance[1:-1] <= np.minimum(distance[:-2], distance[2:]))
    dips &= distance[1:-1] < np.maximum(distance[:-2], distance[2:]) - margin
    turns = []
    for index in sorted(np.flatnonzero(dips) + 1, key=lambda at: distance[at])[:3]:
        sign, low, high = np.sign(r0[index] - 1), values[index - 1], values[index + 1]
        best = minimize_scalar(
            lambda at, sign=sign: sign * r0_at(at), bounds=(low, high), options={"xatol": 1e-5 * (high - low)}
        )
        turns.append((best.x, sign * best.fun))
    values, first = np.unique(np.append(values, [at for at, _ in turns]), return_index=True)
    return values, np.append(r0, [height for _, height in turns])[first]


def _crossings(r0_at: Function, values: Floats, r0: Floats) -> list[Crossing]:
    # Samples that equal 1 within the accuracy lie on neither side: R0 may merely be settling toward 1.
    sided = np.flatnonzero(np.abs(r0 - 1) > _ACCURACY)
    found = []
    for before, after in pairwise(sided):
        if (r0[before] > 1) != (r0[after] > 1):
            try:
                root = brentq(
                    lambda at: r0_at(at) - 1, values[before], values[after], xtol=1e-300, rtol=1e-11
                )
            except (ValueError, RuntimeError):  # R0 does not exist somewhere in between
                continue
            found.append(Crossing(root, bool(r0[after] > 1), abs(r0_at(root) - 1) > 1e-4))
    return found
