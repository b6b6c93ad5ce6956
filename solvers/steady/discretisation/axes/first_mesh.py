"""The mesh from which refinement starts. It steps over no feature of a profile, however narrow."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from models.formulas.breaks import locate
from models.formulas.breaks import shapes as shapes_of
from models.formulas.evaluation import Evaluator, Value
from models.formulas.expression import Expr
from solvers.arrays import Floats
from solvers.steady.discretisation.axes.element import element
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.equations import Equations
from solvers.steady.discretisation.mesh import AxisMesh, Mesh

_PROBES, _PROBE_ORDER = 128, 5
_RIDGE_POINTS_AN_ELEMENT = 2


@dataclass(frozen=True)
class _Axis:
    mesh: AxisMesh
    features: Floats
    """The points that resolve narrow smooth features."""
    is_complete: bool


def first_mesh(bound_program: BoundProgram) -> Mesh:
    """The same objects for as long as the parameters that shape the profiles stay the same."""
    return {name: axis.mesh for name, axis in _axes(bound_program).items()}


def with_features(bound_program: BoundProgram, mesh: Mesh) -> Mesh:
    """A mesh from other parameter values, with edges added for narrow features that have moved off it."""
    return {name: mesh[name].following(axis.features) for name, axis in _axes(bound_program).items()}


def has_seen_all(bound_program: BoundProgram) -> bool:
    """Whether the search for jumps and narrow features ran to its end."""
    return all(axis.is_complete for axis in _axes(bound_program).values())


def _axes(bound_program: BoundProgram) -> dict[str, _Axis]:
    equations, problem = bound_program.equations, bound_program.problem
    return {
        axis: _fitted(
            equations, axis, span, bound_program.time, *map(problem.values.get, equations.shaping[axis])
        )
        for axis, span in problem.spans.items()
    }


@lru_cache(maxsize=256)
def _fitted(equations: Equations, axis: str, span: tuple[float, float], time: float, *given: float) -> _Axis:
    values = dict(zip(equations.shaping[axis], given, strict=True))

    def value_at(expr: Expr, ages: Value, other: Value = None) -> Value:
        return Evaluator(values, a=ages, a2=other, t=time)(expr)

    shapes, length = equations.shapes[axis], span[1] - span[0]
    breaks = locate(equations.switches[axis], value_at, *span, shapes)
    cuts = np.array([span[0], *breaks.sharp, span[1]])
    mesh = AxisMesh(cuts, cuts).no_wider_than(length / 2)
    if shapes:
        probe = AxisMesh(cuts, cuts).no_wider_than(length / _PROBES)
        ages = probe.edges[:-1, None] + probe.widths[:, None] * element(_PROBE_ORDER).nodes
        evaluator = Evaluator(values, a=ages, t=time)
        mesh = _merged(probe, np.array([np.broadcast_to(evaluator(shape), ages.shape) for shape in shapes]))
    if kernels := equations.kernels[axis]:
        # A narrow ridge makes the force change quickly wherever it crosses an end or a jump.
        ridges = shapes_of(kernels, "a", moving_with="a2")
        for cut in cuts.tolist() if ridges else ():
            crossing = locate([], partial(value_at, other=cut), *span, ridges).smooth
            mesh = mesh.following(crossing[::_RIDGE_POINTS_AN_ELEMENT])
    return _Axis(mesh.following(breaks.smooth), breaks.smooth, breaks.is_complete)


def _merged(probe: AxisMesh, values: Floats) -> AxisMesh:
    """The probe's elements, merged as far as these profiles, [profile, element, node], stay smooth."""
    peaks = np.abs(values).max(axis=(1, 2), initial=0.0)[:, None]
    last_terms = np.abs(values @ element(_PROBE_ORDER).to_series[:, -1])
    roughness = np.fmax.reduce(last_terms / peaks, axis=0, initial=1e-30)
    widest = probe.length / 2 * (1 + 1e-9)
    allowed = np.minimum(probe.widths * (0.05 / roughness) ** 0.25, widest).tolist()
    ends, fixed = probe.edges.tolist(), set(probe.cuts.tolist())
    edges, limit = ends[:1], np.inf
    for left, right, width in zip(ends, ends[1:], allowed, strict=False):
        limit = min(limit, width)
        if left > edges[-1] and (left in fixed or right - edges[-1] > limit):
            edges.append(left)
            limit = width
    return AxisMesh(probe.cuts, np.array([*edges, ends[-1]]))
