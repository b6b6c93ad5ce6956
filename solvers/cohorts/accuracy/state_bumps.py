"""Narrow bumps in a rate as a function of the states' totals, as in exp(-((y - 3)/0.005)^2).

A state can cross such a bump within one step. Every level then misses it alike, so the error estimate
misses it too. A steep front needs no search: it changes the rate for good, which the levels do see.
"""

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from models.definitions import Definitions
from models.formulas.breaks import locate, shapes
from models.formulas.evaluation import Evaluator
from models.formulas.expression import (
    NONLOCAL,
    OTHER_AGE,
    Apply,
    Expr,
    Name,
    Value,
    names,
    rewrite,
    substitute,
    variables,
    walk,
)
from models.formulas.operators import total
from models.model import Model
from models.problem import Problem
from solvers.arrays import Floats

_UNKNOWN = Name("#unknown")
_MOST_SAMPLES = 2000
_UNSEEN = 0.05
"""The share of a term's rise and fall that may lie between the samples."""


def crossed_unseen(problem: Problem, t: Floats, totals: Mapping[str, Floats], steps: int) -> list[str]:
    """The states that pass a bump within about four of the run's `steps`, given their totals at times `t`."""

    def value_at(expr: Expr, level: Value) -> Value:
        return problem.evaluate(expr, a2=level)

    found = []
    for level, terms in _curved_terms(problem.model, tuple(problem.profiles.items())).items():
        path = np.asarray(Evaluator({**problem.values, **totals}, t=t)(level))
        low, high = float(path.min()), float(path.max())
        if not 1e-9 * abs(high) < high - low < np.inf:
            continue
        samples = np.interp(np.linspace(0, t[-1], min(max(steps // 2, 8), _MOST_SAMPLES)), t, path)
        for term in terms:
            fine = locate([], value_at, low, high, [term], OTHER_AGE.name).smooth
            # Of two sets of samples, one may fall on the bump by chance.
            for coarse in (samples[::2], samples[1::2]) if fine.size else ():
                seen = np.union1d(coarse, [low, high])
                if _variation(value_at(term, np.union1d(seen, fine))) > (1 + _UNSEEN) * _variation(
                    value_at(term, seen)
                ):
                    found += sorted(names(level) & totals.keys())
    return list(dict.fromkeys(found))


def _variation(values: Floats) -> float:
    return float(np.abs(np.diff(values[np.isfinite(values)])).sum())


@lru_cache(maxsize=64)
def _curved_terms(model: Model, profiles: Definitions) -> dict[Expr, list[Expr]]:
    """By level: the curved terms that depend on it alone, with `a2` standing for it.

    A level is a state's total, or a formula of several such as I/N. In it a state's name means its total.
    """
    totals = {total(state): Name(name) for name, state in model.states.items()}

    def marked(expr: Expr) -> Expr:
        """With `_UNKNOWN` for each density, and for each integral that is no state's total."""
        if expr in totals or not isinstance(expr, Apply):
            return totals.get(expr) or (_UNKNOWN if names(expr) & model.states.keys() else expr)
        if expr.op == "past":
            return marked(expr.args[0])  # it takes the same values, later
        return _UNKNOWN if expr.op in NONLOCAL else Apply(expr.op, tuple(map(marked, expr.args)))

    written = (model.expand(expr) for state in model.states.values() for expr in (state.rate, state.boundary))
    formulas = [marked(substitute(expr, dict(profiles))) for expr in written]
    unknown, found = {*model.states, _UNKNOWN.name}, {}
    for level in [*totals.values(), *_joint_levels(formulas, frozenset(model.states))]:
        rewritten = (rewrite(formula, partial(_as_variable, level)) for formula in formulas)
        if terms := shapes(rewritten, OTHER_AGE.name, unknown=unknown):
            found[level] = terms
    return found


def _as_variable(level: Expr, node: Expr) -> Expr:
    return OTHER_AGE if node == level else node


def _joint_levels(formulas: list[Expr], states: frozenset[str]) -> list[Expr]:
    """In each function or power, the smallest part that holds all its states, if they are several."""
    found: dict[Expr, None] = {}
    for node in walk(*formulas):
        if not isinstance(node, Apply) or node.op in ("+", "-", "*", "/") or len(names(node) & states) < 2:
            continue
        part: Expr = node
        while isinstance(part, Apply) and len(own := [arg for arg in part.args if names(arg) & states]) == 1:
            part = own[0]
        if part != node and _UNKNOWN.name not in names(part) and variables(part) <= {"t"}:
            found[part] = None
    return list(found)
