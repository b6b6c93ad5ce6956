"""Linear steady-state equations for a batch of parameter values, whose points lie along the last axis.

The unknowns and the elimination are those of `jacobian`, but every point has its own mesh, and a coefficient
that is the same at all ages or at all points is kept once. A point whose system is not stable gives NaN.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from models.formulas.evaluation import Evaluator, Value
from models.formulas.expression import Expr
from solvers.arrays import Floats
from solvers.steady.compiled import batch_kernels
from solvers.steady.discretisation.axes.element import element
from solvers.steady.discretisation.axes.mixing import moments
from solvers.steady.discretisation.equations import Equations
from solvers.steady.discretisation.jacobian import group
from solvers.steady.discretisation.lowering import IN_TAIL

_TILE = 96
"""Points that the kernel takes at once, so that one element's equations stay in the fastest cache."""

Coefficients = dict[tuple[str, str], Floats]


@dataclass(eq=False)
class Source:
    """A right-hand side: into each unknown's equation, and into each density's boundary."""

    rates: dict[str, Floats] = field(default_factory=dict)
    inflows: dict[str, Floats] = field(default_factory=dict)


class Batch:
    """A value is [node, point] for a density and [moment, point] for other unknowns; a 1 stands for all."""

    def __init__(
        self,
        equations: Equations,
        values: Mapping[str, Value],
        edges: Mapping[str, Floats],
        order: int,
        count: int,
    ) -> None:
        self.equations, self.count, self._shape, self._edges = equations, count, element(order), edges
        self._bindings: dict[str | None, dict[str, Value]] = {axis: dict(values) for axis in (None, *edges)}
        self._evaluators: dict[str | None, Evaluator] = {None: Evaluator(self._bindings[None])}
        self._mixes: dict[str, tuple[Floats, Floats]] = {}
        self.ages, self._weights, self._widths = {}, {}, {}
        for axis, ends in edges.items():
            widths, is_open = np.diff(ends, axis=0), equations.model.axes[axis].is_open
            ages = ends[:-1, None] + widths[:, None] * self._shape.nodes[:, None]
            weights = (widths[:, None] * self._shape.weights[:, None]).reshape(-1, ends.shape[1])
            tail = np.ones((int(is_open), ends.shape[1]))
            self.ages[axis] = np.vstack([ages.reshape(weights.shape), tail * ends[-1]])
            self._weights[axis] = np.vstack([weights, tail])
            self._widths[axis] = np.ascontiguousarray(np.vstack([widths, tail]) * np.ones(count))
            self._bindings[axis][IN_TAIL] = (np.arange(len(weights) + is_open) == len(weights))[:, None]
            self._evaluators[axis] = Evaluator(self._bindings[axis], a=self.ages[axis])

    def evaluate(self, expr: Expr, axis: str | None) -> Floats:
        return np.atleast_2d(self._evaluators[axis](expr))

    def bind(self, name: str, value: Floats) -> None:
        """Gives an unknown its value, which it must not have had before."""
        for bindings in self._bindings.values():
            bindings[name] = self.spread(name, value)

    def inside(self, name: str) -> Floats | float:
        """1 at a state's nodes, but 0 in an open tail."""
        axis = self.equations.unknowns[name].axis
        return 1.0 - self._bindings[axis][IN_TAIL] if axis else 1.0

    def size(self, name: str) -> int:
        unknown = self.equations.unknowns[name]
        return len(self._mix(name)[0]) if unknown.role == "mix" else 1

    def gather(self, name: str, integrand: Floats) -> Floats:
        """From the formula of a link or scalar, [..., node, point], to the value that it gives."""
        unknown = self.equations.unknowns[name]
        if unknown.role == "scalar":
            return integrand
        weights = self._weights[unknown.axis or ""]
        integrand = np.broadcast_to(integrand, (*integrand.shape[:-2], len(weights), integrand.shape[-1]))
        if unknown.role == "mix":
            return self._mix(name)[0] @ integrand
        if unknown.role == "outflow":
            return self._shape.outlet[None] @ integrand[..., -len(self._shape.outlet) :, :]
        if weights.shape[1] == 1:
            return weights.T @ integrand
        return np.einsum("nl,...nl->...l", weights, integrand)[..., None, :]

    def spread(self, name: str, value: Floats) -> Floats:
        """From an unknown's value to what a formula reads."""
        return self._mix(name)[1].T @ value if self.equations.unknowns[name].role == "mix" else value

    def each_moment(self, name: str) -> Floats:
        """[moment, node, 1]: what a formula reads where one moment of a link or scalar is 1."""
        return self.spread(name, np.eye(self.size(name))[..., None])

    def _mix(self, name: str) -> tuple[Floats, Floats]:
        if name not in self._mixes:
            unknown, values = self.equations.unknowns[name], self._bindings[None]
            axis = unknown.axis or ""
            edges, ages, weights = (array[axis][:, 0] for array in (self._edges, self.ages, self._weights))
            self._mixes[name] = moments(
                unknown.kernel,
                lambda k, a, a2: Evaluator(values, a=a, a2=a2)(k),
                edges,
                self._shape,
                ages,
                weights,
            )
        return self._mixes[name]

    def solve(
        self, names: list[str], rates: Coefficients, inflows: Coefficients, sources: list[Source]
    ) -> dict[str, Floats]:
        """Each unknown's value, with one more first axis for the sources."""
        unknowns = self.equations.unknowns
        densities = [name for name in names if unknowns[name].role == "density"]
        border = [name for name in names if name not in densities]
        units = {name: self._unit_sources(name, densities, rates, inflows) for name in border}
        marched = self._march(
            densities, rates, [*sources, *(unit for name in border for unit in units[name])]
        )
        ends = np.cumsum([0, *map(self.size, border)]).tolist()
        slots = {name: slice(*ends[k : k + 2]) for k, name in enumerate(border)}
        driving = [slot for name in border if units[name] for slot in range(ends[-1])[slots[name]]]
        # [row, column, point], with the right-hand sides as its last columns
        matrix = np.zeros((ends[-1], ends[-1] + len(sources), self.count))
        for row in border:
            block = matrix[slots[row]]
            if not unknowns[row].is_state:
                block[:, slots[row]] = np.eye(len(block))[..., None]
            for k, source in enumerate(sources):
                block[:, ends[-1] + k] = source.rates.get(row, 0.0)
            for column in (column for column in names if (row, column) in rates):
                read = marched[column] if column in marched else self.each_moment(column)
                gathered = self.gather(row, rates[row, column] * read).swapaxes(0, 1)
                if column in marched:
                    block[:, ends[-1] :] += gathered[:, : len(sources)]
                    block[:, driving] -= gathered[:, len(sources) :]
                else:
                    block[:, slots[column]] -= gathered
        solved = _eliminate(matrix).swapaxes(0, 1)
        found = {name: solved[:, slots[name]] for name in border}
        for name, u in marched.items():
            found[name] = u[: len(sources)]
            if driving:
                found[name] += np.einsum("sjl,jnl->snl", solved[:, driving], u[len(sources) :])
        return found

    def _unit_sources(
        self, name: str, densities: list[str], rates: Coefficients, inflows: Coefficients
    ) -> list[Source]:
        """What each moment of a scalar or link sends into the densities, if anything."""
        if not any((row, name) in rates or (row, name) in inflows for row in densities):
            return []
        return [
            Source(
                *(
                    {row: part[row, name] * unit for row in densities if (row, name) in part}
                    for part in (rates, inflows)
                )
            )
            for unit in self.each_moment(name)
        ]

    def _march(self, densities: list[str], rates: Coefficients, sources: list[Source]) -> dict[str, Floats]:
        feeds = np.array([[(row, column) in rates for column in densities] for row in densities], np.int64)
        marched: dict[str, Floats] = {}
        for members in group(feeds, tuple(range(len(densities)))).members:
            names = [densities[k] for k in members]
            axis = self.equations.unknowns[names[0]].axis or ""
            u = np.empty((len(sources), len(names), len(self.ages[axis]), self.count))
            inflow = np.zeros((len(sources), len(names), self.count))
            within = {
                (k, m): rates[row, column]
                for k, row in enumerate(names)
                for m, column in enumerate(names)
                if (row, column) in rates
            }
            local = np.zeros(
                (len(names), len(names), *np.broadcast_shapes((1, 1), *(r.shape for r in within.values())))
            )
            for pair, rate in within.items():
                local[pair] = rate
            for k, row in enumerate(names):
                feeding = [column for column in marched if (row, column) in rates]
                if feeding:
                    np.multiply(rates[row, feeding[0]], marched[feeding[0]], out=u[:, k])
                else:
                    u[:, k] = 0.0
                for column in feeding[1:]:
                    u[:, k] += rates[row, column] * marched[column]
                for s, source in enumerate(sources):
                    inflow[s, k] = source.inflows.get(row, 0.0)
                    if row in source.rates:
                        u[s, k] += source.rates[row]
            size = len(names) * len(self._shape.nodes)
            room = np.empty((size, size + len(sources), _TILE))
            batch_kernels().march(u, inflow, local, self._widths[axis], self._shape.reference, room)
            marched |= {name: u[:, k] for k, name in enumerate(names)}
        return marched


def _eliminate(matrix: Floats) -> Floats:
    """Gauss-Jordan elimination. Flows between states are stable exactly if every pivot is positive."""
    size = len(matrix)
    first = np.abs(matrix[range(size), range(size)])
    for k in range(size):
        row = matrix[k, k:] / np.where(matrix[k, k] > 1e-9 * first[k], matrix[k, k], np.nan)
        for other in np.nonzero(matrix[:, k].any(axis=1))[0]:
            matrix[other, k:] -= matrix[other, k] * row
        matrix[k, k:] = row
    return matrix[:, size:]
