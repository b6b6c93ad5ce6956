"""Telling a sheet's rows of data from its titles, headers and notes.

A column is numeric if most of what it holds in rows with numbers is numbers. A row is data if it agrees
with those columns. The hard case is a header that is itself numbers (years or ages across the columns),
which is known by its regular steps and by a word where the rows below have a figure.
"""

from collections import Counter
from enum import Enum
from itertools import pairwise

from agescope.tables.cells.ages import OLDEST, names_total
from agescope.tables.cells.dates import is_date
from agescope.tables.cells.kinds import Kind, kind_of, opens_a_note
from agescope.tables.cells.numbers import Cell, any_number, is_year, text_of
from agescope.tables.files.sheet import Row


class Role(Enum):
    BLANK = "blank"
    CAPTION = "one cell: a title, a note, or the name of a section"
    HEADER = "header"
    DATA = "data"
    BARE = "labels without values: data if it stands among data"


def filled(row: Row) -> list[int]:
    return [j for j, cell in enumerate(row.cells) if cell != ""]


def assign_roles(rows: list[Row]) -> list[Role]:
    """The rows must be equally long."""
    kinds = _column_kinds(rows)
    numeric = [j for j, kind in enumerate(kinds) if kind is Kind.NUMBER]
    roles = [_role(row, kinds, numeric) for row in rows]
    _find_numeric_headers(rows, roles, kinds)
    _find_lone_names(rows, roles)
    _find_rows_without_values(rows, roles)
    return roles


def _column_kinds(rows: list[Row]) -> list[Kind]:
    width = len(rows[0].cells)
    counts: list[Counter[Kind]] = [Counter() for _ in range(width)]
    step = 1 + len(rows) * width // 30_000
    for row in rows[::step]:
        kinds = [kind_of(cell) for cell in row.cells]
        if Kind.NUMBER in kinds and kinds.count(Kind.EMPTY) < width - 1 and not opens_a_note(row.cells[0]):
            for count, kind in zip(counts, kinds, strict=True):
                count[kind] += 1
    for count in counts:
        if count[Kind.MISSING] and not count[Kind.LABEL] + count[Kind.TEXT]:
            count[Kind.NUMBER] += 1
    order = (Kind.NUMBER, Kind.LABEL, Kind.TEXT)
    return [
        max(order, key=count.__getitem__) if any(count[kind] for kind in order) else Kind.EMPTY
        for count in counts
    ]


def _role(row: Row, columns: list[Kind], numeric: list[int]) -> Role:
    cells = row.cells
    count = len(cells) - cells.count("")
    if count == 0:
        return Role.BLANK
    if count == 1 or (opens_a_note(cells[0]) and not _is_commented_header(cells, columns)):
        return Role.CAPTION
    if len(numeric) > 2 and all(kind_of(cells[j]) is Kind.NUMBER for j in numeric[-3:]):
        return Role.DATA
    pairs = Counter(zip(columns, map(kind_of, cells), strict=True))
    numbers = pairs[Kind.NUMBER, Kind.NUMBER] + pairs[Kind.LABEL, Kind.NUMBER]
    labels = pairs[Kind.LABEL, Kind.LABEL]
    words = pairs[Kind.NUMBER, Kind.TEXT]
    gaps = pairs[Kind.NUMBER, Kind.MISSING]
    if numbers:
        return Role.DATA if numbers + labels + gaps >= words else Role.HEADER
    if pairs[Kind.NUMBER, Kind.LABEL]:  # a header of ages or dates, or a row such as `110+ . . .`
        return Role.DATA if gaps and not words and pairs[Kind.NUMBER, Kind.LABEL] == 1 else Role.HEADER
    if labels and labels + gaps >= words:
        return Role.DATA
    return Role.HEADER if words or pairs[Kind.LABEL, Kind.TEXT] else Role.BARE


def _is_commented_header(cells: list[Cell], columns: list[Kind]) -> bool:
    """NumPy writes a header as `# age,rate`."""
    first = text_of(cells[0])
    named = len(cells) - cells.count("") == len(columns) - columns.count(Kind.EMPTY)
    return first.startswith("#") and ":" not in first and named and Kind.NUMBER not in map(kind_of, cells)


def _find_numeric_headers(rows: list[Row], roles: list[Role], columns: list[Kind]) -> None:
    found: list[list[Cell]] = []
    previous, named = Role.BLANK, False
    corner: Cell | None = None
    for i, row in enumerate(rows):
        if roles[i] is Role.DATA:
            following = rows[i + 1 : i + 2]
            if row.cells in found:
                is_header = True
            elif previous is Role.DATA:
                is_header = _interrupts(rows[i - 1 : i + 2], corner)
            elif previous is Role.HEADER and columns[0] is not Kind.TEXT and _opens_a_list(row, following):
                is_header = False
            else:
                is_header = _is_numeric_header(row, following, columns, named)
            if is_header:
                roles[i] = Role.HEADER
                found = found if row.cells in found else [row.cells, *found[:5]]
        if roles[i] is Role.HEADER:
            corner = row.cells[0]
            named = len(filled(row)) > 0.7 * sum(kind is not Kind.EMPTY for kind in columns)
        elif roles[i] is not Role.BLANK and roles[i] is not Role.CAPTION:
            named = named and roles[i] is Role.DATA
        previous = roles[i] if roles[i] is not Role.BARE else previous


def _opens_a_list(row: Row, following: list[Row]) -> bool:
    """Whether this row and the next are alike and each begin with a name, such as a region's."""
    return bool(following) and all(
        kind_of(each.cells[0]) is Kind.TEXT
        and not names_total(text_of(each.cells[0]))
        and filled(each) == filled(row)
        for each in (row, *following)
    )


def _interrupts(around: list[Row], corner: Cell | None) -> bool:
    """Whether the middle row, which stands directly under data, is the numeric header of another table.

    It is if it opens as the last header did, or with a word over figures, and goes on with years or ages.
    """
    if len(around) < 3:
        return False
    above, row, below = (each.cells for each in around)
    if row[0] != corner and not (isinstance(row[0], str) and is_year(row[1])):
        return False
    names = [cell for cell in row[1:] if cell != ""]
    if row[0] == corner != "" and corner not in (above[0], below[0]):
        return True
    years = [all(is_year(cell) for cell in cells[1:] if cell != "") for cells in (above, row, below)]
    steps = {(any_number(b) or 0) - (any_number(a) or 0) for a, b in pairwise(names)}
    is_regular = len(names) > 2 and len(steps) == 1 and 0 < abs(min(steps)) <= 10
    is_word = kind_of(row[0]) in (Kind.TEXT, Kind.EMPTY) and not names_total(text_of(row[0]))
    opens = row[0] == corner or is_regular or (kind_of(below[0]) is not Kind.TEXT and len(names) > 1)
    return years == [False, True, False] and is_word and opens


def _find_lone_names(rows: list[Row], roles: list[Role]) -> None:
    """A table of two columns may have one name, over its values. That is its header, not a caption."""
    for i, row in enumerate(rows[:-1]):
        if roles[i] is Role.CAPTION and roles[i + 1] is Role.DATA and len(own := filled(row)) == 1:
            below = filled(rows[i + 1])
            is_named = kind_of(row.cells[own[0]]) is Kind.TEXT and below[1:] == own
            if is_named and (i == 0 or roles[i - 1] is not Role.HEADER) and not _goes_on(rows, roles, i):
                roles[i] = Role.HEADER


def _goes_on(rows: list[Row], roles: list[Role], i: int) -> bool:
    """Whether the rows on both sides of row `i` look like those of one table."""
    if i == 0 or roles[i - 1] is not Role.DATA or filled(rows[i - 1]) != filled(rows[i + 1]):
        return False
    j = filled(rows[i + 1])[0]
    return _family(rows[i - 1].cells[j]) == _family(rows[i + 1].cells[j])


def _is_numeric_header(row: Row, following: list[Row], columns: list[Kind], named: bool) -> bool:
    """`named` says that a full header already stands above."""
    if not following:
        return False
    pairs = [(kind, kind_of(cell)) for kind, cell in zip(columns, row.cells, strict=True)]
    cells = [cell for cell in row.cells if kind_of(cell) is Kind.NUMBER]
    first = next(j for j, kind in enumerate(columns) if kind is not Kind.EMPTY)
    corner = text_of(row.cells[first])
    odd_corner = columns[first] is not Kind.TEXT and pairs[first][1] in (Kind.TEXT, Kind.EMPTY, Kind.MISSING)
    odd = (odd_corner and not names_total(corner)) or (not corner and not named)
    # Under a full header, a row that opens with a figure is data, even if it has a stray word.
    if not (named and pairs[first][1] in (Kind.NUMBER, Kind.LABEL)):
        odd |= (Kind.NUMBER, Kind.TEXT) in pairs or (Kind.LABEL, Kind.TEXT) in pairs[first + 1 :]
    steps = [b - a for a, b in pairwise(any_number(cell) or 0.0 for cell in cells)]
    worded = columns[first] is Kind.TEXT and not named
    if cells and all(map(is_year, cells)):
        regular = len(steps) > 1 and len(set(steps)) == 1 and 0 < abs(steps[0]) <= 10
        return odd or regular or (worded and len(cells) > 1 and all(abs(step) <= 10 for step in steps))
    values = [any_number(cell) or 0.0 for cell in cells]
    rising = bool(steps) and all(step > 0 for step in steps) and all(value.is_integer() for value in values)
    if rising and values[0] >= 0 and (values[-1] <= OLDEST or len(set(steps)) == 1):
        return odd or (worded and len(steps) > 1 and len(set(steps[1:])) <= 2 and values[0] <= 1)
    # A word over a column of ages or times marks a header, unless the rest of its row looks measured.
    like_names = all(value.is_integer() for value in values) or all(step > 0 for step in steps)
    below = following[0].cells[first]
    over_axis = kind_of(below) is Kind.LABEL or (any_number(below) or 0.0).is_integer()
    return pairs[first][1] is Kind.TEXT and odd_corner and odd and not named and like_names and over_axis


def _find_rows_without_values(rows: list[Row], roles: list[Role]) -> None:
    """An age or date whose values are all empty is a gap in the data, not a caption."""
    indices = [i for i, role in enumerate(roles) if role is not Role.BLANK]
    for order in (indices, indices[::-1]):
        for before, i in pairwise(order):
            if roles[before] is not Role.DATA:
                continue
            if roles[i] is Role.BARE and any(
                kind_of(cell) in (Kind.TEXT, Kind.LABEL) for cell in rows[i].cells
            ):
                roles[i] = Role.DATA
            elif roles[i] is Role.CAPTION:
                j = filled(rows[i])[0]
                if _family(rows[i].cells[j]) == _family(rows[before].cells[j]) != "other":
                    roles[i] = Role.DATA


def _family(cell: Cell) -> str:
    if kind_of(cell) not in (Kind.NUMBER, Kind.LABEL):
        return "other"
    if is_date(cell):
        return "date"
    return "year" if is_year(text_of(cell)[:4]) else "age or time"
