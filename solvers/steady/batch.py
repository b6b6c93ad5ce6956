"""R0 at many parameter values.

One point, the anchor, is solved with full refinement. Its mesh, stretched to each other point's own jumps and
axis ends, serves those at rising orders until two in a row agree. The points left over get a new anchor, so a
point that the quick way cannot do still gets its value, or its reason, the slow way.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from models.breaks import locate
from models.checks import check_value
from models.errors import InputError, NotApplicable
from models.evaluation import Evaluator, Value
from models.expression import Apply, Number, names, variables, walk
from models.problem import Problem
from solvers.steady.algebra import assign
from solvers.steady.equations import UNNAMED_ROUTE, equations_of
from solvers.steady.invasion import Invasion, why_never_r0
from solvers.steady.lanes import Lanes
from solvers.steady.linear_r0 import linear_r0
from solvers.steady.mesh import Mesh
from solvers.steady.newton import SLOWEST_SHIFT
from solvers.steady.refinement import first_mesh
from solvers.steady.results import Floats, Indices, R0Batch
from solvers.steady.setting import Setting

_ORDERS = (4, 5, 7, 10)
_AGREEMENT = 4e-7
_NODES_AT_ONCE = 60_000
"""Nodes times lanes: few enough for the arrays to stay in the processor's cache."""
_FEWEST_LANES = 3


@np.errstate(all="ignore")
def r0_batch(problem: Problem, values: Mapping[str, ArrayLike]) -> R0Batch:
    """R0 and its routes at each point of the arrays, which broadcast together."""
    equations = equations_of(problem)
    if reason := why_never_r0(equations):
        raise NotApplicable(reason)
    arrays = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in values.values()))
    shape = arrays[0].shape if arrays else ()
    batch = _Batch(problem, {name: array.ravel() for name, array in zip(values, arrays, strict=True)}, shape)
    batch.solve()
    shares = batch.shares.reshape(len(batch.shares), *shape)
    routes = (
        {} if set(equations.routes) == {UNNAMED_ROUTE} else dict(zip(equations.routes, shares, strict=True))
    )
    return R0Batch(np.asarray(shares.sum(axis=0)), routes, batch.reasons)


class _Batch:
    def __init__(self, problem: Problem, points: dict[str, Floats], shape: tuple[int, ...]) -> None:
        self._problem, self._points, self._equations = problem, points, equations_of(problem)
        self.shares = np.full((len(self._equations.routes), int(np.prod(shape))), np.nan)
        self.reasons: dict[int, str] = {}

    def solve(self) -> None:
        waiting, is_quick, patience, rest = self._in_domain(), self._has_quick_way(), 1, 0
        while len(waiting):
            middle = len(waiting) // 2
            anchor, waiting = int(waiting[middle]), np.delete(waiting, middle)
            invasion, rest = self._solve_alone(anchor), rest - 1
            if invasion and is_quick and len(waiting) >= _FEWEST_LANES and rest <= 0:
                before, waiting = len(waiting), self._solve_like(invasion, anchor, waiting)
                # Where the quick way keeps failing it is tried ever more rarely.
                patience = rest = 1 if len(waiting) < 0.9 * before else 2 * patience

    def _in_domain(self) -> Indices:
        model, is_valid = self._problem.model, np.ones(self.shares.shape[1], bool)
        for name, values in self._points.items():
            if name not in model.parameters:
                check_value(model, name, 0.0, f"parameters.{name}")
            parameter = model.parameters[name]
            ends = (values.min(initial=parameter.value), values.max(initial=parameter.value))
            if parameter.domain == "switch" or any(map(parameter.objection, ends)):
                for k, value in enumerate(values.tolist()):
                    if objection := parameter.objection(value):
                        self.reasons[k], is_valid[k] = f"{name} must be {objection}, not {value:g}.", False
        return np.nonzero(is_valid)[0]

    def _has_quick_way(self) -> bool:
        equations, swept, model = self._equations, self._points.keys(), self._problem.model
        fixed = {name: Number(value) for name, value in self._problem.values.items() if name not in swept}
        if not linear_r0(equations).applies or "t" in variables(*(assign(f, fixed) for f in equations.timed)):
            return False
        for axis, found in equations.switches.items():
            moving = [switch for switch in found if names(switch.left, switch.right) & swept]
            kernels = [u.kernel for u in equations.unknowns.values() if u.role == "mix" and u.axis == axis]
            ends = (
                self._problem.written_out(model.expand(e))
                for e in (model.axes[axis].start, model.axes[axis].end)
            )
            if not all(s.is_explicit for s in moving) or (
                kernels and (moving or names(*kernels, *ends) & swept)
            ):
                return False
        return True

    def _at(self, point: int) -> Problem:
        return self._problem.with_values(
            {name: float(values[point]) for name, values in self._points.items()}
        )

    def _solve_alone(self, point: int) -> Invasion | None:
        try:
            invasion = Invasion(self._at(point))
        except InputError as error:
            self.reasons[point] = error.message
            return None
        if invasion.generations is None or invasion.dies_out:
            self.reasons[point] = invasion.threshold(with_growth=False).notes[0]
            return None
        self.shares[:, point] = list(invasion.generations.routes.values())
        return invasion

    def _solve_like(self, invasion: Invasion, anchor: int, points: Indices) -> Indices:
        """Returns the points that remain."""
        mesh = self._for_moving_profiles(invasion.mesh, points)
        cuts = self._cuts(np.append(points, anchor))
        edges = {axis: _stretched(mesh[axis].edges, cuts[axis]) for axis in mesh}
        waiting, shift = np.arange(len(points)), 0.0
        last = self._shares(points, edges, waiting, _ORDERS[0], shift)
        if np.isnan(last).all():
            shift = SLOWEST_SHIFT * invasion.setting.pace
            last = self._shares(points, edges, waiting, _ORDERS[0], shift)
        for order in _ORDERS[1:]:
            is_finite = np.isfinite(last).all(axis=0)
            waiting, last = waiting[is_finite], last[:, is_finite]
            shares = self._shares(points, edges, waiting, order, shift) if mesh else last
            agrees = np.abs(shares - last).sum(axis=0) <= _AGREEMENT * shares.sum(axis=0)
            self.shares[:, points[waiting[agrees]]] = shares[:, agrees]
            waiting, last = waiting[~agrees], shares[:, ~agrees]
        return points[np.isnan(self.shares[0, points])]

    def _shares(
        self, points: Indices, edges: dict[str, Floats], lanes: Indices, order: int, shift: float
    ) -> Floats:
        nodes = max((len(ends) * order for ends in edges.values()), default=10)
        mixes = sum(unknown.role == "mix" for unknown in self._equations.unknowns.values())
        width, found = max(_NODES_AT_ONCE // (nodes * (1 + mixes * nodes // 8)), 1), [self.shares[:, :0]]
        for start in range(0, len(lanes), width):
            chunk = lanes[start : start + width]
            own = {
                axis: ends.take(chunk, axis=1) if ends.shape[1] > 1 else ends for axis, ends in edges.items()
            }
            grid = Lanes(self._equations, self._values(points[chunk]), own, order, len(chunk))
            found.append(linear_r0(self._equations).shares(grid, shift))
        return np.hstack(found)

    def _values(self, points: Indices) -> dict[str, Value]:
        return {**self._problem.values, **{name: values[points] for name, values in self._points.items()}}

    def _cuts(self, points: Indices) -> dict[str, Floats]:
        """[cut, lane] in order, ends included, with one lane if all are alike. NaN where an axis has no length."""
        problem, values, cuts = self._problem, self._values(points), {}
        value_of = replace(problem, values=values).evaluator()
        for name, axis in problem.model.axes.items():
            low, high = (np.atleast_1d(value_of(problem.model.expand(end))) for end in (axis.start, axis.end))
            high = np.where(high - low > 1e-9 * np.abs(high), high, np.nan)
            found = self._equations.switches[name]
            moving = [switch for switch in found if names(switch.left, switch.right) & self._points.keys()]
            still = locate(
                [switch for switch in found if switch not in moving],
                lambda expr, ages: Evaluator(problem.values, a=ages)(expr),
                np.nanmin(low),
                np.nanmax(high),
            )
            inner = [*still.points, *(value_of(switch.right) for switch in moving)]
            cuts[name] = np.sort(np.clip(np.broadcast_arrays(low, *inner, high), low, high), axis=0)
        return cuts

    def _for_moving_profiles(self, mesh: Mesh, points: Indices) -> Mesh:
        """If a swept parameter may move or narrow a profile's feature, no element may be wide enough to miss it."""
        formulas = (unknown.formula for unknown in self._equations.unknowns.values())
        curved = (
            node.args[-1] if node.op == "/" else node
            for node in walk(*formulas)
            if isinstance(node, Apply) and node.op in ("exp", "sin", "cos", "log", "sqrt", "^", "/")
        )
        mesh = dict(mesh)
        for name in names(*(node for node in curved if "a" in variables(node))) & self._points.keys():
            for extreme in (self._points[name][points].argmin(), self._points[name][points].argmax()):
                try:
                    fitted = first_mesh(Setting.of(self._at(points[extreme])))
                except InputError:
                    continue
                for axis, own in fitted.items():
                    mesh[axis] = mesh[axis].no_wider_than(4 * own.widths[1:-1].min(initial=np.inf))
        return mesh


def _stretched(edges: Floats, cuts: Floats) -> Floats:
    """[edge, lane]: between each two cuts, the edges in the proportions that they have in the last lane."""
    pieces = []
    for low, high in zip(cuts[:-1], cuts[1:], strict=True):
        margin = 1e-12 * (cuts[-1, -1] - cuts[0, -1])
        inside = edges[(edges > low[-1] + margin) & (edges < high[-1] - margin)]
        if (high > low).any():
            shares = np.append(0.0, (inside - low[-1]) / (high[-1] - low[-1]))
            pieces.append(low + shares[:, None] * (high - low))
    return np.vstack([*pieces, cuts[-1]])
