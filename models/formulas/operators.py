"""What the operators of the formula language mean. Every reader of a model's equations asks here.

    integral(f, lo, hi)   the integral over an axis of f times the indicator of lo <= a < hi
    outflow(f)            f at the end of a closed axis
    mix(K, f)             the integral over a2 of K(a, a2) f(a2), which is a function of a
    new(x, "route")       x itself, marked as new infections
    past(x, tau, history) x at the time t - tau, or history while that is before the start

In a boundary, `a` is the start of the axis. `expansion` says how formulas are multiplied out. No solver
meets a `past`: `models.delays` turns it into an `outflow`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from models.formulas.algebra import times
from models.formulas.expression import (
    AGE,
    NONLOCAL,
    ONE,
    TOTALS,
    ZERO,
    Apply,
    Expr,
    Name,
    Text,
    apply,
    factors,
    rewrite,
    variables,
    walk,
)
from models.model import Model, State

UNNAMED_ROUTE = "other"


@dataclass(frozen=True)
class OverAxis:
    """An `integral`, `outflow` or `mix`, which reads its `body` along an age axis."""

    op: str
    body: Expr
    kernel: Expr = ONE
    limits: tuple[Expr, ...] = ()

    def axis(self, model: Model) -> str:
        axis = model.axis_of(self.body)
        assert axis is not None, "a checked model leaves no doubt about the axis"
        return axis

    @property
    def integrand(self) -> Expr:
        """The body, made zero outside the limits."""
        if not self.limits:
            return self.body
        low, high = self.limits
        return apply("*", indicator(apply("and", apply(">=", AGE, low), apply("<", AGE, high))), self.body)

    def around(self, body: Expr) -> Expr:
        """The formula of this operator with another body."""
        return apply("mix", self.kernel, body) if self.op == "mix" else apply(self.op, body, *self.limits)


@dataclass(frozen=True)
class New:
    body: Expr
    name: str | None

    @property
    def route(self) -> str:
        return UNNAMED_ROUTE if self.name is None else self.name


@dataclass(frozen=True)
class Past:
    body: Expr
    delay: Expr
    history: Expr | None = None

    @property
    def formula(self) -> Expr:
        return apply("past", self.body, self.delay, *([self.history] if self.history else []))


def past_of(expr: Expr) -> Past | None:
    return Past(*expr.args) if isinstance(expr, Apply) and expr.op == "past" else None


def pasts_in(*exprs: Expr) -> Iterator[Past]:
    return (past for node in walk(*exprs) if (past := past_of(node)))


def undelayed(expr: Expr) -> Expr:
    """The formula as it would be with delays of zero."""
    return rewrite(expr, lambda node: past.body if (past := past_of(node)) else node)


def operator_of(expr: Expr) -> OverAxis | New | None:
    """The operator at the top of a formula, taken apart; None for arithmetic, a function or a name."""
    match expr:
        case Apply("new", (body, Text(route))):
            return New(body, route)
        case Apply("new", (body,)):
            return New(body, None)
        case Apply("mix", (kernel, body)):
            return OverAxis("mix", body, kernel)
        case Apply(op, args) if op in NONLOCAL:
            return OverAxis(op, args[0], limits=args[1:])
    return None


def operators_in(*exprs: Expr) -> Iterator[OverAxis | New]:
    return (operator for node in walk(*exprs) if (operator := operator_of(node)))


def indicator(condition: Expr, holds: bool = True) -> Expr:
    """1 where the condition holds (or fails), and 0 elsewhere."""
    return apply("where", condition, *((ONE, ZERO) if holds else (ZERO, ONE)))


def total(state: State) -> Expr:
    return apply("integral", Name(state.name)) if state.axis else Name(state.name)


def total_of(expr: Expr, state: State) -> Expr:
    """The total over all ages of a part of a state's rate."""
    # The zero multiple of the state pins the axis, even if the part itself holds no density.
    return apply("integral", apply("+", expr, apply("*", ZERO, Name(state.name)))) if state.axis else expr


def boundary_of(model: Model, state: State) -> Expr:
    """A boundary with its terms written out, and `a` outside its integrals at the start of the axis."""
    if state.axis is None:
        return ZERO
    start = model.expand(model.axes[state.axis].start)

    def at_start(expr: Expr) -> Expr:
        if isinstance(expr, Apply):
            return expr if expr.op in TOTALS else Apply(expr.op, tuple(map(at_start, expr.args)))
        has_age = expr == AGE or (isinstance(expr, Name) and expr.name in model.profiles)
        return apply("at", expr, start) if has_age else expr

    return at_start(model.expand(state.boundary))


@dataclass(frozen=True)
class KernelFactors:
    """A mixing kernel as a product of three parts, by the ages that they use. `own` may use neither."""

    own: Expr
    other: Expr
    both: Expr


def kernel_factors(kernel: Expr) -> KernelFactors:
    """Splits a kernel whose profiles are written out."""
    own, other, both = list[Expr](), list[Expr](), list[Expr]()
    for factor in factors(kernel):
        ages = variables(factor)
        (own if "a2" not in ages else both if "a" in ages else other).append(factor)
    return KernelFactors(times(*own), times(*other), times(*both))


def named_routes(model: Model) -> list[str]:
    """The routes that the model's `new` terms name."""
    formulas = (model.expand(expr) for s in model.states.values() for expr in (s.rate, s.boundary))
    marks = (mark for mark in operators_in(*formulas) if isinstance(mark, New))
    return list(dict.fromkeys(mark.name for mark in marks if mark.name is not None))


def direct_marks(model: Model) -> list[New]:
    """The `new` terms of the infected states, other than those inside a `past`."""
    infected = (state for state in model.states.values() if state.infected)
    formulas = (model.expand(expr) for state in infected for expr in (state.rate, state.boundary))
    bare = (rewrite(expr, lambda node: unmarked(node) if past_of(node) else node) for expr in formulas)
    return [mark for mark in operators_in(*bare) if isinstance(mark, New)]


def unmarked(expr: Expr) -> Expr:
    """The formula without its `new` marks."""
    return rewrite(expr, lambda node: mark.body if isinstance(mark := operator_of(node), New) else node)


def marked_new(expr: Expr) -> Expr:
    """The part of a formula that its `new` terms contribute."""
    if not isinstance(expr, Apply) or not any(isinstance(found, New) for found in operators_in(expr)):
        return ZERO
    if operator := operator_of(expr):
        return expr if isinstance(operator, New) else operator.around(marked_new(operator.body))
    parts = [marked_new(arg) for arg in expr.args]
    if expr.op in ("+", "-", "neg"):
        return Apply(expr.op, tuple(parts))
    if expr.op == "where":
        return apply("where", expr.args[0], *parts[1:])
    if expr.op in ("*", "/") and parts[1] == ZERO:
        return apply(expr.op, parts[0], expr.args[1])
    if expr.op == "*" and parts[0] == ZERO:
        return apply("*", expr.args[0], parts[1])
    return apply("-", expr, rewrite(expr, lambda node: ZERO if isinstance(operator_of(node), New) else node))
