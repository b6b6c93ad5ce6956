"""Finding the tables in a sheet, and naming their columns from the header rows."""

import re
from collections import Counter
from dataclasses import dataclass, field

from agescope.tables.cells.kinds import Kind, kind_of
from agescope.tables.cells.numbers import Cell, text_of, whole_number
from agescope.tables.files.sheet import Row, Sheet
from agescope.tables.layout.roles import Role, assign_roles, filled
from agescope.tables.layout.table import Column, Table
from models.errors import InputError

SECTION = "Section"
_MOST_HEADER_ROWS = 6
_MOST_TABLES = 50


@dataclass
class _Block:
    """The rows under one header, even where that header is printed again further down."""

    header: list[Row]
    title: str
    rows: list[Row] = field(default_factory=list)
    sections: list[Cell] = field(default_factory=list)
    captions: list[Row] = field(default_factory=list)
    """The rows of one cell that stand under the header, each before some data."""


def find_tables(sheet: Sheet) -> list[Table]:
    width = max((len(row.cells) for row in sheet.rows), default=0)
    if width < 2:
        return []
    rows = [
        Row(r.line, r.cells + [""] * (width - len(r.cells))) if len(r.cells) < width else r
        for r in sheet.rows
    ]
    blocks = _blocks(rows, assign_roles(rows))
    if not blocks:
        return []
    # A number in a title or a note makes a block of a row or two, which is no rival to the table.
    largest = max(blocks, key=lambda block: len(block.rows) * len(filled(block.rows[0])))
    kept = [block for block in blocks if block is largest or _stands_alone(block)]
    strays = [
        b.rows[0].line
        for b in blocks
        if b.rows[0].line > largest.rows[0].line and b not in kept[:_MOST_TABLES]
    ]
    notes = (f"Line {strays[0]} has numbers outside the table, which were left out.",) if strays else ()
    return [_table(block, sheet.separator, notes) for block in kept[:_MOST_TABLES]]


def _stands_alone(block: _Block) -> bool:
    """Whether a block is a table, and not a few numbers in a title or a note."""
    if not block.header or len(block.rows) < 2:
        return False
    return len(block.rows) > 2 or set(filled(block.rows[0])[1:]) <= set(filled(block.header[-1]))


def _blocks(rows: list[Row], roles: list[Role]) -> list[_Block]:
    blocks: dict[tuple[tuple[Cell, ...], ...], _Block] = {}
    block: _Block | None = None
    above: list[tuple[Row, Role]] = []
    section = ""
    for row, role in zip(rows, roles, strict=True):
        if role is not Role.DATA:
            above.append((row, role))
            continue
        if above or block is None:
            header = _header_rows(above)
            captions = [r for r, role in above if role is not Role.BLANK and r not in header]
            texts = [" ".join(text_of(cell) for cell in r.cells if cell != "") for r in captions]
            if header or block is None:
                key = tuple(tuple(r.cells) for r in header)
                repeated = next((k for k in list(blocks)[-5:] if k and k[-len(key) :] == key), key)
                block = blocks.setdefault(repeated, _Block(header, " ".join(texts)[:300]))
            top = header[-1].line if header else 0 if block.rows else row.line
            block.captions += [r for r in captions if r.line > top and len(filled(r)) == 1]
            section = texts[-1] if texts else section
            above = []
        block.rows.append(row)
        block.sections.append(section)
    return list(blocks.values())


def _header_rows(above: list[tuple[Row, Role]]) -> list[Row]:
    """The last run of header rows, with the rows of group names that stand on it."""
    last = max((i for i, (_, role) in enumerate(above) if role is Role.HEADER), default=None)
    if last is None:
        return []
    header = [above[last][0]]
    left = min(filled(row)[0] for row, role in above[max(0, last - 2) : last + 1] if role is not Role.BLANK)
    for row, role in reversed(above[max(0, last + 1 - _MOST_HEADER_ROWS) : last]):
        first = text_of(row.cells[0])
        if role is Role.BLANK or filled(row) == [left] or first.endswith(":") or first.startswith("#"):
            break
        header.insert(0, row)
    return header


def _table(block: _Block, separator: str | None, notes: tuple[str, ...]) -> Table:
    block = _with_empty_rows(block)
    cells = [list(column) for column in zip(*(row.cells for row in block.rows), strict=True)]
    used = [any(cell != "" for cell in column) for column in cells]
    levels = [[text_of(cell) for cell in row.cells] for row in block.header]
    if separator is not None:
        lined_up = _line_up(levels, cells, block.rows, separator)
        if lined_up is not levels:
            notes += ("The header is one name short, so the first column is taken as row names.",)
        levels = lined_up
    _fill_right(levels, used)
    _fill_down(cells, used)
    positions = [j for j in range(len(cells)) if used[j] or (levels and levels[-1][j])]
    headers = [tuple(level[j] for level in levels) for j in positions]
    for k, j in enumerate(positions[1:], 1):
        if headers[k] == headers[k - 1] and any(headers[k]) and _holds_flags(cells[j]):
            headers[k] = (*[""] * (len(levels) - 1), "flag")
    names = _names(headers, positions)
    columns = [
        Column(name, own, cells[j], j + 1) for name, own, j in zip(names, headers, positions, strict=True)
    ]
    columns[:1] = _unpack_keys(columns[0])
    if any(block.sections):
        columns.append(Column(SECTION, ("",) * len(levels), block.sections))
    return Table(columns, [row.line for row in block.rows], block.title, separator, notes)


def _with_empty_rows(block: _Block) -> _Block:
    """A region's name alone in its row is a row without values, not the heading of the rows below it.

    Headings differ in that the same names come again under each of them.
    """
    places = {filled(row)[0] for row in block.captions}
    if len(places) != 1:
        return block
    (j,) = places
    names = [row.cells[j] for row in block.rows]
    if any(kind_of(name) is not Kind.TEXT for name in set(names)):
        return block
    if len(set(zip(names, block.sections, strict=True))) > len(set(names)):
        return block
    rows = sorted(block.rows + block.captions, key=lambda row: row.line)
    return _Block(block.header, block.title, rows, [""] * len(rows))


def _holds_flags(cells: list[Cell]) -> bool:
    """Statistical offices put a letter for each value's quality beside it, under the same header."""
    return all(
        isinstance(cell, str) and len(cell) <= 3 and kind_of(cell) is not Kind.NUMBER for cell in set(cells)
    )


def _counts_rows(cells: list[Cell]) -> bool:
    return all(whole_number(cell) == number for number, cell in enumerate(cells, 1))


def _are_row_names(cells: list[Cell], last: list[Cell], separator: str) -> bool:
    """Whether a surplus column is explained by R's row names, rather than by a space inside a number."""
    if separator not in (" ", "\t") or len(set(cells)) < len(cells) or "0" in cells:
        return False
    return not (separator == " " and all(re.match(r"\d{3}\b", text_of(cell)) for cell in last))


def _line_up(
    levels: list[list[str]], cells: list[list[Cell]], rows: list[Row], separator: str
) -> list[list[str]]:
    """Refuse rows with more cells than the header, unless it is R's header, which skips the row names."""
    ends = Counter(filled(row)[-1] for row in rows[:200])
    usual = ends.most_common(1)[0][0]
    named = max((j for level in levels for j, name in enumerate(level) if name), default=usual)
    is_short = levels and usual == named + 1 == max(ends) and all(levels[-1][:usual]) and len(ends) == 1
    if is_short and (cells[0][0] == levels[-1][0] or _are_row_names(cells[0], cells[usual], separator)):
        return [["", *level[:-1]] for level in levels]
    extra = [j for j in range(named + 1, len(cells)) if any(kind_of(c) is Kind.NUMBER for c in cells[j])]
    if not extra:
        return levels
    if (
        levels
        and extra == [named + 1] == [usual]
        and (_counts_rows(cells[0]) or cells[0][0] == levels[-1][0])
    ):
        return [["", *level[:-1]] for level in levels]
    if not levels and all(count <= usual + 1 for count in map(len, map(filled, rows))):
        return levels
    row = next(row for row in rows if any(row.cells[j] != "" for j in extra))
    raise InputError(
        f"Line {row.line} has {filled(row)[-1] + 1} cells where the table has {named + 1} columns. "
        "If a number or a name holds the separator, put it in quotation marks; else name every column."
    )


def _fill_right(levels: list[list[str]], used: list[bool]) -> None:
    """A group's name stands once, over the first of its columns."""
    for depth, level in enumerate(levels[:-1]):
        if _fill_groups(level, levels[depth + 1]):
            continue
        starts = [any(upper[j] != upper[j - 1] for upper in levels[:depth]) for j in range(len(level))]
        for j in range(1, len(level)):
            if not level[j] and not starts[j] and (used[j] or levels[-1][j]):
                level[j] = level[j - 1]


def _fill_groups(level: list[str], below: list[str]) -> bool:
    """A name may stand in the middle of its group or at its end. Repeats below it show where groups part."""
    groups: list[list[int]] = []
    seen: set[str] = set()
    for j, name in enumerate(below):
        if name and (not groups or name in seen):
            groups.append([])
            seen.clear()
        if groups:
            groups[-1].append(j)
            seen.add(name)
    placed = [[j for j in group if level[j]] for group in groups]
    if (
        len(groups) < 2
        or any(len(own) != 1 for own in placed)
        or not any(below[groups[-1][0] : placed[-1][0]])
    ):
        return False
    for group, (j,) in zip(groups, placed, strict=True):
        level[group[0] : group[-1] + 1] = [level[j]] * len(group)
    return True


def _fill_down(cells: list[list[Cell]], used: list[bool]) -> None:
    """In the leading columns, a group's name may stand only in the first of its rows."""
    leading = [column for column, is_used in zip(cells, used, strict=True) if is_used]
    for column in leading[:-2]:
        rows = [i for i, cell in enumerate(column) if cell != ""]
        if rows[0] != 0 or any(i + 1 < len(column) and column[i + 1] != "" for i in rows):
            return
        for i in range(1, len(column)):
            column[i] = column[i - 1] if column[i] == "" else column[i]


def _names(headers: list[tuple[str, ...]], positions: list[int]) -> list[str]:
    depth = len(headers[0])
    # A header row that says the same of every column tells none of them apart.
    telling = [d for d in range(depth) if len({own[d] for own in headers} - {""}) > 1]
    names = []
    for own in headers:
        parts = [own[d] for d in telling if kind_of(own[d]) is not Kind.EMPTY and own[d] != "-"]
        names.append(" / ".join(dict.fromkeys(parts or filter(None, own))))
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} (column {j + 1})" if name else f"column {j + 1}"
        for name, j in zip(names, positions, strict=True)
    ]


def _unpack_keys(column: Column) -> list[Column]:
    """Eurostat packs its keys into one column, headed `unit,sex,age,geo\\time`."""
    names = column.last_header.split("\\")[0].split(",")
    if "\\" not in column.last_header or len(names) < 2:
        return [column]
    keys = [text.split(",") for text in column.texts]
    if any(len(parts) != len(names) for parts in keys):
        return [column]
    above = ("",) * (len(column.headers) - 1)
    return [Column(name, (*above, name), [parts[j] for parts in keys], 1) for j, name in enumerate(names)]
