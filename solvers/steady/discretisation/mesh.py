"""The elements of each age axis: edges at jumps and kinks, and smaller ones where they are needed."""

from bisect import bisect
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.formulas.breaks import locate
from models.formulas.evaluation import Evaluator, Value
from models.formulas.expression import Expr
from models.problem import Problem
from solvers.arrays import Floats
from solvers.steady.discretisation.equations import Equations
from solvers.steady.results import Equilibrium

_THINNEST = 1e-11
"""No element is split below this share of the largest age, where rounding would move its nodes."""


@dataclass(frozen=True, eq=False)
class AxisMesh:
    cuts: Floats
    """The ends of the axis, and the jumps and kinks between them."""
    edges: Floats

    @cached_property
    def widths(self) -> Floats:
        return self.edges[1:] - self.edges[:-1]

    @property
    def length(self) -> float:
        return self.edges[-1] - self.edges[0]

    def split(self, parts: Floats, graded: bool = False) -> "AxisMesh":
        """Each element in about this many parts. A `graded` split closes in on a cut, for a cusp there."""
        if not parts.max() > 1:
            return self
        parts = np.where(self.widths > _THINNEST * max(-self.edges[0], self.edges[-1]), np.ceil(parts), 1)
        added, edges, cuts = [], self.edges.tolist(), set(self.cuts.tolist())
        for element in np.nonzero(parts > 1)[0]:
            left, right, count = edges[element], edges[element + 1], int(parts[element])
            shares = [k / count for k in range(1, count)]
            if graded and count > 2 and (left in cuts or right in cuts):
                shares = [0.4**k if left in cuts else 1 - 0.4**k for k in range(1, count)]
            added += [left + share * (right - left) for share in shares]
        return AxisMesh(self.cuts, np.array(sorted(edges + added))) if added else self

    def no_wider_than(self, width: float) -> "AxisMesh":
        return self.split(self.widths / width * (1 - 1e-9))

    def following(self, points: Floats) -> "AxisMesh":
        """The mesh with these points as edges, unless its elements there are already about that fine."""
        if not len(points):
            return self
        gaps = np.diff([self.edges[0], *points, self.edges[-1]])
        spacing = np.minimum(gaps[:-1], gaps[1:])
        beside = self.widths[np.searchsorted(self.edges[1:-1], [points - spacing / 2, points + spacing / 2])]
        points = points[beside.max(axis=0) > 1.5 * spacing]
        return self.with_edges(points, 0.0) if len(points) else self

    def with_edges(self, points: Floats, tolerance: float) -> "AxisMesh":
        """The mesh with an edge within `tolerance` of each point. A free edge nearby moves onto the point."""
        edges, fixed, is_changed = self.edges.tolist(), set(self.cuts.tolist()), False
        tolerance = max(tolerance, _THINNEST * max(-edges[0], edges[-1]))
        for point in points.tolist():
            after = min(max(bisect(edges, point), 1), len(edges) - 1)
            nearest = min(after - 1, after, key=lambda k: abs(edges[k] - point))
            if (distance := abs(edges[nearest] - point)) > tolerance:
                is_changed = True
                if edges[nearest] not in fixed and distance < 0.2 * (edges[after] - edges[after - 1]):
                    edges[nearest] = point
                else:
                    edges.insert(nearest := after, point)
            fixed.add(edges[nearest])
        return AxisMesh(self.cuts, np.array(edges)) if is_changed else self

    def moved_to(self, cuts: Floats) -> "AxisMesh":
        """As many elements, stretched between new cuts."""
        if len(cuts) == len(self.cuts):
            edges = np.interp(self.edges, self.cuts, cuts)
            edges[np.searchsorted(self.edges, self.cuts)] = cuts
            return AxisMesh(cuts, edges)
        # A jump has entered or left the axis: each cut takes the nearest edge that is still free.
        edges = np.interp(self.edges, self.cuts[[0, -1]], cuts[[0, -1]])
        free = list(range(1, len(edges) - 1))
        for cut in cuts[1 : len(free) + 1][: len(cuts) - 2]:
            nearest = min(free, key=lambda k: abs(edges[k] - cut))
            free.remove(nearest)
            edges[nearest] = cut
        return AxisMesh(cuts[np.isin(cuts, edges)], np.sort(edges))


Mesh = Mapping[str, AxisMesh]


def cuts_of(equations: Equations, problem: Problem, time: float = 0.0) -> dict[str, Floats]:
    def value_at(expr: Expr, ages: Value) -> Value:
        return Evaluator(problem.values, a=ages, t=time)(expr)

    cuts = {}
    for axis, (low, high) in problem.spans.items():
        inner = locate(equations.switches[axis], value_at, low, high).points
        cuts[axis] = np.array([low, *inner, high])
    return cuts


def resolving(mesh: Mesh, rate: complex, most_elements: int) -> Mesh:
    """The mesh, split until it can follow exp(rate * age), but into no more than this many equal parts."""
    width = 2.5 / (abs(rate) + 1e-300)
    return {name: axis.no_wider_than(max(width, axis.length / most_elements)) for name, axis in mesh.items()}


def mesh_of(state: Equilibrium, equations: Equations) -> Mesh:
    """The mesh on which a steady state was found."""
    profiles = {**state.densities, **state._delay_lines}
    found = {equations.unknowns[name].axis: AxisMesh(p.cuts, p.edges) for name, p in profiles.items()}
    return {axis: found[axis] for axis in equations.model.axes}


def longest_axis(mesh: Mesh) -> float:
    return max(axis.length for axis in mesh.values())


def count_edges(mesh: Mesh) -> int:
    return sum(len(axis.edges) for axis in mesh.values())


def is_same(mesh: Mesh, other: Mesh) -> bool:
    return all(mesh[axis] is other[axis] for axis in mesh)
