"""A contact matrix: a square of numbers with or without labels, or a list of (age, age, value)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from agescope.tables.cells.ages import age_in_header, is_age, names_age, names_total
from agescope.tables.cells.numbers import Cell, any_number, text_of, whole_number
from agescope.tables.choices import Dialogue, listing
from agescope.tables.layout.age_axis import is_aside, read_ages
from agescope.tables.layout.axes import age_columns, is_row_number, share
from agescope.tables.layout.table import Column, Table
from agescope.tables.selection.selecting import is_measure, select_down, select_stacked
from agescope.tables.selection.values import are_percentages, read_values
from models.errors import InputError, LimitError
from models.scenarios.scenario import MAX_BANDS


@dataclass(frozen=True)
class Square:
    """The values as the file lays them out. Which way round they are is for the user to say."""

    values: list[list[float | None]]
    ages: list[float] | None = None  # each band's lower end, if the file has them
    labels: list[str] | None = None
    row_name: str = ""
    column_name: str = ""


def read_matrix(table: Table, dialogue: Dialogue) -> Square:
    pair = _pair_of_ages(table)
    square = _from_list(table, *pair, dialogue) if pair else _from_grid(table, dialogue)
    missing = sum(row.count(None) for row in square.values)
    if missing == len(square.values) ** 2:
        raise InputError("Every cell of the matrix is missing. Choose another sheet or filter.")
    if missing:
        dialogue.note(f"{missing} of {len(square.values) ** 2} cells are missing.")
    return square


def _pair_of_ages(table: Table) -> tuple[Column, Column] | None:
    """Two columns that run over the same ages, each repeating them."""
    plain = age_columns(table)
    # In a square of small counts, two columns may hold the same few numbers by chance.
    numeric = [column for column in table.columns if column.is_numeric]
    is_square = len(numeric) > 3 and len(numeric) - len(table.lines) in (0, 1)
    repeating = [
        column
        for column in table.columns
        if column.position
        and 1 < len(column.sample) ** 2 <= len(column.cells)
        and (column in plain or (share(column, is_age) > 0.9 and not (is_square and column.is_numeric)))
    ]
    repeating.sort(key=lambda column: (column not in plain, column.position))
    for i, first in enumerate(repeating[:10]):
        for second in repeating[i + 1 : 10]:
            if set(first.sample) == set(second.sample) and first.cells != second.cells:
                return (first, second) if first.position <= second.position else (second, first)
    return None


def _from_list(table: Table, first: Column, second: Column, dialogue: Dialogue) -> Square:
    pairs = list(zip(first.cells, second.cells, strict=True))
    column, rows = select_down(table, [first, second], pairs, dialogue)
    dialogue.settle()
    rows = [i for i in rows if not any(map(is_aside, pairs[i]))]
    bands = list(dict.fromkeys(label for i in rows for label in pairs[i]))
    _check_bands(len(bands))
    values = read_values(
        [column.cells[i] for i in rows], [f"line {table.lines[i]}" for i in rows], table, dialogue
    )
    found: dict[tuple[Cell, Cell], float | None] = {}
    for i, value in zip(rows, values, strict=True):
        if found.setdefault(pairs[i], value) != value:
            raise InputError(
                f"Line {table.lines[i]} gives a pair of ages a second value. Remove one of the two."
            )
    grid = [[found.get((row, other)) for other in bands] for row in bands]
    return _in_order(grid, bands, bands, (first.name, second.name), dialogue)


def _from_grid(table: Table, dialogue: Dialogue) -> Square:
    columns = [c for c in table.columns if c.position and (c.is_numeric or not c.sample)]
    columns = [c for c in columns if not names_total(c.last_header) or age_in_header(c.last_header)]
    banded = [column for column in columns if age_in_header(column.last_header)]
    columns = banded if len(banded) > 1 else [c for c in columns if is_measure(c) or not c.sample]
    side = _side_column(table, columns)
    columns = [column for column in columns if column is not side]
    rows = [i for i in range(len(table.lines)) if not (side and names_total(side.texts[i]))]
    top = [(age_in_header(column.last_header) or ("", ""))[0] for column in columns]
    if not table.has_header and len(rows) == len(columns) + 1 and _rises([c.cells[rows[0]] for c in columns]):
        top, rows = [column.texts[rows[0]] for column in columns], rows[1:]
    rows = select_stacked(table, columns, side, rows, dialogue)
    if len(rows) != len(columns) or len(rows) < 2:
        raise InputError(
            f"A contact matrix is square, but this has {len(rows)} rows and {len(columns)} columns. "
            "Keep one row and one column for each age band."
        )
    _check_bands(len(rows))
    places = [f"line {table.lines[i]}, column {column.position}" for i in rows for column in columns]
    values = read_values([column.cells[i] for i in rows for column in columns], places, table, dialogue)
    if are_percentages([column.cells[i] for i in rows for column in columns], values, dialogue):
        dialogue.note("Percentages are read as they are shown, 12% as 12.")
    grid = [values[start : start + len(rows)] for start in range(0, len(values), len(rows))]
    left = [side.cells[i] for i in rows] if side else []
    above = {column.headers[0] for column in columns if len(column.headers) > 1}
    names = (side.last_header if side else "", above.pop() if len(above) == 1 else "")
    return _in_order(grid, left, top, names, dialogue)


def _side_column(table: Table, columns: list[Column]) -> Column | None:
    """The column that labels the rows."""
    others = [column for column in table.columns if column.position and column not in columns]
    others = [column for column in others if not names_total(column.last_header)]
    labelled = [column for column in others if share(column, is_age) > 0.6 and not is_row_number(column)]
    if labelled:
        return next((column for column in age_columns(table) if column in labelled), labelled[-1])
    one_too_many = len(columns) - len(table.lines) == 1
    return columns[0] if one_too_many and _rises(columns[0].cells) else None


def _rises(cells: Sequence[Cell]) -> bool:
    numbers = [whole_number(cell) for cell in cells]
    return all(map(is_age, cells)) and all(
        a is not None and b is not None and a < b for a, b in pairwise(numbers)
    )


def _check_bands(count: int) -> None:
    if count > MAX_BANDS:
        raise LimitError(f"The matrix has more than the limit of {MAX_BANDS} age bands. Merge some of them.")


def _bands(labels: Sequence[Cell], name: str, dialogue: Dialogue) -> list[float] | None:
    """Each age band's lower end, or None if the labels are absent or a mere count such as X1, X2, X3."""
    counted = [any_number(text_of(label).lstrip("XVxv")) for label in labels]
    is_count = counted in (list(range(len(labels))), list(range(1, len(labels) + 1)))
    if not labels or "" in labels or (is_count and not names_age(name) and len(labels) < 50):
        return None
    if sum(map(is_age, labels)) <= len(labels) / 2:
        return None
    groups, _ = read_ages(labels, ["a band of the matrix"] * len(labels), ".", dialogue)
    ages = [group.lower for group in groups if group]
    if len(set(ages)) < len(labels):
        raise InputError(f"The bands must start at different ages: {listing(list(map(text_of, labels)))}.")
    return ages


def _in_order(
    grid: list[list[float | None]],
    left: Sequence[Cell],
    top: Sequence[Cell],
    names: tuple[str, str],
    dialogue: Dialogue,
) -> Square:
    row_ages, column_ages = _bands(left, names[0], dialogue), _bands(top, names[1], dialogue)
    ages, labels = (row_ages, left) if row_ages else (column_ages, top)
    if ages is None:
        return Square(grid, None, None, *names)
    if sorted(column_ages or ages) != sorted(ages):
        raise InputError(
            f"The rows' age bands ({listing(list(map(text_of, left)), 4)}) are not the columns' "
            f"({listing(list(map(text_of, top)), 4)}). Use the same bands for both."
        )
    down = sorted(range(len(ages)), key=ages.__getitem__)
    along = sorted(range(len(ages)), key=(column_ages or ages).__getitem__)
    values = [[grid[i][j] for j in along] for i in down]
    return Square(values, sorted(ages), [text_of(labels[i]) for i in down], *names)
