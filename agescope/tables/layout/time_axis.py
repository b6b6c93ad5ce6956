"""From a run of dates, years or numbered periods to times."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from agescope.tables.cells.ages import age_label
from agescope.tables.cells.dates import (
    first_year,
    is_date,
    month_number,
    numeric_date,
    period_starts,
    read_date,
)
from agescope.tables.cells.numbers import Cell, read_number, text_of, whole_number
from agescope.tables.choices import Dialogue, quote
from agescope.tables.layout.age_axis import is_aside
from agescope.tables.layout.axes import period_number
from models.errors import InputError

Moment = datetime | float

_ORDERS = ("day-first", "month-first")


def read_times(
    cells: Sequence[Cell], places: Sequence[str], named: str | None, decimal: str, dialogue: Dialogue
) -> list[Moment | None]:
    """A time for each label, None for an aside. `named` is the unit that the column's header names."""
    own = [cell for cell in cells if not is_aside(cell) or month_number(text_of(cell))]
    _check_for_years(own)
    for read in (_weeks_or_months, _dates):
        if own and (moments := read(own, named, dialogue)):
            break
    else:
        moments = [_number(cell, decimal) for cell in own]
    known = dict(zip(own, moments, strict=True))
    for cell, place in zip(cells, places, strict=True):
        if cell in known and known[cell] is None:
            raise InputError(
                f"{quote(text_of(cell))} ({place}) is not a time like the others. "
                "Write all as numbers, or all as dates like 2024-01-31."
            )
    return [known.get(cell) for cell in cells]


def _check_for_years(cells: list[Cell]) -> None:
    """Jan-20, Feb-20 are months of 2020, but Jan-20, Jan-21 are more likely days of no stated year."""
    found = [re.fullmatch(r"\d\d?[-/ ]?([^\W\d]+)|([^\W\d]+)[-/ ]?\d\d?", text_of(cell)) for cell in cells]
    months = [match and month_number(match[1] or match[2]) for match in found]
    if len(cells) > 1 and all(months) and any(a == b for a, b in pairwise(months)):
        raise InputError(
            f"Dates such as {quote(text_of(cells[0]))} have no year. Write them like 2024-01-31."
        )


def _number(cell: Cell, decimal: str) -> float | None:
    for value in (read_number(cell, decimal), first_year(cell), period_number(cell)):
        if value is not None:
            return float(value)
    span = age_label(text_of(cell))
    return span.lower if span else None


def _weeks_or_months(cells: list[Cell], named: str | None, dialogue: Dialogue) -> list[Moment | None] | None:
    """2020-07 and 202007 are a week under a header that says so, or if some number passes 12."""
    found = [re.fullmatch(r"((?:19|20)\d\d)(?:[-_/ ]|(?=\d\d$))(\d\d?)", text_of(cell)) for cell in cells]
    pairs = [(int(match[1]), int(match[2])) for match in found if match]
    if len(pairs) < len(cells) or all(number == (year + 1) % 100 for year, number in pairs):
        return None
    if named == "year" and len({year for year, _ in pairs}) == len(pairs):
        return None
    kind = "week" if named == "week" or any(number > 12 for _, number in pairs) else named
    return list(period_starts(pairs, kind if kind in ("week", "quarter") else "month"))


def _dates(cells: list[Cell], named: str | None, dialogue: Dialogue) -> list[Moment | None] | None:
    too_large_to_count = named is not None and all((whole_number(cell) or 0) > 30_000 for cell in cells)
    if (named == "date" or too_large_to_count) and all(map(numeric_date, cells)):
        dialogue.note(f"{text_of(cells[0])} is read as the date {numeric_date(cells[0]):%Y-%m-%d}.")
        return [numeric_date(cell) for cell in cells]
    if sum(map(is_date, cells)) <= len(cells) / 2 or (all(map(first_year, cells)) and _are_spans(cells)):
        return None
    readings = {
        order: [read_date(text_of(cell), order == "day-first") for cell in cells] for order in _ORDERS
    }
    order = _date_order(cells, readings, dialogue)
    return list(readings[order])


def _are_spans(cells: list[Cell]) -> bool:
    return len({first_year(cell) for cell in cells}) == len(set(cells))


def _date_order(cells: list[Cell], readings: dict[str, list[datetime | None]], dialogue: Dialogue) -> str:
    day_first, month_first = readings.values()
    if day_first == month_first:
        return _ORDERS[0]
    if chosen := dialogue.selection.dates:
        dialogue.offer("dates", "Dates", _ORDERS, chosen)
        return chosen
    if day_first.count(None) != month_first.count(None):
        return min(_ORDERS, key=lambda order: readings[order].count(None))
    example, one, other = next(
        row for row in zip(cells, day_first, month_first, strict=True) if row[1] != row[2]
    )
    text = text_of(example)
    even = [order for order in _ORDERS if _is_even(readings[order])]
    if len(even) == 1 or "." in text[:3] or one is None or other is None:
        order = even[0] if len(even) == 1 else _ORDERS[0]
        dialogue.note(f"Dates such as {quote(text)} are read {order.replace('-', ' ')}.")
        dialogue.offer("dates", "Dates", _ORDERS, order)
        return order
    cause = f"{quote(text)} may be {one.day} {one:%B %Y} or {other.day} {other:%B %Y}."
    dialogue.ask_now("dates", "Dates", _ORDERS, cause)


def _is_even(dates: list[datetime | None]) -> bool:
    """Whether the dates follow each other in steps of about one length."""
    steps = [(b - a).days for a, b in pairwise(date for date in dates if date)]
    return bool(steps) and min(steps) * max(steps) > 0 and max(steps) - min(steps) <= 3


def calendar_times(
    years: Sequence[Cell],
    periods: Sequence[Cell],
    days: Sequence[Cell] | None,
    kind: str,
    places: Sequence[str],
) -> list[Moment | None]:
    """Times from a column of years and one of weeks, months or quarters."""
    pairs = {
        i: (year, int(period))
        for i, (year, period) in enumerate(
            zip(map(first_year, years), map(period_number, periods), strict=True)
        )
        if year and period is not None
    }
    starts = dict(zip(pairs, period_starts(list(pairs.values()), kind), strict=True))
    moments: list[Moment | None] = []
    for i, place in enumerate(places):
        moment = starts.get(i)
        if moment and days:
            moment = read_date(f"{moment:%Y-%m}-{text_of(days[i])}", False)
        if moment is None and (i in pairs or not (is_aside(years[i]) or is_aside(periods[i]))):
            label = quote(f"{text_of(years[i])} {text_of(periods[i])}")
            raise InputError(f"{label} ({place}) is not a {kind} of a year. Correct it or remove the row.")
        moments.append(moment)
    return moments


def period_ends(x: list[float], dates: list[datetime]) -> list[float]:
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
