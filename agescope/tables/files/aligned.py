"""Text whose columns are parted by spaces, as R, pandas, Stata and the Human Mortality Database write it."""

from collections.abc import Iterator
from itertools import groupby, islice, takewhile

from agescope.tables.cells.kinds import Kind, kind_of, opens_a_note
from agescope.tables.files.decoding import tidy
from agescope.tables.files.printouts import undecorated
from agescope.tables.files.spacing import Field, Spacing, find_spacing, is_run_of_numbers, phrases, words

_SAMPLE = 300
_MOST_HEADERS = 50


def split_aligned(lines: list[str]) -> Iterator[list[str]]:
    """The cells of each line. A header further down, over other columns, starts a table of its own."""
    lines = [undecorated(line) for line in lines]
    spacing, first_header = _main_spacing(lines[:_SAMPLE])
    headers = {first_header}
    index_name = None
    for at, line in enumerate(lines):
        if at == index_name:
            yield []
            continue
        if line.startswith("# ") and ":" not in line and (names := spacing.names(f"  {line[2:]}")):
            yield names if len(names) == len(spacing.spans) else [line]
            continue
        if opens_a_note(line):
            yield [line]
            continue
        if spacing.is_plain and line not in headers and (cells := _plain_row(line, len(spacing.spans))):
            yield cells
            continue
        fields = spacing.split(line)
        if line not in headers and _is_row(fields):
            yield _row_cells(line, fields, spacing)
            continue
        if len(headers) < _MOST_HEADERS and len(words(line)) > 1 and (rows := _rows_below(lines, at)):
            headers.add(line)
            own = find_spacing(line, rows)
            if line == first_header or (own.names(line) and not _is_row(words(line))):
                spacing = own
        names = spacing.names(line) if line else None
        if names and not names[0] and _names_the_index(lines, at + 1, spacing):
            names[0], index_name = lines[at + 1], at + 1
        is_spread = spacing.is_padded and len(phrases(line)) > 1
        yield names or (_by_place(phrases(line), spacing) if is_spread else [line])


def is_prose(line: str) -> bool:
    """Whether a line is a sentence, which may hold a number, rather than a row of the table."""
    kinds = [kind_of(tidy(word)) for word in line[:400].split()]
    return "  " not in line and kinds.count(Kind.TEXT) > len(kinds) / 2


def _is_row(fields: list[Field]) -> bool:
    """Whether the fields end in a value, or a third of them are numbers."""
    if len(fields) < 2 or opens_a_note(f"{fields[0].text} "):
        return False
    if kind_of(tidy(fields[-1].text)) in (Kind.NUMBER, Kind.MISSING):
        return True
    return 3 * sum(kind_of(tidy(field.text)) is Kind.NUMBER for field in fields) >= len(fields)


def _plain_row(line: str, width: int) -> list[str] | None:
    """The quick way, for a long file: one word in each column, and a number in the last."""
    cells = [cell for cell in line.split(" ") if cell]
    return (
        cells if len(cells) == width > 1 and '"' not in line and kind_of(cells[-1]) is Kind.NUMBER else None
    )


def _main_spacing(lines: list[str]) -> tuple[Spacing, str]:
    """The spacing of the longest run of rows, and the line that may be its header."""
    filled = [line for line in lines if len(words(line)) > 1]
    runs, above = [], ""
    for is_row, group in groupby(filled, lambda line: _is_row(words(line))):
        run = list(group)
        if is_row:
            runs.append((above, _without_prose(run)))
        above = run[-1].replace("# ", "  ", 1) if run[-1].startswith("# ") else run[-1]
    if not runs:
        return Spacing(words, [], is_plain=False), ""
    header, rows = max(runs, key=lambda run: len(run[1]))
    return find_spacing(header, rows), header


def _without_prose(rows: list[str]) -> list[str]:
    """Without a title or a note that happens to end in a number."""
    shapes = [(len(line), len(words(line))) for line in rows if not is_prose(line)]
    lengths, counts = ({shape[part] for shape in shapes} for part in (0, 1))
    return [line for line in rows if len(line) in lengths or len(words(line)) in counts] or rows


def _rows_below(lines: list[str], at: int) -> list[str]:
    below = (line for line in islice(lines, at + 1, at + _SAMPLE) if len(words(line)) > 1)
    rows = _without_prose(list(takewhile(lambda line: _is_row(words(line)), below)))
    return rows if len(rows) > 1 else []


def _names_the_index(lines: list[str], at: int, spacing: Spacing) -> bool:
    """pandas prints the name of the first column alone, on a line under the other names."""
    alone = [
        line for line in lines[at : at + _SAMPLE] if len(phrases(line)) == 1 and not _is_row(words(line))
    ]
    return bool(alone) and alone == [lines[at]] and spacing.columns_under(phrases(lines[at])[0]) == [0]


def _row_cells(line: str, fields: list[Field], spacing: Spacing) -> list[str]:
    texts, surplus = [field.text for field in fields], len(fields) - len(spacing.spans)
    if surplus == 0 or not spacing.spans:
        return texts
    if surplus < 0 and spacing.is_aligned and spacing.lies_on_columns(fields):
        return _by_place(fields, spacing)
    if spacing.split is not words and (cells := spacing.names(line)):
        return cells
    if surplus > 0:
        # Extra words belong to the row's label; extra numbers stay, to be refused with their line.
        label = " ".join(texts[: surplus + 1])
        return texts if is_run_of_numbers(label) else [label, *texts[surplus + 1 :]]
    return _by_place(fields, spacing) if "  " in line else texts


def _by_place(fields: list[Field], spacing: Spacing) -> list[str]:
    """Each field in the column that it overlaps most, or else is nearest to."""
    cells = [""] * len(spacing.spans)
    if not cells:
        return [field.text for field in fields]
    for start, end, text in fields:
        overlaps = [min(end, right) - max(start, left) for left, right in spacing.spans]
        column = overlaps.index(max(overlaps))
        cells[column] = f"{cells[column]} {text}"
    return cells
