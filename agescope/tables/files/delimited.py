"""Splitting text into cells, whichever separator it uses."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from agescope.tables.cells.kinds import Kind, kind_of, opens_a_note
from agescope.tables.cells.numbers import Cell
from agescope.tables.files.aligned import is_prose, split_aligned
from agescope.tables.files.decoding import decode, tidy
from agescope.tables.files.sheet import Row, Sheet
from agescope.tables.files.spacing import is_run_of_numbers
from agescope.tables.limits import MAX_COLUMNS, check_shape
from models.errors import InputError, LimitError

# In order of trust: a tab is rarely anything but a separator, and a space usually is.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_BARE_INTERVAL = re.compile(r"(?:^|(?<=,))([\[(]\d+, ?(?:\d+|Inf)[\])])(?=,|$)")
_LONGEST_LINE = 30 * MAX_COLUMNS


def read_text(data: bytes) -> Sheet:
    text, code_page = decode(data)
    if re.match(r'\s*(<(!doctype|html|\?xml|table)|%PDF|\[?\s*\{\s*")', text[:200], re.IGNORECASE):
        raise InputError(
            "This is a web page, PDF, XML or JSON, not a table. Download or save it as CSV or xlsx."
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    check_shape(text.count("\n"), 1)
    lines = text.split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise LimitError(
            f"A line is longer than the limit of {_LONGEST_LINE:,} characters, so this is no table."
        )
    lines = ["" if len(line) < 2000 and _is_rule(line) else line for line in lines]
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _find_separator(lines)
    if separator != " ":
        check_shape(len(lines), text.count(separator) // len(lines))
    return Sheet(list(_rows(lines, separator)), separator, code_page)


def _is_rule(line: str) -> bool:
    return (
        not line.strip("-=_+|: ")
        and len(line.strip()) > 2
        and any(mark in line for mark in ("--", "==", "__"))
    )


def _records(lines: list[str], separator: str) -> Iterable[tuple[int, list[str]]]:
    if separator == " ":
        yield from enumerate(split_aligned(lines), 1)
        return
    if separator == ",":
        lines = [_BARE_INTERVAL.sub(r'"\1"', line) if ")" in line or "]" in line else line for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            if reader.line_num > line and any(_swallows_rows(cell, separator) for cell in record):
                raise csv.Error
            yield line, record
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'A quotation mark (") on line {line} is never closed. Close it or remove it.'
        ) from None


def _swallows_rows(cell: str, separator: str) -> bool:
    later = [line for line in cell.split("\n")[1:50] if line]
    rows = sum(separator in line and kind_of(tidy(line.split(separator)[1])) is Kind.NUMBER for line in later)
    return rows > len(later) / 2


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    tidied: dict[str, Cell] = {}  # also makes the repeats of a label one object
    width = 0
    for count, (line, record) in enumerate(_records(lines, separator), 1):
        width = max(width, len(record))
        check_shape(count, width)
        yield Row(line, [tidied.get(cell) or tidied.setdefault(cell, tidy(cell)) for cell in record])


def _find_separator(lines: list[str]) -> str:
    sample: list[str] = []
    size = 0
    for line in lines[:120]:
        size += len(line)
        if size > 60_000 and len(sample) > 8:
            break
        sample.append(line)
    scores = {
        separator: _score(sample, separator) * (0.8 if separator == " " else 1)
        for separator in _SEPARATORS
        if any(separator in line for line in sample)
    }
    return max(scores, key=scores.__getitem__, default=",")


def _score(lines: list[str], separator: str) -> float:
    """How many lines split into the same number of cells, with a value among them and none run together."""
    stronger = "".join(_SEPARATORS[: _SEPARATORS.index(separator)])
    missed = re.compile(rf"\d[{stronger}]|[{stronger}]\d" if stronger else r"(?!)")
    # Stata frames its aligned rows with bars.
    wide_gap = re.compile(r"\S {2,}\S" if separator == "|" else r"\d {2,}\d")
    # Line by line, so that one stray quotation mark spoils one line's vote and no more.
    records = (
        split_aligned(lines)
        if separator == " "
        else (
            next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True), [])
            for line in lines
        )
    )
    votes: Counter[int] = Counter()
    for line, record in zip(lines, records, strict=True):
        texts = [cell for cell in record[:40] if kind_of(tidy(cell)) is Kind.TEXT]
        figures = sum(bool(cell.strip()) for cell in record[:40]) - len(texts)
        if len(record) < 2 or not figures or opens_a_note(record[0]):
            continue
        spoilt = any(missed.search(text) or is_run_of_numbers(text) or "\t" in text.strip() for text in texts)
        spoilt |= any(wide_gap.search(cell) for cell in record[:40])
        spoilt |= separator == " " and is_prose(line)
        votes[len(record)] += 1 if spoilt else 4
    return max(votes.values(), default=0) + sum(votes.values()) / 4
