"""Finding a table's ages or times: down a column or across the header."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from agescope.tables.cells.ages import (
    age_in_header,
    age_in_words,
    age_label,
    is_age,
    names_age,
    names_open_class,
    names_total,
)
from agescope.tables.cells.dates import first_year, is_date, month_number, numeric_date
from agescope.tables.cells.kinds import Kind, kind_of
from agescope.tables.cells.numbers import Cell, any_number, is_year, text_of, whole_number
from agescope.tables.cells.words import name_words, vocabulary
from agescope.tables.choices import Dialogue, listing, quote
from agescope.tables.layout.table import Column, Table
from agescope.tables.selection.narrowing import find_column
from models.errors import InputError

ACROSS = "across the header"
_TIME_WORDS = {
    "date": "date dates datum fecha data timestamp дата 日期 日付 날짜",
    "day": "day days tag tage jour dia 天 日",
    "week": "week weeks wk epiweek woche kw meldewoche kalenderwoche semaine semana settimana 周 週",
    "month": "month months monat mois mes mese 月 月份",
    "quarter": "quarter qtr quartal trimestre",
    "year": "year years yr jahr meldejahr annee an ano anno jaar год 年 年份",
    "time": "time times t period zeit temps tiempo 时间",
}
_TIME_NAMES = {word: unit for unit, spellings in _TIME_WORDS.items() for word in spellings.split()}
_QUALIFIERS = vocabulary(
    "start end ending beginning from to min max lower upper low high span interval width mid midpoint "
    "group grp band class exact id n x in of the number no num index since after iso epi mmwr calendar "
    "report reporting onset dim value code"
)


@dataclass(frozen=True)
class Down:
    """An axis that runs down a column. `year` is set if that holds months or weeks of another's years."""

    column: Column
    year: Column | None = None
    day: Column | None = None

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.year, self.column, self.day) if column]


@dataclass(frozen=True)
class Across:
    """An axis that runs across the header. `labels` and `keys` hold one cell for each of `columns`."""

    columns: list[Column]
    labels: Column
    keys: list[Column]


def time_word(column: Column) -> str | None:
    """The unit of a column that is named for time and nothing else: "Week", but not "Cases per week"."""
    for header in reversed(column.headers):
        found = name_words(header)
        units = [_TIME_NAMES[word] for word in found if word in _TIME_NAMES]
        others = [word for word in found if word not in _TIME_NAMES and word not in _QUALIFIERS]
        if units and (not others or "date" in units or "since" in found):
            return min(units, key=list(_TIME_WORDS).index)
    return None


def describes_age(column: Column) -> bool:
    """Named for age and nothing else: "AgeGrpStart", but not "Age-specific rate"."""
    for header in filter(names_age, column.headers):
        others = [word for word in name_words(header) if word not in _QUALIFIERS and word not in _TIME_NAMES]
        if len(others) <= 1:
            return True
    return False


def share(column: Column, test: Callable[[Cell], object]) -> float:
    """Of the distinct cells that hold a digit, the share that passes."""
    cells = [cell for cell in column.sample if re.search(r"\d", text_of(cell))]
    # "Total", "Unknown" and an open class may be half of a short table.
    if len(cells) <= len(column.sample) / 2 and not len(cells) >= 3 >= len(column.sample) - len(cells):
        return 0.0
    return sum(bool(test(cell)) for cell in cells) / len(cells)


def is_label(cell: Cell) -> bool:
    return isinstance(cell, str) and age_label(cell) is not None


def age_columns(table: Table) -> list[Column]:
    """The columns that are plainly ages, the likeliest first."""
    columns = [column for column in table.columns if column.position or len(column.sample) > 1]
    labelled = [c for c in columns if share(c, is_label) > 0 and share(c, is_age) > 0.6 and not _is_dated(c)]
    named = [c for c in columns if describes_age(c) and share(c, _is_label_or_number) > 0.6]
    loose = [c for c in columns if any(map(_mentions_age, c.headers)) and share(c, _is_whole_age) > 0.9]
    ranked = [c for c in labelled if c in named] + named + [c for c in labelled if share(c, is_label) > 0.5]
    ranked += [c for c in labelled if any(text.endswith("+") for text in c.texts[-300:])]
    return list(dict.fromkeys(ranked)) or loose[:1]


def _mentions_age(header: str) -> bool:
    """Whether a header may stand over ages, unlike "All ages" or "Aged 0-4", which stand over values."""
    return names_age(header) and not (names_total(header) or _age_in_header(header))


def _age_in_header(header: str) -> tuple[str, str] | None:
    is_in_words = names_open_class(header) or ("year" in header and age_in_words(header))
    return (header, "") if is_in_words else age_in_header(header)


def _is_dated(column: Column) -> bool:
    return share(column, is_date) > 0.5


def _is_label_or_number(cell: Cell) -> bool:
    return kind_of(cell) in (Kind.LABEL, Kind.NUMBER)


def _is_whole_age(cell: Cell) -> bool:
    return is_age(cell) and (is_label(cell) or whole_number(cell) is not None)


def find_axis(table: Table, of_ages: bool, dialogue: Dialogue) -> Down | Across:
    what = "ages" if of_ages else "times"
    plain = [Down(column) for column in age_columns(table)] if of_ages else _time_columns(table)
    across = _across(table, _age_in_header if of_ages else _time_in_header)
    usable = [
        c for c in table.columns if c.position and share(c, lambda cell: kind_of(cell) is not Kind.TEXT) > 0.5
    ]
    varying = [axis for axis in plain if any(len(column.sample) > 1 for column in axis.columns)]
    options = [column.name for column in usable] + [ACROSS] * bool(across)
    wanted = dialogue.selection.x
    found: Down | Across | None
    if wanted is None:
        found = varying[0] if varying else across or (plain[0] if plain else _first_column(usable, of_ages))
    elif across and wanted.lower() in (ACROSS, "across", "header"):
        found = across
    else:
        column = find_column(wanted, table.columns)
        found = next((axis for axis in plain if axis.column is column), Down(column))
    label = f"{what.capitalize()} from"
    if found is None and len(usable) > 1:
        dialogue.ask_now("x", label, options, f"No column or header is plainly the {what}.")
    if found is None:
        names = listing([column.name for column in table.columns])
        raise InputError(
            f"The table has no {what}, down a column or across the header. Its columns are {names}."
        )
    dialogue.offer("x", label, options, found.column.name if isinstance(found, Down) else ACROSS)
    if isinstance(found, Down) and wanted is None and not any(found is axis for axis in plain):
        dialogue.note(f"No column is named for {what}, so they are taken from {quote(found.column.name)}.")
    return found


def runs_by_age(table: Table, is_survey: bool) -> bool:
    """Whether a table's values are by age rather than by time. A survey is unless it plainly has times."""
    if age_columns(table):
        return True
    return not _time_columns(table) and (is_survey or _across(table, _age_in_header) is not None)


def _first_column(usable: list[Column], of_ages: bool) -> Down | None:
    """Numbers that rise down the first column; row numbers give way to a second such column."""
    rising = []
    for column in usable[:2]:
        values = [value for cell in column.sample if (value := any_number(cell)) is not None]
        other_axis = of_ages and (time_word(column) == "year" or share(column, is_year) > 0.5)
        if other_axis or len(values) < len(column.sample) / 2 or values != sorted(values):
            break
        # Under a name that is not time's, a rising column may as well be the first cases of an epidemic.
        if not of_ages and column.last_header and len({round(b - a, 9) for a, b in pairwise(values)}) > 2:
            break
        rising.append(column)
    if not rising or len(usable) < 2:
        return None
    return Down(rising[-1] if len(usable) > 2 and is_row_number(rising[0]) else rising[0])


def is_row_number(column: Column) -> bool:
    unnamed = column.last_header.lower() in ("", "index", "unnamed: 0", "#", "no", "no.") and bool(
        column.headers
    )
    first = whole_number(column.cells[0])
    return (
        unnamed
        and first in (0, 1)
        and all(
            whole_number(c) == first + i or names_total(text_of(c)) for i, c in enumerate(column.cells[:200])
        )
    )


def _time_columns(table: Table) -> list[Down]:
    columns = [column for column in table.columns if column.position]
    dated = [c for c in columns if _is_dated(c) or (time_word(c) == "date" and share(c, numeric_date) > 0.9)]
    named: dict[str | None, Column] = {}
    for column in columns:
        if (
            share(column, lambda cell: kind_of(cell) is not Kind.TEXT or period_number(cell) is not None)
            > 0.6
        ):
            named.setdefault(time_word(column), column)
        elif column.sample and all(month_number(text_of(cell)) for cell in column.sample[:12]):
            named.setdefault("month", column)
    years = [c for c in columns if share(c, first_year) > 0.9 and (time_word(c) or c is columns[0])]
    found = [Down(column) for column in dated]
    for unit in ("week", "month", "quarter", "day"):
        if years and unit in named and named[unit] not in dated and _within_a_year(named[unit]):
            found.append(Down(named[unit], years[0], named.get("day") if unit == "month" else None))
    found += [Down(named[unit]) for unit in _TIME_WORDS if unit in named and not describes_age(named[unit])]
    unread = [c for c in columns if time_word(c) == "date" and c not in dated and share(c, bool)]
    return found + [Down(column) for column in years + unread]


def _within_a_year(column: Column) -> bool:
    return time_word(column) != "day" and all((period_number(cell) or 0) <= 53 for cell in column.sample)


def period_number(cell: Cell) -> float | None:
    """3 for "Week 3", "Q3", "day_3" and "March"."""
    text = text_of(cell)
    match = re.fullmatch(r"([^\W\d_]*)[ _.]?(\d{1,6})([^\W\d_]?)", text)
    word = (match[1] or match[3]).lower() if match else None
    if match and (word in _TIME_NAMES or word in ("", "w", "q", "m", "d")):
        return float(match[2])
    return month_number(text)


def _time_in_header(header: str) -> tuple[str, str] | None:
    if kind_of(header) is Kind.NUMBER or is_date(header) or first_year(header):
        return header, ""
    if period_number(header) is not None and not month_number(header) and len(header) > 2:
        return header, ""
    year = re.search(r"(?<!\d)(1[6-9]|2[01])\d\d(?!\d)", header)
    return (year[0], (header[: year.start()] + header[year.end() :]).strip(" _-")) if year else None


def _across(table: Table, split: Callable[[str], tuple[str, str] | None]) -> Across | None:
    candidates = [
        column for column in table.columns if column.position and (column.is_numeric or not column.sample)
    ]
    best: Across | None = None
    for depth in range(len(table.columns[0].headers)):
        parts = {column: part for column in candidates if (part := split(column.headers[depth]))}
        labels = Column("header", (), [label for label, _ in parts.values()])
        if len(labels.sample) > (len(best.labels.sample) if best else 1):
            levels: list[list[Cell]] = [
                [rest if d == depth else column.headers[d] for column, (_, rest) in parts.items()]
                for d in range(len(table.columns[0].headers))
            ]
            keys = [Column(f"header row {d + 1}", (), cells) for d, cells in enumerate(levels)]
            best = Across(list(parts), labels, keys)
    return best


def months_side_by_side(table: Table) -> Table:
    """A row for each year and a column for each month, turned into a row for each month."""
    months = [column for column in table.columns if month_number(column.last_header)]
    if len(months) < 6 or len(table.lines) > 20_000:
        return table
    count = len(months)
    keys = [c for c in table.columns if c not in months and (not c.is_numeric or share(c, is_year) > 0.9)]
    columns = [
        Column(c.name, (c.last_header,), [x for x in c.cells for _ in months], c.position) for c in keys
    ]
    names: list[Cell] = [column.last_header for column in months]
    values = [column.cells[i] for i in range(len(table.lines)) for column in months]
    columns.append(Column("month", ("month",), names * len(table.lines), months[0].position))
    columns.append(Column("value", ("value",), values, months[1].position))
    return Table(columns, [line for line in table.lines for _ in range(count)], table.title, table.separator)
