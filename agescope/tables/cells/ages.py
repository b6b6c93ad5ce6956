"""Age labels: `<1 year`, `1-4`, `[0,5)`, `85+`, `1 Jahr`, `Y_GE85`, `6-11 months`."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from agescope.tables.cells.numbers import LONGEST_VALUE, Cell, any_number, is_year
from agescope.tables.cells.words import name_words, vocabulary, words

OLDEST = 150
YEARS_IN = {"year": 1.0, "month": 1 / 12, "week": 7 / 365.25, "day": 1 / 365.25}

_UNIT_WORDS = {
    "year": "y yr yrs year years yo jahr jahre jahren an ans ano anos anno anni jaar ar lat vuotta "
    "год года лет 岁 歲 歳 才 세",
    "month": "m mo mos mth mths month months monat monate mois mes meses mesi 月 个月",
    "week": "w wk wks week weeks woche wochen semaine semaines semana semanas",
    "day": "d day days tag tage jour jours dia dias 天",
}
UNITS = {word: unit for unit, spellings in _UNIT_WORDS.items() for word in spellings.split()}
_BELOW = vocabulary(
    "< ≤ under below less younger lt le u upto unter moins menos menor menores meno до 以下 未満"
)
_ABOVE = vocabulary(
    "+ > ≥ up upward upwards onwards over above older more plus p ge gt inf "
    "mehr alter uber ab mas mais oltre piu ouder meer w "
    "старше более 以上 이상"
)
_BETWEEN = vocabulary(
    "age aged ages agegroup group old of from to t than and or at bis und oder von de a et ou o e en "
    "tot di и 及"
)
_AGE_NAMES = vocabulary(
    "age ages aged agegroup agegrp agecat ageband alter altersgruppe altersjahre edad eta idade "
    "leeftijd alder wiek возраст 年龄 年龄组 年齢 年齡 연령 나이"
)
_TOTALS = vocabulary(
    "total totals subtotal all sum mean average overall insgesamt gesamt summe ensemble totale 合计 总计"
)
_TOKEN = re.compile(r"\d+(?:\.\d+)?|[^\W\d_]+|[<>≤≥+]")
_NTH_YEAR = re.compile(r"(?:in )?(?:the )?(\d+)(?:st|nd|rd|th) year(?: of life)?|(?:im )?(\d+)\. lebensjahr")
_OPEN_CLASS = re.compile(r"(?i)(y_)?open([- ]ended)?( age)?( class| group| interval)?|older|and over")
_IN_HEADER = re.compile(
    r"(?:under|<)[ _]?\d{1,2}(?!\d)|(?<!\d)\d{1,3}(?: ?[-_.] ?|[ _]?to[ _]?)\d{1,3}(?!\d)"
    r"|(?<!\d)\d{1,3}[ _]?(?:\+|plus|(?:and|or) (?:over|above|older))|aged?[ _:]*\d{1,3}(?!\d)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class AgeGroup:
    """`upper` is the last number as written (4 in "1-4", 5 in "[0,5)"), and None for a single age."""

    lower: float
    upper: float | None = None
    unit: str | None = None

    def in_years(self) -> "AgeGroup":
        scale = YEARS_IN[self.unit or "year"]
        return AgeGroup(self.lower * scale, None if self.upper is None else self.upper * scale, "year")


@lru_cache(maxsize=4096)
def age_label(text: str) -> AgeGroup | None:
    """The group that a label names. A bare number is left to the reader of numbers."""
    if len(text) > LONGEST_VALUE or not re.search(r"\d", text) or any_number(text) is not None:
        return None
    text = re.sub(r" ?\([a-z\d]\)$| \([a-z ]+\)$", "", text.lower())
    if nth := _NTH_YEAR.fullmatch(text):
        return AgeGroup(max(0.0, float(nth[1] or nth[2]) - 1), None, "year")
    text = re.sub(r"up[ _.-]?(to|until|till)", "upto", text)
    text = re.sub(r"^x(\d+)\.(\d+)$", r"\1-\2", text)  # R's spelling of a header "0-4"
    text = re.sub(r"^x(\d+)\.$", r"\1+", text)
    text = re.sub(r"^age(?=lt|ge)|(?<=[岁歳歲])|及", " ", text.replace("∞", " inf"))
    if "/" in text or ":" in text.removeprefix("age:"):
        return None
    numbers: list[float] = []
    units: list[str] = []
    below = above = False
    for token in _TOKEN.findall(text):
        if token[0].isdecimal():
            numbers.append(float(token))
            continue
        word = "".join(words(token)) or token
        if word in UNITS:
            units += [UNITS[word]] * (len(numbers) - len(units))
        elif word in _BELOW or word in _ABOVE:
            below, above = below or word in _BELOW, above or word in _ABOVE
        elif word not in _BETWEEN:
            return None
    return _group(numbers, units, below, above or text.endswith("-+"))


def _group(numbers: list[float], units: list[str], below: bool, above: bool) -> AgeGroup | None:
    unit = units[0] if units else None
    if len(numbers) == 1 and numbers[0] <= (OLDEST if unit in (None, "year") else math.inf):
        if below:
            return AgeGroup(0.0, numbers[0], unit)
        return AgeGroup(numbers[0], math.inf if above else None, unit)
    if len(numbers) != 2:
        return None
    lower, upper = numbers
    if len(set(units)) == 2:
        lower, upper, unit = lower * YEARS_IN[units[0]], upper * YEARS_IN[units[1]], "year"
    return AgeGroup(lower, upper, unit) if lower <= upper < 1000 else None


def age_in_words(text: str) -> AgeGroup | None:
    """The group that a label without digits names: "Under one year", "First year", "At birth"."""
    text = re.sub(r"^(at )?birth$|^newborns?$", "0", text.lower())
    text = re.sub(r"^infants?$", "<1 year", re.sub(r"\bone\b", "1", text.replace("first", "1st")))
    return AgeGroup(0.0) if text == "0" else age_label(text)


def names_open_class(text: str) -> bool:
    """Whether a label stands for everyone older than the other groups, without saying from what age."""
    return _OPEN_CLASS.fullmatch(text) is not None


def is_age(cell: Cell) -> bool:
    if isinstance(cell, str) and age_label(cell):
        return True
    value = any_number(cell)
    return value is not None and 0 <= value <= OLDEST and not is_year(cell)


def age_in_header(header: str) -> tuple[str, str] | None:
    """The age label inside a column's name, and the rest of the name: "pop_0_4" gives "0_4" and "pop"."""
    if is_age(header):
        return header, ""
    for match in _IN_HEADER.finditer(header):
        label = match[0].replace(".", "-")
        if age_label(label):
            rest = re.sub(r"(?i)\byears?\b", "", f"{header[: match.start()]} {header[match.end() :]}")
            return label, " ".join(rest.replace("_", " ").split()).strip("-: ")
    return None


def names_age(header: str) -> bool:
    found = name_words(header)
    return found == ["x"] or found == ["a"] or not _AGE_NAMES.isdisjoint(found)


def names_total(label: str) -> bool:
    return not _TOTALS.isdisjoint(words(label))
