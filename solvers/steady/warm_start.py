"""What recent previews found, so that the next one can start from the nearest of them.

A warm start only replaces a guess: every figure is still solved for, and the mesh is still checked. So it is
kept only for a model that has shown itself ordinary, where the answer cannot depend on the guess: a single
strain, no conserved total, and at most one endemic state, on a gain curve that only
rises. Wherever Newton's method does not lead straight to such a state, the full search takes over.
"""

from collections import deque
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.problem import Problem
from solvers.arrays import Floats
from solvers.steady.discretisation.equations import Equations, equations_of
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.results import Equilibrium

_KEPT = 48
_FARTHEST = 3.0
"""Each parameter adds up to 1 to the distance between two sets of values."""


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
    is_sourced: bool
    """Whether the disease-free state solves linear equations in which the initial values play no part."""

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


def nearest(problem: Problem) -> WarmStart | None:
    """Only from values with the same zeros and signs, since a zero rate can change the model's structure."""
    if not (known := list(_recent(equations_of(problem)))):
        return None
    values, others = values_of(problem), np.array([start.values for start in known])
    gaps = np.abs(others - values) / (np.abs(others) + np.abs(values) + 1e-300)
    distances = np.where((np.sign(others) == np.sign(values)).all(axis=1), gaps.sum(axis=1), np.inf)
    best = int(distances.argmin())
    return known[best] if distances[best] < _FARTHEST else None


def remember(equations: Equations, start: WarmStart) -> None:
    _recent(equations).append(start)


def forget() -> None:
    _recent.cache_clear()
