"""Applying the user's columns and filters, whether the file puts a distinction in its rows or its header."""

from collections.abc import Hashable, Sequence

from agescope.tables.cells.numbers import Cell, is_year, whole_number
from agescope.tables.cells.words import exact_matches, matches, name_words, vocabulary, words
from agescope.tables.choices import Dialogue, listing, quote
from agescope.tables.layout.axes import Across, describes_age, is_row_number, share, time_word
from agescope.tables.layout.table import Column, Table
from agescope.tables.selection.narrowing import Rows, matching_columns
from agescope.tables.selection.totals import total_rows
from models.errors import InputError

_KEY_ENDINGS = vocabulary("id code fips lat latitude long lon longitude order sex gender cohort wave variant")


def is_measure(column: Column) -> bool:
    """Whether a column holds values, rather than numbers that say which row this is."""
    if not column.is_numeric or not column.position or describes_age(column) or is_row_number(column):
        return False
    found = name_words(column.last_header)
    if found and (found[-1] in _KEY_ENDINGS or found == ["notes"]):
        return False
    if time_word(column):
        return False
    return not (len(column.sample) < len(column.cells) / 2 and share(column, is_year) == 1)


def _keys(columns: list[Column], height: int) -> list[Column]:
    """Named keys, and unnamed ones that look it: a few whole numbers, each standing in as many rows."""
    return [
        column
        for column in columns
        if not is_measure(column)
        or (
            len(column.sample) <= height / 3
            and all(whole_number(cell) is not None for cell in column.sample)
            and len({column.cells.count(cell) for cell in column.sample[:20]}) == 1
        )
    ]


def _key_named(name: str, columns: list[Column]) -> Column | None:
    """The column that `--where NAME=...` means, if NAME is a column's own name and not a group's."""
    keys = [column for column in columns if not is_measure(column)]
    found = [column for column in columns if column.name == name]
    found = found or [keys[i] for i in exact_matches(name, [[key.name, key.last_header] for key in keys])]
    found = found or [columns[i] for i in exact_matches(name, [[column.name] for column in columns])]
    if not found:
        found = matching_columns(name, keys)
    if len(found) > 1 and len({column.last_header for column in found}) > 1:
        raise InputError(f"{quote(name)} fits several columns: {listing([column.name for column in found])}.")
    return found[0] if found else None


def _unknown_filter(name: str, value: str, table: Table) -> InputError:
    names = listing([column.name for column in table.columns])
    return InputError(
        f"No column is named {quote(name)}, and no header or row has {quote(value)}. The columns: {names}."
    )


def select_down(
    table: Table, axis: list[Column], labels: Sequence[Hashable], dialogue: Dialogue
) -> tuple[Column, list[int]]:
    """The column of values, and its rows."""
    others = [column for column in table.columns if column not in axis]
    rows = Rows(_keys(others, len(table.lines)), list(range(len(table.lines))), dialogue)
    everything = [column for column in others if is_measure(column)]
    everything = everything or [column for column in others if column.is_numeric and column.position]
    measures = everything
    for name, value in dialogue.selection.where:
        if key := _key_named(name, table.columns):
            rows.keep_where(key, value)
        elif found := matching_columns(value, measures, by_position=False):
            measures = found
        elif not rows.keep_any(value, exact=False) and not matches(value, [[table.title]]):
            raise _unknown_filter(name, value, table)
    measures = [column for column in measures if column not in rows.used] or measures
    for query in dialogue.selection.columns:
        measures = _narrow(query, measures, others, rows)
        if not measures:
            cause = f"{quote(query)} is not a column of numbers here."
            if not everything:
                raise InputError(f"{cause} The table has no numbers beside {quote(axis[0].name)}.")
            dialogue.ask_now("column", "Column", [column.name for column in everything], cause)
    if not measures:
        raise InputError(f"The table has no column of numbers beside {quote(axis[0].name)}. Add the values.")
    if len(measures) > 1:
        cause = f"{len(measures)} columns {'fit' if len(measures) < len(everything) else 'hold numbers'}."
        dialogue.ask("column", "Column", [column.name for column in measures], cause)
    else:
        dialogue.offer("column", "Column", [column.name for column in everything], measures[0].name)
    rows.keys = [key for key in rows.keys if key not in measures]
    if len(axis) == 1 and (totals := total_rows(table, axis[0], rows.indices)):
        rows.indices = [i for i in rows.indices if i not in totals]
        lines = listing([f"line {table.lines[i]}" for i in sorted(totals)], 6).replace('"', "")
        dialogue.note(f"Left out, as totals: {lines}.")
    if dialogue.shape not in ("curve", "profile") or not rows.pools(labels):
        rows.make_unique(labels)
    return measures[0], rows.indices


def _narrow(query: str, measures: list[Column], others: list[Column], rows: Rows) -> list[Column]:
    """The query names columns, or a value that the rows stack, or both: "nMx Male"."""
    if found := exact_matches(query, [column.names for column in measures]):
        return [measures[i] for i in found]
    rest = [column for column in others if not is_measure(column) and column.is_numeric]
    if found := exact_matches(query, [[column.name] for column in rest]):
        return [rest[i] for i in found]
    if not query.isdecimal() and rows.keep_any(query, exact=True):
        return measures
    if columns := matching_columns(query, measures):
        return columns
    if rows.keep_any(query, exact=False):
        return measures
    parts = query.replace("/", " ").replace(",", " ").split()
    for cut in range(1, min(len(parts), 8)):
        head, tail = " ".join(parts[:cut]), " ".join(parts[cut:])
        for column, value in ((head, tail), (tail, head)):
            columns = matching_columns(column, measures, by_position=False)
            if columns and rows.keep_any(value, exact=False):
                return columns
    return []


def select_across(table: Table, axis: Across, dialogue: Dialogue) -> tuple[int, list[int], str]:
    """The row of values, which of the axis's columns to take from it, and a name for them."""
    keys = [
        c
        for c in table.columns
        if c not in axis.columns and not (is_measure(c) and c.position > axis.columns[0].position)
    ]
    if apart := [c.name for c in table.columns if c not in axis.columns and c not in keys]:
        dialogue.note(f"Left out, as neither an age nor a time: {listing(apart, 6)}.")
    rows = Rows(keys, list(range(len(table.lines))), dialogue)
    header = Rows(axis.keys, list(range(len(axis.columns))), dialogue)

    def keep_any(value: str) -> bool:
        return any(part.keep_any(value, exact=exact) for exact in (True, False) for part in (rows, header))

    for name, value in dialogue.selection.where:
        if level := next((key for key in axis.keys if key.name == name), None):
            header.keep_where(level, value)
        elif key := _key_named(name, keys):
            rows.keep_where(key, value)
        elif not keep_any(value):
            raise _unknown_filter(name, value, table)
    for query in dialogue.selection.columns:
        if not keep_any(query) and not all(keep_any(word) for word in words(query) or [query]):
            known = listing([value for key in keys[:1] for value in rows.values(key)])
            raise InputError(
                f"The values run across the columns, and no row is named {quote(query)}. Rows: {known}."
            )
    # Coordinates and row numbers tell rows apart too, but nobody chooses by them while names will do.
    rows.keys = [key for key in keys if not key.is_numeric or time_word(key) or describes_age(key)] or keys
    rows.make_unique([0] * len(table.lines))
    header.make_unique(axis.labels.cells)
    dialogue.settle()
    taken: set[tuple[Cell, ...]] = {tuple(column.cells[i] for column in axis.columns) for i in rows.indices}
    if len(taken) > 1:
        first, second = (table.lines[i] for i in rows.indices[:2])
        raise InputError(f"Nothing tells line {first} from line {second}. Give each row a name, or keep one.")
    row = rows.indices[0]
    return row, header.indices, " / ".join(key.texts[row] for key in rows.used or keys[:1])


def select_stacked(
    table: Table, columns: list[Column], side: Column | None, indices: list[int], dialogue: Dialogue
) -> list[int]:
    """The rows of one matrix, where several stand on top of each other."""
    keys = [column for column in table.columns if column not in columns and column is not side]
    rows = Rows(keys, indices, dialogue)
    for name, value in dialogue.selection.where:
        if key := _key_named(name, keys):
            rows.keep_where(key, value)
        elif not rows.keep_any(value, exact=False):
            raise _unknown_filter(name, value, table)
    for query in dialogue.selection.columns:
        if not rows.keep_any(query, exact=False):
            raise InputError(f"A matrix takes all its columns, and no group of rows is named {quote(query)}.")
    if len(rows.indices) > len(columns) > 0:
        rows.make_unique(side.cells if side else [i % len(columns) for i in range(len(table.lines))])
    dialogue.settle()
    return rows.indices
