"""The reader's one way in: a file's bytes and the user's choices, to values or to what is still open."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from agescope.tables.cells.words import exact_matches, matches
from agescope.tables.choices import Choice, Dialogue, Selection, Shape, quote
from agescope.tables.files.opening import open_sheets
from agescope.tables.files.sheet import SheetReaders
from agescope.tables.layout.finding import find_tables
from agescope.tables.layout.table import Table
from agescope.tables.matrices import Square, read_matrix
from agescope.tables.points import Points, read_curve, read_series
from models.errors import InputError

_NO_TABLE = "No table was found: no rows have numbers in two or more columns, or beside an age or a date."
_READERS: dict[Shape, Callable[[Table, Dialogue], Points | Square]] = {
    "curve": read_curve,
    "profile": read_curve,
    "series": read_series,
    "matrix": read_matrix,
}
_PART = re.compile(r"(.*?),? ?table (\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    """The outcome of reading a table: its `data` or a `problem`, and in both cases what the preview shows."""

    data: Points | Square | None
    problem: InputError | None
    table: Table | None
    choices: list[Choice]
    notes: list[str]
    lines: set[int]

    def result(self) -> Points | Square:
        if self.data is None:
            raise self.problem or InputError(_NO_TABLE)
        return self.data


def read_table(
    data: bytes, shape: Shape, selection: Selection | None = None, to_fit: bool = False
) -> Reading:
    selection = selection or Selection()
    dialogue = Dialogue(selection, shape, to_fit or bool(selection.tested or selection.ages))
    table = None
    try:
        table = _choose_table(open_sheets(data), dialogue)
        dialogue.notes += table.notes
        return Reading(
            _READERS[shape](table, dialogue), None, table, dialogue.choices, dialogue.notes, dialogue.lines
        )
    except InputError as problem:
        return Reading(None, problem, table, dialogue.choices, dialogue.notes, dialogue.lines)


def _choose_table(sheets: SheetReaders, dialogue: Dialogue) -> Table:
    wanted, part = dialogue.selection.sheet, None
    match = _PART.fullmatch(wanted) if wanted and wanted not in sheets else None
    if match and (match[1] in sheets or (not match[1] and len(sheets) == 1)):
        wanted, part = match[1] or None, int(match[2][:9])
    name = _choose_sheet(sheets, wanted, dialogue)
    sheet = sheets[name]()
    if sheet.code_page:
        dialogue.note(f"The file does not state its encoding, and is read as {sheet.code_page}.")
    tables = find_tables(sheet)
    others = [other for other in sheets if other != name]
    if len(tables) < 2:
        dialogue.offer("sheet", "Sheet", list(sheets), name)
        if not tables:
            raise InputError(
                f"{_NO_TABLE} {'Choose another sheet.' if others else 'Save it as CSV or xlsx.'}"
            )
        return replace(tables[0], title=f"{name} {tables[0].title}".strip())
    parts = [f"{name}, table {number}".lstrip(", ") for number in range(1, len(tables) + 1)]
    if part is None and len(named := _tables_named(tables, dialogue.selection)) == 1:
        part = named[0]
        line = tables[part - 1].lines[0]
        dialogue.note(f"Of the {len(tables)} tables, only the one from line {line} has that column.")
    if part is None or not 1 <= part <= len(tables):
        lines = ", ".join(str(table.lines[0]) for table in tables)
        dialogue.ask_now(
            "sheet", "Sheet", parts + others, f"There are {len(tables)} tables, from lines {lines}."
        )
    dialogue.offer("sheet", "Sheet", parts + others, parts[part - 1])
    return tables[part - 1]


def _tables_named(tables: list[Table], selection: Selection) -> list[int]:
    """The numbers of the tables whose headers have the chosen columns, if any were chosen."""
    for match in (exact_matches, matches) if selection.columns else ():
        found = [
            number
            for number, table in enumerate(tables, 1)
            if all(match(query, [c.names for c in table.columns]) for query in selection.columns)
        ]
        if found:
            return found
    return []


def _choose_sheet(sheets: SheetReaders, wanted: str | None, dialogue: Dialogue) -> str:
    names = list(sheets)
    if not names:
        raise InputError("The workbook has no sheet of cells. Save the table as xlsx or CSV.")
    if names == [""] or (wanted is None and len(names) == 1):
        return names[0]
    if wanted is None:
        return _only_sheet_with_a_table(sheets, dialogue)
    options = [[name] for name in names]
    found = exact_matches(wanted, options)
    if not found and re.fullmatch(r"[0-9]{1,3}", wanted) and 1 <= int(wanted) <= len(names):
        found = [int(wanted) - 1]
    found = found or matches(wanted, options)
    if len(found) != 1:
        cause = f"{quote(wanted)} {'fits several' if found else 'is none'} of the sheets."
        dialogue.ask_now("sheet", "Sheet", [names[i] for i in found] or names, cause)
    return names[found[0]]


def _only_sheet_with_a_table(sheets: SheetReaders, dialogue: Dialogue) -> str:
    found = []
    for name, read in sheets.items():
        sheet = read()
        try:
            # The top of a sheet shows whether it holds a table, and a cover's few dates are none.
            tables = find_tables(replace(sheet, rows=sheet.rows[:200]))
        except InputError:
            tables = []
        if any(
            table.has_header or len(table.lines) * sum(c.is_numeric for c in table.columns) > 2
            for table in tables
        ):
            found.append(name)
        if len(found) > 1:
            break
    if len(found) != 1:
        dialogue.ask_now("sheet", "Sheet", list(sheets), f"The file has {len(sheets)} sheets.")
    return found[0]
