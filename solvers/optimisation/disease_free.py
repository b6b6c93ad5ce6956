"""R0 and the disease-free state at many plans at once, on one fixed mesh.

On a fixed mesh these figures are smooth in the controls down to rounding, so differences give sharp
derivatives, and a value with its whole gradient costs little more than the value. Nothing here is verified:
the search checks its winner with the full solvers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from models.errors import InputError
from models.formulas.algebra import assign
from models.formulas.expression import ONE, ZERO, Expr, Name, names
from models.problem import Problem
from solvers.arrays import Floats
from solvers.optimisation.controls import Controls
from solvers.steady.batch.linear_equations import Batch
from solvers.steady.batch.linear_r0 import linear_r0
from solvers.steady.discretisation.equations import Equations, equations_of
from solvers.steady.discretisation.lowering import GAIN
from solvers.steady.equilibria.newton import SLOWEST_SHIFT
from solvers.steady.threshold.explanations import why_never_r0
from solvers.steady.threshold.invasion import Invasion
from solvers.sweeps.quantities import Quantity
from solvers.sweeps.ranges import Points, point_count

ROUGH, SHARP = 4, 9
"""Nodes in each element: enough to tell optima apart, and enough to place the winner on its limits."""
_AGREEMENT, _ROUGH_AGREEMENT = 1e-5, 2e-4
_MOST_SPLITS = 4


@dataclass(frozen=True, eq=False)
class DiseaseFree:
    problem: Problem
    equations: Equations
    edges: Mapping[str, Floats]
    shift: float
    formulas: Mapping[str, Expr]
    """With no one infected: each link, and each state and output that the batch can give."""

    def gives(self, quantity: Quantity) -> bool:
        return quantity.source == "r0" or (quantity.source == "equilibrium" and quantity.of in self.formulas)

    @np.errstate(all="ignore")
    def measure(self, quantities: Sequence[Quantity], points: Points, order: int) -> Floats:
        """[point, quantity], NaN where there is no stable disease-free state."""
        equations, count = self.equations, point_count(points)
        batch = Batch(equations, {**self.problem.values, **points}, self.edges, order, count)
        shares = linear_r0(equations).shares(batch, self.shift)
        routes, r0 = dict(zip(equations.routes, shares, strict=True)), shares.sum(axis=0)
        levels = [self.formulas[each.of] for each in quantities if each.source == "equilibrium"]
        read = names(*levels) & equations.unknowns.keys()
        for link in sorted((read | equations.reads(read)) & self._links(), key=equations.links.index):
            integrand = batch.evaluate(self.formulas[link], equations.unknowns[link].axis)
            batch.bind(link, batch.gather(link, integrand))

        def column(quantity: Quantity) -> Floats:
            if quantity.source == "r0":
                return np.asarray(routes.get(quantity.of, 0 * r0) if quantity.of else r0)
            state = None if quantity.of in equations.outputs else equations.unknowns[quantity.of]
            value = batch.evaluate(self.formulas[quantity.of], state.axis if state else None)
            return np.asarray((batch.gather(quantity.of, value) if state else value)[0] + 0 * r0)

        return np.column_stack([column(quantity) for quantity in quantities])

    def _links(self) -> set[str]:
        return self.formulas.keys() & set(self.equations.links) - self.equations.carriers


@lru_cache(maxsize=4)
@np.errstate(all="ignore")
def disease_free_batch(controls: Controls) -> DiseaseFree | None:
    """The batch on the mesh of the middle plan. None if the model, or what the controls move, forbids it."""
    centre = np.full(len(controls), 0.5)
    points = controls.points(centre[None])
    equations = equations_of(controls.banded)
    if why_never_r0(equations) or not linear_r0(equations).applies or _moves_the_mesh(controls, equations):
        return None
    try:
        middle = controls.banded_at(centre)
        invasion = Invasion(middle)
    except InputError:
        return None
    r0 = invasion.threshold(with_growth=False).r0
    if r0 is None or invasion.pinned or invasion.equations.in_shares:
        return None
    edges = {axis: mesh.edges[:, None] for axis, mesh in invasion.mesh.items()}
    for shift in (0.0, SLOWEST_SHIFT * invasion.bound_program.pace):
        found = DiseaseFree(middle, equations, edges, shift, _formulas(equations))
        if abs(found.measure([Quantity("r0")], points, SHARP)[0, 0] - r0) <= _AGREEMENT * r0:
            return _graded_at_bands(found, controls)
    return None


def _graded_at_bands(batch: DiseaseFree, controls: Controls) -> DiseaseFree:
    """Where a high rate follows a low one, a density falls within a thin layer, which an even plan lacks.
    Each band's first element is split until rough figures resolve that band alone at its highest.
    """
    starts = np.array([age for ends in controls.edges.values() for age in ends[:-1]])
    alone = np.where(controls.is_band, np.eye(len(controls)), 0.5)[controls.is_band]

    def split(edges: Floats) -> Floats:
        is_first = np.isclose(edges[:-1, None], starts).any(axis=1)
        return np.union1d(edges, (edges[:-1] + np.diff(edges) / 4)[is_first])[:, None]

    for _ in range(_MOST_SPLITS if len(alone) else 0):
        batch = replace(batch, edges={axis: split(edges[:, 0]) for axis, edges in batch.edges.items()})
        rough, sharp = (batch.measure([Quantity("r0")], controls.points(alone), n) for n in (ROUGH, SHARP))
        if not np.abs(rough - sharp).max() > _ROUGH_AGREEMENT * sharp.max():
            break
    return batch


def _moves_the_mesh(controls: Controls, equations: Equations) -> bool:
    """Whether a control moves a jump or an axis's end, or changes a kernel or the shape of a profile."""
    problem, model = controls.banded, equations.model
    ends = [
        problem.written_out(model.expand(e)) for axis in model.axes.values() for e in (axis.start, axis.end)
    ]
    kernels = [unknown.kernel for unknown in equations.unknowns.values() if unknown.role == "mix"]
    jumps = [side for found in equations.switches.values() for s in found for side in (s.left, s.right)]
    shaping = {name for found in equations.shaping.values() for name in found}
    return any(each.name in names(*ends, *kernels, *jumps) for each in controls.ranges) or any(
        each.name in shaping for each in controls.parameters
    )


def _formulas(equations: Equations) -> dict[str, Expr]:
    """Leaves out whatever reads a running total, for which the batch does not solve."""
    absent: dict[str, Expr] = {**dict.fromkeys(equations.carriers, ZERO), GAIN: ONE}
    formulas: dict[str, Expr] = {name: Name(name) for name in equations.model.states}
    formulas |= {name: equations.unknowns[name].formula for name in equations.links}
    formulas |= {name: expr for name, expr in equations.outputs.items() if name not in formulas}

    def is_solved(formula: Expr) -> bool:
        read = names(formula) & equations.unknowns.keys()
        return equations.sinks.keys().isdisjoint(read | equations.reads(read - equations.model.states.keys()))

    return {name: assign(formula, absent) for name, formula in formulas.items() if is_solved(formula)}
