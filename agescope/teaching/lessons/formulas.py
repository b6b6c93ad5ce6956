"""A lesson's formulas: the model language's arithmetic, on measures such as `late.peak.I`."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from models.errors import InputError, suggest
from models.formulas.evaluation import Evaluator
from models.formulas.expression import NONLOCAL, Apply, Expr, names, variables, walk
from models.formulas.parser import parse

_MEASURE = re.compile(r"(?<![\w.])[^\W\d]\w*(?:\.[^\W\d]\w*)+")
_PLACEHOLDER = re.compile(r"\{([^{}:]*)(?::([^{}]*))?\}")
_STYLE = re.compile(r"([1-9]?)(%?)")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Measure:
    case: str
    quantity: str
    """As a sweep spells it: `r0`, `peak:I`."""

    def __str__(self) -> str:
        return f"{self.case}.{self.quantity.replace(':', '.')}"


Gauge = Callable[[Measure], float]


@dataclass(frozen=True)
class Formula:
    text: str
    expr: Expr
    measures: dict[str, Measure]

    def value(self, gauge: Gauge) -> float:
        with np.errstate(all="ignore"):
            value = float(Evaluator({name: gauge(each) for name, each in self.measures.items()})(self.expr))
        if not math.isfinite(value):
            raise InputError(f"'{self.text}' has no finite value. Check it for a division by zero.")
        return value


@dataclass(frozen=True)
class Template:
    """Prose in which `{formula}` stands for its value; `{formula:2%}` is two digits of a percentage."""

    text: str
    formulas: dict[str, Formula]

    def filled(self, gauge: Gauge) -> str:
        def fill(found: re.Match[str]) -> str:
            style = found[2] or ""
            value = self.formulas[found[1]].value(gauge) * (100 if "%" in style else 1)
            return spelt(value, int(style.rstrip("%") or 3)) + "%" * ("%" in style)

        return _PLACEHOLDER.sub(fill, self.text)


def spelt(value: float, digits: int = 3) -> str:
    """For reading, as the pages write numbers: 12,346 and 0.0123 and 1.23 × 10⁻⁵."""
    size, sign = abs(value), "−" * (value < 0)
    if size and not 1e-3 <= size < 1e7:
        mantissa, power = f"{size:.{digits - 1}e}".split("e")
        return f"{sign}{float(mantissa):g} × 10{str(int(power)).translate(_SUPERSCRIPTS)}"
    return sign + (f"{size:,.0f}" if size >= 10 ** (digits - 1) else f"{float(f'{size:.{digits}g}'):.12g}")


def read_measure(text: str, cases: Collection[str]) -> Measure:
    case, _, quantity = text.partition(".")
    if case not in cases:
        raise InputError(f"There is no case '{case[:40]}'. {suggest(case, cases)}")
    return Measure(case, quantity.replace(".", ":", 1))


def read_formula(text: str, cases: Collection[str], *, is_condition: bool = False) -> Formula:
    measures: dict[str, Measure] = {}

    def named(found: re.Match[str]) -> str:
        name = found[0].replace(".", "_")  # of the same length, so that an error's column is right
        measures[name] = read_measure(found[0], cases)
        return name

    plain = _MEASURE.sub(named, text)
    expr = parse(f"where({plain}, 1, 0)" if is_condition else plain, measures)
    for name in sorted(names(expr).difference(measures) | variables(expr)):
        raise InputError(
            f"'{name[:40]}' is not a measure. Begin one with its case, as in now.r0 or now.peak.I."
        )
    if any(isinstance(node, Apply) and node.op in (*NONLOCAL, "new", "past") for node in walk(expr)):
        raise InputError(f"'{text}' belongs in a model. Name it under [outputs] there, and measure that.")
    return Formula(text, expr, measures)


def read_template(text: str, cases: Collection[str]) -> Template:
    found = _PLACEHOLDER.findall(text)
    for formula, style in found:
        if not _STYLE.fullmatch(style):
            raise InputError(
                f"After the colon in {{{formula}:{style}}} write a number of digits, %, or both."
            )
    if re.search("[{}]", _PLACEHOLDER.sub("", text)):
        raise InputError("A brace has no partner. Write a computed number as {now.r0}.")
    return Template(text, {formula: read_formula(formula, cases) for formula, _ in found})
