"""Rows of totals, whose age or time is no age or time at all."""

import math
from collections import Counter

from agescope.tables.cells.ages import names_total
from agescope.tables.cells.numbers import any_number
from agescope.tables.cells.words import words
from agescope.tables.layout.table import Column, Table

_FEWEST_SUMMED = 4  # since 0, 1, 2, 3 is a plain run of ages


def total_rows(table: Table, axis: Column, rows: list[int]) -> set[int]:
    """Those of `rows` that sum up the others: by a label that says so, or by their numbers."""
    found = {i for column in table.columns if column is not axis for i in _labelled(column, axis, rows)}
    return found or ({rows[-1]} if _ends_with_sums(table, axis, rows) else set())


def _labelled(column: Column, axis: Column, rows: list[int]) -> list[int]:
    """A label such as "Total" on one row. On many rows it names a group, such as both sexes together."""
    if not column.position or len(rows) < 3 or (column.position > axis.position and column.is_numeric):
        return []
    counts = Counter(column.texts[i] for i in rows)
    alone = [text for text, count in counts.items() if count == 1 and any_number(text) is None]
    # Among labels that are all different, or right of the ages, "All Saints" is only a name.
    most_words = 3 if column.position < axis.position and len(alone) < len(rows) / 2 else 1
    totals = {text for text in alone[:5000] if names_total(text) and len(words(text)) <= most_words}
    return [i for i in rows if column.texts[i] in totals] if totals else []


def _ends_with_sums(table: Table, axis: Column, rows: list[int]) -> bool:
    """A spreadsheet's sum dragged across the whole table adds up the ages too."""

    def is_summed(column: Column) -> bool:
        *above, last = (any_number(column.cells[i]) or 0.0 for i in rows)
        return last > max(above) and math.isclose(last, sum(above), rel_tol=1e-3)

    others = (column for column in table.columns if column is not axis and column.is_numeric)
    return len(rows) > _FEWEST_SUMMED and is_summed(axis) and any(map(is_summed, others))
