"""A model's equations on one mesh, at one set of parameter values.

A vector holds the border (scalars, the moments of each link, and last the gain) and then each density's
values at its nodes, padded with zeros to one width. An open tail is one more node, of unit weight.
"""

from collections.abc import Iterable
from copy import copy
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np

from models.errors import LimitError
from models.formulas.evaluation import Evaluator
from models.formulas.expression import Expr
from solvers.arrays import Floats, Integers
from solvers.steady.compiled import kernels
from solvers.steady.discretisation.axes import fronts
from solvers.steady.discretisation.axes.element import Element, between_orders, element, from_series
from solvers.steady.discretisation.axes.mixing import moments
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.lowering import GROWTH, IN_TAIL, INLET
from solvers.steady.discretisation.mesh import AxisMesh, Mesh
from solvers.steady.results import AgeProfile, Equilibrium

MAX_NUMBERS = 10_000_000
"""In any one array: 80 MB."""


class Nodes:
    """One axis of a grid. Its arrays are padded to the grid's width."""

    def __init__(self, mesh: AxisMesh, shape: Element, is_open: bool, width: int) -> None:
        widths, order = mesh.widths, len(shape.nodes)
        self.inside = len(widths) * order
        self.count = self.inside + is_open
        self.ages, self.weights, self.inlet, self.outlet, self.in_tail, self.thinness = np.zeros((6, width))
        self.ages[: self.inside] = (mesh.edges[:-1, None] + widths[:, None] * shape.nodes).ravel()
        self.ages[self.inside :] = mesh.edges[-1] if is_open else self.ages[self.inside - 1]
        self.weights[: self.inside] = (widths[:, None] * shape.weights).ravel()
        self.weights[self.inside : self.count] = self.in_tail[self.inside :] = 1.0
        self.inlet[:order] = shape.inlet / widths[0]
        self.outlet[self.inside - order : self.inside] = shape.outlet
        self.thinness[: len(widths)], self.thinness[len(widths)] = 1 / widths, 1.0


_nodes = lru_cache(maxsize=256)(Nodes)


class Grid:
    def __init__(self, bound_program: BoundProgram, mesh: Mesh, order: int) -> None:
        self.bound_program, self.mesh, self.order, self.shape = bound_program, mesh, order, element(order)
        self.program = program = bound_program.program
        self.equations = equations = program.equations
        opens = {axis: equations.model.axes[axis].is_open for axis in mesh}
        self.width = max(((len(mesh[axis].edges) - 1) * order + opens[axis] for axis in mesh), default=1)
        self.check_room(self.width * max(len(program.densities) ** 2, program.bytecode.size))
        self.axes = {axis: _nodes(mesh[axis], self.shape, opens[axis], self.width) for axis in mesh}
        homes = [self.axes.get(equations.unknowns[name].axis or "") for name in program.index]
        self.nodes = np.array([home.count if home else 1 for home in homes])
        self._masks: dict[frozenset[str], Floats] = {}
        self.density_nodes = self.nodes[len(program.border) :]
        self._lay_out_border()
        lines = [home for home in homes[len(program.border) :] if home]
        self.thinness = np.array([home.thinness for home in lines]).reshape(-1, self.width)
        self.weights = np.concatenate([1 - self.is_link, *(home.weights for home in lines)])
        """The quadrature weight of each entry that belongs to a state; zero for the others."""
        self.tails = np.array([home.in_tail * home.weights for home in lines]).ravel()
        self.gain = self.border - 1
        self.weights[self.gain] = 0.0
        self.size = len(self.weights)
        counts = [*self._counts, *[self.width] * len(lines)]
        self.starts = np.array([0, *accumulate(counts[:-1])])
        self.owner = np.arange(len(counts)).repeat(counts)
        self._along = {a: {"#a": n.ages, INLET: n.inlet, IN_TAIL: n.in_tail} for a, n in self.axes.items()}
        self.registers = bound_program.registers(self.width, self._along)

    def rebound(self, bound_program: BoundProgram) -> "Grid":
        """This grid, kernels and all, with the other rates as at another time."""
        other = copy(self)
        other.bound_program, other.registers = bound_program, bound_program.registers(self.width, self._along)
        return other

    def check_room(self, numbers: int) -> None:
        if numbers > MAX_NUMBERS:
            raise LimitError(
                f"The steady states would take too much memory: {len(self.program.densities)} densities on "
                f"{self.width:,} ages. Use fewer states, or profiles with fewer points and jumps."
            )

    def _lay_out_border(self) -> None:
        unknowns = [self.equations.unknowns[name] for name in self.program.border]
        mixes = {u.name: self._moments(u.kernel, u.axis or "") for u in unknowns if u.role == "mix"}
        self._counts = counts = [len(mixes[u.name][0]) if u.name in mixes else 1 for u in unknowns]
        self.first = np.array([0, *accumulate(counts)])
        self.border = int(self.first[-1])
        self.check_room(self.border * max(self.border, 4 * self.width * len(self.program.densities)))
        self.gather, self.spread = np.ones((2, self.border, self.width))
        self.is_link = np.zeros(self.border)
        for unknown, start, count in zip(unknowns, self.first.tolist(), counts, strict=False):
            if unknown.axis:
                home, slots = self.axes[unknown.axis], slice(start, start + count)
                self.is_link[slots] = 1.0
                if unknown.name in mixes:
                    self.gather[slots, : home.count], self.spread[slots, : home.count] = mixes[unknown.name]
                else:
                    self.gather[start] = home.weights if unknown.role == "integral" else home.outlet

    def _moments(self, kernel: Expr, axis: str) -> tuple[Floats, Floats]:
        def value_at(expr: Expr, a: Floats, a2: Floats) -> Floats:
            return Evaluator(self.bound_program.problem.values, a=a, a2=a2, t=self.bound_program.time)(expr)

        home = self.axes[axis]
        ages, weights = home.ages[: home.count], home.weights[: home.count]
        return moments(kernel, value_at, self.mesh[axis].edges, self.shape, ages, weights)

    def evaluate(self, x: Floats, upto: str = "rates", lift: bool = False, sharp: bool = False) -> None:
        """Fills the registers. With `lift`, the links of `x` are first worked out from its states.

        With `sharp`, each front is tested at the nodes, and not projected on the elements.
        """
        code, run = self.program.code[upto], kernels().evaluate
        arguments = (
            code,
            self.registers,
            self.program.tables,
            self.first,
            self.nodes,
            self.gather,
            self.spread,
        )
        for axis, level, step, spike, point in self.program.fronts:
            run(x, *arguments, lift)
            self.registers[step], self.registers[[spike, point]] = self.registers[level] > 0, 0.0
            if not sharp:
                found = fronts.projected(self.on_elements(self.registers[level], axis), self.shape)
                self.registers[[step, spike], : self.axes[axis].inside] = np.reshape(found, (2, -1))
                # One link cannot follow two crossings, so a Jacobian that would need to is not finite.
                if count := found[1].any(axis=1).sum():
                    area = self.axes[axis].weights @ self.registers[spike]
                    self.registers[point] = self.registers[spike] / area if count == 1 else np.nan
        run(x, *arguments, lift)

    def aligned(self, x: Floats, tolerance: float) -> Mesh:
        """The mesh with an edge before each front of `x`, by about this share of the axis."""
        mesh = dict(self.mesh)
        if self.program.fronts:
            self.evaluate(x.copy(), "outputs", lift=True)
        for axis, level, *_ in self.program.fronts:
            found = fronts.crossings(self.on_elements(self.registers[level], axis), self.shape)
            edges, widths = self.mesh[axis].edges, self.mesh[axis].widths
            ages = np.array([edges[each.element] + each.at * widths[each.element] for each in found])
            gap = tolerance * self.mesh[axis].length
            mesh[axis] = mesh[axis].with_edges(np.maximum(ages - 1.5 * gap, edges[0]), gap)
        return mesh

    def are_positive(self, entries: Integers) -> bool:
        """Whether these entries of a matrix were not negative, but for traces, at the last evaluation."""
        values = self.registers[entries[:, 2]]
        if not len(entries) or values.min() >= 0:
            return True
        weights = self._row_weights[entries[:, 0]]
        parts = np.where(weights > 0, values * weights, 0.0)
        # A boundary's point source swings in sign within the first element, so that counts as a whole.
        parts[:, 0], parts[:, 1 : self.order] = parts[:, : self.order].sum(axis=1), 0.0
        return not (parts.sum(axis=1) < 0.98 * np.abs(parts).sum(axis=1)).any()

    @cached_property
    def _row_weights(self) -> Floats:
        homes = (self.axes.get(self.equations.unknowns[name].axis or "") for name in self.program.index)
        return np.array([home.weights if home else np.arange(self.width) == 0 for home in homes], float)

    def are_finite(self, *entries: Integers) -> bool:
        """Whether these entries of matrices were finite at the last evaluation."""
        rows, _, registers = np.concatenate(entries).T
        is_used = np.arange(self.width) < self.nodes[rows, None]
        return bool(np.isfinite(self.registers[registers].sum(where=is_used)))

    def lifted(self, x: Floats) -> Floats:
        self.evaluate(x, lift=True)
        return x

    def residual(self, x: Floats) -> Floats:
        """The rates of the states and the errors of the links, at the `x` that was evaluated last."""
        out = np.zeros(self.size)
        kernels().residual(
            out, x, self.registers, self.program.rates, self.first, self.nodes, self.gather, self.is_link,
            self.thinness, self.shape.reference,
        )  # fmt: skip
        return out

    def empty(self) -> Floats:
        x = np.zeros(self.size)
        x[self.gain] = 1.0
        return x

    def part(self, x: Floats, name: str) -> Floats:
        """A view of one state's entries."""
        k = self.program.index[name]
        return x[self.starts[k] : self.starts[k] + self.nodes[k]]

    def mask(self, names: Iterable[str]) -> Floats:
        """1 for the entries of these unknowns, and 0 for the others."""
        if (key := frozenset(names)) not in self._masks:
            self._masks[key] = np.array([float(name in key) for name in self.program.index])[self.owner]
        return self._masks[key]

    def sums(self, x: Floats) -> Floats:
        """Each unknown's total, in the program's order; zero for those that are not states."""
        return np.add.reduceat(self.weights * x, self.starts)

    def totals(self, x: Floats) -> dict[str, float]:
        sums = self.sums(x).tolist()
        return {name: sums[self.program.index[name]] for name in self.equations.model.states}

    def initial(self, states: Iterable[str]) -> Floats:
        """The problem's initial values for these states, and zero for the others."""
        x, problem = self.empty(), self.bound_program.problem
        for name in states:
            if axis := self.equations.model.states[name].axis:
                home = self.axes[axis]
                values = Evaluator(problem.values, a=home.ages[: home.inside])(problem.initial[name])
                self.part(x, name)[: home.inside] = values
            else:
                self.part(x, name)[0] = Evaluator(problem.values)(problem.initial[name])
        if self.equations.in_shares:
            counted = self.weights * self.mask(name for name, _ in self.equations.conserved[0].weights)
            x[self.weights > 0] /= counted @ x or 1.0
        return self.lifted(x)

    def population_growth(self, x: Floats) -> float:
        """The growth rate of the population of which `x` holds the shares."""
        self.evaluate(x.copy(), "outputs", lift=True)
        return float(self.registers[self.program.outputs[GROWTH], 0])

    def on_elements(self, values: Floats, axis: str) -> Floats:
        """Nodal values (last axis) as [..., element, node], without the tail."""
        return values[..., : self.axes[axis].inside].reshape(*values.shape[:-1], -1, self.order)

    def vector(self, state: Equilibrium) -> Floats:
        """A steady state's values at the nodes, element for element if it has as many. Links are not set."""
        x = self.empty()
        profiles = {**state.densities, **state._delay_lines}
        for name in self.equations.model.states:
            entries = self.part(x, name)
            if (profile := profiles.get(name)) is None:
                entries[0] = state.values[name] or 0.0
                continue
            home = self.axes[self.equations.unknowns[name].axis or ""]
            entries[home.inside :] = state.tails.get(name, 0.0)
            if len(profile.series) * self.order == home.inside:
                entries[: home.inside] = (
                    profile.series @ from_series(profile.series.shape[1], self.order)
                ).ravel()
            else:
                entries[: home.inside] = profile(home.ages[: home.inside])
        return x

    def profile(self, nodal: Floats, axis: str) -> AgeProfile:
        mesh = self.mesh[axis]
        return AgeProfile(mesh.cuts, mesh.edges, self.on_elements(nodal, axis) @ self.shape.to_series)

    def adopt(self, other: "Grid", x: Floats) -> Floats:
        """A vector of another grid of the same states, carried over to this one."""
        if other is self:
            return x.copy()
        y = self.empty()
        bases: dict[str, tuple[Integers | None, Floats]] = {}
        y[self.gain] = x[other.gain]
        for axis, home in self.axes.items():
            old, new = other.mesh[axis].edges, self.mesh[axis].edges
            if other.mesh[axis] is self.mesh[axis]:
                bases[axis] = None, between_orders(other.order, self.order)
            else:
                ages = np.interp(home.ages[: home.inside], new[[0, -1]], old[[0, -1]])
                within = np.searchsorted(old[1:-1], ages)
                bases[axis] = (
                    within,
                    other.shape.basis((ages - old[within]) / other.mesh[axis].widths[within]),
                )
        for name, state in self.equations.model.states.items():
            source, target = other.part(x, name), self.part(y, name)
            target[-1] = source[-1]
            if state.axis:
                (homes, basis), values = bases[state.axis], other.on_elements(source, state.axis)
                moved = (values @ basis.T).ravel() if homes is None else (values[homes] * basis).sum(axis=1)
                target[: len(moved)] = moved
        return self.lifted(y)
