"""One column or row of a table as values by age, or by time."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import TypeVar

from agescope.tables.cells.ages import UNITS, YEARS_IN, is_age
from agescope.tables.cells.dates import first_year
from agescope.tables.cells.kinds import Kind, kind_of
from agescope.tables.cells.numbers import Cell, text_of
from agescope.tables.cells.words import words
from agescope.tables.choices import Dialogue, listing, quote
from agescope.tables.layout.age_axis import finest, read_ages, upper_edges
from agescope.tables.layout.axes import Across, Down, find_axis, months_side_by_side, time_word
from agescope.tables.layout.table import Column, Table
from agescope.tables.layout.time_axis import calendar_times, read_times
from agescope.tables.limits import MAX_POINTS, REMEDY
from agescope.tables.selection.selecting import select_across, select_down
from agescope.tables.selection.values import decimal_mark, read_values
from models.errors import InputError, LimitError

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Points:
    """`x` rises: each age group's lower end, or the times. Dates become days since the first."""

    x: list[float]
    ends: list[float]  # of each age group (inf if it is open) or reporting period
    y: list[float | None]
    labels: list[str]  # each x as the file has it
    name: str
    x_unit: str | None = None  # year, month, week or day, where the file says
    grouped: bool = False  # whether the labels are ranges of age
    dates: list[str] | None = None


@dataclass(frozen=True)
class _Picked:
    labels: list[list[Cell]]  # a list for each column of the axis
    values: list[float | None]
    places: list[str]
    name: str
    axis: Down | Across


def read_curve(table: Table, dialogue: Dialogue) -> Points:
    picked = _pick(table, True, dialogue)
    # A heading among the rows has neither an age nor a value.
    cells = [
        c if y is not None or kind_of(c) is Kind.NUMBER or is_age(c) else ""
        for c, y in zip(picked.labels[0], picked.values, strict=True)
    ]
    groups, unit = read_ages(cells, picked.places, decimal_mark(cells, table, dialogue), dialogue)
    found = _one_value_each(groups, picked, dialogue)
    labels = {group: label for group, (label, _) in found.items()}
    # A group without a value must not push aside a wider one that has a value.
    kept = finest([group for group, (_, value) in found.items() if value is not None], labels, dialogue)
    spans = [(group.lower, group.upper) for group in kept if group.upper is not None][:1000]
    starts = {group.lower for group in kept}
    gaps = {
        group.lower: group
        for group, (_, value) in found.items()
        if value is None and group.lower not in starts and not any(lo < group.lower < hi for lo, hi in spans)
    }
    kept = sorted([*kept, *gaps.values()], key=lambda group: group.lower)
    if unit is None and isinstance(picked.axis, Down):
        unit = _unit_named(picked.axis.column)
    y = [found[group][1] for group in kept]
    grouped = sum(group.upper is not None for group in kept) > len(kept) / 2
    x = [group.lower for group in kept]
    return Points(x, upper_edges(kept), y, [labels[group] for group in kept], picked.name, unit, grouped)


def read_series(table: Table, dialogue: Dialogue) -> Points:
    table = months_side_by_side(table)
    picked = _pick(table, False, dialogue)
    axis, cells = picked.axis, picked.labels[-1]
    named = time_word(axis.column) if isinstance(axis, Down) else None
    if isinstance(axis, Down) and axis.year:
        days = picked.labels[2] if axis.day else None
        moments = calendar_times(picked.labels[0], picked.labels[1], days, named or "month", picked.places)
    else:
        moments = read_times(cells, picked.places, named, decimal_mark(cells, table, dialogue), dialogue)
    found = _one_value_each(moments, picked, dialogue)
    dates = sorted(moment for moment in found if isinstance(moment, datetime))
    numbers = sorted(moment for moment in found if isinstance(moment, float))
    labels, y = (list(part) for part in zip(*(found[moment] for moment in dates or numbers), strict=True))
    if dates:
        x = [(date - dates[0]) / timedelta(days=1) for date in dates]
        spelt = [date.isoformat().removesuffix("T00:00:00") for date in dates]
        points = Points(x, _period_ends(x, dates), y, labels, picked.name, "day", dates=spelt)
    else:
        unit = "year" if all(map(first_year, labels)) and named in (None, "time") else named
        points = Points(
            numbers, _period_ends(numbers, []), y, labels, picked.name, unit if unit in YEARS_IN else None
        )
    _note_gaps(points, dialogue)
    return points


def _unit_named(column: Column) -> str | None:
    return next((UNITS[w] for w in words(" ".join(column.headers)) if w in UNITS and len(w) > 2), None)


def _pick(table: Table, of_ages: bool, dialogue: Dialogue) -> _Picked:
    axis = find_axis(table, of_ages, dialogue)
    if isinstance(axis, Down):
        keys = list(zip(*(column.cells for column in axis.columns), strict=True))
        column, rows = select_down(table, axis.columns, keys, dialogue)
        dialogue.settle()
        own = [
            _beside(part, column, table) if dialogue.selection.x is None else part for part in axis.columns
        ]
        labels = [[part.cells[i] for i in rows] for part in own]
        cells, name = [column.cells[i] for i in rows], column.name
        places = [f"line {table.lines[i]}" for i in rows]
        dialogue.lines.update(table.lines[i] for i in rows)
    else:
        row, columns, name = select_across(table, axis, dialogue)
        dialogue.lines.add(table.lines[row])
        labels = [[axis.labels.cells[j] for j in columns]]
        cells = [axis.columns[j].cells[row] for j in columns]
        places = [f"line {table.lines[row]}, column {axis.columns[j].position}" for j in columns]
    if len(cells) > MAX_POINTS:
        raise LimitError(f"The selection has more than the limit of {MAX_POINTS:,} values. {REMEDY}")
    return _Picked(labels, read_values(cells, places, table, dialogue), places, name, axis)


def _beside(axis: Column, values: Column, table: Table) -> Column:
    """Tables that stand side by side each have their own column of ages or times."""
    twins = [
        c for c in table.columns if c.last_header == axis.last_header != "" and c.position < values.position
    ]
    return twins[-1] if twins else axis


def _one_value_each(
    keys: Sequence[Key | None], picked: _Picked, dialogue: Dialogue
) -> dict[Key, tuple[str, float | None]]:
    found: dict[Key, tuple[str, float | None]] = {}
    places: dict[Key, str] = {}
    asides = []
    for key, value, place, *parts in zip(keys, picked.values, picked.places, *picked.labels, strict=True):
        label = " ".join(map(text_of, parts))
        if key is None:
            asides += [label or place] if value is not None else []
        elif key not in found or found[key][1] is None:
            found[key], places[key] = (label, value), place
        elif value in (found[key][1], None):
            dialogue.note("Rows that only repeat another were counted once.")
        else:
            raise InputError(
                f"{quote(label)} has two values ({places[key]} and {place}), and no column tells them apart. "
                "Remove one, or add a column that names each group."
            )
    if asides:
        dialogue.note(f"Left out, as neither an age nor a time: {listing(asides, 6)}.")
    missing = [label for label, value in found.values() if value is None]
    if len(missing) == len(found):
        raise InputError(f"{quote(picked.name)} has no values here. Choose another column, row or sheet.")
    if missing:
        dialogue.note(f"{len(missing)} of {len(found)} values are missing: {listing(missing, 6)}.")
    return found


def _period_ends(x: list[float], dates: list[datetime]) -> list[float]:
    """Each period runs to the next time, unless most are equally long and this one would be a multiple."""
    steps = [b - a for a, b in pairwise(x)] or [1.0]
    usual, count = Counter(sorted(float(f"{step:.9g}") for step in steps)).most_common(1)[0]
    months = [12 * date.year + date.month - 1 for date in dates]
    same_day = any(len({(date + timedelta(days=shift)).day for date in dates}) == 1 for shift in (0, 1))
    if same_day and (length := min((b - a for a, b in pairwise(months)), default=0)):
        days = [(_month_start(month + length) - _month_start(month)).days for month in months]
        return [start + span for start, span in zip(x, days, strict=True)]
    regular = count > len(steps) / 2
    ends = [a + usual if regular and b - a > 1.5 * usual else b for a, b in pairwise(x)]
    return [*ends, x[-1] + (usual if regular else steps[-1])]


def _month_start(month: int) -> datetime:
    return datetime(month // 12, month % 12 + 1, 1)


def _note_gaps(points: Points, dialogue: Dialogue) -> None:
    after = [
        label
        for label, end, start in zip(points.labels, points.ends, points.x[1:], strict=False)
        if start - end > 1e-6
    ]
    if after:
        dialogue.note(
            f"The series has {len(after)} gap{'s' * (len(after) > 1)} in time, after {listing(after, 6)}."
        )
