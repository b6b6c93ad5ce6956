"""Taking the numbers out of the chosen cells."""

import re
from collections.abc import Sequence

from agescope.tables.cells.numbers import (
    Cell,
    decimal_marks,
    has_two_readings,
    is_missing,
    is_percent,
    read_number,
    text_of,
)
from agescope.tables.choices import Dialogue, quote
from agescope.tables.layout.table import Table
from models.errors import InputError

_MARKS = {"point": ".", "comma": ","}


def read_values(
    cells: Sequence[Cell], places: Sequence[str], table: Table, dialogue: Dialogue
) -> list[float | None]:
    """None for a missing value. `places` says where each cell stands, for messages."""
    mark = decimal_mark(cells, table, dialogue)
    values = [read_number(cell, mark) for cell in cells]
    for cell, value, place in zip(cells, values, places, strict=True):
        if value is not None or is_missing(cell):
            continue
        text = text_of(cell)
        if re.fullmatch(r"[<≤] ?[\d.,]+", text):
            dialogue.note(
                f"Values such as {quote(text)} are withheld by the publisher, and count as missing."
            )
        elif decimal_marks([cell]):
            name = "point" if mark == "." else "comma"
            raise InputError(
                f"{quote(text)} ({place}) has no decimal {name}, as others do. Use one decimal mark."
            )
        else:
            raise InputError(
                f"{quote(text)} ({place}) is not a finite number. Correct it, or leave the cell empty."
            )
    return values


def are_percentages(cells: Sequence[Cell], values: Sequence[float | None], dialogue: Dialogue) -> bool:
    """Whether the values are marked as percentages. Some with a mark and some without get a note."""
    marked = {is_percent(cell): cell for cell, value in zip(cells, values, strict=True) if value}
    if len(marked) == 2:
        with_sign, without = (quote(text_of(marked[mark])) for mark in (True, False))
        dialogue.note(
            f"Some values are percentages, such as {with_sign}, and some are not, such as {without}. "
            "All are read as they are shown, so check that they share one unit."
        )
    return True in marked


def decimal_mark(cells: Sequence[Cell], table: Table, dialogue: Dialogue) -> str:
    chosen = dialogue.selection.decimal
    if chosen:
        if not any(choice.topic == "decimal" for choice in dialogue.choices):
            dialogue.offer("decimal", "Decimal mark", list(_MARKS), chosen)
        return _MARKS[chosen]
    marks = decimal_marks(cells)
    if len(marks) == 2:
        return max(".,", key=lambda mark: sum(read_number(cell, mark) is not None for cell in cells))
    doubtful = next((text_of(cell) for cell in cells if has_two_readings(cell)), None)
    if marks or doubtful is None:
        return marks.pop() if marks else "."
    marks = decimal_marks(cell for column in table.columns if column.is_numeric for cell in column.sample)
    if len(marks) == 1:
        return marks.pop()
    if usual := _usual_mark(doubtful, cells, table.separator):
        if "," in doubtful:
            dialogue.note(f"{quote(doubtful)} is read as {read_number(doubtful, usual):g}.")
        return usual
    point, comma = (read_number(doubtful, mark) for mark in ".,")
    cause = f"{quote(doubtful)} is {point:g} with a decimal point, but {comma:g} with a decimal comma."
    dialogue.ask_now("decimal", "Decimal mark", list(_MARKS), cause)


def _usual_mark(doubtful: str, cells: Sequence[Cell], separator: str | None) -> str | None:
    """The mark that goes with the separator, unless the column reads like counts: 987 beside 1.234."""
    like_counts = any(isinstance(cell, str) and re.fullmatch(r"\d{2,3}", cell) for cell in cells)
    if separator == "," and not ("." in doubtful and like_counts):
        return "."
    if like_counts:
        return None
    if "." in doubtful:
        return "." if separator in ("\t", " ", "|") else None
    return "," if separator == ";" else None
