"""One mesh for many parameter values.

An edge is held as a *place*: the index of a piece between two cuts, plus a fraction of that piece. So the
mesh follows each point's own jumps and axis ends, and a piece that some point lacks just has no width there.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from models.errors import InputError
from models.formulas.algebra import assign
from models.formulas.breaks import locate
from models.formulas.evaluation import Evaluator, Value
from models.formulas.expression import ZERO, Number, names, variables
from models.formulas.normal_form import lower
from models.problem import Problem
from solvers.arrays import Floats, Integers
from solvers.cohorts.tails import check_tails
from solvers.steady.discretisation.axes.first_mesh import first_mesh
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.equations import Equations
from solvers.steady.discretisation.lowering import INLET
from solvers.steady.discretisation.mesh import Mesh

Places = dict[str, Floats]
"""For each axis, [edge, point]; one point may stand for all."""

_TUNING_ROUNDS, _SAMPLED_POINTS, _MOST_ELEMENTS = 9, 7, 250


@dataclass(frozen=True, eq=False)
class Sweep:
    """A problem with some of its parameters at many values: one *point* for each index."""

    problem: Problem
    equations: Equations
    columns: Mapping[str, Floats]

    def at(self, point: int) -> Problem:
        return self.problem.with_values({name: float(values[point]) for name, values in self.columns.items()})

    def values(self, points: Integers) -> dict[str, Value]:
        return {**self.problem.values, **{name: values[points] for name, values in self.columns.items()}}

    def shares_a_mesh(self) -> bool:
        """Whether every cut that moves is a plain formula, and every mix() stays as it is."""
        equations, swept, model = self.equations, self.columns.keys(), self.equations.model
        fixed = {name: Number(value) for name, value in self.problem.values.items() if name not in swept}
        if "t" in variables(*(assign(f, fixed) for f in equations.timed)):
            return False
        for axis, found in equations.switches.items():
            moving = [switch for switch in found if names(switch.left, switch.right) & swept]
            kernels = [u.kernel for u in equations.unknowns.values() if u.role == "mix" and u.axis == axis]
            ends = (
                self.problem.written_out(model.expand(e))
                for e in (model.axes[axis].start, model.axes[axis].end)
            )
            if not all(s.is_explicit for s in moving) or (
                kernels and (moving or names(*kernels, *ends) & swept)
            ):
                return False
        return True

    def refused_by_tails(self, points: Integers) -> dict[int, str]:
        """The points at which an open axis cannot carry a term, with one check for each distinct case."""
        model = self.equations.model
        empty = dict.fromkeys([INLET, *(name for name, state in model.states.items() if state.axis)], ZERO)
        suspects = [(axis, limit) for axis, *limits in lower(model).limits for limit in limits]
        for row in self.equations.unknowns.values():
            if row.axis and (source := assign(row.formula, empty)) != ZERO:
                suspects.append((row.axis, source))
        used = {
            name
            for axis, expr in suspects
            for part in (expr, model.axes[axis].start, model.axes[axis].end)
            for name in names(self.problem.written_out(model.expand(part)))
            if model.axes[axis].is_open and name in self.columns
        }
        if not used:
            return {}
        table = np.array([self.columns[name][points] for name in used])
        _, firsts, cases = np.unique(table, axis=1, return_index=True, return_inverse=True)
        refused: dict[int, str] = {}
        for case, first in enumerate(firsts):
            try:
                check_tails(self.at(points[first]))
            except InputError as error:
                refused |= dict.fromkeys(points[cases.ravel() == case].tolist(), error.message)
        return refused

    def cuts(self, points: Integers) -> dict[str, Floats]:
        """[cut, point] in order, ends included; one point if all are alike. NaN for an axis of no length."""
        problem, values, cuts = self.problem, self.values(points), {}
        value_of = replace(problem, values=values).evaluator()
        for name, axis in self.equations.model.axes.items():
            low, high = (np.atleast_1d(value_of(problem.model.expand(end))) for end in (axis.start, axis.end))
            high = np.where(high - low > 1e-9 * np.abs(high), high, np.nan)
            found = self.equations.switches[name]
            moving = [switch for switch in found if names(switch.left, switch.right) & self.columns.keys()]
            still = locate(
                [switch for switch in found if switch not in moving],
                lambda expr, ages: Evaluator(problem.values, a=ages)(expr),
                np.nanmin(low),
                np.nanmax(high),
                [shape for shape in self.equations.shapes[name] if not names(shape) & self.columns.keys()],
            )
            inner = [*still.points, *(value_of(switch.right) for switch in moving)]
            cuts[name] = np.sort(np.clip(np.broadcast_arrays(low, *inner, high), low, high), axis=0)
        return cuts

    def for_moving_profiles(self, mesh: Mesh, points: Integers) -> Mesh | None:
        """The mesh, split so that no element can miss a feature that a swept parameter moves.

        None if that takes so many elements that each point is better solved on a mesh of its own.
        """
        mesh = dict(mesh)
        for axis, shapes in self.equations.shapes.items():
            for name in names(*shapes) & self.columns.keys():
                in_order = points[self.columns[name][points].argsort()]
                for point in in_order[np.linspace(0, len(points) - 1, _SAMPLED_POINTS).astype(int)]:
                    try:
                        own = first_mesh(BoundProgram.of(self.at(point)))[axis]
                    except InputError:
                        continue
                    is_free = ~np.isin(own.edges, own.cuts)
                    width = 4 * own.widths[is_free[:-1] & is_free[1:]].min(initial=np.inf)
                    if own.length > _MOST_ELEMENTS * width:
                        return None
                    mesh[axis] = mesh[axis].no_wider_than(width)
        return mesh


def places_of(mesh: Mesh, cuts: dict[str, Floats]) -> Places:
    """The mesh of the last point of `cuts`."""
    places = {}
    for axis, ends in cuts.items():
        found, edges, margin = [], mesh[axis].edges, 1e-12 * (ends[-1, -1] - ends[0, -1])
        for piece, (low, high) in enumerate(pairwise(ends)):
            if (high > low).any():
                inside = edges[(edges > low[-1] + margin) & (edges < high[-1] - margin)]
                found += [piece, *(piece + (inside - low[-1]) / (high[-1] - low[-1]))]
        places[axis] = np.array([*found, len(ends) - 1.0])[:, None]
    return places


def edges_at(places: Floats, cuts: Floats) -> Floats:
    piece = np.minimum(places.astype(int), len(cuts) - 2)
    points = slice(None) if places.shape[1] == 1 else np.arange(cuts.shape[1])
    rows = piece[:, 0] if places.shape[1] == 1 else piece
    low, high = cuts[rows, points], cuts[rows + 1, points]
    return low + (places - piece) * (high - low)


def tuned(places: Places, r0_on: Callable[[Places], Floats], tolerance: float) -> Places | None:
    """The mesh, split only where that changes R0: far coarser than one that resolves the densities.

    `r0_on` gives R0 at a few trial points, [mesh, point], on several meshes at once. Here each of those has
    one element split, and the last has none.
    """
    for _ in range(_TUNING_ROUNDS):
        splits = [(axis, middle) for axis, edges in places.items() for middle in _middles(edges[:, 0])]
        trials = {
            axis: np.sort(np.vstack([
                np.tile(edges, len(splits) + 1),
                [*(middle if home == axis else edges[0, 0] for home, middle in splits), edges[0, 0]],
            ]), axis=0)
            for axis, edges in places.items()
        }  # fmt: skip
        r0 = r0_on(trials)
        errors = np.nan_to_num(np.abs(r0[:-1] / r0[-1] - 1))
        if errors.sum(axis=0).max() <= tolerance:
            return places
        worst = errors.max(axis=1)
        chosen = [splits[k] for k in np.nonzero(worst >= min(tolerance / 3, worst.max()))[0]]
        places = {
            axis: np.sort([*edges[:, 0], *(middle for home, middle in chosen if home == axis)])[:, None]
            for axis, edges in places.items()
        }
    return None


def _middles(edges: Floats) -> Floats:
    """Where to split each element: early in one that starts at a cut, where an inflow may fade fast."""
    return edges[:-1] + np.diff(edges) * np.where(edges[:-1] % 1 == 0, 0.3, 0.45)
