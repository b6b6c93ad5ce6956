"""From a table's units to a model's.

A probability q of dying within an age group of width n is the constant rate -ln(1 - q) / n.
"""

import math
import re
from dataclasses import replace
from typing import Literal

from agescope.tables.cells.ages import UNITS, YEARS_IN
from agescope.tables.choices import quote
from agescope.tables.points import Points
from models.errors import InputError

Unit = Literal["number", "rate", "probability", "per-1000", "per-100000", "percent", "count"]

UNIT_LABELS: dict[Unit, str] = {
    "number": "As written",
    "rate": "A rate",
    "probability": "A probability of dying",
    "per-1000": "A rate per 1000",
    "per-100000": "A rate per 100,000",
    "percent": "Per cent",
    "count": "A count per age group",
}
_DIVISORS = {"per-1000": 1e3, "per-100000": 1e5, "percent": 100.0}
_PER_UNIT_OF_TIME = ("rate", "probability", "per-1000", "per-100000", "count")
_HINTS: tuple[tuple[str, Unit], ...] = (
    (r"(?i)(per|pro|je|pour|por|/) ?100[ ,.]?000", "per-100000"),
    (r"(?i)(per|pro|je|pour|por|/) ?1[ ,.]?000\b|‰", "per-1000"),
    (r"\bn?q[_(]?x\b|(?i:probability of (dying|death)|death prob|sterbewahrsch)", "probability"),
    (r"(?i)%|per ?cent|prozent", "percent"),
    (r"\bn?[mM][_(]?x\b|(?i:\brates?\b)", "rate"),
)


def likely_unit(description: str) -> Unit | None:
    """What a column's name and filters say its unit is."""
    return next((unit for pattern, unit in _HINTS if re.search(pattern, description)), None)


def calendar_unit(time_unit: str) -> str | None:
    """Year, month, week or day, if a model's unit of time is one of them."""
    return UNITS.get(time_unit.lower())


def length_in(unit: str | None, model_unit: str) -> float:
    """How many of the model's units of time one of the table's lasts."""
    if unit is None or unit == model_unit:
        return 1.0
    if (known := calendar_unit(model_unit)) is None:
        raise InputError(
            f"The table counts in {unit}s, but the model's unit of time is {quote(model_unit)}. "
            "Set time_unit in the model to year, month, week or day, or use a table of plain times."
        )
    return YEARS_IN[unit] / YEARS_IN[known]


def convert(points: Points, unit: Unit, length: float = 1.0) -> tuple[Points, list[str]]:
    """The points with x multiplied by `length` and rates divided by it, and notes on what was assumed."""
    notes: list[str] = []
    if points.percent and unit in ("rate", "probability"):
        points = convert(points, "percent")[0]
    elif points.percent and unit != "percent":
        notes.append("Percentages are read as they are shown, 12% as 12. Choose the unit percent for shares.")
    values = points.y
    if unit in ("probability", "count"):
        values = _per_width(points, unit == "probability", notes)
    divisor = _DIVISORS.get(unit, 1.0) * (length if unit in _PER_UNIT_OF_TIME else 1.0)
    y = [None if value is None else value / divisor for value in values]
    x, ends = ([age * length for age in ages] for ages in (points.x, points.ends))
    return replace(points, x=x, ends=ends, y=y, percent=False), notes


def _per_width(points: Points, is_probability: bool, notes: list[str]) -> list[float | None]:
    widths = [end - start for start, end in zip(points.x, points.ends, strict=True)]
    if 0 in widths:
        what = "probability" if is_probability else "count"
        raise InputError(
            f"A {what} is spread over an age group, but {quote(points.labels[widths.index(0)])} is an "
            "exact age. Read the ages as groups, or choose another unit."
        )
    if any(map(math.isinf, widths)):
        closed = next(filter(math.isfinite, reversed(widths)), 1.0)
        widths = [closed if math.isinf(width) else width for width in widths]
        if not (is_probability and points.y[-1] == 1):
            notes.append(
                f"The open group {quote(points.labels[-1])} is taken to be as wide as the one before."
            )
    if not is_probability:
        return [None if y is None else y / width for y, width in zip(points.y, widths, strict=True)]
    rates: list[float | None] = []
    for label, q, width in zip(points.labels, points.y, widths, strict=True):
        if q is not None and not 0 <= q <= 1:
            raise InputError(
                f"{q:g} (at {quote(label)}) is not a probability. Choose another unit or column."
            )
        if q == 1 and rates:
            # Everyone dies in a life table's last group, which says nothing of how fast.
            notes[:] = notes or [
                f"A probability of 1 gives no rate, so {quote(label)} keeps the rate before it."
            ]
            rates.append(rates[-1])
        elif q == 1:
            raise InputError(
                f"A probability of 1 (at {quote(label)}) gives no rate. Choose another unit or column."
            )
        else:
            rates.append(None if q is None else -math.log1p(-q) / width)
    return rates
