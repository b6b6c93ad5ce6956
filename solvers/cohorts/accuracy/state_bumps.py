"""Narrow bumps in a rate as a function of a state's total, as in exp(-((y - 3)/0.005)^2).

A state can cross such a bump within one step. Every level then misses it alike, so the error estimate
misses it too. A steep front needs no search: it changes the rate for good, which the levels do see.
"""

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from models.formulas.breaks import locate, shapes
from models.formulas.expression import NONLOCAL, OTHER_AGE, Apply, Expr, Name, Value, rewrite, substitute
from models.formulas.operators import total
from models.model import Model
from models.problem import Definitions, Problem
from solvers.arrays import Floats

_MOST_SAMPLES = 2000
_UNSEEN = 0.05
"""The share of a term's rise and fall that may lie between the samples."""


def crossed_unseen(problem: Problem, t: Floats, totals: Mapping[str, Floats], steps: int) -> list[str]:
    """The states that pass a bump within about four of the run's `steps`, given their totals at times `t`."""

    def value_at(expr: Expr, level: Value) -> Value:
        return problem.evaluate(expr, a2=level)

    found = []
    for name, terms in _curved_terms(problem.model, tuple(problem.profiles.items())).items():
        low, high = float(totals[name].min()), float(totals[name].max())
        if not 1e-9 * abs(high) < high - low < np.inf:
            continue
        samples = np.interp(np.linspace(0, t[-1], min(max(steps // 2, 8), _MOST_SAMPLES)), t, totals[name])
        for term in terms:
            fine = locate([], value_at, low, high, [term], OTHER_AGE.name).smooth
            # Of two sets of samples, one may fall on the bump by chance.
            for coarse in (samples[::2], samples[1::2]) if fine.size else ():
                seen = np.union1d(coarse, [low, high])
                if _variation(value_at(term, np.union1d(seen, fine))) > (1 + _UNSEEN) * _variation(
                    value_at(term, seen)
                ):
                    found.append(name)
    return list(dict.fromkeys(found))


def _variation(values: Floats) -> float:
    return float(np.abs(np.diff(values[np.isfinite(values)])).sum())


@lru_cache(maxsize=64)
def _curved_terms(model: Model, profiles: Definitions) -> dict[str, list[Expr]]:
    """By state: the curved terms that depend on its total alone, with `a2` standing for that total."""

    def with_total_as_variable(name: str, node: Expr) -> Expr:
        if node == total(model.states[name]):
            return OTHER_AGE
        if isinstance(node, Apply) and node.op == "past":
            return node.args[0]  # it takes the same values, later
        return Name(name) if isinstance(node, Apply) and node.op in NONLOCAL else node

    written = (model.expand(expr) for state in model.states.values() for expr in (state.rate, state.boundary))
    formulas = [substitute(expr, dict(profiles)) for expr in written]
    found = {}
    for name in model.states:
        rewritten = (rewrite(formula, partial(with_total_as_variable, name)) for formula in formulas)
        if terms := shapes(rewritten, OTHER_AGE.name, unknown=model.states):
            found[name] = terms
    return found
