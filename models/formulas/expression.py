"""Formulas as immutable trees.

The tree keeps a formula exactly as its author wrote it, which the typeset equations need, and every
walk over it takes time in proportion to its size, which a server that accepts formulas needs.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

Value = Any
"""What a formula evaluates to: a NumPy scalar or array. Formulas broadcast."""


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Name:
    """A parameter, profile, term or state."""

    name: str


@dataclass(frozen=True, slots=True)
class Builtin:
    """`a`, `a2`, `t`, `pi` or `inf`, where the model has not taken the name for itself."""

    name: str


@dataclass(frozen=True, slots=True)
class Text:
    """The route in `new(x, "route")`."""

    value: str


@dataclass(frozen=True, slots=True)
class Apply:
    """`op` is one of `+ - * / ^ neg < <= > >= and or`, or a function's name."""

    op: str
    args: tuple["Expr", ...]
    size: int = field(init=False, compare=False, repr=False)
    depth: int = field(init=False, compare=False, repr=False)
    _hash: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        branches = [arg for arg in self.args if isinstance(arg, Apply)]
        object.__setattr__(self, "size", 1 + len(self.args) + sum(arg.size - 1 for arg in branches))
        object.__setattr__(self, "depth", 1 + max((arg.depth for arg in branches), default=0))
        object.__setattr__(self, "_hash", hash((self.op, self.args)))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type["Apply"], tuple[str, tuple["Expr", ...]]]:
        # Hashes of text differ between processes, so a copy must work its own out.
        return Apply, (self.op, self.args)


@dataclass(frozen=True, slots=True)
class Curve:
    """A table of one variable (`a` or `t`), which keeps its end values outside its range."""

    variable: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    steps: bool


@dataclass(frozen=True, slots=True)
class Matrix:
    """A kernel that is constant on age bands: `values[band of a][band of a2]`, bands from `ages` upward."""

    ages: tuple[float, ...]
    values: tuple[tuple[float, ...], ...]


Expr = Number | Name | Builtin | Text | Apply | Curve | Matrix

ZERO, ONE = Number(0.0), Number(1.0)
AGE, OTHER_AGE, TIME = Builtin("a"), Builtin("a2"), Builtin("t")
BOUND_AGE = "age of integration"
"""The variable inside a `quadrature`. No formula can spell it."""
COMPARISONS = ("<", "<=", ">", ">=")
CONDITIONS = (*COMPARISONS, "and", "or")
TOTALS = ("integral", "outflow")
"""The operators whose value has no age."""
NONLOCAL = (*TOTALS, "mix")


def apply(op: str, *args: Expr) -> Apply:
    return Apply(op, args)


def walk(*exprs: Expr) -> Iterator[Expr]:
    """Every distinct node, each after its arguments."""
    seen: set[Expr] = set()

    def visit(node: Expr) -> Iterator[Expr]:
        if node not in seen:
            seen.add(node)
            if isinstance(node, Apply):
                for arg in node.args:
                    yield from visit(arg)
            yield node

    for expr in exprs:
        yield from visit(expr)


def names(*exprs: Expr) -> set[str]:
    return {node.name for node in walk(*exprs) if isinstance(node, Name)}


def variables(*exprs: Expr) -> set[str]:
    """Which of `a`, `a2` and `t` appear, directly or as the argument of a table."""
    found: set[str] = set()
    for node in walk(*exprs):
        if isinstance(node, Builtin) and node.name in ("a", "a2", "t"):
            found.add(node.name)
        elif isinstance(node, Curve) and node.variable in ("a", "t"):
            found.add(node.variable)
        elif isinstance(node, Matrix):
            found |= {"a", "a2"}
    return found


def rewrite(expr: Expr, rule: Callable[[Expr], Expr]) -> Expr:
    """Applies `rule` to every node, from the leaves up."""
    done: dict[Expr, Expr] = {}
    for node in walk(expr):
        rebuilt = Apply(node.op, tuple(done[arg] for arg in node.args)) if isinstance(node, Apply) else node
        done[node] = rule(rebuilt)
    return done[expr]


def substitute(expr: Expr, replacements: Mapping[str, Expr]) -> Expr:
    return rewrite(expr, lambda node: replacements.get(node.name, node) if isinstance(node, Name) else node)


@lru_cache(maxsize=256)
def renamed(expr: Expr, old: str, new: str) -> Expr:
    """`expr` as a function of the variable `new` in place of `old`."""

    def rename(node: Expr) -> Expr:
        if isinstance(node, Curve) and node.variable == old:
            return replace(node, variable=new)
        return Builtin(new) if node == Builtin(old) else node

    return rewrite(expr, rename)


def factors(expr: Expr) -> list[Expr]:
    """The factors of a product; a divisor `x` comes as `1/x`."""
    if isinstance(expr, Apply) and expr.op == "*":
        return factors(expr.args[0]) + factors(expr.args[1])
    if isinstance(expr, Apply) and expr.op == "/" and expr.args[0] != ONE:
        return [*factors(expr.args[0]), apply("/", ONE, expr.args[1])]
    return [expr]
