"""Text whose columns are lined up with spaces, as the Human Mortality Database and R write it."""

import re
from collections import Counter
from collections.abc import Iterator

from agescope.tables.cells.kinds import Kind, kind_of, opens_a_note
from agescope.tables.files.decoding import tidy

Field = tuple[int, int, str]

_WORD = re.compile(
    r'"[^"]*"|[\[(]\d+, \d+[\])]|\d+ (?:-|to) \d+(?: years?)?(?!\S)|(?:under|<) \d+(?: years?)?(?!\S)'
    r"|[^ ]+(?: (?:years?|and over|and older|or over|or older)(?!\S))*"
)
_PHRASE = re.compile(r'"[^"]*"|[^ ]+(?: [^ ]+)*')


def split_aligned(lines: list[str]) -> Iterator[list[str]]:
    lines = [line.expandtabs() for line in lines]
    sample = [line for line in lines[:300] if not is_prose(line)] or lines[:300]
    pattern = _PHRASE if _gaps_are_wide(sample) else _WORD
    figures = [fields for line in sample if _is_figures(fields := _fields(pattern, line))]
    width = Counter(map(len, figures)).most_common(1)[0][0] if figures else 1
    full = [fields for fields in figures if len(fields) == width]
    spans = [
        (min(row[j][0] for row in full), max(row[j][1] for row in full)) for j in range(width * bool(full))
    ]
    for line in lines:
        if line.startswith("# ") and len(_fields(pattern, line[2:])) == width and ":" not in line:
            line = f"  {line[2:]}"
        elif opens_a_note(line):
            yield [line]
            continue
        fields = _fields(pattern, line)
        if len(fields) not in (1, width) and not (_is_figures(fields) and pattern is _WORD):
            other = _fields(_WORD if pattern is _PHRASE else _PHRASE, line)
            fields = other if len(other) == width and not _lies_on(fields, spans) else fields
        yield _cells(line, fields, spans)


def _fields(pattern: re.Pattern[str], line: str) -> list[Field]:
    return [(match.start(), match.end(), match[0].strip('"')) for match in pattern.finditer(line)]


def is_prose(line: str) -> bool:
    """Whether a line is a sentence, which may hold a number, rather than a row of the table."""
    kinds = [kind_of(tidy(word)) for word in line[:400].split()]
    return "  " not in line and kinds.count(Kind.TEXT) > len(kinds) / 2


def _lies_on(fields: list[Field], spans: list[tuple[int, int]]) -> bool:
    """Whether each field stands over one column, and over no other."""
    return all(sum(start < right and left < end for left, right in spans) == 1 for start, end, _ in fields)


def _is_figures(fields: list[Field]) -> bool:
    return (
        len(fields) > 1
        and not opens_a_note(f"{fields[0][2]} ")
        and kind_of(tidy(fields[-1][2])) in (Kind.NUMBER, Kind.MISSING)
    )


def _gaps_are_wide(lines: list[str]) -> bool:
    """Whether two spaces part all columns, so that one space lies inside a cell."""
    rows = [_fields(_PHRASE, line) for line in lines if _is_figures(_fields(_WORD, line))]
    clean = [row for row in rows if _is_figures(row) and not any(is_run_of_numbers(f[2]) for f in row)]
    return len(clean) > 0.9 * len(rows) or (len(clean) >= len(rows) - 2 > 0)


def is_run_of_numbers(text: str) -> bool:
    """Several values in one cell, which shows that a line was split in the wrong places."""
    return (
        re.fullmatch(r"[^A-Za-z]*\d[^A-Za-z]*", text[:200]) is not None and kind_of(tidy(text)) is Kind.TEXT
    )


def _cells(line: str, fields: list[Field], spans: list[tuple[int, int]]) -> list[str]:
    texts = [text for _, _, text in fields]
    surplus = len(fields) - len(spans)
    if surplus == 0 or len(fields) < 2 or not spans:
        return texts
    lined_up = "  " in line.rstrip()
    if _is_figures(fields) and surplus > 0:
        # Extra words belong to the row's label; extra numbers stay, to be refused with their line.
        label = " ".join(texts[: surplus + 1])
        return texts if is_run_of_numbers(label) else [label, *texts[surplus + 1 :]]
    if not lined_up:
        return texts if surplus == -1 or _is_figures(fields) else [line]
    cells = [""] * len(spans)
    for start, end, text in fields:
        overlaps = [min(end, right) - max(start, left) for left, right in spans]
        column = overlaps.index(max(overlaps))
        cells[column] = f"{cells[column]} {text}"
    return cells
