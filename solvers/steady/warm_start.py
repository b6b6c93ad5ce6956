"""What recent previews found, so that the next one can start from the nearest of them.

A warm start only replaces a guess: every figure is still solved for, on a mesh that was checked at these
values or near them. It is kept only for a model that has shown itself ordinary, where the answer cannot
depend on the guess: a single strain, no conserved total, and at most one endemic state, on a gain curve that
only rises. Wherever Newton's method does not lead straight to such a state, the full search takes over.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from models.problem import Problem
from solvers.arrays import Floats
from solvers.steady.discretisation.equations import Equations, equations_of
from solvers.steady.discretisation.mesh import Mesh, count_edges
from solvers.steady.results import Analysis, Equilibrium

_KEPT = 128
_NEAR, _FARTHEST = 0.15, 3.0
"""Each parameter adds up to 1 to the distance between two sets of values: 0.15 for a factor of 1.35."""


@dataclass(frozen=True, eq=False)
class WarmStart:
    analysis: Analysis
    first_mesh: Mesh
    mesh: Mesh
    most_elements: int
    """Meshes only gain elements as they are handed on, so one with more than this serves only near values."""
    is_sourced: bool
    """Whether the disease-free state solves linear equations in which the initial values play no part."""
    distance: float = 0.0
    """From the values that are now asked for."""

    @property
    def free(self) -> Equilibrium | None:
        """The disease-free state, if it is in shares."""
        return self.analysis.disease_free if self.analysis.in_shares else None

    @property
    def is_near(self) -> bool:
        """Whether the values are so close that what was checked at these needs no new check."""
        return self.distance < _NEAR

    @property
    def is_the_answer(self) -> bool:
        """Whether only initial values differ, and they do not matter."""
        return self.is_sourced and self.distance == 0

    def growth_rate_at(self, r0: float) -> float | None:
        """A guess, for an unchanged time between generations."""
        before, rate = self.analysis.r0 or 0.0, self.analysis.growth_rate
        return rate * math.log(r0) / math.log(before) if rate and min(r0, before) > 1.01 else rate

    def mesh_for(self, first_mesh: Mesh) -> Mesh:
        """This mesh, stretched to the cuts of another problem and as fine as that one's first mesh."""
        return {
            axis: self.mesh[axis]
            if first is self.first_mesh[axis]
            else self.mesh[axis].moved_to(first.cuts).following(first.edges[1:-1])
            for axis, first in first_mesh.items()
        }


class _Recent:
    def __init__(self, equations: Equations) -> None:
        self.names = equations.parameters
        self.kept: tuple[tuple[WarmStart, ...], Floats] = (), np.zeros((0, len(self.names)))
        """The starts, and their values as rows. Replaced as a whole, so that threads may share it."""

    def values(self, problem: Problem) -> Floats:
        return np.array([problem.values[name] for name in self.names], float)


_recent = lru_cache(maxsize=32)(_Recent)


def nearest(problem: Problem) -> WarmStart | None:
    """Never one where a zero or a sign differs, since a rate of zero can change the model's structure."""
    recent = _recent(equations_of(problem))
    (starts, others), values = recent.kept, recent.values(problem)
    if not starts:
        return None
    gaps = np.abs(others - values) / (np.abs(others) + (np.abs(values) + 1e-300))
    gaps[gaps >= 1] = _FARTHEST
    distances = gaps @ np.ones(len(values))
    best = int(distances.argmin())
    start = replace(starts[best], distance=float(distances[best]))
    is_lean = count_edges(start.mesh) <= start.most_elements
    return start if start.distance < (_FARTHEST if is_lean else _NEAR) else None


def remember(problem: Problem, start: WarmStart) -> None:
    recent = _recent(equations_of(problem))
    starts, others = recent.kept
    recent.kept = (*starts, start)[-_KEPT:], np.vstack([others, recent.values(problem)])[-_KEPT:]


def forget() -> None:
    _recent.cache_clear()
