"""A table as found in a sheet: named columns of equal length."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from agescope.tables.cells.kinds import Kind, kind_of
from agescope.tables.cells.numbers import Cell, text_of

_SAMPLE = 400


def spread(cells: list[Cell]) -> list[Cell]:
    """Some filled cells from all along a column, to judge it by."""
    filled = list(dict.fromkeys(cell for cell in cells if cell != ""))
    return filled[:: 1 + len(filled) // _SAMPLE]


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # unique in its table
    headers: tuple[str, ...]  # one for each header row, from the top; "" where there is none
    cells: list[Cell]
    position: int = 0  # from 1 in the file; 0 for a column that the file only implies

    @cached_property
    def sample(self) -> list[Cell]:
        return [cell for cell in spread(self.cells) if kind_of(cell) is not Kind.MISSING]

    @cached_property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]

    @cached_property
    def is_numeric(self) -> bool:
        kinds = Counter(map(kind_of, self.sample))
        return kinds[Kind.NUMBER] >= max(1, kinds.total() / 2)

    @property
    def names(self) -> list[str]:
        return [self.name, *filter(None, self.headers)]

    @property
    def last_header(self) -> str:
        return next(filter(None, reversed(self.headers)), "")


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    lines: list[int]  # of each row, in the file
    title: str
    separator: str | None
    notes: tuple[str, ...] = ()

    @property
    def has_header(self) -> bool:
        return any(column.last_header for column in self.columns if column.position)
