"""The dominant eigenvalue of a linear system whose states only feed each other: a growth rate.

If all grows like exp(r t), each scalar and link is what the others send it, over r plus its own loss. The
spectral radius of that small matrix of gains falls as r rises, and is 1 at the growth rate: the Euler-Lotka
equation. Where it stays below 1, the rate is that of the slowest scalar or open tail left to itself.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.jacobian import Jacobian
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.stability.dense import spectral_radius

_REACH = 4.0
"""How many e-foldings a density may grow by within one element before the scheme misjudges it."""


class Renewal:
    def __init__(self, jacobian: Jacobian) -> None:
        self._jacobian, self._part = jacobian, jacobian.part
        grid, is_state = self._part.grid, self._part.mass > 0
        corner, self._substitution = jacobian.corner, None
        if self._part.link_mass @ np.abs(corner) @ self._part.mass:
            reads = corner[~is_state][:, is_state]
            # A scalar may lose itself through a link, so each link is measured less what the scalars put in.
            self._substitution = np.eye(len(corner))
            through = np.linalg.solve(corner[~is_state][:, ~is_state], reads)
            self._substitution[np.ix_(~is_state, is_state)] = -through
            corner = corner @ self._substitution
        self._own = corner.diagonal() * self._part.mass
        self._direct = corner.copy()
        self._direct.ravel()[:: len(corner) + 1] += self._part.link_mass - self._own
        self.lone_rate = float(max(self._own[is_state].tolist(), default=-np.inf))
        """The largest rate of a scalar or an open tail that receives nothing."""
        self._rates: list[tuple[str, Floats]] = []
        for members in jacobian.groups.members:
            axis = grid.equations.unknowns[grid.program.densities[members[0]]].axis or ""
            home = grid.axes[axis]
            if len(members) == 1:
                rates = jacobian.local[members[0], members[0], : home.count]
            else:
                blocks = jacobian.local[np.ix_(members, members)][..., : home.count].transpose(2, 0, 1)
                rates = np.linalg.eigvals(blocks).real.max(axis=1)
            self._rates.append((axis, rates))
            if home.count > home.inside:
                self.lone_rate = max(self.lone_rate, float(rates[-1]))

    @cached_property
    def _lowest(self) -> dict[str, Floats]:
        grid = self._part.grid
        found: dict[str, Floats] = {}
        for axis, rates in self._rates:
            lowest = grid.on_elements(rates, axis).max(axis=1) - _REACH / grid.mesh[axis].widths
            found[axis] = np.maximum(found.get(axis, lowest), lowest)
        return found

    @property
    def reach(self) -> float:
        """The lowest growth rate that this mesh can judge."""
        return max((float(lowest.max()) for lowest in self._lowest.values()), default=-np.inf)

    def deeper_mesh(self) -> Mesh:
        """A finer mesh, which can judge a faster decay."""
        mesh = dict(self._part.grid.mesh)
        depth = min(
            2 * _REACH / mesh[a].widths[low.argmax()]
            for a, low in self._lowest.items()
            if low.max() == self.reach
        )
        for axis, lowest in self._lowest.items():
            mesh[axis] = mesh[axis].split(1 + (lowest - self.reach + depth) * mesh[axis].widths / _REACH)
        return mesh

    def radius(self, rate: float) -> float:
        return spectral_radius(self.gains(rate))

    def gains(self, rate: float) -> Floats:
        """What each scalar and link gets from a unit of each other, when all grows at this rate."""
        coupling = self._jacobian.coupling(rate)
        if self._substitution is not None:
            coupling = coupling @ self._substitution
        return (self._direct + coupling) / (rate * self._part.mass - self._own + self._part.link_mass)

    def growth_rate(self, guess: float | None, tolerance: float) -> float | None:
        """The rate: minus infinity if all is gone in a finite time, None if it lies below `reach`."""
        floor, pace = max(self.lone_rate, self.reach), self._part.grid.bound_program.pace
        if floor == -np.inf:
            return floor
        unit = max(abs(floor), 1e-3 * pace)
        nearest = math.log(1e-13 * unit) if floor == self.lone_rate else math.log(1e-3 * unit)

        @cache
        def surplus(distance: float) -> float:
            """log `radius` at the rate floor + exp(distance): nearly linear, even with a pole there."""
            return math.log(min(max(self.radius(floor + math.exp(distance)), 1e-300), 1e300))

        here = math.log(guess - floor if guess is not None and guess > floor else max(-floor, unit))
        if (root := _secant(surplus, here, nearest, tolerance)) is not None:
            return floor + math.exp(root)

        from scipy.optimize import brentq  # slow to import, and seldom needed

        step = math.copysign(0.5, surplus(here))
        while surplus(there := min(max(here + step, nearest), 700.0)) * step > 0:
            if there == nearest:
                is_isolated = surplus(there) < -690
                return self.lone_rate if floor == self.lone_rate or is_isolated else None
            if there == 700:
                return np.inf
            here, step = there, 3 * step
        return floor + math.exp(brentq(surplus, here, there, xtol=tolerance))

    def mode(self, rate: float) -> Floats:
        """The shape in which the states grow at that rate."""
        part = self._part
        offset = 1e-7 * (abs(rate) + part.grid.bound_program.pace)
        seed = np.zeros(part.grid.size)
        seed[part.slots] = 1.0
        return self._jacobian.shifted(rate + offset)(seed)


def _secant(falling: Callable[[float], float], here: float, lowest: float, tolerance: float) -> float | None:
    """The root of a falling function by the secant method, or None if that does not go straight to it."""
    value, slope = falling(here), -1.0
    for done in range(10):
        step = min(max(-value / slope, -2.0), 2.0)
        if abs(step) < tolerance and (done or not value):
            return here + step
        step = math.copysign(max(abs(step), 0.0 if done else 1e-7), step)
        if not lowest < here + step < 700:
            return None
        here, before, value = here + step, value, falling(here + step)
        if not (slope := (value - before) / step) < 0:
            return None
    return None
