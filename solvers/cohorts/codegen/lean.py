"""A leaner form of a model's equations, for the values with which it is usually run.

Files often hold a profile that is the same at every age, or a parameter that is zero until someone switches
its process on. The lean form reads the first as a constant and leaves out the terms of the second. It serves
any problem in which those stay so, and the full form serves all others.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

from models.definitions import Definitions, file_profiles
from models.formulas.algebra import assign
from models.formulas.expression import ZERO, Expr, Name, substitute, variables
from models.formulas.normal_form import (
    Atom,
    Function,
    NormalForm,
    Polynomial,
    lower,
    may_vary_with_age,
    parts,
)
from models.model import Model
from models.problem import Problem


@dataclass(frozen=True)
class Savings:
    """The coefficients that are zero, and those that use a profile yet do not vary with age."""

    zero: frozenset[Expr]
    flat: frozenset[Expr]


NO_SAVINGS = Savings(frozenset(), frozenset())


@lru_cache(maxsize=64)
def usual_savings(model: Model) -> Savings:
    zeros = tuple(name for name, parameter in model.parameters.items() if parameter.value == 0)
    return _savings(model, tuple(file_profiles(model).items()), zeros)


def savings_for(problem: Problem) -> Savings:
    """The model's usual savings if they all hold for this problem, and otherwise none."""
    schedules = problem.scenario.schedules
    zeros = tuple(name for name, value in problem.values.items() if value == 0 and name not in schedules)
    return _if_usual(problem.model, tuple(problem.profiles.items()), zeros)


@lru_cache(maxsize=256)
def _if_usual(model: Model, profiles: Definitions, zeros: tuple[str, ...]) -> Savings:
    usual, own = usual_savings(model), _savings(model, profiles, zeros)
    return usual if usual.zero <= own.zero and usual.flat <= own.flat | own.zero else NO_SAVINGS


def _savings(model: Model, profiles: Definitions, zeros: tuple[str, ...]) -> Savings:
    equations = lower(model)
    steering = [*equations.rates.values(), *equations.boundaries.values(), *equations.outputs.values()]
    sums = [*steering, *(part for atom in equations.atoms() for part in parts(atom))]
    written = {
        term.coefficient: substitute(term.coefficient, dict(profiles)) for each in sums for term in each
    }
    zero = {key for key, formula in written.items() if assign(formula, dict.fromkeys(zeros, ZERO)) == ZERO}
    flat = {
        key
        for key, formula in written.items()
        if may_vary_with_age(equations.model, key) and "a" not in variables(formula)
    }
    return Savings(frozenset(zero), frozenset(flat - zero))


def without_zeros(equations: NormalForm, zero: frozenset[Expr]) -> NormalForm:
    """The equations less the terms with one of these coefficients, or with an integral of nothing else."""
    known: dict[Atom, Atom | None] = {}

    def lean_atom(atom: Atom) -> Atom | None:
        if isinstance(atom, Name):
            return atom
        if atom not in known:
            if isinstance(atom, Function):
                known[atom] = replace(atom, args=tuple(map(lean, atom.args)))
            else:
                known[atom] = replace(atom, body=body) if (body := lean(atom.body)) else None
        return known[atom]

    def lean(polynomial: Polynomial) -> Polynomial:
        terms = []
        for term in (term for term in polynomial if term.coefficient not in zero):
            atoms = tuple(found for atom in term.atoms if (found := lean_atom(atom)) is not None)
            if len(atoms) == len(term.atoms):
                terms.append(replace(term, atoms=atoms))
        return tuple(terms)

    rates, boundaries, outputs = (
        {name: lean(polynomial) for name, polynomial in each.items()}
        for each in (equations.rates, equations.boundaries, equations.outputs)
    )
    return replace(equations, rates=rates, boundaries=boundaries, outputs=outputs)
