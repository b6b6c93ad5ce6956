"""Numbers as people write them: either decimal mark, grouped thousands, flags and missing values.

A cell is a float where a workbook stored a number, and text otherwise. Text such as `1,234` has two
readings, so the decimal mark is settled for many cells at once, from those that have only one.
"""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

Cell = str | float

LONGEST_VALUE = 80
_MISSING = re.compile(
    r"[-.:*?/_x·•]*|#[a-z/]+\d?[!?]?|n[./]?[ad]\.?|nan|null|none|missing|<na>|\(na\)|\[[a-z]\]|\\n|k\.a\."
    r"|no data|not (available|applicable|reported|stated)|suppressed|unreliable|: ?[a-z@]{1,3}",
    re.IGNORECASE,
)
# What may follow a number: a per cent sign, Eurostat's flags, footnote marks, an interval.
_REMARK = re.compile(
    r"( ?%)?( [bcdefprsu]{1,3}| ?[*†‡]+| ?\([a-z\d]\)| ?\[[a-z]\]| [\[(][\d., ]+-[\d., ]+[\])])?$"
)


class Percent(float):
    """A workbook's cell that is formatted as a percentage. It is what the sheet shows: 12 for 12%."""

    @classmethod
    def of_share(cls, share: float) -> "Percent":
        return cls(f"{100 * share:.15g}")


def is_percent(cell: Cell) -> bool:
    return isinstance(cell, Percent) or (isinstance(cell, str) and "%" in cell)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([ '{group}]\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"[-+]?((\d+|{grouped})({decimal}\d*)?|{decimal}\d+)([eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def read_number(cell: Cell, decimal: str) -> float | None:
    """The finite number in the cell under this decimal mark, or None."""
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    if len(cell) > LONGEST_VALUE:
        return None
    pattern = _PATTERNS[decimal]
    if not pattern.fullmatch(cell):
        cell = _REMARK.sub("", cell, count=1)
        if not pattern.fullmatch(cell):
            return None
    for separator in (" ", "'", "," if decimal == "." else "."):
        cell = cell.replace(separator, "")
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else None


@lru_cache(maxsize=4096)
def any_number(cell: Cell) -> float | None:
    """The number under either mark: for telling what a cell is, not for taking its value."""
    value = read_number(cell, ".")
    return read_number(cell, ",") if value is None else value


def whole_number(cell: Cell) -> int | None:
    value = any_number(cell)
    return int(value) if value is not None and value.is_integer() else None


def is_year(cell: Cell) -> bool:
    year = whole_number(cell)
    return year is not None and 1500 <= year <= 2200 and not re.match(r"\d[ ,.']", str(cell))


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that some cell demands, because it is a number under that mark alone."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark in ".," if read_number(cell, mark) is not None]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks


def has_two_readings(cell: Cell) -> bool:
    point, comma = read_number(cell, "."), read_number(cell, ",")
    return point is not None and comma is not None and point != comma


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}{'%' * isinstance(cell, Percent)}"
