"""Jumps and kinks: the places at which a formula changes its branch.

Each `where`, `min`, `max`, `abs`, `floor` and `mod` has a *branch*, a formula that is constant between those
places, and so has a distribution, which begins at zero. A cell in which its bounds are equal holds none. The
others are divided until the changes are isolated, and then until they are known to the last digit.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from models.formulas.breaks.intervals import Function, knots_of, subdivided
from models.formulas.distributions import DISTRIBUTIONS
from models.formulas.expression import (
    AGE,
    BOUND_AGE,
    COMPARISONS,
    ZERO,
    Apply,
    Builtin,
    Curve,
    Expr,
    Matrix,
    apply,
    renamed,
    rewrite,
    variables,
    walk,
)

SWITCHING = (*COMPARISONS, "min", "max", "abs", "floor", "mod")
MAX_POINTS = 20_000
FINEST = 1e-9
"""A window narrower than this share of the span is not looked for."""

_FIRST_CELLS = 256
_CELLS_AT_ONCE = 1024
"""Up to about this many cells cost no more than one, so a few cells are each divided into many."""


@dataclass(frozen=True)
class Switch:
    """A formula changes branch where `left op right` begins or ceases to hold, or at a table's `knots`.

    With the `op` floor, it changes where `left` passes a whole number.
    """

    is_jump: bool
    left: Expr = ZERO
    right: Expr = ZERO
    op: str = "<"
    knots: tuple[float, ...] = ()
    is_explicit: bool = False
    """`left` is the variable itself and `right` does not depend on it."""

    @property
    def branch(self) -> Expr:
        return apply("floor", self.left) if self.op == "floor" else apply(self.op, self.left, self.right)


@dataclass(frozen=True)
class Found:
    """The result of one search, and the operations that it took."""

    points: tuple[float, ...]
    is_complete: bool = True
    work: int = 0


def switches(exprs: Iterable[Expr], variable: str, moving_with: str | None = None) -> list[Switch]:
    """The switches along `variable` of formulas whose profiles are written out.

    These are the ones that use no other age, or else the ones that move with the variable `moving_with`.
    """
    found = []
    for node in map(_as_switching, walk(*map(with_ages_fixed, exprs))):
        if knots := knots_of(node, variable):
            is_jump = isinstance(node, Matrix) or (isinstance(node, Curve) and node.steps)
            found += [] if moving_with else [Switch(is_jump, knots=knots)]
        elif (integrand := running_integrand(node, variable)) is not None:
            # A running integral has a kink wherever its integrand breaks.
            found += [replace(inner, is_jump=False) for inner in switches([integrand], variable, moving_with)]
        elif isinstance(node, Apply) and node.op in SWITCHING and is_along(node, variable, moving_with):
            left, right = (*node.args, ZERO)[:2]
            if node.op == "floor":
                found.append(Switch(True, left, op="floor"))
            if left == right or node.op == "floor":
                continue
            op = node.op if node.op in COMPARISONS else "<"
            if right == Builtin(variable):
                left, right, op = right, left, op.translate(str.maketrans("<>", "><"))
            is_explicit = left == Builtin(variable) and variable not in variables(right)
            found.append(Switch(node.op in COMPARISONS, left, right, op, is_explicit=is_explicit))
    return list(dict.fromkeys(found))


def _as_switching(node: Expr) -> Expr:
    """The plainest formula that changes branch where this one does."""
    match node:
        case Apply("mod", (x, y)):
            return apply("floor", apply("/", x, y))
        case Apply(op, (x, _, _)) if op in DISTRIBUTIONS:
            return apply("<", x, ZERO)
    return node


def is_along(expr: Expr, variable: str, moving_with: str | None) -> bool:
    """Whether a formula uses the variable, and `moving_with` if that is given, and no further age."""
    used, wanted = variables(expr), {variable, moving_with or variable}
    return wanted <= used <= wanted | {"t"} and not _is_under_integral(expr)


def _is_under_integral(expr: Expr) -> bool:
    if isinstance(expr, Apply):
        return any(map(_is_under_integral, expr.args[1:] if expr.op == "quadrature" else expr.args))
    return expr == Builtin(BOUND_AGE) or (isinstance(expr, Curve) and expr.variable == BOUND_AGE)


def running_integrand(node: Expr, variable: str) -> Expr | None:
    """The integrand, as a formula of `variable`, of an integral whose limits use that variable."""
    if isinstance(node, Apply) and node.op == "quadrature" and variable in variables(*node.args[1:]):
        return renamed(node.args[0], BOUND_AGE, variable)
    return None


def with_ages_fixed(expr: Expr) -> Expr:
    """Writes the age into each `at(f, age)`, after which `f` may be a formula of time alone."""

    def rule(node: Expr) -> Expr:
        match node:
            case Apply("at", (inner, age)):
                fixed = rewrite(inner, lambda part: age if part == AGE else part)
                return node if "a" in variables(fixed) else fixed
        return node

    return rewrite(expr, rule)


@lru_cache(maxsize=512)
def changes(branch: Function, low: float, high: float, allowance: int) -> Found:
    """The points at which a piecewise constant function changes its value."""
    inner = [knot for knot in branch.knots if low < knot < high]
    edges = np.union1d(np.linspace(low, high, _FIRST_CELLS + 1), inner)[None]
    last_digit, finest = np.spacing(max(abs(low), abs(high))), FINEST * (high - low)
    values, work, is_complete, is_isolating = np.nan_to_num(branch(edges)), 0, True, True
    while True:
        left, right = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        before, after = values[:, :-1].ravel(), values[:, 1:].ravel()
        differs = before != after
        work, widest = work + edges.size * branch.cost, (right - left).max()
        kept, is_isolating = differs, is_isolating and widest > finest
        if is_isolating:
            least, most = branch.bounds(left, right)[branch.expr]
            kept = differs | (least != most)
            if work + 4 * kept.sum() * branch.cost > allowance:
                kept, is_complete, is_isolating = differs, False, False
        cells = np.nonzero(kept)[0]
        if differs.sum() > MAX_POINTS:
            cells, is_complete, is_isolating = np.nonzero(differs)[0][:MAX_POINTS], False, False
        if not cells.size or widest <= last_digit:
            return Found(tuple(right[cells].tolist()), is_complete, work)
        edges = subdivided(left[cells], right[cells], max(_CELLS_AT_ONCE // cells.size, 4))
        # The ends keep their values: an integral that is worked out again may round the other way.
        values = np.column_stack([before[cells], np.nan_to_num(branch(edges[:, 1:-1])), after[cells]])
