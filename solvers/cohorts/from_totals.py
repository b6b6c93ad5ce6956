"""Outputs that follow from the states' totals alone, such as prevalence.

A run finds its outputs in the middle of each step and its totals at the ends, so the two agree only to the
tolerance. These outputs are worked out from the totals instead, and agree with them to the last digit.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from models.formulas.evaluation import Evaluator
from models.formulas.expression import COMPARISONS, Name
from models.formulas.normal_form import (
    Atom,
    Function,
    Integral,
    atoms_of,
    is_density,
    lower,
    may_vary_with_age,
)
from models.model import Model
from models.outputs import all_outputs
from models.problem import Problem
from solvers.arrays import Floats

Series = Mapping[str, Floats]


def matching_totals(problem: Problem, t: Floats, series: Series, outputs: Series) -> Series:
    bindings = {**problem.values, **problem.profiles, **problem.schedules, **series}
    value_of: Evaluator = Evaluator(bindings, t=t, operator=lambda integral: value_of(integral.args[0]))
    formulas = all_outputs(problem.model)
    matched = {
        name: value_of(formulas[name]) + np.zeros_like(t)
        for name in _from_totals(problem.model.transport_form)
    }
    return {**outputs, **matched}


@lru_cache(maxsize=64)
def _from_totals(model: Model) -> list[str]:
    def is_plain(atom: Atom) -> bool:
        if not isinstance(atom, Integral):
            return isinstance(atom, Name | Function)
        return all(
            len(term.atoms) == 1
            and is_density(model, term.atoms[0])
            and not may_vary_with_age(model, term.coefficient)
            for term in atom.body
        )

    # A state that slides along a threshold is neither above nor below it, which its total cannot tell.
    equations = lower(model)
    steering = atoms_of([*equations.rates.values(), *equations.boundaries.values()])
    tests = {atom for atom in steering if isinstance(atom, Function) and atom.op in COMPARISONS}
    return [
        name
        for name, output in equations.outputs.items()
        if all(is_plain(atom) and atom not in tests for atom in atoms_of([output]))
    ]
