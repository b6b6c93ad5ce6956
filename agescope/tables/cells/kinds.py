"""What a cell looks like, which is all that finding the table in a file goes by."""

import re
from enum import Enum
from functools import lru_cache

from agescope.tables.cells.ages import age_label
from agescope.tables.cells.dates import first_year, is_date
from agescope.tables.cells.numbers import LONGEST_VALUE, Cell, any_number, is_missing


class Kind(Enum):
    EMPTY = "empty"
    NUMBER = "number"
    MISSING = "missing"
    LABEL = "age or date"
    TEXT = "text"


_NOTE = re.compile(
    r'"?(# |©|(sources?|notes?|quelle|stand|fuente|fonte|exported|last updated) ?:)', re.IGNORECASE
)


def opens_a_note(cell: Cell) -> bool:
    """A line that begins so is prose, whatever numbers follow."""
    return isinstance(cell, str) and _NOTE.match(cell) is not None


def kind_of(cell: Cell) -> Kind:
    if isinstance(cell, float) or (cell.isascii() and cell.replace(".", "", 1).isdigit()):
        return Kind.NUMBER
    return Kind.TEXT if len(cell) > LONGEST_VALUE else _kind_of_text(cell)


@lru_cache(maxsize=4096)
def _kind_of_text(text: str) -> Kind:
    if not text:
        return Kind.EMPTY
    if any_number(text) is not None:
        return Kind.NUMBER
    if is_missing(text):
        return Kind.MISSING
    return Kind.LABEL if is_date(text) or first_year(text) or age_label(text) else Kind.TEXT
