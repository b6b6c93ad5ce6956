"""Narrow smooth features, such as a bump, a steep front or a fast season, and the points that resolve them.

A smooth formula changes quickly only where the argument of a curved operation does, on that operation's own
scale: by several units for exp or sin, by a large factor for a divisor. So the span is first divided, by
interval bounds, into cells in which no argument does. Samples in those cells cannot miss a feature. Panels
are then halved until on each a polynomial of degree 7 fits all the samples.
"""

from collections.abc import Callable, Collection, Iterable
from functools import lru_cache, reduce

import numpy as np
from numpy.polynomial import legendre

from models.formulas.arithmetic import OPERATIONS
from models.formulas.breaks.intervals import Floats, Function, Interval, size, subdivided
from models.formulas.breaks.switching import (
    FINEST,
    MAX_POINTS,
    Found,
    is_along,
    running_integrand,
    with_ages_fixed,
)
from models.formulas.distributions import DISTRIBUTIONS
from models.formulas.expression import (
    CONDITIONS,
    Apply,
    Expr,
    Value,
    apply,
    factors,
    names,
    variables,
    walk,
)

PANELS = 32
"""What a polynomial follows on this many equal panels is not narrow: any discretisation sees it."""

_FAST = 3.0
"""The change of an exponent or of an angle within a cell at which the cell is divided."""
_FIT, _NEGLIGIBLE = 1e-4, 1e-8
"""A panel's misfit may be this share of its own values, or add that share to the whole integral."""
_FITTING_COST = 16
"""About how many evaluations it takes to bound, sample and fit one cell."""
_EXPONENT_RANGE = (-745.0, 710.0)
_PIECEWISE_LINEAR = ("+", "-", "neg", "where", "min", "max", "abs", "floor", "mod")

_NODES = legendre.leggauss(8)[0]
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, 7))
_SAMPLES = (1 + legendre.leggauss(3)[0]) / 2


def _change_of_exponent(x: Interval) -> Value:
    """Far from 0, exp(x) matters only beside a factor that makes up for it, as in a^100 * exp(-a). Such a
    product is no narrower than a change of sqrt(|x|) in x."""
    low, high = (np.copysign(np.sqrt(1 + np.abs(end)) - 1, end) for end in np.clip(x, *_EXPONENT_RANGE))
    return 2 * (high - low)


def _change_of_divisor(x: Interval, is_outer: Value) -> Value:
    """A pole at an end of the span does not count, since every discretisation closes in on the ends."""
    least, most = size(x)
    return np.where(is_outer & (least == 0), 0.0, _FAST * np.log(most / least) / np.log(3))


def _change_of_power(x: Interval, y: Interval, is_outer: Value) -> Value:
    exponents = np.array([OPERATIONS["*"](np.log(base), power) for base in size(x) for power in y])
    change = _change_of_exponent((exponents.min(axis=0), exponents.max(axis=0)))
    if y[0] is not y[1] or abs(y[0]) > 4:
        return change
    return _change_of_divisor(x, is_outer) if y[0] < 0 else 0.0


def _change_of_front(x: Interval, is_outer: Value) -> Value:
    """Beyond 20, tanh and erf are level to the last digit."""
    return np.clip(x[1], -20.0, 20.0) - np.clip(x[0], -20.0, 20.0)


def _change_of_waiting_time(x: Interval, mean: Interval, sd: Interval, is_outer: Value) -> Value:
    """In standard deviations of the logarithm, within 12 of the mean."""
    sigma = np.sqrt(np.log1p(np.divide(sd[0], mean[1]) ** 2))
    ratios = np.maximum(x[0], 0.0) / mean[1], np.maximum(x[1], 0.0) / mean[0]
    low, high = (np.clip(np.log(ratio) / sigma, -12.0, 12.0) for ratio in ratios)
    return high - low


_CHANGES: dict[str, Callable[..., Value]] = {
    "exp": lambda x, is_outer: _change_of_exponent(x),
    "sin": lambda x, is_outer: x[1] - x[0],
    "cos": lambda x, is_outer: x[1] - x[0],
    "tanh": _change_of_front,
    "erf": _change_of_front,
    **dict.fromkeys(DISTRIBUTIONS, _change_of_waiting_time),
    "log": _change_of_divisor,
    "/": lambda x, y, is_outer: _change_of_divisor(y, is_outer),
    "^": _change_of_power,
}
"""For each curved operation: how far it moves in a cell, on its own scale, given its arguments' bounds."""


def shapes(
    exprs: Iterable[Expr], variable: str, unknown: Collection[str] = (), moving_with: str | None = None
) -> list[Expr]:
    """The curved terms of written-out formulas, less their factors that are constant or use an `unknown`.

    Each term of a sum is a shape of its own, so that a large one cannot hide a small one. `moving_with` is as
    for `switches`.
    """
    found: dict[Expr, None] = {}
    seen: set[Expr] = set()

    def visit(node: Expr) -> None:
        if (
            node in seen
            or not isinstance(node, Apply)
            or node.op in CONDITIONS
            or variable not in variables(node)
        ):
            return
        seen.add(node)
        parts = [] if node.op in _PIECEWISE_LINEAR else factors(node)
        own = [
            part
            for part in parts
            if is_along(part, variable, moving_with) and names(part).isdisjoint(unknown)
        ]
        if own and _is_curved(shape := _product(own), variable):
            found[shape] = None
        for factor in factors(node):
            if factor not in own or getattr(factor, "op", "") in _PIECEWISE_LINEAR:
                for arg in getattr(factor, "args", ()):
                    visit(arg)

    written = [with_ages_fixed(expr) for expr in exprs]
    for expr in written:
        visit(expr)
    for node in walk(*written):
        if isinstance(node, Apply) and node.op == "quadrature":
            visit(running_integrand(node, variable) or node.args[0])
    return list(found)


def _product(parts: list[Expr]) -> Expr:
    return reduce(lambda x, y: apply("*", x, y), parts)


def _is_curved(expr: Expr, variable: str) -> bool:
    return any(
        variable in variables(node.args[1] if node.op == "/" else node)
        for node in walk(expr)
        if isinstance(node, Apply) and node.op in _CHANGES
    )


@lru_cache(maxsize=512)
def resolving_points(shape: Function, cuts: tuple[float, ...], allowance: int) -> Found:
    """The edges of the panels that resolve a shape's narrow features, between its ends, jumps and kinks."""
    span = cuts[-1] - cuts[0]
    counts = np.ceil(np.diff(cuts) * PANELS / span - 1e-9).clip(1)
    edges = np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), cuts)
    cells, work, is_complete = _slow_cells(shape, edges, allowance)
    if cells.size == edges.size or not is_complete:
        return Found((), is_complete, work)
    is_divided = np.diff(np.searchsorted(cells, edges)) > 1
    points = _fitted_edges(shape, edges[:-1][is_divided], edges[1:][is_divided], cells)
    return Found(tuple(np.setdiff1d(points, cuts)[:MAX_POINTS].tolist()), points.size <= MAX_POINTS, work)


def _slow_cells(shape: Function, edges: Floats, allowance: int) -> tuple[Floats, int, bool]:
    """Edges between which no curved operation moves fast; the work; and whether the allowance sufficed."""
    low, high, cost = edges[0], edges[-1], _FITTING_COST * shape.cost
    left, right, found, work = edges[:-1], edges[1:], [edges], 0
    while True:
        bounds, is_fast = shape.bounds(left, right), np.zeros(left.size, bool)
        is_outer = (left == low) | (right == high)
        for node, (least, _) in bounds.items():
            if isinstance(node, Apply) and node.op in _CHANGES and np.ndim(least):
                is_fast |= _CHANGES[node.op](*(bounds[arg] for arg in node.args), is_outer) > _FAST
        is_fast &= right - left > FINEST * (high - low)
        work += left.size * cost
        if not is_fast.any() or work + 4 * is_fast.sum() * cost > allowance:
            return np.unique(np.concatenate(found)), work, not is_fast.any()
        parts = subdivided(left[is_fast], right[is_fast], 16 if is_fast.sum() <= 16 else 4)
        left, right = parts[:, :-1].ravel(), parts[:, 1:].ravel()
        found.append(left)


def _fitted_edges(shape: Function, left: Floats, right: Floats, cells: Floats) -> Floats:
    """Halves these panels until a polynomial fits each, and returns the edges of those that were halved."""
    widths = np.diff(cells)[:, None]
    at = (cells[:-1, None] + widths * _SAMPLES).ravel()
    values = _finite(shape(at))
    negligible = _NEGLIGIBLE * (np.abs(values).reshape(-1, 3) * widths).sum() / 3
    found = [np.zeros(0)]
    while left.size and sum(map(len, found)) <= 3 * MAX_POINTS:
        middle, half = (left + right) / 2, (right - left) / 2
        own = _finite(shape(middle[:, None] + half[:, None] * _NODES))
        series = own @ _TO_SERIES.T
        panel = np.searchsorted(left, at, side="right") - 1
        inside = (panel >= 0) & (at < right[panel])
        at, values, panel = at[inside], values[inside], panel[inside]
        fitted = legendre.legval((at - middle[panel]) / half[panel], series[panel].T, tensor=False)
        misfit = np.abs(series[:, -1]) / 4  # for panels too narrow to hold a sample
        np.maximum.at(misfit, panel, np.abs(fitted - values))
        fails = (misfit > _FIT * np.abs(own).max(axis=1)) & (2 * half * misfit > negligible)
        fails &= 2 * half > FINEST * (cells[-1] - cells[0])
        halves = subdivided(left[fails], right[fails], 2)
        left, right = halves[:, :-1].ravel(), halves[:, 1:].ravel()
        found.append(halves.ravel())
    return np.unique(np.concatenate(found))


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
