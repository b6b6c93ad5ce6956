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
from functools import lru_cache

from models.errors import LimitError, NotApplicable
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
from models.model import Model
from models.outputs import all_outputs, at_start

MAX_TERMS = 10_000
_MAX_PRODUCT = 64
"""A product with more terms than this is left as a function of its two factors."""


@dataclass(frozen=True)
class Term:
    sign: int
    coefficient: Expr
    atoms: tuple["Atom", ...]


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
    lowering = _Lowering(model)
    states = model.states.values()
    return NormalForm(
        model,
        rates={state.name: lowering(model.expand(state.rate)) for state in states},
        boundaries={
            s.name: lowering(at_start(model.expand(s.boundary), model, s.axis)) for s in states if s.axis
        },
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


def _constant(expr: Expr) -> Polynomial:
    """A coefficient alone, with any leading minus signs taken out."""
    if isinstance(expr, Apply) and expr.op == "neg":
        return _negated(_constant(expr.args[0]))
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


def _negated(polynomial: Polynomial) -> Polynomial:
    return tuple(Term(-term.sign, term.coefficient, term.atoms) for term in polynomial)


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


class _Lowering:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.limits: list[tuple[str, Expr, Expr]] = []
        self._done: dict[Expr, Polynomial] = {}
        self._rank: dict[Atom, int] = {Name(name): rank for rank, name in enumerate(model.states)}
        self._size = 0

    def __call__(self, expr: Expr) -> Polynomial:
        if expr not in self._done:
            self._done[expr] = self._lowered(expr)
        return self._done[expr]

    def _is_static(self, expr: Expr) -> bool:
        return not any(
            (isinstance(node, Name) and node.name in self.model.states)
            or (isinstance(node, Apply) and node.op in NONLOCAL)
            for node in walk(expr)
        )

    def _lowered(self, expr: Expr) -> Polynomial:
        if self._is_static(expr) and not (isinstance(expr, Apply) and expr.op in CONDITIONS):
            return _constant(expr)
        if isinstance(expr, Name):
            return self._atom(expr)
        assert isinstance(expr, Apply)
        op, first, last = expr.op, expr.args[0], expr.args[-1]
        if op == "new":
            return self(first)
        if op == "neg":
            return _negated(self(first))
        if op in ("+", "-"):
            return _collected([*self(first), *(self(last) if op == "+" else _negated(self(last)))])
        if op == "*":
            return self._product(self(first), self(last))
        if op == "/":
            return self._product(self(first), self._reciprocal(last))
        if op == "^" and isinstance(last, Number) and last.value in (1, 2, 3, 4):
            lower_power = apply("^", first, Number(last.value - 1)) if last.value > 1 else ONE
            return self._product(self(first), self(lower_power))
        if op == "where" and self._is_static(first):
            return _collected([*self._masked(expr.args[1], first, True), *self._masked(last, first, False)])
        if op in NONLOCAL:
            return self._nonlocal(expr)
        return self._atom(Function(op, tuple(map(self, expr.args))))

    def _atom(self, atom: Atom) -> Polynomial:
        self._rank.setdefault(atom, len(self._rank))
        return (Term(1, ONE, (atom,)),)

    def _reciprocal(self, expr: Expr) -> Polynomial:
        if self._is_static(expr):
            return _constant(apply("/", ONE, expr))
        return self._atom(Function("reciprocal", (self(expr),)))

    def _product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if min(len(left), len(right)) > 1 and len(left) * len(right) > _MAX_PRODUCT:
            return self._atom(Function("*", (left, right)))
        self._size += len(left) * len(right)
        if self._size > MAX_TERMS:
            raise LimitError(
                f"Multiplied out, the equations have more than {MAX_TERMS:,} terms. Simplify them."
            )
        return _collected(
            Term(
                x.sign * y.sign,
                _times(x.coefficient, y.coefficient),
                tuple(sorted(x.atoms + y.atoms, key=self._rank.__getitem__)),
            )
            for x in left
            for y in right
        )

    def _masked(self, expr: Expr, condition: Expr, holds: bool) -> Polynomial:
        """`expr` where a known condition holds (or fails), and zero elsewhere, even if it is not
        finite there."""

        def mask(coefficient: Expr) -> Expr:
            return apply("where", condition, *((coefficient, ZERO) if holds else (ZERO, coefficient)))

        return tuple(Term(term.sign, mask(term.coefficient), term.atoms) for term in self(expr))

    def _nonlocal(self, expr: Apply) -> Polynomial:
        integrand = expr.args[1 if expr.op == "mix" else 0]
        axis = self.model.axis_of(integrand)
        assert axis is not None
        body = self(integrand)
        if expr.op == "mix":
            return self._atom(Mixing(axis, expr.args[0], body))
        if len(expr.args) == 3:
            _, low, high = expr.args
            self.limits.append((axis, low, high))
            body = self._masked(integrand, apply("and", apply(">=", AGE, low), apply("<", AGE, high)), True)
        if expr.op == "outflow" and any(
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
            inner = tuple(group) if sign > 0 else _negated(tuple(group))
            atom = (Integral if expr.op == "integral" else Outflow)(axis, inner)
            terms += self._product((Term(sign, ONE, outside),), self._atom(atom))
        return _collected(terms)
