"""Narrow bumps in a rate as a function of the states, as in exp(-((y - 3)/0.005)^2).

A state can cross such a bump within one step. Every level then misses it alike, so the error estimate
misses it too. A steep front needs no search: it changes the rate for good, which the levels do see.

A run records the totals, so a bump along them is held against the steps. The course of a density or of a
weighted integral is not recorded, so there any bump that is narrow beside its own place counts.
"""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import TypeGuard

import numpy as np

from models.definitions import Definitions
from models.formulas.breaks import locate, shapes
from models.formulas.evaluation import Evaluator
from models.formulas.expression import (
    NONLOCAL,
    ONE,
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
_RANGES = [(10.0**power, 10.0 ** (power + 4)) for power in range(-12, 12, 3)]
"""Where a bump is sought along a level whose course is unknown. They overlap, so no bump is cut in half."""
_SAMPLES_A_DECADE = 200
_WAVES = "sin", "cos"


def crossed_unseen(problem: Problem, t: Floats, totals: Mapping[str, Floats], steps: int) -> list[str]:
    """The states that pass a bump within about four of the run's `steps`, given their totals at times `t`."""
    found = []
    for level, terms in _curved_terms(problem.model, tuple(problem.profiles.items())).items():
        path = np.asarray(Evaluator({**problem.values, **totals}, t=t)(level))
        low, high = float(path.min()), float(path.max())
        if not 1e-9 * abs(high) < high - low < np.inf:
            continue
        samples = np.interp(np.linspace(0, t[-1], min(max(steps // 2, 8), _MOST_SAMPLES)), t, path)
        if any(_falls_between(problem, term, low, high, samples) for term in terms):
            found += sorted(names(level) & totals.keys())
    return list(dict.fromkeys(found))


def unwatched_bumps(problem: Problem) -> list[str]:
    """The densities along which, or along whose weighted integrals, a rate has a narrow bump."""
    terms = _unwatched_terms(problem.model, tuple(problem.profiles.items()))
    found = (
        name
        for term, states in terms.items()
        if any(
            _falls_between(problem, term, low, high, np.geomspace(low, high, 4 * _SAMPLES_A_DECADE))
            for low, high in _RANGES
        )
        for name in states
    )
    return list(dict.fromkeys(found))


def _falls_between(problem: Problem, term: Expr, low: float, high: float, samples: Floats) -> bool:
    """Whether a term of `a2` may rise and fall between these samples of it."""

    def value_at(expr: Expr, level: Value) -> Value:
        return problem.evaluate(expr, a2=level)

    breaks = locate([], value_at, low, high, [term], OTHER_AGE.name)
    fine = breaks.smooth
    # Of two sets of samples, one may fall on the bump by chance.
    for coarse in (samples[::2], samples[1::2]) if fine.size else ():
        seen = np.union1d(coarse, [low, high])
        if _variation(value_at(term, np.union1d(seen, fine))) > (1 + _UNSEEN) * _variation(
            value_at(term, seen)
        ):
            return True
    return not breaks.is_complete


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

    formulas = [marked(expr) for expr in _written(model, profiles)]
    unknown, found = {*model.states, _UNKNOWN.name}, {}
    for level in [*totals.values(), *_joint_levels(formulas, frozenset(model.states))]:
        rewritten = (rewrite(formula, partial(_as_variable, level)) for formula in formulas)
        if terms := list(filter(_may_turn, shapes(rewritten, OTHER_AGE.name, unknown=unknown))):
            found[level] = terms
    return found


@lru_cache(maxsize=64)
def _unwatched_terms(model: Model, profiles: Definitions) -> dict[Expr, list[str]]:
    """The terms that may rise and fall along a level that is no formula of totals, with `a2` standing for it;
    and the densities in that level."""
    formulas, states = _written(model, profiles), frozenset(model.states)
    totals, found = {total(state): ONE for state in model.states.values()}, dict[Expr, list[str]]()
    parts = [_level_in(node, states) for node in walk(*formulas) if _is_function(node)]
    products = (node for node in walk(*formulas) if isinstance(node, Apply) and node.op == "*")
    factors = ([_level_in(factor, states) for factor in node.args] for node in products)
    parts += [first for first, second in factors if first == second]  # a square, written out
    for level in dict.fromkeys(part for part in parts if names(part) & states):
        if densities := sorted(names(rewrite(level, lambda node: totals.get(node, node))) & states):
            rewritten = (rewrite(rewrite(each, partial(_as_variable, level)), _opened) for each in formulas)
            terms = shapes(rewritten, OTHER_AGE.name, unknown={*states, _UNKNOWN.name})
            found |= {term: densities for term in terms if _may_turn(term) and not _is_wave(term)}
    return found


def _opened(node: Expr) -> Expr:
    """An integral or a mixing term becomes an unknown multiple of what it holds."""
    if isinstance(node, Apply) and node.op == "past":
        return node.args[0]
    if isinstance(node, Apply) and node.op in NONLOCAL:
        return Apply("*", (_UNKNOWN, node.args[-1 if node.op == "mix" else 0]))
    return node


def _may_turn(term: Expr) -> bool:
    """Most curved terms only saturate, and are spared the search."""
    operations = [node for node in walk(term) if isinstance(node, Apply) and _has_level(node)]
    return sum(map(_is_function, operations)) > 1 or any(
        node.op in ("abs", *_WAVES)
        or (node.op == "^" and node.args[0] != OTHER_AGE)
        or (node.op == "*" and all(_has_level(arg) and not _is_divided(arg) for arg in node.args))
        for node in operations
    )


def _has_level(expr: Expr) -> bool:
    return OTHER_AGE.name in variables(expr)


def _is_divided(expr: Expr) -> bool:
    return isinstance(expr, Apply) and expr.op == "/" and _has_level(expr.args[1])


def _is_wave(term: Expr) -> bool:
    """Far enough out, any wave is narrow beside its place."""
    return any(isinstance(node, Apply) and node.op in _WAVES and _has_level(node) for node in walk(term))


def _written(model: Model, profiles: Definitions) -> list[Expr]:
    formulas = (expr for state in model.states.values() for expr in (state.rate, state.boundary))
    return [substitute(model.expand(expr), dict(profiles)) for expr in formulas]


def _is_function(node: Expr) -> TypeGuard[Apply]:
    return isinstance(node, Apply) and node.op not in ("+", "-", "neg", "*", "/", "new", "past", *NONLOCAL)


def _level_in(part: Expr, states: frozenset[str]) -> Expr:
    """The smallest part of a formula that holds all its states, without looking inside an integral."""
    while isinstance(part, Apply) and part.op not in NONLOCAL:
        if len(own := [arg for arg in part.args if names(arg) & states]) != 1:
            break
        part = own[0]
    return part


def _as_variable(level: Expr, node: Expr) -> Expr:
    return OTHER_AGE if node == level else node


def _joint_levels(formulas: list[Expr], states: frozenset[str]) -> list[Expr]:
    """In each function or power, the smallest part that holds all its states, if they are several."""
    found: dict[Expr, None] = {}
    for node in walk(*formulas):
        if not _is_function(node) or len(names(node) & states) < 2:
            continue
        part = _level_in(node, states)
        if part != node and _UNKNOWN.name not in names(part) and variables(part) <= {"t"}:
            found[part] = None
    return list(found)
