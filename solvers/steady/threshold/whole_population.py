"""Whether the initial infected were taken out of one population, or added to it as a seed.

    S = p,             I = 0.001*p    a seed on top: the population is S
    S = 0.99*p,        I = 0.01*p     shares: the population is S + I
    S = (1 - eps)*p,   I = eps*p      likewise, and so is S = p - seed with I = seed

Only the formulas decide, never the parameters' values, so a slider cannot flip the reading.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from models.formulas.algebra import add, assign, times
from models.formulas.expansion import Expansion
from models.formulas.expression import ZERO, Apply, Expr, Number, factors
from models.formulas.operators import New, OverAxis
from solvers.steady.discretisation.equations import Equations

_MOST_TERMS = 400

Shape = frozenset[tuple[Expr, int]]
"""A product's factors other than numbers, each with its count."""
Returns = list[tuple[str, Expr]]
"""Uninfected states, each with a part of the infected that was taken from it."""


@dataclass(frozen=True)
class _Term:
    numbers: tuple[float, ...]
    others: tuple[Expr, ...]

    @classmethod
    def of(cls, parts: Iterable[Expr]) -> "_Term":
        folded = [assign(part, {}) for part in parts]
        numbers = tuple(part.value for part in folded if isinstance(part, Number))
        return cls(numbers, tuple(part for part in folded if not isinstance(part, Number)))

    def __neg__(self) -> "_Term":
        return _Term((-1.0, *self.numbers), self.others)

    @property
    def size(self) -> float:
        return math.prod(self.numbers)

    @property
    def shape(self) -> Shape:
        return frozenset(Counter(self.others).items())


class _Terms(Expansion[_Term]):
    """Like terms are not collected, so that what was subtracted still shows."""

    def multiplied_out(self, expr: Expr) -> tuple[_Term, ...]:
        match expr:
            case Apply("max", (kept, Number(0.0)) | (Number(0.0), kept)):
                return self(kept)
        return super().multiplied_out(expr)

    def stays_whole(self, expr: Apply) -> bool:
        return expr.op in ("*", "/") and math.prod(len(self(arg)) for arg in expr.args) > _MOST_TERMS

    def factor(self, expr: Expr) -> tuple[_Term, ...]:
        return (_Term.of([expr]),)

    def times(self, x: _Term, y: _Term) -> _Term:
        return _Term(x.numbers + y.numbers, x.others + y.others)

    def sum(self, products: Iterable[_Term]) -> tuple[_Term, ...]:
        return tuple(products)

    def new(self, mark: New) -> tuple[_Term, ...]:
        return self(mark.body)

    def over_axis(self, operator: OverAxis) -> tuple[_Term, ...]:
        raise AssertionError("An initial value is written out with quadratures.")


@lru_cache(maxsize=64)
def initial_without_infection(equations: Equations) -> dict[str, Expr] | None:
    """The initial values with the infected put back where they were taken from. None if they are a seed."""
    initial, states = dict(equations.initial), equations.model.states
    returns: Returns = []
    for axis in (None, *equations.model.axes):
        here = [name for name, state in states.items() if state.axis == axis and initial[name] != ZERO]
        formulas = {name: initial[name] for name in here}
        returns += _subtracted(equations, formulas) or _shared_out(equations, formulas)
    for name, part in returns:
        initial[name] = add(initial[name], part)
    return initial | dict.fromkeys(equations.infected, ZERO) if returns else None


def _by_shape(
    equations: Equations, terms: Iterable[tuple[str, _Term]]
) -> Iterator[tuple[list[_Term], list[tuple[str, _Term]]]]:
    """For each shape that the infected have: their terms, and those of the uninfected by state."""
    groups = defaultdict[Shape, list[tuple[str, _Term]]](list)
    for name, term in terms:
        groups[term.shape].append((name, term))
    for group in groups.values():
        infected = [term for name, term in group if name in equations.infected]
        if sum(term.size for term in infected):
            yield infected, [(name, term) for name, term in group if name not in equations.infected]


def _subtracted(equations: Equations, formulas: dict[str, Expr]) -> Returns:
    """Empty unless every term of the infected cancels in the sum of all states."""
    expand, returns = _Terms(equations.model), Returns()
    terms = ((name, term) for name, formula in formulas.items() for term in expand(formula))
    for infected, others in _by_shape(equations, terms):
        seed = sum(term.size for term in infected)
        donors = [(name, term) for name, term in others if term.size * seed < 0]
        if not any(math.isclose(-seed, sum(term.size for _, term in side)) for side in (donors, others)):
            return []
        returns += _in_proportion(seed, donors)
    return returns


def _shared_out(equations: Equations, formulas: dict[str, Expr]) -> Returns:
    """Empty unless the states are multiples of one formula, whose sum is round only with the infected."""
    terms, returns = ((name, _Term.of(factors(formula))) for name, formula in formulas.items()), Returns()
    for infected, others in _by_shape(equations, terms):
        seed, rest = sum(term.size for term in infected), sum(term.size for _, term in others)
        common = Counter(infected[0].numbers)
        for term in (*infected, *(term for _, term in others)):
            common &= Counter(term.numbers)
        units = (1.0, math.prod(common.elements())) if rest > 0 else ()
        if not any(_is_round((rest + seed) / unit) for unit in units) or any(
            _is_round(rest / unit) for unit in units
        ):
            return []
        returns += _in_proportion(seed, others)
    return returns


def _in_proportion(seed: float, donors: list[tuple[str, _Term]]) -> Returns:
    total = sum(term.size for _, term in donors)
    return [(name, times(Number(seed * term.size / total), *term.others)) for name, term in donors]


def _is_round(number: float) -> bool:
    """Whether it is a power of ten."""
    return 0 < number < math.inf and math.isclose(number, 10.0 ** round(math.log10(number)), rel_tol=1e-13)
