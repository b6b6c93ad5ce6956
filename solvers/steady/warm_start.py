"""What recent previews found, so that the next one can start from the nearest of them.

A warm start only replaces a guess: every figure is still solved for, on a mesh that was checked at these
values or near them. It is kept only for a model that has shown itself ordinary, where the answer cannot
depend on the guess: a single strain, no conserved total, and at most one endemic state, on a gain curve that
only rises. Wherever Newton's method does not lead straight to such a state, the full search takes over.
"""

import math
from collections import deque
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.problem import Problem
from solvers.arrays import Floats
from solvers.steady.discretisation.equations import Equations, equations_of
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.results import Equilibrium

_KEPT = 128
_NEAR, _FARTHEST = 0.15, 3.0
"""Each parameter adds up to 1 to the distance between two sets of values: 0.15 for a factor of 1.35."""


@dataclass(frozen=True, eq=False)
class WarmStart:
    values: Floats
    first_mesh: Mesh
    mesh: Mesh
    most_elements: int
    """Meshes only gain elements as they are handed on, so one with more than this is not."""
    r0: float
    growth_rate: float | None
    endemic: Equilibrium | None
    free: Equilibrium | None
    """The disease-free state, if it is in shares."""
    is_sourced: bool
    """Whether the disease-free state solves linear equations in which the initial values play no part."""

    def is_near(self, problem: Problem) -> bool:
        """Whether the values are so close to these that what resolved these needs no new check."""
        return bool(_distances(values_of(problem), self.values[None])[0] < _NEAR)

    def growth_rate_at(self, r0: float) -> float | None:
        """A guess, for an unchanged time between generations."""
        is_alike = min(r0, self.r0) > 1.01
        return (
            self.growth_rate * math.log(r0) / math.log(self.r0)
            if is_alike and self.growth_rate
            else self.growth_rate
        )

    def mesh_for(self, first_mesh: Mesh) -> Mesh:
        """This mesh, stretched to the cuts of another problem and as fine as that one's first mesh."""
        return {
            axis: self.mesh[axis]
            if first is self.first_mesh[axis]
            else self.mesh[axis].moved_to(first.cuts).following(first.edges[1:-1])
            for axis, first in first_mesh.items()
        }


@lru_cache(maxsize=32)
def _recent(equations: Equations) -> deque[WarmStart]:
    return deque(maxlen=_KEPT)


def values_of(problem: Problem) -> Floats:
    return np.array([problem.values[name] for name in problem.model.parameters], float)


def _distances(values: Floats, others: Floats) -> Floats:
    """Infinite where a zero or a sign differs, since a rate of zero can change the model's structure."""
    gaps = np.abs(others - values) / (np.abs(others) + np.abs(values) + 1e-300)
    return np.where(gaps < 1, gaps, np.inf).sum(axis=1)


def nearest(problem: Problem) -> WarmStart | None:
    if not (known := list(_recent(equations_of(problem)))):
        return None
    distances = _distances(values_of(problem), np.array([start.values for start in known]))
    best = int(distances.argmin())
    return known[best] if distances[best] < _FARTHEST else None


def remember(problem: Problem, start: WarmStart) -> None:
    _recent(equations_of(problem)).append(start)


def forget() -> None:
    _recent.cache_clear()
