"""A formula's signed products, and any selection of them put together again as its author wrote it.

Unlike the solvers' normal form, this joins no like terms: each is a flow of its own. Integrals and delays
are looked through, since `gamma*i` at every age and `integral(gamma*i)` are the same people. A share such as
`1 - q` stays one factor.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice

from models.errors import NotApplicable
from models.formulas.expansion import Expansion, as_sum
from models.formulas.expression import ONE, Apply, Expr, Name, Number, apply, names
from models.formulas.operators import New, OverAxis, operator_of, past_of, undelayed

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
    is_delayed: bool = False

    def __neg__(self) -> "Piece":
        return replace(self, sign=-self.sign)

    @property
    def coefficient(self) -> Expr:
        return reduce(lambda x, y: apply("*", x, y), self.constants or (ONE,))


def signed_sum(parts: Collection[Signed]) -> Signed:
    """Gains first, so that no sum opens with a minus sign."""
    (sign, total), *rest = sorted(parts, key=lambda part: -part[0])
    for other_sign, expr in rest:
        total = apply("+" if other_sign == sign else "-", total, expr)
    return sign, total


class Pieces(Expansion[Piece]):
    """Multiplies out the formulas of one model, looking into their named terms."""

    def multiplied_out(self, expr: Expr) -> tuple[Piece, ...]:
        if isinstance(expr, Name) and expr.name in self.model.terms:
            return tuple(replace(p, hidden_sign=p.sign) for p in self(self.model.terms[expr.name]))
        if past := past_of(expr):
            return tuple(replace(piece, is_delayed=True) for piece in self(past.body))
        return super().multiplied_out(expr)

    def stays_whole(self, expr: Apply) -> bool:
        """True of a share, such as `1 - q`, and of the integral of a profile."""
        first: Expr = expr
        while isinstance(first, Apply) and first.op == "-":
            first = first.args[0]
        return (isinstance(first, Number) or expr.op == "integral") and not self._has_state(expr)

    def factor(self, expr: Expr) -> tuple[Piece, ...]:
        if self._has_state(expr):
            now = undelayed(written := self.model.expand(expr))
            return (Piece(states=(now,), is_delayed=now != written),)
        return (Piece(constants=() if expr == ONE else (undelayed(self.model.expand(expr)),)),)

    def times(self, x: Piece, y: Piece) -> Piece:
        return Piece(
            x.sign * y.sign,
            x.constants + y.constants,
            x.states + y.states,
            x.is_new or y.is_new,
            x.ages_out or y.ages_out,
            x.hidden_sign * y.hidden_sign,
            x.is_delayed or y.is_delayed,
        )

    def sum(self, products: Iterable[Piece]) -> tuple[Piece, ...]:
        pieces = tuple(islice(products, MAX_PIECES + 1))
        if len(pieces) > MAX_PIECES:
            raise NotApplicable(
                f"Multiplied out, an equation has over {MAX_PIECES:,} terms: too many to draw."
            )
        return pieces

    def new(self, mark: New) -> tuple[Piece, ...]:
        return tuple(replace(p, is_new=True, hidden_sign=p.sign) for p in self(mark.body))

    def over_axis(self, operator: OverAxis) -> tuple[Piece, ...]:
        if operator.op == "outflow":
            return tuple(replace(piece, ages_out=True) for piece in self(operator.body))
        return self.product(self(operator.body), self.factor(operator.kernel))

    def opened(self, expr: Expr) -> Expr:
        """A sum, with those of its named terms written out that hold both gains and losses."""
        if isinstance(expr, Apply) and expr.op in ("+", "-", "neg"):
            return Apply(expr.op, tuple(map(self.opened, expr.args)))
        if isinstance(expr, Name) and any(p.sign < 0 and not p.is_new for p in self(expr)):
            return self.opened(self.model.terms[expr.name])
        return expr

    def written(self, expr: Expr, chosen: Collection[int]) -> Signed:
        """The formula as its author wrote it, less the pieces whose positions are not chosen."""
        is_whole = len(chosen) == len(self(expr))
        if isinstance(expr, Name) and not is_whole:
            return self.written(self.model.terms[expr.name], chosen)
        if not isinstance(expr, Apply) or self.stays_whole(expr):
            return 1, expr
        if operator := operator_of(expr):
            sign, inner = self.written(operator.body, chosen)
            return sign, inner if isinstance(operator, New) or operator.op == "outflow" else operator.around(
                inner
            )
        if past := past_of(expr):
            sign, inner = self.written(past.body, chosen)
            return sign, replace(past, body=inner).formula
        if expr.op in ("+", "-"):
            return self._written_sum(expr, chosen)
        if expr.op == "*":
            return self._written_product(expr, chosen)
        if expr.op in ("neg", "/"):
            sign, inner = self.written(expr.args[0], chosen)
            return (-sign, inner) if expr.op == "neg" else (sign, apply("/", inner, expr.args[1]))
        return (1, expr) if is_whole else self.written(as_sum(expr), chosen)

    def _has_state(self, expr: Expr) -> bool:
        return not names(self.model.expand(expr)).isdisjoint(self.model.states)

    def _written_sum(self, expr: Apply, chosen: Collection[int]) -> Signed:
        split = len(self(expr.args[0]))
        parts = []
        if left := [place for place in chosen if place < split]:
            parts.append(self.written(expr.args[0], left))
        if right := [place - split for place in chosen if place >= split]:
            sign, inner = self.written(expr.args[1], right)
            parts.append((-sign if expr.op == "-" else sign, inner))
        return signed_sum(parts)

    def _written_product(self, expr: Apply, chosen: Collection[int]) -> Signed:
        width = len(self(expr.args[1]))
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
