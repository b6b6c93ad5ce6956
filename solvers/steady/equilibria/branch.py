"""The endemic states on the curve that leaves the disease-free one.

Fix the number infected, s, and ask by what gain g the new infections must be multiplied to keep it steady.
Then g tends to 1/R0 as s tends to 0, it grows as the susceptible run out, and the model's own steady states
are where g(s) = 1. Since s is the parameter, the curve has no fold where the model has one: both states of a
backward bifurcation are found, unstable ones included, and near the threshold nothing becomes singular.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.jacobian import Jacobian, Part
from solvers.steady.equilibria.newton import Stepper, is_negative, newton

_SMALL, _TRACE = 1e-5, 1e-11
"""The first s as a share of the population: `_SMALL` if g is still near 1/R0 there, or else `_TRACE`."""
_MAX_POINTS = 80


@dataclass(frozen=True, eq=False)
class GainPoint:
    x: Floats
    tangent: Floats
    """dx / d log s"""
    size: float
    excess: float
    """g - 1"""
    slope: float
    """dg / ds"""


def _passes_a_pole(here: GainPoint, there: GainPoint) -> bool:
    """Whether g has come back from minus infinity, as it does past I = N in an incidence I*(N - I)."""
    return there.excess < -1 < here.excess and there.slope > 0


class Branch:
    def __init__(self, whole: Part, invaders: frozenset[str], population: float) -> None:
        self.whole, self.grid, self.population = whole, whole.grid, population
        self.invaders = Part(self.grid, invaders)
        self._stepper = Stepper(Part(self.grid, whole.states, with_gain=True), self.invaders.weights)
        self.end: Floats | None = None
        """The last point reached."""
        self.has_turned = False
        """Whether g was seen to fall as s grew, while below 10: a sign of several endemic states."""
        self._depleted = self.grid.mask(whole.states - invaders)

    def from_threshold(self, background: Floats, shape: Floats, gain: float) -> GainPoint | None:
        """The start of the curve, given the spread of the first cases and the gain that keeps them steady."""
        for share in (_SMALL, _TRACE):
            size = share * self.population
            x = background + shape * (self.invaders.weights > 0) * (size / (self.invaders.weights @ shape))
            x[self.grid.gain] = gain
            point = self._corrected(self.grid.lifted(x), size, 12)
            if point and abs(point.excess + 1 - gain) < 0.1 * min(gain, abs(gain - 1)):
                break
        return point

    def from_trace(self, background: Floats) -> GainPoint | None:
        """The start of the curve for an incidence with no linear part, from a few generations of cases."""
        grid, weights, size = self.grid, self.invaders.weights, _TRACE * self.population
        x = background + (weights > 0)
        for _ in range(4):
            x = grid.lifted(np.where(weights, x * (size / (weights @ x)), x))
            rates = grid.residual(x)
            x[grid.gain] = 0.0
            x += Jacobian(self.invaders, x, lift=True).shifted()(rates)
            x[grid.gain] = 1.0
        gain = float(size / (weights @ x))
        return self.from_threshold(background, x, gain) if 0 < gain < np.inf else None

    def from_arrivals(self, background: Floats) -> GainPoint | None:
        """The start of the curve where the infected arrive from outside: no one is infected within."""
        x = background.copy()
        x[self.grid.gain] = 0.0
        imported = newton(self.whole, self.grid.lifted(x))
        size = 0.0 if imported is None else float(self.invaders.weights @ imported)
        return self._corrected(imported, size) if imported is not None and size > 0 else None

    def steady_states(self, start: GainPoint, until_first: bool = False) -> Iterator[Floats]:
        """With `until_first`, the search ends at the first state where g rises through 1."""
        here, lowest, failures = self._lowest(start), np.inf, 0
        for _ in range(_MAX_POINTS):
            ratio = self._stride(here) ** (0.4**failures)
            there = self._moved(here, here.size * ratio)
            if there is None or _passes_a_pole(here, there):
                failures += 1
                if failures > (2 if here.excess > 0 and here.slope > 0 else 7):
                    return
                continue
            yield from self._between(here, there)
            self.has_turned |= there.excess < 9 and there.slope * there.size < -2e-3 * (there.excess + 1)
            if until_first and here.excess < 0 < there.excess:
                return
            here, lowest, failures = there, min(lowest, there.excess + 1), max(failures - 1, 0)
            self.end, gain, rise = here.x, here.excess + 1, here.slope * here.size
            is_spent = gain > 10 * max(lowest, 1) and rise > 0.5 * gain
            is_level = here.size > 1e3 * self.population and rise > -0.01 * here.excess and gain > 1
            if is_spent or (is_level and self._depletion(here) > 0.5) or here.size > 1e15 * self.population:
                return

    def _lowest(self, point: GainPoint) -> GainPoint:
        """A start with g below 1 if the incidence has a power below 1, so that g falls to 0 with s."""
        power = point.slope * point.size / (point.excess + 1) if point.excess > 0 else 0.0
        if power > 1e-4 and (drop := math.log(point.excess + 1) / power + 1) < 500:
            return self._moved(point, point.size * math.exp(-drop)) or point
        return point

    def _depletion(self, point: GainPoint) -> float:
        """The largest power of s by which a state that is not infected falls."""
        falling = -self.grid.sums(point.tangent * self._depleted)
        return float((falling / (self.grid.sums(np.abs(point.x)) + 1e-300)).max())

    def _stride(self, point: GainPoint) -> float:
        """The factor by which s grows next: large while the infection is too small to matter, then 3."""
        response = max(
            self._depletion(point), abs(point.slope * point.size) / max(point.excess + 1, 1e-3), 1e-9
        )
        limit = 300 if point.size > 1e-6 * self.population else 1e4
        return min(max(0.2 / response, 3.0 if limit == 300 else 30.0), limit)

    def _moved(self, point: GainPoint, size: float) -> GainPoint | None:
        """Most entries follow a power of s, so the prediction is a straight line in logarithms."""
        x, ratio = point.x, size / point.size
        powers = point.tangent / x
        follows = (x > 0) & (powers < 1.5)
        guess = np.where(follows, x * ratio ** np.where(follows, powers, 0), x + point.tangent * (ratio - 1))
        return self._corrected(guess, size)

    def _corrected(self, x: Floats, size: float, iterations: int = 8) -> GainPoint | None:
        """The point of the curve at which `size` are infected, by Newton's method from `x`."""
        grid, stepper = self.grid, self._stepper
        if (found := stepper.solve(x, iterations, 1e-8, size)) is None or is_negative(grid, found):
            return None
        tangent = stepper.resolvent(-size * grid.empty())
        return GainPoint(found, tangent, size, float(found[grid.gain]) - 1, tangent[grid.gain] / size)

    def _between(self, low: GainPoint, high: GainPoint, depth: int = 0) -> Iterator[Floats]:
        if (low.excess < 0) != (high.excess < 0):
            if (root := self._root(low, high)) is not None:
                yield root
        elif low.slope * low.excess < 0 < high.slope * high.excess and depth < 30:
            # g turns in between. Its tangents bound it, and where they meet shows if it might reach 1.
            width = high.size - low.size
            meeting = (high.excess - low.excess - high.slope * width) / (low.slope - high.slope)
            if (low.excess + 1.5 * low.slope * meeting) * low.excess < 0 or not 0 < meeting < width:
                size = max(math.sqrt(low.size * high.size), high.size / 4)
                if middle := self._moved(high, size) or self._moved(low, size):
                    yield from self._between(low, middle, depth + 1)
                    yield from self._between(middle, high, depth + 1)

    def _root(self, low: GainPoint, high: GainPoint) -> Floats | None:
        for _ in range(60):
            near, far = sorted((low, high), key=lambda point: abs(point.excess))
            size = near.size - near.excess / near.slope if near.slope else math.inf
            is_right_way = near.slope * (high.excess - low.excess) > 0
            if is_right_way and abs(size / near.size - 1) < 0.15:
                x = near.x + near.tangent * (size / near.size - 1)
                x[self.grid.gain] = 1.0
                root = newton(self.whole, x, 8)
                if root is not None and 0.999 * low.size < self.invaders.weights @ root < 1.001 * high.size:
                    return root
            if not (is_right_way and 1.01 * low.size < size < 0.99 * high.size):
                size = math.sqrt(low.size) * math.sqrt(high.size)
            if (middle := self._moved(near, size) or self._moved(far, size)) is None:
                return None
            low, high = (middle, high) if (middle.excess < 0) == (low.excess < 0) else (low, middle)
        return None
