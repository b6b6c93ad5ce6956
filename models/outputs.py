"""What a run reports beside its states."""

from functools import lru_cache, reduce

from models.formulas.expression import AGE, ZERO, Apply, Expr, Name, apply, rewrite, walk
from models.model import Model, State


@lru_cache(maxsize=64)
def all_outputs(model: Model) -> dict[str, Expr]:
    """The file's outputs and the automatic ones, with their terms written out.

    `incidence` is the rate of all `new` terms, `prevalence` the total of the infected states, and
    `<density>_outflow` the rate at which a density leaves through the end of a closed axis.
    """
    states = list(model.states.values())
    outputs: dict[str, Expr] = {}
    if infected := [state for state in states if state.infected]:
        outputs["incidence"] = _sum([part for state in infected for part in _new_infections(model, state)])
        outputs["prevalence"] = _sum([total(state) for state in infected])
    for state in states:
        if state.axis and not model.axes[state.axis].is_open:
            outputs[f"{state.name}_outflow"] = apply("outflow", Name(state.name))
    automatic = {name: expr for name, expr in outputs.items() if name not in model.states}
    return automatic | {name: model.expand(expr) for name, expr in model.outputs.items()}


def total(state: State) -> Expr:
    return apply("integral", Name(state.name)) if state.axis else Name(state.name)


def _new_infections(model: Model, state: State) -> list[Expr]:
    boundary, rate = (marked_new(model.expand(expr)) for expr in (state.boundary, state.rate))
    if state.axis and rate != ZERO:
        # The zero multiple of the state pins the axis, even if the term itself holds no density.
        rate = apply("integral", apply("+", rate, apply("*", ZERO, Name(state.name))))
    if state.axis and boundary != ZERO:
        boundary = at_start(boundary, model, state.axis)
    return [part for part in (boundary, rate) if part != ZERO]


def at_start(expr: Expr, model: Model, axis: str) -> Expr:
    """A boundary formula, with its own `a` (not that of its integrals) fixed at the start of the axis."""
    if isinstance(expr, Apply):
        if expr.op in ("integral", "outflow"):
            return expr
        return Apply(expr.op, tuple(at_start(arg, model, axis) for arg in expr.args))
    if expr == AGE or (isinstance(expr, Name) and expr.name in model.profiles):
        return apply("at", expr, model.expand(model.axes[axis].start))
    return expr


def marked_new(expr: Expr) -> Expr:
    """The part of a formula that its `new` terms contribute."""
    if not isinstance(expr, Apply) or not any(isinstance(n, Apply) and n.op == "new" for n in walk(expr)):
        return ZERO
    if expr.op == "new":
        return expr
    parts = [marked_new(arg) for arg in expr.args]
    if expr.op in ("+", "-", "neg", "outflow"):
        return Apply(expr.op, tuple(parts))
    if expr.op == "where":
        return apply("where", expr.args[0], *parts[1:])
    marked = [position for position, part in enumerate(parts) if part != ZERO]
    if (expr.op, marked) in (("*", [0]), ("*", [1]), ("/", [0]), ("integral", [0]), ("mix", [1])):
        return Apply(
            expr.op, tuple(arg if part == ZERO else part for arg, part in zip(expr.args, parts, strict=True))
        )
    unmarked = rewrite(expr, lambda node: ZERO if isinstance(node, Apply) and node.op == "new" else node)
    return apply("-", expr, unmarked)


def _sum(parts: list[Expr]) -> Expr:
    return reduce(lambda x, y: apply("+", x, y), parts) if parts else ZERO
