"""Age groups that a table gives as two columns: a lower and an upper age."""

import re
from dataclasses import replace

from agescope.tables.cells.ages import OLDEST, UNITS
from agescope.tables.cells.numbers import Cell, any_number, is_missing, text_of
from agescope.tables.cells.words import name_words
from agescope.tables.choices import Dialogue, quote
from agescope.tables.layout.axes import age_columns
from agescope.tables.layout.table import Column, Table
from agescope.tables.selection.narrowing import matching_columns

_LOWER = "lower|low|lo|l|lb|ll|minimum|min|from|start|begin|first|left|youngest|von|ab|desde|debut|inf|0|1"
_PLAINLY_UPPER = "upper|maximum|max|to|until|end"
_UPPER = f"{_PLAINLY_UPPER}|up|u|ub|ul|high|hi|stop|last|right|oldest|bis|hasta|fin|sup|1|2"
_AGE = re.compile("ages?|alter|edad|idade")
_FILLER = re.compile("group|grp|band|class|cat(egory)?|bound|limit|range|interval|of|in$|^in")
_OPEN_END = re.compile(r"\+|\+?inf(inity)?|∞|open|plus|(and )?over|999+|-1", re.IGNORECASE)


def with_age_ranges(table: Table, dialogue: Dialogue) -> Table:
    """The table with one column of ranges such as 10-19 in place of the two, if it has such a pair."""
    lowers, uppers = (_bounds(table, side) for side in (_LOWER, _UPPER))
    # A bare "age" beside "age_end" is the lower end.
    lowers += [column for column in table.columns if _AGE.fullmatch(column.last_header.lower())]
    wanted = dialogue.selection.x
    for lower in lowers:
        for upper in uppers:
            if lower is upper or (wanted and matching_columns(wanted, table.columns) != [lower]):
                continue
            if labels := _ranges(lower, upper):
                unit = [word for word in name_words(lower.name) if word in UNITS and len(word) > 2]
                headers = (*[""] * (len(lower.headers) - 1), " ".join(["age", *unit]))
                ranges = Column(lower.name, headers, labels, lower.position)
                others = [column for column in table.columns if column is not upper]
                return replace(table, columns=[ranges if column is lower else column for column in others])
    return table


def note_upper_ages(axis: Column, table: Table, dialogue: Dialogue) -> None:
    """Says so if the ages come from a column of upper ends, for which no lower ones were found."""
    if axis in _bounds(table, _PLAINLY_UPPER):
        dialogue.note(f"{quote(axis.name)} seems to hold upper ages, but is read as where each group begins.")


def _bounds(table: Table, side: str) -> list[Column]:
    """The columns named for this end. "lower" alone may be an interval's, so it counts only without ages."""

    def names_side(column: Column, header: str) -> bool:
        name = "".join(word for word in name_words(header) if word not in UNITS or len(word) < 3)
        rest, is_named = _AGE.subn("", name)
        if not (re.fullmatch(side, rest) or re.fullmatch(side, _FILLER.sub("", rest))):
            return False
        return bool(is_named) or (len(rest) > 1 and column.position <= 3 and not age_columns(table))

    return [
        c for c in table.columns if any(names_side(c, name) for name in (*c.headers, " ".join(c.headers)))
    ]


def _ranges(lower: Column, upper: Column) -> list[Cell] | None:
    """None unless the upper ages are at least the lower ones throughout."""
    if not lower.is_numeric or not upper.is_numeric:
        return None
    pairs = list(zip(lower.cells, upper.cells, strict=True))
    labels: dict[tuple[Cell, Cell], Cell] = {}
    for first, last in set(pairs):
        start, end = any_number(first), any_number(last)
        if start is None:
            labels[first, last] = first
        elif is_missing(last) or _OPEN_END.fullmatch(text_of(last)) or text_of(last).endswith("+"):
            labels[first, last] = f"{start:.10g}+"
        elif end is None or not 0 <= start <= end or start > 6 * OLDEST or end >= 1000:
            return None
        else:
            labels[first, last] = f"{start:.10g}-{end:.10g}"
    return [labels[pair] for pair in pairs]
