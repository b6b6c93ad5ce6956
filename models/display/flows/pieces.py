"""A formula multiplied out into signed products, and any selection of them put together again.

    -(mu + gamma)*I + new(beta*S*I)   is   -mu I,  -gamma I,  +beta S I

Unlike the solvers' normal form, this joins no like terms: each is a flow of its own. Integrals are looked
through, since `gamma*i` at every age and `integral(gamma*i)` are the same people. A share such as `1 - q`
stays one factor.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import reduce

from models.errors import NotApplicable
from models.formulas.expression import ONE, ZERO, Apply, Expr, Name, Number, apply, names
from models.model import Model

MAX_PIECES = 2000
Signed = tuple[int, Expr]


@dataclass(frozen=True)
class Piece:
    sign: int = 1
    constants: tuple[Expr, ...] = ()
    states: tuple[Expr, ...] = ()
    """The factors that hold a state."""
    is_new: bool = False
    ages_out: bool = False
    """Whether it is taken at the end of a closed axis."""
    hidden_sign: int = 1
    """The part of the sign that a reader does not see, as in `-d*s` where `d = b - m*c`."""

    def __mul__(self, other: "Piece") -> "Piece":
        return Piece(
            self.sign * other.sign,
            self.constants + other.constants,
            self.states + other.states,
            self.is_new or other.is_new,
            self.ages_out or other.ages_out,
            self.hidden_sign * other.hidden_sign,
        )

    @property
    def coefficient(self) -> Expr:
        return reduce(lambda x, y: apply("*", x, y), self.constants or (ONE,))


def signed_sum(parts: Collection[Signed]) -> Signed:
    """Gains first, so that no sum opens with a minus sign."""
    (sign, total), *rest = sorted(parts, key=lambda part: -part[0])
    for other_sign, expr in rest:
        total = apply("+" if other_sign == sign else "-", total, expr)
    return sign, total


class Expansion:
    """Multiplies out the formulas of one model."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._done: dict[Expr, list[Piece]] = {}

    def pieces(self, expr: Expr) -> list[Piece]:
        if expr not in self._done:
            self._done[expr] = self._pieces(expr)
            self._check_size(len(self._done[expr]))
        return self._done[expr]

    def opened(self, expr: Expr) -> Expr:
        """A sum, with those of its named terms written out that hold both gains and losses."""
        if isinstance(expr, Apply) and expr.op in ("+", "-", "neg"):
            return Apply(expr.op, tuple(map(self.opened, expr.args)))
        if isinstance(expr, Name) and any(p.sign < 0 and not p.is_new for p in self.pieces(expr)):
            return self.opened(self.model.terms[expr.name])
        return expr

    def written(self, expr: Expr, chosen: Collection[int]) -> Signed:
        """The formula as its author wrote it, less the pieces whose positions are not chosen."""
        is_whole = len(chosen) == len(self.pieces(expr))
        if isinstance(expr, Name) and not is_whole:
            return self.written(self.model.terms[expr.name], chosen)
        if not isinstance(expr, Apply) or self._is_share(expr):
            return 1, expr
        first = expr.args[0]
        if expr.op in ("+", "-"):
            return self._written_sum(expr, chosen)
        if expr.op == "*":
            return self._written_product(expr, chosen)
        if expr.op in ("neg", "new", "outflow"):
            sign, inner = self.written(first, chosen)
            return (-sign if expr.op == "neg" else sign), inner
        if expr.op in ("/", "integral", "mix"):
            place = 1 if expr.op == "mix" else 0
            sign, inner = self.written(expr.args[place], chosen)
            return sign, Apply(expr.op, (*expr.args[:place], inner, *expr.args[place + 1 :]))
        return (1, expr) if is_whole else self.written(_as_sum(expr), chosen)

    def _pieces(self, expr: Expr) -> list[Piece]:
        if isinstance(expr, Name) and expr.name in self.model.terms:
            return [replace(p, hidden_sign=p.sign) for p in self.pieces(self.model.terms[expr.name])]
        if not isinstance(expr, Apply) or self._is_share(expr):
            return [] if expr == ZERO else [self._factor(expr)]
        op, first, last = expr.op, expr.args[0], expr.args[-1]
        if op == "+":
            return self.pieces(first) + self.pieces(last)
        if op in ("-", "neg"):
            return (self.pieces(first) if op == "-" else []) + [Piece(-1) * p for p in self.pieces(last)]
        if op == "*":
            left, right = self.pieces(first), self.pieces(last)
            self._check_size(len(left) * len(right))
            return [x * y for x in left for y in right]
        if op == "/":
            return [piece * self._factor(apply("/", ONE, last)) for piece in self.pieces(first)]
        if op == "new":
            return [replace(p, is_new=True, hidden_sign=p.sign) for p in self.pieces(first)]
        if op == "outflow":
            return [replace(piece, ages_out=True) for piece in self.pieces(first)]
        if op == "mix":
            return [piece * self._factor(first) for piece in self.pieces(last)]
        if op == "integral" and self._has_state(first):
            return self.pieces(first)
        if op == "where" and self._has_state(expr) and not self._has_state(first):
            return self.pieces(_as_sum(expr))
        return [self._factor(expr)]

    def _factor(self, expr: Expr) -> Piece:
        if self._has_state(expr):
            return Piece(states=(self.model.expand(expr),))
        return Piece(constants=() if expr == ONE else (self.model.expand(expr),))

    def _has_state(self, expr: Expr) -> bool:
        return not names(self.model.expand(expr)).isdisjoint(self.model.states)

    def _is_share(self, expr: Apply) -> bool:
        first: Expr = expr
        while isinstance(first, Apply) and first.op == "-":
            first = first.args[0]
        return isinstance(first, Number) and not self._has_state(expr)

    def _written_sum(self, expr: Apply, chosen: Collection[int]) -> Signed:
        split = len(self.pieces(expr.args[0]))
        parts = []
        if left := [place for place in chosen if place < split]:
            parts.append(self.written(expr.args[0], left))
        if right := [place - split for place in chosen if place >= split]:
            sign, inner = self.written(expr.args[1], right)
            parts.append((-sign if expr.op == "-" else sign, inner))
        return signed_sum(parts)

    def _written_product(self, expr: Apply, chosen: Collection[int]) -> Signed:
        width = len(self.pieces(expr.args[1]))
        rows: dict[int, list[int]] = {}
        for place in sorted(chosen):
            rows.setdefault(place // width, []).append(place % width)
        blocks: dict[tuple[int, ...], list[int]] = {}
        for row, columns in rows.items():
            blocks.setdefault(tuple(columns), []).append(row)
        parts = []
        for right, left in blocks.items():
            (x_sign, x), (y_sign, y) = self.written(expr.args[0], left), self.written(expr.args[1], right)
            parts.append((x_sign * y_sign, y if x == ONE else x if y == ONE else apply("*", x, y)))
        return signed_sum(parts)

    @staticmethod
    def _check_size(count: int) -> None:
        if count > MAX_PIECES:
            raise NotApplicable(
                f"Multiplied out, an equation has over {MAX_PIECES:,} terms: too many to draw."
            )


def _as_sum(where: Apply) -> Expr:
    condition, then, otherwise = where.args
    return apply(
        "+",
        apply("*", apply("where", condition, ONE, ZERO), then),
        apply("*", apply("where", condition, ZERO, ONE), otherwise),
    )
