"""Straight-line code for the generator: each expression is computed once, under a name made here."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from models.formulas.expression import Expr, Name, Number
from models.formulas.normal_form import Atom, Function, Integral, Polynomial, Term

GUESSED = frozenset({"lagged", "field", "guess", "found"})
"""The inputs that change from one iteration of a step to the next."""

_WORD = re.compile(r"\b[a-z_]\w*")
# These follow the rules of `models.formulas.arithmetic`.
_TEMPLATES = {
    **{op: f"{{0}} {op} {{1}}" for op in ("+", "-", "<", "<=", ">", ">=")},
    **{op: f"math.{op}({{0}})" for op in ("exp", "log", "sqrt", "sin", "cos")},
    "neg": "-{0}",
    "*": "0.0 if ({0} == 0.0) | ({1} == 0.0) else {0} * {1}",
    "/": "0.0 if {0} == 0.0 else {0} * math.inf if {1} == 0.0 else {0} / {1}",
    "reciprocal": "math.inf if {0} == 0.0 else 1.0 / {0}",
    "^": "math.inf if ({0} == 0.0) & ({1} < 0.0) else {0} ** {1}",
    "and": "({0} != 0) & ({1} != 0)",
    "or": "({0} != 0) | ({1} != 0)",
    "abs": "abs({0})",
    "min": "{0} if ({0} < {1}) | ({0} != {0}) else {1}",
    "max": "{0} if ({0} > {1}) | ({0} != {0}) else {1}",
    "where": "{1} if {0} else {2}",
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
    inputs: dict[str, frozenset[str]] = field(default_factory=dict)
    """For each name, the words from outside (arrays, `h`, `j`) on which its value depends."""
    losses: list[str] = field(default_factory=list)
    """Each state's loss rate times the step."""
    never_negative: set[str] = field(default_factory=set)
    _scaled: dict[str, tuple[str, str]] = field(default_factory=dict)
    _names: dict[str, str] = field(default_factory=dict)

    def let(self, expression: str) -> str:
        if expression in self.definitions or expression in ("0.0", "1.0"):
            return expression
        if expression not in self._names:
            name = self._names[expression] = f"{self.prefix}{len(self._names)}"
            self.definitions[name], self.inputs[name] = expression, self.inputs_of(expression)
            self.lines.append(f"{name} = {expression}")
        return self._names[expression]

    def inputs_of(self, *expressions: str) -> frozenset[str]:
        return frozenset().union(*(self.inputs.get(word, {word}) for word in words(*expressions)))

    def reads(self, *expressions: str) -> set[str]:
        """The kinds of input behind the expressions: `table` for table3, and so on."""
        return {word.rstrip("0123456789") for word in self.inputs_of(*expressions)}

    def is_fixed(self, expression: str) -> bool:
        """Whether its value is the same in every step of the same length and phase."""
        return not self.reads(expression) & {"old", "new", "inflow", *GUESSED}

    def product(self, *factors: str) -> str:
        """Fixed factors are multiplied first, even across products, so that they can be stored as one."""
        factors = tuple(factor for factor in factors if factor != "1.0")
        if "0.0" in factors:
            return "0.0"
        if len(factors) == 2 and self.is_fixed(factors[0]) and factors[1] in self._scaled:
            scale, value = self._scaled[factors[1]]
            return self.product(self.product(factors[0], scale), value)
        name = self.let(" * ".join(factors) or "1.0")
        if len(factors) == 2 and self.is_fixed(factors[0]) and not self.is_fixed(factors[1]):
            self._scaled[name] = factors[0], factors[1]
        return name

    def per_head(self, count: str) -> str:
        """1/count, or zero where nobody is there to count."""
        return self.let(f"0.0 if {count} == 0.0 else 1.0 / {count}")

    def sum(self, parts: Sequence[str]) -> str:
        return self.let(" + ".join(part for part in parts if part not in ("0.0", "-0.0")) or "0.0")

    def lowest(self, values: Iterable[str]) -> str:
        """The least of the values, or zero if none is negative."""
        lowest = "0.0"
        for value in (value for value in values if value not in self.never_negative):
            lowest = self.let(f"{value} if {value} < {lowest} else {lowest}")
        return lowest

    def stiffest(self, so_far: str) -> str:
        for loss in self.losses:
            so_far = self.let(f"{loss} if {loss} > {so_far} else {so_far}")
        return so_far

    def needed_by(
        self, statements: Sequence[str], stored: Callable[[str], str | None] = lambda _: None
    ) -> list[str]:
        """The lines that `statements` need, and then they themselves. `stored` may say where to
        read a name."""
        wanted, lines = set(words(*statements)), []
        for name in reversed(self.definitions):
            if name in wanted:
                expression = stored(name) or self.definitions[name]
                wanted.update(words(expression))
                lines.append(f"{name} = {expression}")
        return [*reversed(lines), *statements]


@dataclass(frozen=True)
class Reader:
    """Turns sums of terms into code, given the code of each coefficient and of each plain atom."""

    code: Code
    coefficient: Callable[[Expr], str]
    atom: Callable[[Atom], str]
    old: Mapping[Name, str] = field(default_factory=dict)
    """The states at the start of the step, for terms that are read without one of them."""

    def value(self, atom: Atom) -> str:
        if isinstance(atom, Function):
            return self.code.let(_TEMPLATES[atom.op].format(*map(self.polynomial, atom.args)))
        return self.atom(atom)

    def term(self, term: Term, without: Name | None = None, times: str = "1.0") -> str:
        """The code of a term, or of its rate per head of the state `without`; multiplied by `times`."""
        code, atoms, known = self.code, list(term.atoms), term.coefficient
        if without is not None:
            atoms.remove(without)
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
        if not is_finite:
            tests = [f"({factor} == 0.0)" for factor in annuls if factor != "1.0"]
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
