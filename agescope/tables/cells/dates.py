"""Dates and reporting periods in their usual spellings. A period is read as its first day."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from agescope.tables.cells.numbers import LONGEST_VALUE, Cell, any_number, is_year, text_of, whole_number
from agescope.tables.cells.words import words

_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"
}
_WEEKDAYS = (
    "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday"
)
_FILLERS = {"st", "nd", "rd", "th", "of", "de", *_WEEKDAYS.split()}
_CLOCK = re.compile(
    r"[t ,]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"x?(\d{4})[-/._ 年년] ?(\d\d?)(?:[-/._ 月월] ?(\d\d?))?[月日월일.]?")
_YEAR_LAST = re.compile(r"x?(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_PERIOD = r"(?P<kind>[wqm]|kw|wk|week) ?(?P<number>\d\d?)"
_PERIODS = (
    re.compile(rf"(?P<year>\d{{4}})[-_/ ]?{_PERIOD}"),
    re.compile(rf"{_PERIOD}[-_/, ]+(?P<year>\d{{4}})"),
)
_YEAR_SPAN = re.compile(r"(\d{4}) ?(?:[-/] ?(?:\d{4}|\d\d)|[-+*年]|\[YR\d{4}\]|\([a-z\d]\))")
_SERIAL_ZERO = datetime(1899, 12, 30)


def month_number(text: str) -> int | None:
    found = words(text)
    return _MONTHS.get(found[0]) if len(found) == 1 else None


def period_start(year: int, kind: str, number: int) -> datetime | None:
    """The first day of a month, a quarter or an ISO week."""
    try:
        if kind == "week":
            # Counted from week 1, because some calendars have a week 53 where ISO has none.
            return (
                datetime.fromisocalendar(year, 1, 1) + timedelta(weeks=number - 1)
                if 0 < number < 54
                else None
            )
        return datetime(year, 3 * number - 2 if kind == "quarter" else number, 1)
    except (ValueError, OverflowError):
        return None


def period_starts(periods: list[tuple[int, int]], kind: str) -> list[datetime | None]:
    """Of (year, number) pairs. A week 53 that ISO lacks shows the CDC's weeks, which start on a Sunday."""
    starts = [period_start(year, kind, number) for year, number in periods]
    if kind != "week" or all(
        n < 53 or datetime(year, 12, 28).isocalendar().week == 53 for year, n in periods
    ):
        return starts
    fourths = [datetime(year, 1, 4) for year, _ in periods]
    return [
        start and fourth + timedelta(weeks=number - 1, days=-(fourth.isoweekday() % 7))
        for start, fourth, (_, number) in zip(starts, fourths, periods, strict=True)
    ]


@lru_cache(maxsize=4096)
def read_date(text: str, day_first: bool) -> datetime | None:
    if len(text) > LONGEST_VALUE or not re.search(r"\d\d", text):
        return None
    text, seconds = text.lower(), 0
    if clock := _CLOCK.search(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        text, seconds = text[: clock.start()], 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
    try:
        day = _read_day(text, day_first)
        return day + timedelta(seconds=seconds) if day and 1500 <= day.year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def _read_day(text: str, day_first: bool) -> datetime | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return datetime(int(match[1]), int(match[2]), int(match[3] or 1))
    if match := _YEAR_LAST.fullmatch(text):
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        return datetime(_full_year(match[4]), int(month), int(day))
    if match := re.fullmatch(r"(\d\d?)[-/.](\d{4})", text):
        return datetime(int(match[2]), int(match[1]), 1)
    for pattern in _PERIODS:
        if match := pattern.fullmatch(text):
            kind = {"q": "quarter", "m": "month"}.get(match["kind"], "week")
            return period_start(int(match["year"]), kind, int(match["number"]))
    parts = [word for word in words(text.replace(".", " ")) if word not in _FILLERS]
    months = [_MONTHS[word] for word in parts if word in _MONTHS]
    numbers = [word for word in parts if word.isdecimal()]
    if len(months) != 1 or len(numbers) not in (1, 2) or len(parts) != len(numbers) + 1:
        return None
    if len(numbers[0]) == 4:
        numbers.reverse()
    if len(numbers[-1]) not in (2, 4):
        return None
    return datetime(_full_year(numbers[-1]), months[0], int(numbers[0]) if len(numbers) == 2 else 1)


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 50 else 1900)


def is_date(cell: Cell) -> bool:
    return (
        isinstance(cell, str)
        and any_number(cell) is None
        and bool(read_date(cell, True) or read_date(cell, False))
    )


def first_year(cell: Cell) -> int | None:
    """The year of `2019`, `1950-1955`, `2020/22` or `1990 [YR1990]`."""
    if is_year(cell):
        return whole_number(cell)
    match = _YEAR_SPAN.fullmatch(text_of(cell))
    return int(match[1]) if match and is_year(match[1]) else None


def numeric_date(cell: Cell) -> datetime | None:
    """A date saved as a number: 20200131, a spreadsheet's serial day, or seconds since 1970."""
    value = any_number(cell)
    if value is None:
        return None
    if 10_000 <= value < 80_000:
        return _SERIAL_ZERO + timedelta(days=value)
    if 1e7 <= value < 1e8:
        digits = str(int(value))
        return read_date(f"{digits[:4]}-{digits[4:6]}-{digits[6:]}", False)
    for per_second in (1, 1000):
        if 5e8 <= value / per_second < 4e9:
            return datetime(1970, 1, 1) + timedelta(seconds=value / per_second)
    return None
