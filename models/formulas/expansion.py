"""Multiplies formulas out into sums of products.

    -(mu + gamma)*I + new(beta*S*I)   is   -mu I,  -gamma I,  +beta S I

The rules are here: products and quotients distribute over sums, a `where` whose condition is known before a
run is a sum of two products, and the rest are factors. A subclass says how it keeps a product, what it leaves
whole, and what an operator does to the products of its body.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Generic, Protocol, Self, TypeVar

from models.formulas.expression import NONLOCAL, ONE, ZERO, Apply, Expr, Name, apply, walk
from models.formulas.operators import New, OverAxis, indicator, operator_of
from models.model import Model


class Product(Protocol):
    def __neg__(self) -> Self: ...


P = TypeVar("P", bound=Product)


class Expansion(ABC, Generic[P]):
    """Call it with a formula to get its products, in the order in which they are written."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._done: dict[Expr, tuple[P, ...]] = {}

    def __call__(self, expr: Expr) -> tuple[P, ...]:
        if expr not in self._done:
            self._done[expr] = () if expr == ZERO else self.multiplied_out(expr)
        return self._done[expr]

    def multiplied_out(self, expr: Expr) -> tuple[P, ...]:
        if not isinstance(expr, Apply) or self.stays_whole(expr):
            return self.factor(expr)
        if operator := operator_of(expr):
            return self.new(operator) if isinstance(operator, New) else self.over_axis(operator)
        first, last = expr.args[0], expr.args[-1]
        match expr.op:
            case "+":
                return self.sum([*self(first), *self(last)])
            case "-":
                return self.sum([*self(first), *negated(self(last))])
            case "neg":
                return negated(self(first))
            case "*":
                return self.product(self(first), self(last))
            case "/":
                return self.product(self(first), self.factor(apply("/", ONE, last)))
            case "where" if self.is_known(first) and not self.is_known(expr):
                return self(as_sum(expr))
        return self.factor(expr)

    def is_known(self, expr: Expr) -> bool:
        """Whether a formula can be evaluated before a run, with no state and no discretisation."""
        return not any(
            (isinstance(node, Name) and node.name in self.model.states)
            or (isinstance(node, Apply) and node.op in (*NONLOCAL, "past"))
            for node in walk(self.model.expand(expr))
        )

    def product(self, left: tuple[P, ...], right: tuple[P, ...]) -> tuple[P, ...]:
        """Each product on the left times each on the right, row by row."""
        return self.sum(self.times(x, y) for x in left for y in right)

    @abstractmethod
    def stays_whole(self, expr: Apply) -> bool: ...

    @abstractmethod
    def factor(self, expr: Expr) -> tuple[P, ...]: ...

    @abstractmethod
    def times(self, x: P, y: P) -> P: ...

    @abstractmethod
    def sum(self, products: Iterable[P]) -> tuple[P, ...]: ...

    @abstractmethod
    def new(self, mark: New) -> tuple[P, ...]: ...

    @abstractmethod
    def over_axis(self, operator: OverAxis) -> tuple[P, ...]: ...


def negated(products: Iterable[P]) -> tuple[P, ...]:
    return tuple(-product for product in products)


def as_sum(where: Apply) -> Expr:
    """A `where` as a sum. Zero times anything is zero, so a branch need not be finite where it is unused."""
    condition, then, otherwise = where.args
    return apply(
        "+", apply("*", indicator(condition), then), apply("*", indicator(condition, holds=False), otherwise)
    )
