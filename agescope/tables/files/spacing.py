"""Which spaces part the columns of an aligned table.

One space may part two columns (R prints `65 108`), or lie inside a cell (`1 234`, `New York`). So the rows
are split in each of these ways, and the way wins that gives every row the same columns, each under a name:

- at gutters: runs of spaces, and single spaces that run down the whole table, its header included;
- into phrases: at runs of two or more spaces;
- into words: at every space.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from agescope.tables.cells.kinds import Kind, kind_of
from agescope.tables.files.decoding import tidy


class Field(NamedTuple):
    start: int
    end: int
    text: str


Span = tuple[int, int]
Splitter = Callable[[str], list[Field]]

_WORD = re.compile(
    r'"[^"]*"|[\[(]\d+, (?:\d+|Inf)[\])]|\d+ (?:-|to) \d+(?: years?)?(?!\S)'
    r"|(?:[Uu]nder|<) \d+(?: years?)?(?!\S)"
    r"|[<>\d][-\d+]*(?: (?:years?|and over|and older|or over|or older)(?!\S))+|[^ ]+"
)
_PHRASE = re.compile(r'"[^"]*"|[^ ]+(?: [^ ]+)*')
_TORN_THOUSANDS = re.compile(r"0\d\d(?!\d)")


def words(line: str) -> list[Field]:
    return [Field(*match.span(), match[0].strip('"')) for match in _WORD.finditer(line)]


def phrases(line: str) -> list[Field]:
    return [Field(*match.span(), match[0].strip('"')) for match in _PHRASE.finditer(line)]


def _at_gutters(inked: frozenset[int], line: str) -> list[Field]:
    """`inked` holds the places in a line that are no gutter."""
    fields: list[Field] = []
    for word in words(line):
        if fields and word.start == fields[-1].end + 1 and fields[-1].end in inked:
            fields[-1] = Field(fields[-1].start, word.end, f"{fields[-1].text} {word.text}")
        else:
            fields.append(word)
    return fields


def is_run_of_numbers(text: str) -> bool:
    """Whether a cell holds several values, which shows that its line was split in the wrong places."""
    return (
        re.fullmatch(r"[^A-Za-z]*\d[^A-Za-z]*", text[:200]) is not None and kind_of(tidy(text)) is Kind.TEXT
    )


@dataclass(frozen=True)
class Spacing:
    """How to split a table's rows, and where each of its columns lies in a line."""

    split: Splitter
    spans: list[Span]
    is_plain: bool
    """Whether the rows that were looked at have no empty cell, and no space or quotation mark in a cell."""
    is_padded: bool = True
    """False where one space parts all cells, so that any alignment is by chance."""

    @property
    def is_aligned(self) -> bool:
        return self.is_padded and all(left[1] < right[0] for left, right in pairwise(self.spans))

    def columns_under(self, field: Field) -> list[int]:
        return [j for j, (left, right) in enumerate(self.spans) if field.start < right and left < field.end]

    def lies_on_columns(self, fields: list[Field]) -> bool:
        """Whether each field stands over one column, and over no other."""
        return all(len(self.columns_under(field)) == 1 for field in fields)

    def names(self, line: str) -> list[str] | None:
        """A header's name for each column, or None if the line is no such header.

        R's write.table leaves out the name of the first column, so the list may be one short.
        """
        width = len(self.spans)
        if self.is_aligned and (placed := self._names_by_place(words(line))):
            return placed
        by_phrase, by_word = phrases(line), words(line)
        if len(by_phrase) == width:
            return [field.text for field in by_phrase]
        is_partial = len(by_phrase) > 1 and self.lies_on_columns(by_phrase)
        if len(by_word) == width and not (is_partial and self.is_aligned):
            return [field.text for field in by_word]
        if len(by_word) == width - 1 and not (self.is_aligned and "  " in line):
            return [field.text for field in by_word]
        return None

    def _names_by_place(self, fields: list[Field]) -> list[str] | None:
        """Every column but the first must stand under a name, and no word over two columns."""
        under = [self.columns_under(field) for field in fields]
        # In "age group" over a narrow column, one word stands over nothing. It goes with its neighbour.
        close = [k for k in range(1, len(fields)) if fields[k].start == fields[k - 1].end + 1]
        for k in reversed(close):
            under[k - 1] = under[k - 1] or under[k]
        for k in close:
            under[k] = under[k] or under[k - 1]
        names = [""] * len(self.spans)
        for k, (field, columns) in enumerate(zip(fields, under, strict=True)):
            if len(columns) != 1 or (names[columns[0]] and k not in close):
                return None
            names[columns[0]] = f"{names[columns[0]]} {field.text}".lstrip()
        return names if all(names[1:]) else None


def find_spacing(above: str, rows: list[str]) -> Spacing:
    """The best way to split `rows`. Their header is the line `above`, or the first of them, or absent."""
    if not any("  " in f" {line}" for line in (above, *rows)):
        return replace(_rate(words, above, rows)[1], is_padded=False)
    tables = [(above, rows)]
    if len(rows) > 1 and _count_words(rows[0]) > max(map(_count_words, rows[1:])):
        tables.append((rows[0], rows[1:]))
    rated = []
    for header, body in tables:
        inked = _inked(body)
        for split in (partial(_at_gutters, inked), phrases, words):
            rated.append(_rate(split, header, body))
        # The header's words close the gutters inside numbers such as 1 234, if it is a header at all.
        rating, spacing = _rate(partial(_at_gutters, _inked_with_header(inked, header, body)), header, body)
        if rating.named:
            rated.insert(len(rated) - 3, (rating, spacing))
    return max(rated, key=lambda pair: pair[0])[1]


class _Rating(NamedTuple):
    """Larger is better, and an earlier entry outweighs all later ones."""

    has_columns: bool
    sound: int
    """Minus the number of rows that do not fit the columns."""
    named: int
    """2 if the header names every column, 1 if it is one name short, and else 0."""
    full: int
    """Minus the number of rows with an empty cell."""


def _rate(split: Splitter, header: str, body: list[str]) -> tuple[_Rating, Spacing]:
    rows = [split(line) for line in body]
    counts = Counter(map(len, rows))
    width = max(counts, key=lambda count: (counts[count], count))
    full = [row for row in rows if len(row) == width]
    spans = [(min(row[j].start for row in full), max(row[j].end for row in full)) for j in range(width)]
    is_plain = all(
        len(cells := line.split()) == width and cells == [field.text for field in row]
        for line, row in zip(body, rows, strict=True)
    )
    spacing = Spacing(split, spans, is_plain)

    def fits(row: list[Field]) -> bool:
        if any(is_run_of_numbers(field.text) for field in row) or any(map(_is_torn, pairwise(row))):
            return False
        return len(row) == width or (len(row) < width and spacing.is_aligned and spacing.lies_on_columns(row))

    names = spacing.names(header) if header else None
    named = 0 if names is None else 1 + (len(names) == width)
    return _Rating(width > 1, sum(map(fits, rows)) - len(rows), named, len(full) - len(rows)), spacing


def _is_torn(pair: tuple[Field, Field]) -> bool:
    """Whether two fields are the halves of a number such as 1 034."""
    left, right = pair
    return right.start == left.end + 1 and left.text.isdecimal() and bool(_TORN_THOUSANDS.match(right.text))


def _count_words(line: str) -> int:
    return sum(kind_of(tidy(field.text)) is Kind.TEXT for field in words(line))


def _inked(lines: list[str]) -> frozenset[int]:
    return frozenset(place for line in lines for place, letter in enumerate(line) if letter != " ")


def _inked_with_header(body_ink: frozenset[int], header: str, body: list[str]) -> frozenset[int]:
    """A strip of text that stands under no name, such as "Both" in "Both sexes", joins its neighbour."""
    named = _inked([header])
    inked = set(body_ink | named)
    outline = "".join("x" if place in inked else " " for place in range(max(inked) + 1))
    for strip in list(re.finditer("x+", outline))[1:]:
        start, end = strip.span()
        if named.isdisjoint(range(start, end)) and any(
            re.search(r"[^-\d .,]|\d-", s[start:end]) for s in body
        ):
            inked.add(end if end + 1 in inked else start - 1)
    return frozenset(inked)
