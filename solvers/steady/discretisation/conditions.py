"""Finds the conditions that move along an axis with the state, and names them for `fronts`."""

from collections.abc import Callable
from dataclasses import dataclass

from models.formulas.algebra import add, assign, build, times
from models.formulas.expression import COMPARISONS, ONE, ZERO, Apply, Expr, Name, Number, names, rewrite, walk

FRONT = "#front:"


@dataclass(frozen=True)
class Front:
    """The condition `level` > 0. Formulas read its indicator as `step`, and its derivative as `spike`."""

    level: Expr
    axis: str
    step: str

    @property
    def spike(self) -> str:
        return f"{self.step}'"

    @property
    def point(self) -> str:
        """The spike, scaled to an area of 1."""
        return f"{self.step}."


def is_guard(test: Apply) -> bool:
    """Whether a comparison only asks if an amount is above zero, as in where(N > 0, I/N, 0)."""
    return ZERO in test.args and not any(getattr(node, "op", "") in ("-", "neg") for node in walk(test))


def without_guard(node: Expr, is_amount: Callable[[Expr], bool]) -> Expr:
    """x for where(N > 0, x, 0), if N is a sum of amounts and x is zero with them. Its slope then counts."""
    match node:
        case Apply("where", (Apply(">", (total, Number(0.0))), then, Number(0.0))):
            if is_amount(total) and assign(then, dict.fromkeys(names(total), ZERO)) == ZERO:
                return then
    return node


class Fronts:
    def __init__(self, reads_state: Callable[[Expr], bool], varies_with_age: Callable[[Expr], bool]) -> None:
        self._reads_state, self._varies_with_age = reads_state, varies_with_age
        self._found: dict[tuple[Expr, str], Front] = {}

    @property
    def found(self) -> list[Front]:
        """Each after those that its level uses."""
        return list(self._found.values())

    def named(self, formula: Expr, axis: str) -> Expr:
        """The formula with each such condition as a step, by which the two branches are weighted."""
        steps: set[Expr] = set()

        def rule(node: Expr) -> Expr:
            match node:
                case Apply(op, (left, right)) if op in COMPARISONS and self._is_front(node):
                    level = build("-", left, right) if ">" in op else build("-", right, left)
                    fresh = Front(level, axis, f"{FRONT}{len(self._found)}")
                    step: Expr = Name(self._found.setdefault((level, axis), fresh).step)
                case Apply("and", args) if steps.intersection(args):
                    step = times(*args)
                case Apply("or", args) if steps.intersection(args):
                    step = build("-", add(*args), times(*args))
                case Apply("where", (test, then, otherwise)) if test in steps:
                    return add(times(test, then), times(build("-", ONE, test), otherwise))
                case _:
                    return node
            steps.add(step)
            return step

        return rewrite(formula, rule)

    def _is_front(self, test: Apply) -> bool:
        return self._reads_state(test) and self._varies_with_age(test) and not is_guard(test)
