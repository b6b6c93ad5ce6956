"""A file's cells before anything is known of their meaning."""

from dataclasses import dataclass

from agescope.tables.cells.numbers import Cell


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[Cell]


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    separator: str | None = None  # None for a workbook, " " for aligned text
    code_page: str | None = None  # set where the encoding had to be inferred
