"""The numbers tested in a survey: a second column, or row, beside its positives."""

from dataclasses import replace

from agescope.tables.cells.numbers import Cell
from agescope.tables.choices import Dialogue, quote
from agescope.tables.layout.axes import Across
from agescope.tables.layout.table import Column, Table
from agescope.tables.selection.narrowing import matching_columns
from agescope.tables.selection.selecting import select_across

_LABEL = "Number tested"
NOT_A_SURVEY = ""


def without_tested(table: Table, dialogue: Dialogue) -> tuple[Table, list[Column]]:
    """The columns that may be the numbers tested, and the table without them, to choose the values from."""
    query = dialogue.selection.tested
    found = (
        matching_columns(query, [column for column in table.columns if column.is_numeric]) if query else []
    )
    return replace(table, columns=[column for column in table.columns if column not in found]), found


def tested_down(
    candidates: list[Column], values: Column, others: list[Column], rows: list[int], dialogue: Dialogue
) -> list[Cell] | None:
    """The cells in these rows. Of "Male / tested" and "Female / tested", the one under the values' header."""
    query, options = dialogue.selection.tested, [column.name for column in (*candidates, *others)]
    if not query:
        if dialogue.to_fit:
            dialogue.offer("tested", _LABEL, [NOT_A_SURVEY, *options], NOT_A_SURVEY)
        return None
    shared = [len(set(column.headers) & set(values.headers)) for column in candidates]
    nearest = [column for column, count in zip(candidates, shared, strict=True) if count == max(shared)]
    if len(nearest) != 1:
        cause = f"{quote(query)} {'fits several' if nearest else 'is none'} of the other columns of numbers."
        dialogue.ask_now("tested", _LABEL, options, cause)
    dialogue.offer("tested", _LABEL, [NOT_A_SURVEY, *options], nearest[0].name)
    return [nearest[0].cells[i] for i in rows]


def tested_across(table: Table, axis: Across, dialogue: Dialogue) -> list[Cell] | None:
    if not (query := dialogue.selection.tested):
        return None
    own = Dialogue(replace(dialogue.selection, columns=(query,)), dialogue.shape)
    row, columns, _ = select_across(table, axis, own)
    return [axis.columns[j].cells[row] for j in columns]
