"""Derivatives of formulas, with just enough simplification to show which of them vanish."""

from collections.abc import Mapping
from functools import cache, partial, reduce

import numpy as np

from models.formulas.arithmetic import OPERATIONS
from models.formulas.expression import ONE, ZERO, Apply, Expr, Name, Number, names, rewrite, walk

_MAX_CLEARED_SIZE = 1000
"""Clearing a continued fraction would double its size at each level."""


def build(op: str, *args: Expr) -> Expr:
    """`op` applied to `args`, with numbers folded and the rules of 0 and 1 applied."""
    first, last = args[0], args[-1]
    numbers = [arg.value for arg in args if isinstance(arg, Number)]
    if op in OPERATIONS and len(numbers) == len(args):
        with np.errstate(all="ignore"):
            return Number(float(OPERATIONS[op](*numbers)))
    if op == "where" and (isinstance(first, Number) or args[1] == last):
        return last if first == ZERO else args[1]
    if (op in ("*", "/") and first == ZERO) or (op == "*" and last == ZERO):
        return ZERO
    if (op in ("+", "-") and last == ZERO) or (op in ("*", "/", "^") and last == ONE):
        return first
    if (op == "+" and first == ZERO) or (op == "*" and first == ONE):
        return last
    if op == "-" and first == ZERO:
        return build("neg", last)
    if op == "^" and last == ZERO:
        return ONE
    return Apply(op, args)


def add(*terms: Expr) -> Expr:
    return reduce(partial(build, "+"), (ZERO, *terms))


def times(*factors: Expr) -> Expr:
    return reduce(partial(build, "*"), (ONE, *factors))


def assign(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    """`expr` with these names replaced, simplified."""

    def rule(node: Expr) -> Expr:
        if isinstance(node, Name):
            return values.get(node.name, node)
        return build(node.op, *node.args) if isinstance(node, Apply) else node

    return rewrite(expr, rule)


def gradient(expr: Expr, variables: frozenset[str]) -> dict[str, Expr]:
    """The derivatives of `expr` that do not vanish."""
    expr = _without_inner_quotients(expr, variables)
    known: dict[Expr, dict[str, Expr]] = {}
    for node in walk(expr):
        known[node] = {node.name: ONE} if isinstance(node, Name) and node.name in variables else {}
        if isinstance(node, Apply):
            inner = [known[arg] for arg in node.args]
            for name in dict.fromkeys(name for slopes in inner for name in slopes):
                if (slope := _chain(node, [slopes.get(name, ZERO) for slopes in inner])) != ZERO:
                    known[node][name] = slope
    return known[expr]


def _without_inner_quotients(expr: Expr, variables: frozenset[str]) -> Expr:
    """Writes 1/(1 + K/I) as I/(I + K), whose slope at I = 0 the chain rule finds without infinities."""

    def fraction(node: Expr) -> tuple[Expr, Expr]:
        """A numerator, and a denominator that gathers the divisors with a variable in them."""
        match node:
            case Apply("/", (x, y)) if names(y) & variables:
                return x, y
            case Apply("^", (x, Number(power))) if power < 0 and names(x) & variables:
                return ONE, build("^", x, Number(-power))
            case Apply("^", (x, Apply("neg", (exponent,)))) if names(x) & variables:
                return ONE, build("^", x, exponent)
            case Apply("^", (x, exponent)) if (base := fraction(x))[1] != ONE:
                return build("^", base[0], exponent), build("^", base[1], exponent)
            case Apply("+" | "-" | "*" as op, (x, y)):
                (p, q), (r, s) = fraction(x), fraction(y)
                if (q, s) != (ONE, ONE):
                    return times(p, r) if op == "*" else build(op, times(p, s), times(r, q)), times(q, s)
        return node, ONE

    def rule(node: Expr) -> Expr:
        if isinstance(node, Apply) and node.op == "/" and (divisor := fraction(node.args[1]))[1] != ONE:
            cleared = build("/", times(node.args[0], divisor[1]), divisor[0])
            if getattr(cleared, "size", 1) <= _MAX_CLEARED_SIZE:
                return cleared
        return node

    return rewrite(expr, rule)


def _chain(node: Apply, slopes: list[Expr]) -> Expr:
    x, y, dx, dy = node.args[0], node.args[-1], slopes[0], slopes[-1]
    match node.op:
        case "+" | "-" | "neg":
            return build(node.op, *slopes)
        case "*":
            return add(times(dx, y), times(x, dy))
        case "/":
            return build("/", build("-", dx, times(node, dy)), y)
        case "^":
            by_base = times(y, build("^", x, build("-", y, ONE)), dx)
            return add(by_base, times(node, build("log", x), dy))
        case "exp":
            return times(node, dx)
        case "log":
            return build("/", dx, x)
        case "sqrt":
            return build("/", dx, times(Number(2.0), node))
        case "sin":
            return times(build("cos", x), dx)
        case "cos":
            return build("neg", times(build("sin", x), dx))
        case "tanh":
            return times(build("-", ONE, times(node, node)), dx)
        case "erf":
            return times(Number(2 / np.pi**0.5), build("exp", build("neg", times(x, x))), dx)
        case "mod":
            return build("-", dx, times(build("floor", build("/", x, y)), dy))
        case "abs":
            return build("where", build("<", x, ZERO), build("neg", dx), dx)
        case "min" | "max":
            # States are not negative, so at a tie the slope that counts is that for a small increase.
            tie = build(node.op, dx, dy)
            below, above = (dx, dy) if node.op == "min" else (dy, dx)
            return build("where", build("<", x, y), below, build("where", build(">", x, y), above, tie))
        case "where":
            return build("where", x, *slopes[1:])
    return ZERO


def per_case(expr: Expr, carriers: frozenset[str], own: str) -> dict[str, Expr]:
    """Coefficients c such that `expr` is the sum of c[x] * x over the carriers, plus what needs no carrier.

    Unlike a derivative, this holds every other factor at its present value: beta*S*I/N gives beta*S/N for I,
    though N includes I. Where two factors carry infection, the one with the state `own` is the carrier.
    """
    absent = dict.fromkeys(carriers, ZERO)

    def vanishes(node: Expr) -> bool:
        return assign(node, absent) == ZERO

    def scaled(parts: dict[str, Expr], factor: Expr) -> dict[str, Expr]:
        return {name: times(part, factor) for name, part in parts.items()}

    @cache
    def split(node: Expr) -> dict[str, Expr]:
        if not names(node) & carriers:
            return {}
        if not isinstance(node, Apply):
            return dict.fromkeys(names(node), ONE)
        x, y = node.args[0], node.args[-1]
        if node.op == "*" and (vanishes(x) or vanishes(y)):
            if not vanishes(x) or (vanishes(y) and own in names(y)):
                x, y = y, x
            return scaled(split(x), y)
        if node.op == "/":
            return scaled(split(x), build("/", ONE, y))
        is_sum = node.op in ("+", "-", "neg", "where")
        if is_sum and (not vanishes(node) or vanishes(y)):
            head, tail = (node.args[:1], node.args[1:]) if node.op == "where" else ((), node.args)
            parts = [split(arg) for arg in tail]
            used = dict.fromkeys(name for part in parts for name in part)
            return {name: build(node.op, *head, *(part.get(name, ZERO) for part in parts)) for name in used}
        if node.op == "*":
            return scaled(split(x), y) or scaled(split(y), x)
        if not vanishes(node) and node.op not in ("^", "min"):
            return {}
        # Any other function, such as 1 - exp(-x) or x^p, is shared among its carriers by their size.
        inside = sorted(names(node) & carriers)
        return dict.fromkeys(inside, build("/", node, add(*map(Name, inside))))

    return split(_without_inner_quotients(expr, carriers))
