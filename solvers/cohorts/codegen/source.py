"""Straight-line code for the generator: each expression is computed once, under a name made here."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from models.formulas.expression import Expr, Name, Number
from models.formulas.normal_form import Atom, Function, Integral, Polynomial, Term, atoms_of

_FEWEST = 1e-100
"""A rate per head of fewer than this would overflow."""

_WORD = re.compile(r"\b[a-z_]\w*")
# These follow the rules of `models.formulas.arithmetic`.
_TEMPLATES = {
    **{op: f"{{0}} {op} {{1}}" for op in ("+", "-", "<", "<=", ">", ">=")},
    **{op: f"math.{op}({{0}})" for op in ("exp", "log", "sqrt", "sin", "cos", "tanh", "erf", "floor")},
    "neg": "-{0}",
    "*": "0.0 if ({0} == 0.0) | ({1} == 0.0) else {0} * {1}",
    "/": "0.0 if {0} == 0.0 else {0} * math.inf if {1} == 0.0 else {0} / {1}",
    "mod": "{0} if ({0} == 0.0) | ({1} == 0.0) | ({0} / {1} == 0.0) else {0} - {1} * math.floor({0} / {1})",
    "reciprocal": "math.inf if {0} == 0.0 else 1.0 / {0}",
    "^": "math.inf if ({0} == 0.0) & ({1} < 0.0) else {0} ** {1}",
    "and": "({0} != 0) & ({1} != 0)",
    "or": "({0} != 0) | ({1} != 0)",
    "abs": "abs({0})",
    "min": "{0} if ({0} < {1}) | ({0} != {0}) else {1}",
    "max": "{0} if ({0} > {1}) | ({0} != {0}) else {1}",
    "where": "{1} if {0} else {2}",
}
# For conditions that hold during a share of the step, as when a state slides along a threshold.
_SHARED_TEMPLATES = {
    "and": "{0} * {1}",
    "or": "{0} + {1} - {0} * {1}",
    "where": "{1} if {0} == 1.0 else {2} if {0} == 0.0 else {2} + {0} * ({1} - {2})",
}


def words(*texts: str) -> list[str]:
    return list(dict.fromkeys(word for text in texts for word in _WORD.findall(text)))


def indented(lines: Iterable[str], levels: int = 1) -> list[str]:
    return ["    " * levels + line for line in lines]


@dataclass
class Code:
    prefix: str
    lines: list[str] = field(default_factory=list)
    definitions: dict[str, str] = field(default_factory=dict)
    by_cohort: set[str] = field(default_factory=set)
    """The names whose values depend on the slot `j`."""
    losses: list[str] = field(default_factory=list)
    """Each state's loss rate times the step."""
    _names: dict[str, str] = field(default_factory=dict)

    def let(self, expression: str) -> str:
        if expression in self.definitions or expression in ("0.0", "1.0"):
            return expression
        if expression not in self._names:
            name = self._names[expression] = f"{self.prefix}{len(self._names)}"
            self.definitions[name] = expression
            if self._varies(expression):
                self.by_cohort.add(name)
            self.lines.append(f"{name} = {expression}")
        return self._names[expression]

    def _varies(self, expression: str) -> bool:
        return any(word == "j" or word in self.by_cohort for word in words(expression))

    def product(self, *factors: str) -> str:
        """Factors that all cohorts share are multiplied first, so that this is done once."""
        if "0.0" in factors:
            return "0.0"
        own = [factor for factor in factors if self._varies(factor)]
        shared = [factor for factor in factors if factor != "1.0" and factor not in own]
        if own and len(shared) > 1:
            shared = [self.product(*shared)]
        return self.let(" * ".join(shared + own) or "1.0")

    def per_head(self, count: str, least: float = 0.0) -> str:
        """1/count, or zero where nobody is there to count. A smaller count is taken as `least`."""
        divisor = f"({count} if abs({count}) > {least} else {least})" if least else count
        return self.let(f"0.0 if {count} == 0.0 else 1.0 / {divisor}")

    def sum(self, parts: Sequence[str]) -> str:
        return self.let(" + ".join(part for part in parts if part not in ("0.0", "-0.0")) or "0.0")

    def lowest(self, values: Iterable[str]) -> str:
        """The least of the values, or zero if none is negative."""
        lowest = "0.0"
        for value in values:
            lowest = self.let(f"{value} if {value} < {lowest} else {lowest}")
        return lowest

    def stiffest(self) -> str:
        so_far = "0.0"
        for loss in sorted(self.losses, key=self.by_cohort.__contains__):
            so_far = self.let(f"{loss} if {loss} > {so_far} else {so_far}")
        return so_far

    def needed_by(self, statements: Sequence[str]) -> tuple[list[str], list[str]]:
        """The lines that `statements` need: those that all cohorts share, and then the rest and they
        themselves."""
        wanted = set(words(*statements))
        for name in reversed(self.definitions):
            if name in wanted:
                wanted.update(words(self.definitions[name]))
        lines = {name: f"{name} = {value}" for name, value in self.definitions.items() if name in wanted}
        shared = [line for name, line in lines.items() if name not in self.by_cohort]
        return shared, [*(line for name, line in lines.items() if name in self.by_cohort), *statements]


@dataclass(frozen=True)
class Reader:
    """Turns sums of terms into code, given the code of each coefficient and of each plain atom."""

    code: Code
    coefficient: Callable[[Expr], str]
    atom: Callable[[Atom], str]
    old: Mapping[Name, str] = field(default_factory=dict)
    """The states at the start of the step, for terms that are read without one of them."""
    shares: Mapping[Atom, str] = field(default_factory=dict)
    """The comparisons that are not made here, each with the share of the step in which it holds."""
    is_bare: bool = False
    """Whether a term may be NaN where it should be zero times infinity, for a caller that looks for that."""

    def value(self, atom: Atom) -> str:
        if atom in self.shares:
            return self.code.let(self.shares[atom])
        if not isinstance(atom, Function):
            return self.atom(atom)
        template = _TEMPLATES[atom.op]
        if atom.op in _SHARED_TEMPLATES and not self.shares.keys().isdisjoint(atoms_of(atom.args)):
            template = _SHARED_TEMPLATES[atom.op]
        careful = replace(self, is_bare=False)  # a comparison would swallow a NaN
        return self.code.let(template.format(*map(careful.polynomial, atom.args)))

    def term(self, term: Term, without: Name | None = None, times: str = "1.0") -> str:
        """The code of a term, or of its rate per head of the state `without`; multiplied by `times`."""
        code, atoms, known = self.code, list(term.atoms), term.coefficient
        if without in atoms:
            atoms.remove(without)
        elif without is not None:  # a loss such as min(u, k) has no factor u: Patankar's trick lends it one
            times, without = code.product(code.per_head(self.value(without), _FEWEST), times), None
        factors = [repr(float(known.value)) if isinstance(known, Number) else self.coefficient(known)]
        annuls, is_finite = [*factors, times], True
        for atom in atoms:
            divisor = atom.args[0] if isinstance(atom, Function) and atom.op == "reciprocal" else None
            if divisor is not None and without is not None and _counts(divisor, without):
                factors.append(code.per_head(self.polynomial(divisor)))
            else:
                factors.append(self.value(atom))
                is_finite &= not isinstance(atom, Function)
            if divisor is None:  # inf/inf stays undefined
                annuls.append(factors[-1])
        product = code.product(code.product(*factors), times)
        if not (is_finite or self.is_bare):
            tests = [f"({factor} == 0.0)" for factor in annuls if factor not in ("1.0", product)]
            if without is not None:  # an infinite rate per head moves nobody out of an empty state
                tests.append(f"(({self.old[without]} == 0.0) & ({product} * 0.0 != 0.0))")
            product = code.let(f"0.0 if {' | '.join(tests)} else {product}") if tests else product
        return product if term.sign > 0 else f"-{product}"

    def polynomial(self, polynomial: Polynomial) -> str:
        return self.code.sum([self.term(term) for term in polynomial])


def _counts(total: Polynomial, state: Name) -> bool:
    """Whether a sum of gains includes the state or its integral, so that it is zero only if the state is."""

    def is_state(atom: Atom) -> bool:
        return atom == state or (isinstance(atom, Integral) and _counts(atom.body, state))

    is_included = any(len(term.atoms) == 1 and is_state(term.atoms[0]) for term in total)
    return is_included and all(term.sign > 0 for term in total)
