"""Writes named formulas out in full, within bounds."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from models.errors import InputError, LimitError
from models.formulas.breaks import search_work
from models.formulas.expression import Apply, Expr, apply, names, rewrite, substitute, variables
from models.formulas.parser import MAX_DEPTH
from models.formulas.quadrature import as_quadrature
from models.model import Model

MAX_EXPANDED_SIZE = 5000
MAX_TOTAL_SIZE = 50_000
MAX_NESTED_INTEGRALS = 3
MAX_SEARCH_WORK = 100_000


def write_out(definitions: Mapping[str, Expr], fields: Mapping[str, str]) -> dict[str, Expr]:
    """Each definition with the others substituted into it, refusing circles and runaway growth."""
    graph = {name: sorted(names(expr) & definitions.keys()) for name, expr in definitions.items()}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        message = f"These are defined in a circle: {' uses '.join(circle)}. Write one without the others."
        raise InputError(message, fields[circle[0]]) from None
    written: dict[str, Expr] = {}
    chain: dict[str, int] = {}
    total = 0
    for name in order:
        chain[name] = max((1 + chain[used] for used in graph[name]), default=0)
        written[name] = bounded(substitute(definitions[name], written), fields[name], chain[name])
        # Many names for one large formula cost little to write, and would keep a server busy for minutes.
        if (total := total + getattr(written[name], "size", 1)) > MAX_TOTAL_SIZE:
            message = (
                f"With their terms written out, the formulas have more than {MAX_TOTAL_SIZE:,} parts in all."
            )
            raise LimitError(f"{message} Simplify them.", fields[name])
    return written


def bounded(expr: Expr, field: str, chain: int = 0) -> Expr:
    size, depth = (expr.size, expr.depth) if isinstance(expr, Apply) else (1, 0)
    if size > MAX_EXPANDED_SIZE or depth + 3 * chain > MAX_DEPTH:
        limits = f"{MAX_EXPANDED_SIZE} parts or {MAX_DEPTH} levels"
        raise LimitError(f"With its terms written out, {field} has more than {limits}. Simplify it.", field)
    return expr


def with_limits(model: Model, expr: Expr, field: str) -> Expr:
    """A profile or initial value with its terms written out, and both limits of each integral stated.

    This comes before the densities give way to their initial values, while they still tell the axis.
    """

    def limited(node: Expr) -> Expr:
        if not (isinstance(node, Apply) and node.op == "integral"):
            return node
        integrand, *limits = node.args
        if "a2" in variables(node):
            raise InputError(f"In {field}: integral() cannot use a2. Keep a2 outside it.", field)
        if (axis := model.axis_of(integrand)) is None:
            if limits and not model.local_axes(integrand):
                return node
            message = f"In {field}: integral() cannot tell which age axis is meant."
            raise InputError(f"{message} Give it densities of one axis, or write integral(f, lo, hi).", field)
        start, end = model.expand(model.axes[axis].start), model.expand(model.axes[axis].end)
        if limits:
            start, end = apply("max", limits[0], start), apply("min", limits[1], end)
        return apply("integral", integrand, start, end)

    return rewrite(model.expand(expr), limited)


def with_quadratures(expr: Expr, field: str) -> Expr:
    """A written-out profile or initial value in the form that `Evaluator` integrates by itself."""
    nesting: dict[Expr, int] = {}

    def closed(node: Expr) -> Expr:
        if not isinstance(node, Apply):
            return node
        depth = max(nesting.get(arg, 0) for arg in node.args)
        if node.op == "integral":
            node, depth = as_quadrature(*node.args), depth + 1
        if depth > MAX_NESTED_INTEGRALS:
            raise LimitError(
                f"In {field}: integrals nest more than {MAX_NESTED_INTEGRALS} deep. Unnest them.", field
            )
        nesting[node] = depth
        return node

    expr = rewrite(expr, closed)
    if search_work(expr) > MAX_SEARCH_WORK:
        message = f"In {field}: too many conditions, min, max or abs lie inside one another. Simplify it."
        raise LimitError(message, field)
    return expr
