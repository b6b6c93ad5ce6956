"""A model's equations as the vectorised NumPy function that a careful user would write by hand.

Profiles are tabulated beforehand, constants stay scalars, integrals are dot products, and no term is computed
twice. Writing it from the model file gives every catalogue model the same treatment.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.formulas.evaluation import Value
from models.formulas.expression import AGE, NONLOCAL, ONE, Apply, Expr, Name, apply, walk
from models.formulas.operators import boundary_of
from models.problem import Problem
from solvers.cohorts.tabulation.mesh import AxisMesh, Zone, cell_quadrature

_SYMBOLS = {"+": "+", "-": "-", "*": "*", "/": "/", "^": "**"}

Rates = Callable[..., tuple[tuple[Value, ...], tuple[Value, ...]]]
"""From the states' values to their rates, and to the densities' boundary values."""


@dataclass(frozen=True)
class Cells:
    """Even cells on an axis. Values sit in the cells or on their edges; an open axis has one more,
    its tail."""

    problem: Problem
    axis: str
    count: int
    on_edges: bool = False

    @property
    def width(self) -> float:
        start, end = self.problem.spans[self.axis]
        return (end - start) / self.count

    @property
    def is_open(self) -> bool:
        return self.problem.model.axes[self.axis].is_open

    @property
    def weights(self) -> Value:
        weights = np.full(self.count + self.on_edges, self.width)
        weights[[0, -1]] /= 1 + self.on_edges
        return np.append(weights, [1.0] * self.is_open)

    def table(self, formula: Expr) -> Value:
        start, end = self.problem.spans[self.axis]
        grid = AxisMesh((Zone(start, self.width, self.count),), end, self.is_open)
        rule = cell_quadrature(grid, tuple(self.problem.breaks([formula], self.axis).points))
        values = rule.averages(self.problem.evaluate(formula, a=rule.ages))
        if np.ndim(values) == 0:
            return float(values)
        cells = values[:-1]
        if self.on_edges:
            cells = np.concatenate([cells[:1], (cells[1:] + cells[:-1]) / 2, cells[-1:]])
        return np.append(cells, values[-1:] if self.is_open else [])

    def initial(self, state: str) -> Value:
        values = np.ones(self.weights.size) * self.table(self.problem.initial[state])
        values[self.count :] = 0.0
        return values


def write_rates(problem: Problem, cells: Mapping[str, Cells]) -> Rates:
    model, lines = problem.model, list[str]()
    known: dict[str, Any] = {"np": np}
    done: dict[tuple[Expr, str | None], str] = {}

    def keep(value: Value) -> str:
        known[name := f"k{len(known)}"] = value if np.ndim(value) else float(value)
        return name

    def code(expr: Expr, axis: str | None) -> str:
        if isinstance(expr, Name) and expr.name in model.states:
            return f"u{list(model.states).index(expr.name)}"
        if not any(_is_dynamic(node, problem) for node in walk(expr)):
            return keep(cells[axis].table(expr) if axis else problem.evaluate(expr))
        assert isinstance(expr, Apply)
        if expr.op == "new":
            return code(expr.args[0], axis)
        key = expr, None if expr.op in ("integral", "outflow") else axis
        if key not in done:
            text = operation(expr, axis)
            done[key] = f"v{len(lines)}"
            lines.append(f"{done[key]} = {text}")
        return done[key]

    def operation(expr: Apply, axis: str | None) -> str:
        if expr.op == "mix":  # the catalogue's kernels are separable
            return f"{code(expr.args[0], axis)} * {code(apply('integral', expr.args[1]), axis)}"
        if expr.op in NONLOCAL:
            on = model.axis_of(expr.args[0]) or ""
            if expr.op == "outflow":
                return f"{code(expr.args[0], on)}[-1]"
            window: Expr = ONE
            if len(expr.args) == 3:
                window = apply(
                    "*", ONE, apply("and", apply(">=", AGE, expr.args[1]), apply("<", AGE, expr.args[2]))
                )
            return f"{keep(cells[on].weights * cells[on].table(window))} @ {code(expr.args[0], on)}"
        args = [code(arg, axis) for arg in expr.args]
        if expr.op in _SYMBOLS:
            return f"{args[0]} {_SYMBOLS[expr.op]} {args[1]}"
        return f"-{args[0]}" if expr.op == "neg" else f"np.{expr.op}({', '.join(args)})"

    states = model.states.values()
    rates = "".join(f"{code(model.expand(state.rate), state.axis)}, " for state in states)
    births = "".join(f"{code(boundary_of(model, s), None)}, " for s in states if s.axis)
    arguments = ", ".join(f"u{k}" for k in range(len(states)))
    exec("\n    ".join([f"def rates({arguments}):", *lines, f"return ({rates}), ({births})"]), known)
    rates_of: Rates = known["rates"]
    return rates_of


def _is_dynamic(node: Expr, problem: Problem) -> bool:
    is_state = isinstance(node, Name) and node.name in problem.model.states
    return is_state or (isinstance(node, Apply) and node.op in NONLOCAL)
