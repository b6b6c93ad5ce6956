"""Tells whether two formulas are equal, by their values at arbitrary but fixed numbers."""

import math
import operator
import random
from collections import Counter
from collections.abc import Iterable

from models.formulas.expression import Apply, Expr, Name, Number, walk
from models.model import Model

_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda x, y: x / y if y else math.inf,
    "neg": operator.neg,
}


def _rounded(value: float) -> str:
    return f"{value:.10g}"


class Fingerprints:
    """Arithmetic is carried out, so that `(1 - q) + q` is 1. Any other function is an arbitrary one."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._values: dict[Expr, float] = {}

    def value(self, expr: Expr) -> float:
        if expr not in self._values:
            for node in walk(expr):
                if node not in self._values:
                    self._values[node] = self._value(node)
        return self._values[expr]

    def symbols(self, factors: Iterable[Expr]) -> Counter[str]:
        """The factors of a product, in any order, less its plain numbers."""
        return Counter(_rounded(self.value(f)) for f in factors if not all(map(_is_arithmetic, walk(f))))

    def _value(self, node: Expr) -> float:
        if isinstance(node, Number):
            return node.value
        if isinstance(node, Name) and node.name in self.model.profiles:
            return self.value(self.model.expand(self.model.profiles[node.name]))
        seed = repr(node) if not isinstance(node, Apply) else ""
        if isinstance(node, Apply):
            arguments = [self._values[arg] for arg in node.args]
            if node.op in _ARITHMETIC:
                return _ARITHMETIC[node.op](*arguments)  # type: ignore[operator]
            seed = " ".join([node.op, *map(_rounded, arguments)])
        return random.Random(seed).uniform(0.2, 0.8)


def _is_arithmetic(node: Expr) -> bool:
    return isinstance(node, Number | Apply)
