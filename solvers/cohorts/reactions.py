"""Writes the code that advances the states of one cohort, or the scalars, through one step.

For u' = P - L u, with z = h L and y = max(z, 2),

    mean = (y u + (y - 1) h P) / (y + (y - 1) z)
    new  = ((y - z) u + y h P) / (y + (y - 1) z)  =  u + h (P - L mean).

Up to z = 2 this is the implicit midpoint rule. Past that it leans on the end of the step by just enough to
keep the factor of u at zero, so `new` is non-negative at any rate. Every term is taken at the means, so what
one state loses another gains. A term is implicit in its donor, the state that it drains, and takes its other
factors from the last sweep.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from models.expression import Expr, Name, Number
from solvers.cohorts.layout import VANISHING
from solvers.polynomial import Atom, Function, Polynomial, Term, pointwise

Donors = Mapping[tuple[Atom, ...], Name]

_TEMPLATES = {
    **{op: f"{{0}} {op} {{1}}" for op in ("*", "<", "<=", ">", ">=")},
    **{op: f"math.{op}({{0}})" for op in ("exp", "log", "sqrt", "sin", "cos")},
    "and": "({0} != 0) & ({1} != 0)",
    "or": "({0} != 0) | ({1} != 0)",
    "^": "power({0}, {1})",
    "abs": "abs({0})",
    "min": "{1} if {1} < {0} else {0}",
    "max": "{1} if {1} > {0} else {0}",
    "where": "{1} if {0} else {2}",
    # An empty cohort has no proportions: I/N counts as zero where N is zero.
    "reciprocal": "0.0 if {0} == 0.0 else 1.0 / {0}",
}


@dataclass
class Code:
    """Straight-line code in which each expression is computed once. All its names are made here."""

    prefix: str
    lines: list[str] = field(default_factory=list)
    _names: dict[str, str] = field(default_factory=dict)

    def let(self, expression: str) -> str:
        if expression not in self._names:
            self._names[expression] = f"{self.prefix}{len(self._names)}"
            self.lines.append(f"{self._names[expression]} = {expression}")
        return self._names[expression]

    def sum(self, parts: Sequence[str]) -> str:
        return self.let(" + ".join(parts) or "0.0")


@dataclass(frozen=True)
class Reader:
    """Turns sums of terms into code, given the code of each coefficient and of each plain atom."""

    code: Code
    coefficient: Callable[[Expr], str]
    atom: Callable[[Atom], str]

    def value(self, atom: Atom) -> str:
        if isinstance(atom, Function):
            return self.code.let(_TEMPLATES[atom.op].format(*map(self.polynomial, atom.args)))
        return self.atom(atom)

    def term(self, term: Term, without: Name | None = None) -> str:
        atoms = list(term.atoms)
        if without is not None:
            atoms.remove(without)
        known = term.coefficient
        factors = [
            repr(known.value)
            if isinstance(known, Number) and math.isfinite(known.value)
            else self.coefficient(known)
        ]
        product = self.code.let(" * ".join(factors + [self.value(atom) for atom in atoms]))
        return product if term.sign > 0 else f"-{product}"

    def polynomial(self, polynomial: Polynomial) -> str:
        return self.code.sum([self.term(term) for term in polynomial])


def find_donors(rates: Mapping[str, Polynomial]) -> Donors:
    """For each product of atoms, the state that it drains, or else a state that it alone multiplies."""
    donors: dict[tuple[Atom, ...], Name] = {}
    for sign in (-1, 1):
        for name, rate in rates.items():
            for term in rate:
                if term.sign == sign and Name(name) in term.atoms:
                    donors.setdefault(term.atoms, Name(name))
    return donors


def with_donors(reader: Reader, term: Term, donors: Donors, means: Mapping[Name, str]) -> str:
    """A term with its donor at this sweep's mean, if that is known: the very flow that the donor lost."""
    donor = donors.get(term.atoms)
    return f"{reader.term(term, donor)} * {means[donor]}" if donor in means else reader.term(term)


@dataclass
class _Equation:
    old: str
    gains: list[str]
    """The terms of P that are known."""
    losses: list[str] = field(default_factory=list)
    """The terms of -L."""
    links: dict[Name, list[str]] = field(default_factory=dict)
    """The factors of the other states' means in P."""


def advance(
    reader: Reader,
    rates: Mapping[Name, Polynomial],
    old: Mapping[Name, str],
    inflow: Mapping[Name, str],
    donors: Donors,
    means: dict[Name, str],
) -> dict[Name, str]:
    """Writes one step for the states in `rates`. Adds their means to `means`, and returns their new values."""
    equations = {state: _Equation(old[state], [inflow[state]] if state in inflow else []) for state in rates}
    for state, equation in equations.items():
        for term in rates[state]:
            donor = donors.get(term.atoms)
            if state in term.atoms and (term.sign < 0 or donor == state):
                equation.losses.append(reader.term(term, state))
            elif term.sign < 0 and state in pointwise(term.atoms):
                # A loss such as min(u, k) has no factor u. Patankar's trick lends it one.
                per_head = reader.value(Function("reciprocal", ((Term(1, Number(1.0), (state,)),),)))
                equation.losses.append(f"{reader.term(term)} * {per_head}")
            elif term.sign > 0 and donor in rates:
                equation.links.setdefault(donor, []).append(reader.term(term, donor))
            else:
                equation.gains.append(with_donors(reader, term, donors, means))
    new: dict[Name, str] = {}
    for group in _groups({state: set(equation.links) for state, equation in equations.items()}):
        new |= _solve(reader.code, {state: equations[state] for state in group}, means)
    return new


def _groups(sources: Mapping[Name, set[Name]]) -> list[list[Name]]:
    """The states that feed one another, group by group, upstream first."""
    upstream = {state: {state} | direct for state, direct in sources.items()}
    for middle in upstream:
        for reached in upstream.values():
            if middle in reached:
                reached |= upstream[middle]
    groups: dict[frozenset[Name], list[Name]] = {}
    for state in sorted(upstream, key=lambda state: len(upstream[state])):
        groups.setdefault(frozenset(upstream[state]), []).append(state)
    return list(groups.values())


def _solve(code: Code, group: Mapping[Name, _Equation], means: dict[Name, str]) -> dict[Name, str]:
    """Gaussian elimination, written out. Flows between states make an M-matrix, which needs no pivoting."""
    let = code.let

    def gain(equation: _Equation) -> str:
        known = [
            f"{code.sum(factor)} * {means[state]}"
            for state, factor in equation.links.items()
            if state in means
        ]
        return let(f"h * {code.sum(equation.gains + known)}")

    z = {state: let(f"-h * {code.sum(equation.losses)}") for state, equation in group.items()}
    y = {state: let(f"{z[state]} if {z[state]} > 2.0 else 2.0") for state in group}
    lean = {state: let(f"{y[state]} - 1.0") for state in group}
    diagonal = {state: let(f"{y[state]} + {lean[state]} * {z[state]}") for state in group}
    pivots = dict(diagonal)
    right = {
        s: let(f"{y[s]} * {equation.old} + {lean[s]} * {gain(equation)}") for s, equation in group.items()
    }
    rows = {
        state: {
            j: let(f"{lean[state]} * h * {code.sum(link)}")
            for j, link in equation.links.items()
            if j in group
        }
        for state, equation in group.items()
    }
    for k in group:
        inverse = pivots[k] = let(f"1.0 / {pivots[k]}")
        for i in list(group)[list(group).index(k) + 1 :]:
            if k in rows[i]:
                share = let(f"{rows[i].pop(k)} * {inverse}")
                right[i] = let(f"{right[i]} + {share} * {right[k]}")
                for j, link in rows[k].items():
                    if j == i:
                        pivots[i] = let(f"{pivots[i]} - {share} * {link}")
                    else:
                        rows[i][j] = let(f"{rows[i].get(j, '0.0')} + {share} * {link}")
    for k in reversed(list(group)):
        means[k] = let(
            f"{code.sum([right[k], *(f'{link} * {means[j]}' for j, link in rows[k].items())])} * {pivots[k]}"
        )

    new = {}
    for state, equation in group.items():
        inverse = let(f"1.0 / {diagonal[state]}")
        value = let(
            f"(({y[state]} - {z[state]}) * {equation.old} + {y[state]} * {gain(equation)}) * {inverse}"
        )
        new[state] = let(f"0.0 if abs({value}) < {VANISHING} else {value}")
    return new
