"""What the user has chosen of a file, and what the file still leaves open."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NoReturn

from models.errors import InputError

Shape = Literal["curve", "profile", "series", "matrix"]
"""A profile is a curve with one value for each age."""
Topic = Literal["sheet", "x", "column", "where", "decimal", "dates", "repeats", "tested", "ages"]
BareAges = Literal["completed", "exact", "groups"]
"""What an age without a range, such as 5, stands for: 5 up to 6, just 5, or 5 up to the next age."""

EVERY_VALUE = "*"
"""In a filter, it keeps all of a column's groups together."""

_MOST_LISTED = 30


@dataclass(frozen=True)
class Selection:
    sheet: str | None = None
    columns: tuple[str, ...] = ()  # each narrows what the others leave
    where: tuple[tuple[str, str], ...] = ()
    x: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    repeats: str | None = None
    tested: str | None = None  # the column of which the values are the positives
    ages: BareAges | None = None


@dataclass(frozen=True)
class Choice:
    """One picker of the preview, and one flag of the command. `chosen` is None while it is open."""

    topic: Topic
    label: str
    options: tuple[str, ...]
    chosen: str | None
    cause: str = ""
    can_pool: bool = False
    """Whether `EVERY_VALUE` may be chosen too."""

    def question(self) -> str:
        flag = f"--where {quote(self.label + '=VALUE')}" if self.topic == "where" else f"--{self.topic}"
        return self.question_with(flag)

    def question_with(self, argument: str) -> str:
        pooled = f", or {quote(EVERY_VALUE)} for all together" if self.can_pool else ""
        return f"{self.cause} Choose with {argument}: {listing(self.options)}{pooled}."


class AmbiguityError(InputError):
    """The file can be read in several ways."""

    choices: Sequence[Choice] = ()
    """Those that are still open."""


@dataclass
class Dialogue:
    """The choices and notes of one reading. Unanswered choices are collected, to be asked in one message."""

    selection: Selection
    shape: Shape
    to_fit: bool = False  # whether the values are observations, which may have exact ages and numbers tested
    choices: list[Choice] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    lines: set[int] = field(default_factory=set)  # of the rows that the values came from
    runs_down: bool = False  # whether the ages or times run down a column, so that rows can be pooled

    def offer(self, topic: Topic, label: str, options: Sequence[str], chosen: str) -> None:
        if len(options) > 1:
            self.choices.append(Choice(topic, label, tuple(options), chosen, "", self._can_pool(topic)))

    def ask(self, topic: Topic, label: str, options: Sequence[str], cause: str) -> None:
        self.choices.append(Choice(topic, label, tuple(options), None, cause, self._can_pool(topic)))

    def ask_now(self, topic: Topic, label: str, options: Sequence[str], cause: str) -> NoReturn:
        self.ask(topic, label, options, cause)
        raise self._ambiguity()

    def settle(self) -> None:
        if any(choice.chosen is None for choice in self.choices):
            raise self._ambiguity()

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _can_pool(self, topic: Topic) -> bool:
        return topic == "where" and self.runs_down

    def _ambiguity(self) -> AmbiguityError:
        unsettled = [choice for choice in self.choices if choice.chosen is None]
        error = AmbiguityError(" ".join(choice.question() for choice in unsettled))
        error.choices = unsettled
        return error


def quote(text: str) -> str:
    return f'"{text}"' if len(text) <= 100 else f'"{text[:99]}…"'


def listing(options: Sequence[str], most: int = _MOST_LISTED) -> str:
    more = f" and {len(options) - most:,} more" if len(options) > most else ""
    return ", ".join(map(quote, options[:most])) + more
