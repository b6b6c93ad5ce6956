"""One column or row of a table as values by age, or by time."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import TypeVar

from agescope.tables.cells.ages import UNITS, YEARS_IN, AgeGroup, is_age, names_open_class
from agescope.tables.cells.dates import first_year
from agescope.tables.cells.kinds import Kind, kind_of
from agescope.tables.cells.numbers import Cell, text_of
from agescope.tables.cells.words import words
from agescope.tables.choices import EVERY_VALUE, Dialogue, listing, quote
from agescope.tables.layout.age_axis import (
    finest,
    observed_edges,
    open_class,
    read_ages,
    upper_edges,
    without_totals,
)
from agescope.tables.layout.age_columns import note_upper_ages, with_age_ranges
from agescope.tables.layout.axes import Across, Down, find_axis, months_side_by_side, time_word
from agescope.tables.layout.table import Column, Table
from agescope.tables.layout.time_axis import calendar_times, period_ends, read_times
from agescope.tables.limits import MAX_POINTS, REMEDY
from agescope.tables.selection.repeats import KEEP, Entry, Weights, settle_repeats
from agescope.tables.selection.selecting import is_measure, select_across, select_down
from agescope.tables.selection.tested import tested_across, tested_down, without_tested
from agescope.tables.selection.values import are_percentages, decimal_mark, read_values
from models.errors import InputError, LimitError

Key = TypeVar("Key", bound=Hashable)

_MOST_WEIGHTS = 20


@dataclass(frozen=True)
class Points:
    """`x` never falls: each age group's lower end, or the times. Dates become days since the first."""

    x: list[float]
    ends: list[float]  # of each age group (inf if it is open) or reporting period
    y: list[float | None]
    labels: list[str]  # each x as the file has it
    name: str
    x_unit: str | None = None  # year, month, week or day, where the file says
    grouped: bool = False  # whether the labels are ranges of age
    dates: list[str] | None = None
    percent: bool = False  # whether the file marks the values as percentages
    tested: list[float | None] | None = None  # of whom the values are the positives


@dataclass(frozen=True)
class _Picked:
    labels: list[list[Cell]]  # a list for each column of the axis
    values: list[float | None]
    places: list[str]
    name: str
    axis: Down | Across
    percent: bool
    rows: list[tuple[Cell, ...]]  # for each value, all the numbers of its row
    weights: Weights
    tested: list[float | None] | None


def read_curve(table: Table, dialogue: Dialogue) -> Points:
    table = with_age_ranges(table, dialogue)
    picked = _pick(table, True, dialogue)
    groups, unit = _age_groups(picked, table, dialogue)
    found = _entries(groups, picked, dialogue)
    kept = _groups_to_keep(found, dialogue)
    _settle_repeats([found[group] for group in kept], picked, dialogue)
    if isinstance(picked.axis, Down):
        note_upper_ages(picked.axis.column, table, dialogue)
        unit = unit or _unit_named(picked.axis.column)
    ends = observed_edges(kept, dialogue) if dialogue.to_fit else upper_edges(kept)
    rows = [(g.lower, end, entry) for g, end in zip(kept, ends, strict=True) for entry in found[g]]
    return Points(
        x=[start for start, _, _ in rows],
        ends=[end for _, end, _ in rows],
        y=[entry.value for *_, entry in rows],
        labels=[entry.label for *_, entry in rows],
        name=picked.name,
        x_unit=unit,
        grouped=sum(group.upper is not None for group in kept) > len(kept) / 2,
        percent=picked.percent,
        tested=picked.tested and [picked.tested[entry.index] for *_, entry in rows],
    )


def _settle_repeats(groups: list[list[Entry]], picked: _Picked, dialogue: Dialogue) -> None:
    """Each sample of a survey has its own number tested, so samples are never combined."""
    if picked.tested is None:
        settle_repeats(groups, picked.weights, dialogue)
    elif dialogue.selection.repeats not in (None, KEEP):
        raise InputError("Samples with their numbers tested are all kept. Leave out how to combine repeats.")


def _age_groups(
    picked: _Picked, table: Table, dialogue: Dialogue
) -> tuple[list[AgeGroup | None], str | None]:
    """The group of each value, None where it has none, and their unit if the labels name it."""
    # A heading among the rows has neither an age nor a value.
    cells = [
        c if y is not None or kind_of(c) is Kind.NUMBER or is_age(c) else ""
        for c, y in zip(picked.labels[0], picked.values, strict=True)
    ]
    groups, unit = read_ages(cells, picked.places, decimal_mark(cells, table, dialogue), dialogue)
    unbounded = [i for i, cell in enumerate(cells) if groups[i] is None and names_open_class(text_of(cell))]
    valued = {
        group for group, value in zip(groups, picked.values, strict=True) if group and value is not None
    }
    if unbounded and (last := open_class(valued)):
        dialogue.note(f"{quote(text_of(cells[unbounded[0]]))} is taken to begin at {last.lower:g}.")
        for i in unbounded:
            groups[i] = last
    return groups, unit


def _groups_to_keep(found: dict[AgeGroup, list[Entry]], dialogue: Dialogue) -> list[AgeGroup]:
    """In order of age. Only pooled surveys that are kept apart may overlap."""
    # A group without a value must not push aside a wider one that has a value.
    valued = [group for group, entries in found.items() if entries[0].value is not None]
    is_pooled = any(len(entries) > 1 for entries in found.values()) or any(
        choice.chosen == EVERY_VALUE for choice in dialogue.choices
    )
    keeps_all = dialogue.shape == "curve" and (
        dialogue.selection.repeats == KEEP or (is_pooled and not dialogue.selection.repeats)
    )
    kept = without_totals(valued) if keeps_all else finest(valued)
    if dropped := sorted(set(valued) - set(kept), key=lambda group: group.lower):
        labels = [found[group][0].label for group in dropped]
        dialogue.note(f"Left out, since they overlap finer groups: {listing(labels, 6)}.")
    spans = [(group.lower, group.upper) for group in kept if group.upper is not None][:1000]
    starts = {group.lower for group in kept}
    gaps = {
        group.lower: group
        for group, entries in found.items()
        if entries[0].value is None
        and group.lower not in starts
        and not any(low < group.lower < high for low, high in spans)
    }
    return sorted([*kept, *gaps.values()], key=lambda group: group.lower)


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
    found = _entries(moments, picked, dialogue)
    _settle_repeats(list(found.values()), picked, dialogue)
    dates = sorted(moment for moment in found if isinstance(moment, datetime))
    numbers = sorted(moment for moment in found if isinstance(moment, float))
    groups = [found[moment] for moment in dates or numbers]
    labels, y = [group[0].label for group in groups], [group[0].value for group in groups]
    if dates:
        x = [(date - dates[0]) / timedelta(days=1) for date in dates]
        spelt = [date.isoformat().removesuffix("T00:00:00") for date in dates]
        points = Points(x, period_ends(x, dates), y, labels, picked.name, "day", dates=spelt)
    else:
        unit = "year" if all(map(first_year, labels)) and named in (None, "time") else named
        points = Points(
            numbers, period_ends(numbers, []), y, labels, picked.name, unit if unit in YEARS_IN else None
        )
    _note_gaps(points, dialogue)
    tested = picked.tested and [picked.tested[entry.index] for group in groups for entry in group]
    return _with_every_entry(replace(points, percent=picked.percent, tested=tested), groups)


def _with_every_entry(points: Points, groups: list[list[Entry]]) -> Points:
    """`points` has one value for each time. This repeats a time for each of its entries."""
    times = [k for k, group in enumerate(groups) for _ in group]
    return replace(
        points,
        x=[points.x[k] for k in times],
        ends=[points.ends[k] for k in times],
        y=[entry.value for group in groups for entry in group],
        labels=[points.labels[k] for k in times],
        dates=points.dates and [points.dates[k] for k in times],
    )


def _unit_named(column: Column) -> str | None:
    return next((UNITS[w] for w in words(" ".join(column.headers)) if w in UNITS and len(w) > 2), None)


def _pick(table: Table, of_ages: bool, dialogue: Dialogue) -> _Picked:
    table, totals = without_tested(table, dialogue)
    axis = find_axis(table, of_ages, dialogue)
    beside: dict[str, list[Cell]] = {}
    if isinstance(axis, Down):
        dialogue.runs_down = True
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
        others = [c for c in table.columns if c is not column and c not in own and is_measure(c)][
            :_MOST_WEIGHTS
        ]
        beside = {other.name: [other.cells[i] for i in rows[:MAX_POINTS]] for other in others}
        tested = tested_down(totals, column, others, rows, dialogue)
    else:
        row, columns, name = select_across(table, axis, dialogue)
        dialogue.lines.add(table.lines[row])
        labels = [[axis.labels.cells[j] for j in columns]]
        cells = [axis.columns[j].cells[row] for j in columns]
        places = [f"line {table.lines[row]}, column {axis.columns[j].position}" for j in columns]
        tested = tested_across(table, axis, dialogue)
    if len(cells) > MAX_POINTS:
        raise LimitError(f"The selection has more than the limit of {MAX_POINTS:,} values. {REMEDY}")
    values = read_values(cells, places, table, dialogue)
    weights = {other: partial(read_values, part, places, table, dialogue) for other, part in beside.items()}
    percent = are_percentages(cells, values, dialogue)
    whole_rows = list(zip(cells, *beside.values(), strict=True))
    counts = None if tested is None else read_values(tested, places, table, dialogue)
    if counts is not None:  # a group in which nobody was tested has no value
        values = [value if count or value else None for value, count in zip(values, counts, strict=True)]
    return _Picked(labels, values, places, name, axis, percent, whole_rows, weights, counts)


def _beside(axis: Column, values: Column, table: Table) -> Column:
    """Tables that stand side by side each have their own column of ages or times."""
    twins = [
        c for c in table.columns if c.last_header == axis.last_header != "" and c.position < values.position
    ]
    return twins[-1] if twins else axis


def _entries(keys: Sequence[Key | None], picked: _Picked, dialogue: Dialogue) -> dict[Key, list[Entry]]:
    """The values of each age or time. One that has none has a single entry, whose value is None."""
    found: dict[Key, list[Entry]] = {}
    asides = []
    for index, (key, value, place) in enumerate(zip(keys, picked.values, picked.places, strict=True)):
        entry = Entry(" ".join(text_of(part[index]) for part in picked.labels), value, place, index)
        if key is None:
            asides += [entry.label or place] if value is not None else []
        elif key not in found or found[key][0].value is None:
            found[key] = [entry]
        elif value is not None:
            found[key].append(entry)
    repeated = [entries for entries in found.values() if len(entries) > 1]
    are_copies = all(len({picked.rows[entry.index] for entry in entries}) == 1 for entries in repeated)
    # Two samples, or two people, may well have the same result.
    are_samples = picked.tested is not None or (dialogue.to_fit and set(picked.values) <= {0, 1, None})
    if repeated and are_copies and not (dialogue.selection.repeats or are_samples):
        dialogue.note("Rows that only repeat another were counted once.")
        found = {key: entries[:1] for key, entries in found.items()}
    if asides:
        dialogue.note(f"Left out, as neither an age nor a time: {listing(asides, 6)}.")
    missing = [entries[0].label for entries in found.values() if entries[0].value is None]
    if len(missing) == len(found):
        raise InputError(f"{quote(picked.name)} has no values here. Choose another column, row or sheet.")
    if missing:
        dialogue.note(f"{len(missing)} of {len(found)} values are missing: {listing(missing, 6)}.")
    return found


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
