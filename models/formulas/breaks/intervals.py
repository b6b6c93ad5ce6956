"""Interval arithmetic: bounds that hold for a formula everywhere in a cell, for many cells at once.

Each operation maps bounds on its arguments to bounds on its value. They are sharp where the variable appears
once, and otherwise too wide by an amount that shrinks with the cell. Where an operation is undefined on
part of a cell, they bound the rest. A new function of the language needs an entry in `BOUNDS`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray

from models.formulas.arithmetic import OPERATIONS
from models.formulas.distributions import DISTRIBUTIONS, mode
from models.formulas.expression import (
    BOUND_AGE,
    Apply,
    Builtin,
    Curve,
    Expr,
    Matrix,
    Name,
    Value,
    names,
    renamed,
    variables,
    walk,
)

Floats = NDArray[np.float64]
Interval = tuple[Value, Value]
ValueAt = Callable[[Expr, Value], Value]
"""Gives a formula's values at these values of the variable."""


def _hull(*values: Value) -> Interval:
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _rising(op: str, least: float = -np.inf) -> Callable[..., Interval]:
    """For an operation that rises with each argument, and is defined from `least` upward."""

    def bounds(*args: Interval) -> Interval:
        low, high = (OPERATIONS[op](*(np.maximum(arg[end], least) for arg in args)) for end in (0, 1))
        return low, high

    return bounds


def _comparison(op: str) -> Callable[..., Interval]:
    return lambda x, y: _hull(1.0 * OPERATIONS[op](x[0], y[1]), 1.0 * OPERATIONS[op](x[1], y[0]))


def _product(x: Interval, y: Interval) -> Interval:
    return _hull(*(OPERATIONS["*"](p, q) for p in _ends(x) for q in _ends(y)))


def _ends(x: Interval) -> tuple[Value, ...]:
    return x[:1] if x[0] is x[1] else x


def _quotient(x: Interval, y: Interval) -> Interval:
    low, high = _hull(*(OPERATIONS["/"](p, q) for p in _ends(x) for q in _ends(y)))
    has_pole = (y[0] < 0) & (y[1] >= 0) & ((x[0] != 0) | (x[1] != 0))
    return np.where(has_pole, -np.inf, low), np.where(has_pole, np.inf, high)


def size(x: Interval) -> Interval:
    """Bounds on the absolute value."""
    return np.maximum(np.maximum(x[0], -x[1]), 0.0), np.maximum(-x[0], x[1])


def _power(x: Interval, y: Interval) -> Interval:
    power = OPERATIONS["^"]
    if y[0] is not y[1] or y[0] % 1 != 0:
        return _hull(*(power(np.maximum(base, 0.0), exponent) for base in x for exponent in _ends(y)))
    exponent = abs(y[0])
    low, high = (power(base, exponent) for base in (x if exponent % 2 else size(x)))
    return (low, high) if y[0] >= 0 else _quotient((1.0, 1.0), (low, high))


def _wave(op: str, crest: float) -> Callable[..., Interval]:
    def bounds(x: Interval) -> Interval:
        def passes(phase: float) -> Value:
            return ~(np.floor((x[1] - phase) / (2 * np.pi)) < np.ceil((x[0] - phase) / (2 * np.pi)))

        low, high = _hull(*map(OPERATIONS[op], x))
        return np.where(passes(crest + np.pi), -1.0, low), np.where(passes(crest), 1.0, high)

    return bounds


def _where(condition: Interval, x: Interval, y: Interval) -> Interval:
    always, sometimes = condition
    low, high = _hull(*x, *y)
    return (
        np.where(always, x[0], np.where(sometimes, low, y[0])),
        np.where(always, x[1], np.where(sometimes, high, y[1])),
    )


def _mod(x: Interval, y: Interval) -> Interval:
    turns = _rising("floor")(_quotient(x, y))
    least, most = _product(y, turns)
    low, high = _hull(0.0, *y)
    is_exact = (turns[0] == turns[1]) | ((y[0] <= 0) & (y[1] >= 0))
    return np.where(is_exact, x[0] - most, low), np.where(is_exact, x[1] - least, high)


def _distribution(op: str) -> Callable[..., Interval]:
    """A density has one peak, and so has the lognormal hazard, which times x only rises. Other hazards are
    monotonic."""
    family, kind = op.split("_")

    def bounds(x: Interval, mean: Interval, sd: Interval) -> Interval:
        def value(at: Value) -> Value:
            return DISTRIBUTIONS[op](at, mean[0], sd[0])

        first = np.minimum(np.maximum(x[0], 0.0), x[1])
        low, high = _hull(value(x[0]), value(first), last := value(x[1]))
        if kind == "density":
            high = np.fmax(high, value(np.clip(mode(family, mean[0], sd[0]), *x)))
        elif family == "lognormal":
            high = np.fmax(high, OPERATIONS["/"](last * x[1], first))
        is_fixed = (mean[0] == mean[1]) & (sd[0] == sd[1])
        return np.where(is_fixed, low, 0.0), np.where(is_fixed, high, np.inf)

    return bounds


BOUNDS: dict[str, Callable[..., Interval]] = {
    **{op: _rising(op) for op in ("+", "min", "max", "exp", "tanh", "erf", "floor")},
    **{op: _distribution(op) for op in DISTRIBUTIONS},
    **{op: _rising(op, least=0.0) for op in ("log", "sqrt")},
    **{op: _comparison(op) for op in ("<", "<=", ">", ">=")},
    "and": _rising("min"),
    "or": _rising("max"),
    "-": lambda x, y: (x[0] - y[1], x[1] - y[0]),
    "neg": lambda x: (-x[1], -x[0]),
    "*": _product,
    "/": _quotient,
    "^": _power,
    "abs": size,
    "mod": _mod,
    "sin": _wave("sin", np.pi / 2),
    "cos": _wave("cos", 0.0),
    "where": _where,
}


@dataclass(frozen=True)
class Function:
    """A formula as a function of one variable. Two are equal if their other inputs have equal values, so a
    search need not be repeated when an unrelated parameter moves."""

    expr: Expr
    variable: str
    inputs: tuple[float, ...]
    value_at: ValueAt = field(compare=False)
    _constants: dict[Expr, Interval] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, expr: Expr, variable: str, value_at: ValueAt) -> "Function":
        inputs = tuple(float(value_at(given, 0.0)) for given in _inputs(expr, variable))
        return cls(expr, variable, inputs, value_at)

    def __call__(self, at: Floats) -> Floats:
        return np.broadcast_to(self.value_at(self.expr, at), at.shape)

    @property
    def cost(self) -> int:
        """The operations that one cell takes."""
        return 1 + len(_varying(self.expr, self.variable))

    @property
    def knots(self) -> list[float]:
        """The points of its tables. `bounds` holds for cells that have none of them inside."""
        return [knot for node in walk(self.expr) for knot in knots_of(node, self.variable)]

    def bounds(self, left: Floats, right: Floats) -> dict[Expr, Interval]:
        """Bounds on the formula and on each of its parts, in each cell."""
        found = dict(self._constants)
        for node in _varying(self.expr, self.variable):
            for arg in _arguments(node):
                if arg not in found:
                    value = float(self.value_at(arg, 0.0))
                    found[arg] = self._constants[arg] = value, value
            if node == Builtin(self.variable):
                found[node] = left, right
            elif isinstance(node, Apply) and node.op == "*" and node.args[0] == node.args[1]:
                found[node] = _product(magnitude := size(found[node.args[0]]), magnitude)
            elif isinstance(node, Apply) and node.op in BOUNDS:
                found[node] = BOUNDS[node.op](*(found[arg] for arg in node.args))
            else:
                found[node] = self._from_ends(node, found, left, right)
        return found

    def _from_ends(self, node: Expr, found: dict[Expr, Interval], left: Floats, right: Floats) -> Interval:
        """A table lies between its values at a cell's ends, as does an integral of a function of one sign."""
        low, high = _hull(*np.broadcast_to(self.value_at(node, np.stack([left, right])), (2, *left.shape)))
        if isinstance(node, Apply) and node.op == "quadrature":
            integrand = Function.of(
                renamed(node.args[0], BOUND_AGE, self.variable), self.variable, self.value_at
            )
            for first, last in (found[limit] for limit in node.args[1:] if np.ndim(found[limit][0])):
                least, most = integrand.bounds(first, last).get(integrand.expr, (0.0, 0.0))
                overshoot = OPERATIONS["*"](last - first, np.maximum(np.minimum(-least, most), 0.0))
                low, high = low - overshoot, high + overshoot
        return low, high


def knots_of(node: Expr, variable: str) -> tuple[float, ...]:
    if isinstance(node, Curve) and node.variable == variable:
        return node.x
    return node.ages if isinstance(node, Matrix) and variable != "t" else ()


def subdivided(left: Floats, right: Floats, parts: int) -> Floats:
    """[cell, edge]: the edges of each cell's equal parts."""
    edges = left[:, None] + (right - left)[:, None] * np.linspace(0, 1, parts + 1)
    edges[:, -1] = right
    return edges


def _arguments(node: Expr) -> tuple[Expr, ...]:
    if not isinstance(node, Apply):
        return ()
    return node.args if node.op in BOUNDS else node.args[1:] if node.op == "quadrature" else ()


@lru_cache(maxsize=1024)
def _inputs(expr: Expr, variable: str) -> list[Expr]:
    return [*map(Name, sorted(names(expr))), *map(Builtin, sorted(variables(expr) - {variable}))]


@lru_cache(maxsize=1024)
def _varying(expr: Expr, variable: str) -> list[Expr]:
    """The parts of a formula that use the variable, each after its arguments."""
    uses: dict[Expr, bool] = {}
    for node in walk(expr):
        inner = node.args if isinstance(node, Apply) else ()
        uses[node] = any(uses[arg] for arg in inner) if inner else variable in variables(node)
    needed = {expr}
    for node in reversed(uses):
        if node in needed:
            needed.update(_arguments(node))
    return [node for node, is_used in uses.items() if is_used and node in needed]
