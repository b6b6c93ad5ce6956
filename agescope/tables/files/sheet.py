"""A file's cells before anything is known of their meaning."""

from collections.abc import Callable
from dataclasses import dataclass

from agescope.tables.cells.numbers import Cell

DAMAGED = "The file is damaged or cut short. Download or save it again."
PASSWORD = "The workbook has a password. Save it without one."


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[Cell]


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    separator: str | None = None  # None for a workbook, " " for aligned text
    code_page: str | None = None  # set where the encoding had to be inferred


SheetReaders = dict[str, Callable[[], Sheet]]
"""For each sheet, by name, a function that reads it."""
