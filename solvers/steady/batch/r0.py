"""R0 at many parameter values.

One point, the anchor, is solved with full refinement. Its mesh, stretched to each other point's own jumps and
axis ends, serves those at rising orders until two in a row agree. The points left over get a new anchor, so a
point that the quick way cannot do still gets its value, or its reason, the slow way.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from models.errors import InputError, NotApplicable
from models.formulas.operators import UNNAMED_ROUTE
from models.model_file.checks import check_value
from models.problem import Problem
from solvers.arrays import Floats, Integers
from solvers.steady.batch.linear_equations import Batch
from solvers.steady.batch.linear_r0 import linear_r0
from solvers.steady.batch.shared_mesh import Places, Sweep, edges_at, places_of, tuned
from solvers.steady.discretisation.axes.first_mesh import first_mesh
from solvers.steady.discretisation.equations import equations_of
from solvers.steady.equilibria.newton import SLOWEST_SHIFT
from solvers.steady.results import R0Batch
from solvers.steady.threshold.explanations import why_never_r0
from solvers.steady.threshold.invasion import Invasion

_ORDERS = (5, 6, 8, 11)
_AGREEMENT = 4e-7
_NODES_AT_ONCE = 60_000
"""Nodes times points: few enough for the arrays to stay in the processor's cache."""
_FEWEST_POINTS, _WORTH_TUNING, _TRIAL_DIRECTIONS = 3, 1200, 6


@np.errstate(all="ignore")
def r0_batch(problem: Problem, values: Mapping[str, ArrayLike]) -> R0Batch:
    """R0 and its routes at each point of the arrays, which broadcast together."""
    equations = equations_of(problem)
    if reason := why_never_r0(equations):
        raise NotApplicable(reason)
    arrays = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in values.values()))
    shape = arrays[0].shape if arrays else ()
    solver = _R0Solver(
        problem, {name: array.ravel() for name, array in zip(values, arrays, strict=True)}, shape
    )
    solver.solve()
    shares = solver.shares.reshape(len(solver.shares), *shape)
    routes = (
        {} if set(equations.routes) == {UNNAMED_ROUTE} else dict(zip(equations.routes, shares, strict=True))
    )
    return R0Batch(np.asarray(shares.sum(axis=0)), routes, solver.reasons)


class _R0Solver:
    def __init__(self, problem: Problem, points: dict[str, Floats], shape: tuple[int, ...]) -> None:
        self._problem, self._points, self._equations = problem, points, equations_of(problem)
        self.shares = np.full((len(self._equations.routes), int(np.prod(shape))), np.nan)
        self._sweep, self._shift = Sweep(problem, self._equations, points), 0.0
        self._mixes = sum(unknown.role == "mix" for unknown in self._equations.unknowns.values())
        self.reasons: dict[int, str] = {}

    def solve(self) -> None:
        waiting = self._in_domain()
        is_quick = linear_r0(self._equations).applies and self._sweep.shares_a_mesh()
        patience, rest = 1, 0
        while len(waiting):
            middle = len(waiting) // 2
            anchor, waiting = int(waiting[middle]), np.delete(waiting, middle)
            invasion, rest = self._solve_alone(anchor), rest - 1
            if (
                invasion
                and is_quick
                and not invasion.pinned
                and not invasion.equations.in_shares
                and len(waiting) >= _FEWEST_POINTS
                and rest <= 0
            ):
                before, waiting = len(waiting), self._solve_like(invasion, anchor, waiting, patience == 1)
                # Where the quick way keeps failing it is tried ever more rarely.
                patience = rest = 1 if len(waiting) < 0.9 * before else 2 * patience

    def _in_domain(self) -> Integers:
        model, is_valid = self._problem.model, np.ones(self.shares.shape[1], bool)
        for name, values in self._points.items():
            if name not in model.parameters:
                check_value(model, name, 0.0, f"parameters.{name}")
            parameter = model.parameters[name]
            ends = (values.min(initial=parameter.value), values.max(initial=parameter.value))
            if parameter.domain == "switch" or any(map(parameter.objection, ends)):
                for k, value in enumerate(values.tolist()):
                    try:
                        check_value(model, name, value, f"parameters.{name}")
                    except InputError as error:
                        self.reasons[k], is_valid[k] = error.message, False
        self.reasons |= self._sweep.refused_by_tails(np.nonzero(is_valid)[0])
        is_valid[list(self.reasons)] = False
        return np.nonzero(is_valid)[0]

    def _solve_alone(self, point: int) -> Invasion | None:
        try:
            invasion = Invasion(self._sweep.at(point))
        except InputError as error:
            self.reasons[point] = error.message
            return None
        if (found := invasion.threshold(with_growth=False)).r0 is None or invasion.generations is None:
            self.reasons[point] = found.notes[0]
            return None
        self.shares[:, point] = list(invasion.generations.routes.values())
        return invasion

    def _solve_like(self, invasion: Invasion, anchor: int, points: Integers, may_tune: bool) -> Integers:
        """Solves `points` on the anchor's mesh, and returns those that did not converge."""
        cuts = self._sweep.cuts(np.append(points, anchor))
        if (mesh := self._sweep.for_moving_profiles(invasion.mesh, points)) is None:
            return points
        places = places_of(mesh, cuts)
        self._shift = 0.0
        if np.isnan(self._in_batch(np.array([anchor]), places, _ORDERS[0])).all():
            self._shift = SLOWEST_SHIFT * invasion.bound_program.pace
        if may_tune and places and len(points) >= _WORTH_TUNING and not self._mixes:
            start = self._sweep.for_moving_profiles(first_mesh(invasion.bound_program), points)
            places = self._tuned(places_of(start or mesh, cuts), anchor, points) or places
        waiting, last = points, self._in_batch(points, places, _ORDERS[0])
        for order in _ORDERS[1:]:
            is_finite = np.isfinite(last).all(axis=0)
            waiting, last = waiting[is_finite], last[:, is_finite]
            shares = self._in_batch(waiting, places, order) if places else last
            agrees = np.abs(shares - last).sum(axis=0) <= _AGREEMENT * shares.sum(axis=0)
            self.shares[:, waiting[agrees]] = shares[:, agrees]
            waiting, last = waiting[~agrees], shares[:, ~agrees]
        return points[np.isnan(self.shares[0, points])]

    def _tuned(self, places: Places, anchor: int, points: Integers) -> Places | None:
        """A mesh fitted to some points near the corners, if it gets the anchor's R0 right."""
        ranks = np.array([values[points].argsort().argsort() for values in self._points.values()])
        directions = np.random.default_rng(0).normal(size=(_TRIAL_DIRECTIONS, len(ranks))) @ ranks
        trial = np.unique([anchor, *points[directions.argmax(axis=1)], *points[directions.argmin(axis=1)]])

        def r0_on(meshes: Places) -> Floats:
            count = next(iter(meshes.values())).shape[1]
            repeated = {axis: edges.repeat(len(trial), axis=1) for axis, edges in meshes.items()}
            return self._in_batch(np.tile(trial, count), repeated, _ORDERS[0]).sum(axis=0).reshape(count, -1)

        if (found := tuned(places, r0_on, 2 * _AGREEMENT)) is None:
            return None
        r0, exact = self._in_batch(np.array([anchor]), found, _ORDERS[1]).sum(), self.shares[:, anchor].sum()
        return found if abs(r0 - exact) <= _AGREEMENT * exact else None

    def _in_batch(self, points: Integers, places: Places, order: int) -> Floats:
        """Each route's part of R0 at these points, as [route, point]."""
        nodes = max((len(edges) * order for edges in places.values()), default=10)
        width = max(_NODES_AT_ONCE // (nodes * (1 + self._mixes * nodes // 8)), 1)
        found = [self.shares[:, :0]]
        cuts = self._sweep.cuts(points) if len(points) else {}
        for start in range(0, len(points), width):
            chunk = slice(start, start + width)
            edges = {
                axis: edges_at(
                    *(rows[:, chunk] if rows.shape[1] > 1 else rows for rows in (places[axis], cuts[axis]))
                )
                for axis in places
            }
            batch = Batch(
                self._equations, self._sweep.values(points[chunk]), edges, order, len(points[chunk])
            )
            found.append(linear_r0(self._equations).shares(batch, self._shift))
        return np.hstack(found)
