"""A model's equations in one normal form, from which kernels are generated.

    formula = sum of  sign * coefficient * atom * atom * ...

A coefficient is a formula of parameters, profiles, `a` and `t`: it is known before a run and can be
tabulated. An atom is a state, an integral, an outflow, a mixing term, or a function of other such sums.
The form depends on the model file alone, so no scenario ever needs a new kernel.

Multiplying everything out has two uses. The terms that hold a state as a factor are its losses, which a
scheme can treat implicitly. And a product of profiles is averaged over a cell as one coefficient, which
stays second order where two of them jump at the same age.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce

from models.errors import LimitError, NotApplicable
from models.formulas.expansion import Expansion, as_sum, negated
from models.formulas.expression import (
    AGE,
    CONDITIONS,
    NONLOCAL,
    ONE,
    ZERO,
    Apply,
    Expr,
    Name,
    Number,
    apply,
    walk,
)
from models.formulas.operators import New, OverAxis, boundary_of, operator_of
from models.model import Model
from models.outputs import all_outputs

MAX_TERMS = 10_000
_MAX_PRODUCT = 64
"""A product with more terms than this is left as a function of its two factors."""


@dataclass(frozen=True)
class Term:
    sign: int
    coefficient: Expr
    atoms: tuple["Atom", ...]

    def __neg__(self) -> "Term":
        return Term(-self.sign, self.coefficient, self.atoms)


Polynomial = tuple[Term, ...]


@dataclass(frozen=True)
class Integral:
    """Over a whole axis: any limits have become part of the coefficients."""

    axis: str
    body: Polynomial


@dataclass(frozen=True)
class Outflow:
    axis: str
    body: Polynomial


@dataclass(frozen=True)
class Mixing:
    axis: str
    kernel: Expr
    body: Polynomial


@dataclass(frozen=True)
class Function:
    """`op` is an operation of the language, or `reciprocal`."""

    op: str
    args: tuple[Polynomial, ...]


Atom = Name | Integral | Outflow | Mixing | Function


@dataclass(frozen=True, eq=False)
class NormalForm:
    model: Model
    rates: dict[str, Polynomial]
    boundaries: dict[str, Polynomial]
    outputs: dict[str, Polynomial]
    limits: tuple[tuple[str, Expr, Expr], ...]
    """The axis and the two limits of each integral that has them."""

    def atoms(self) -> list[Atom]:
        return atoms_of([*self.rates.values(), *self.boundaries.values(), *self.outputs.values()])


@lru_cache(maxsize=64)
def lower(model: Model) -> NormalForm:
    model = model.transport_form
    lowering = _Lowering(model)
    states = model.states.values()
    return NormalForm(
        model,
        rates={state.name: lowering(model.expand(state.rate)) for state in states},
        boundaries={s.name: lowering(boundary_of(model, s)) for s in states if s.axis},
        outputs={name: lowering(expr) for name, expr in all_outputs(model).items()},
        limits=tuple(lowering.limits),
    )


def parts(atom: Atom) -> tuple[Polynomial, ...]:
    return () if isinstance(atom, Name) else atom.args if isinstance(atom, Function) else (atom.body,)


def atoms_of(polynomials: Iterable[Polynomial]) -> list[Atom]:
    """Every distinct atom, each after those inside it."""
    found: dict[Atom, None] = {}

    def visit(polynomial: Polynomial) -> None:
        for atom in (atom for term in polynomial for atom in term.atoms if atom not in found):
            for part in parts(atom):
                visit(part)
            found[atom] = None

    for polynomial in polynomials:
        visit(polynomial)
    return list(found)


def pointwise(atoms: Iterable[Atom]) -> Iterator[Atom]:
    """These atoms and those inside their functions, but nothing under an integral sign."""
    for atom in atoms:
        yield atom
        if isinstance(atom, Function):
            yield from pointwise(inner for arg in atom.args for term in arg for inner in term.atoms)


def is_density(model: Model, atom: Atom) -> bool:
    return isinstance(atom, Name) and model.states[atom.name].axis is not None


def may_vary_with_age(model: Model, coefficient: Expr) -> bool:
    """True of any profile, since a scenario may replace it."""
    return any(
        node == AGE or (isinstance(node, Name) and node.name in model.profiles) for node in walk(coefficient)
    )


def is_local(model: Model, atom: Atom) -> bool:
    """Whether the atom has a value of its own at each age."""
    if isinstance(atom, Function):
        return any(
            may_vary_with_age(model, term.coefficient) or any(is_local(model, inner) for inner in term.atoms)
            for arg in atom.args
            for term in arg
        )
    return isinstance(atom, Mixing) or is_density(model, atom)


def _times(x: Expr, y: Expr) -> Expr:
    return y if x == ONE else x if y == ONE else apply("*", x, y)


def _small_power(expr: Apply) -> int:
    """The exponent of a power that is worth multiplying out; otherwise 0."""
    match expr:
        case Apply("^", (_, Number(exponent))) if exponent in (1, 2, 3, 4):
            return int(exponent)
    return 0


def _constant(expr: Expr) -> Polynomial:
    """A coefficient alone, with any leading minus signs taken out."""
    if isinstance(expr, Apply) and expr.op == "neg":
        return negated(_constant(expr.args[0]))
    if isinstance(expr, Apply) and expr.op in ("*", "/"):
        left, right = (_constant(arg) for arg in expr.args)
        if left and right:
            return (
                Term(
                    left[0].sign * right[0].sign,
                    apply(expr.op, left[0].coefficient, right[0].coefficient),
                    (),
                ),
            )
    return () if expr == ZERO else (Term(1, expr, ()),)


def _collected(terms: Iterable[Term]) -> Polynomial:
    """Like terms joined. Where signs differ, the sum counts as a loss."""
    joined: dict[tuple[Atom, ...], Term] = {}
    for term in terms:
        if (earlier := joined.get(term.atoms)) is None:
            joined[term.atoms] = term
        elif earlier.sign == term.sign:
            joined[term.atoms] = Term(
                term.sign, apply("+", earlier.coefficient, term.coefficient), term.atoms
            )
        else:
            loss, gain = (earlier, term) if earlier.sign < 0 else (term, earlier)
            joined[term.atoms] = Term(-1, apply("-", loss.coefficient, gain.coefficient), term.atoms)
    return tuple(joined.values())


class _Lowering(Expansion[Term]):
    """Keeps what is known before a run whole, as a coefficient, and joins like terms."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.limits: list[tuple[str, Expr, Expr]] = []
        self._rank: dict[Atom, int] = {Name(name): rank for rank, name in enumerate(model.states)}
        self._size = 0

    def stays_whole(self, expr: Apply) -> bool:
        return self.is_known(expr)

    def factor(self, expr: Expr) -> Polynomial:
        if self.is_known(expr) and not (isinstance(expr, Apply) and expr.op in CONDITIONS):
            return _constant(expr)
        if isinstance(expr, Name):
            return self._atom(expr)
        assert isinstance(expr, Apply)
        if expr.op == "/":
            return self._atom(Function("reciprocal", (self._argument(expr.args[1]),)))
        if power := _small_power(expr):
            return reduce(self.product, [self(expr.args[0])] * power)
        return self._function(expr)

    def times(self, x: Term, y: Term) -> Term:
        atoms = tuple(sorted(x.atoms + y.atoms, key=self._rank.__getitem__))
        return Term(x.sign * y.sign, _times(x.coefficient, y.coefficient), atoms)

    def sum(self, products: Iterable[Term]) -> Polynomial:
        return _collected(products)

    def new(self, mark: New) -> Polynomial:
        return self(mark.body)

    def product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if min(len(left), len(right)) > 1 and len(left) * len(right) > _MAX_PRODUCT:
            return self._atom(Function("*", (left, right)))
        self._size += len(left) * len(right)
        if self._size > MAX_TERMS:
            raise LimitError(
                f"Multiplied out, the equations have more than {MAX_TERMS:,} terms. Simplify them."
            )
        return super().product(left, right)

    def _atom(self, atom: Atom) -> Polynomial:
        self._rank.setdefault(atom, len(self._rank))
        return (Term(1, ONE, (atom,)),)

    def _function(self, expr: Apply) -> Polynomial:
        return self._atom(Function(expr.op, tuple(map(self._argument, expr.args))))

    def _argument(self, expr: Expr) -> Polynomial:
        """The argument of a function, in which quotients and functions stay as they are written.

        The function may make an infinity finite, as in exp(-(S - I)/N), where S/N - I/N would be undefined.
        """
        if not isinstance(expr, Apply) or self._is_polynomial(expr):
            return self(expr)
        if isinstance(mark := operator_of(expr), New):
            return self._argument(mark.body)
        if expr.op == "where" and self.is_known(expr.args[0]):
            return self._argument(as_sum(expr))
        return self._function(expr)

    def _is_polynomial(self, expr: Expr) -> bool:
        if not isinstance(expr, Apply) or expr.op in NONLOCAL or self.is_known(expr):
            return True
        is_arithmetic = expr.op in ("+", "-", "neg", "*") or _small_power(expr) > 0
        return is_arithmetic and all(map(self._is_polynomial, expr.args))

    def over_axis(self, operator: OverAxis) -> Polynomial:
        axis, body = operator.axis(self.model), self(operator.integrand)
        if operator.op == "mix":
            return self._atom(Mixing(axis, operator.kernel, body))
        if operator.limits:
            self.limits.append((axis, operator.limits[0], operator.limits[1]))
        if operator.op == "outflow" and any(
            isinstance(atom, Mixing) for t in body for atom in pointwise(t.atoms)
        ):
            raise NotApplicable("outflow() cannot hold mix(). Give that flow a state of its own.")
        # Factors that do not vary with age go outside, where a scalar's loss shows as such.
        groups: dict[tuple[Atom, ...], list[Term]] = {}
        for term in body:
            inside = tuple(atom for atom in term.atoms if is_local(self.model, atom))
            outside = tuple(atom for atom in term.atoms if atom not in inside)
            groups.setdefault(outside, []).append(Term(term.sign, term.coefficient, inside))
        terms: list[Term] = []
        for outside, group in groups.items():
            sign = group[0].sign
            inner = tuple(group) if sign > 0 else negated(tuple(group))
            atom = (Integral if operator.op == "integral" else Outflow)(axis, inner)
            terms += self.product((Term(sign, ONE, outside),), self._atom(atom))
        return _collected(terms)
