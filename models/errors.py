"""The errors a user can cause. Each carries one plain message: the cause, then the remedy."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Something in a model, scenario or data file that the user can put right.

    Attributes
    ----------
    message : str
        The cause, then the remedy.
    field : str or None
        The dotted path of the entry at fault, such as ``parameters.beta``.
    line : int or None
        That entry's line in its file.
    """

    def __init__(self, message: str, field: str | None = None, line: int | None = None) -> None:
        super().__init__(message, field, line)
        self.message = message
        self.field = field
        self.line = line

    def __str__(self) -> str:
        return self.message if self.line is None else f"Line {self.line}: {self.message}"


class NotApplicable(InputError):
    """An analysis that has no meaning for this model. The others still work."""


class LimitError(InputError):
    """A request past one of the stated limits."""


class InputNote(UserWarning):
    """Something that had to be assumed or left out to use an input. It is a warning, not an error."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the choices."""
    choices = list(known)
    by_case = [choice for choice in choices if choice.lower() == name.lower()]
    in_greek = [choice for choice in choices if _spelt_out(choice) == _spelt_out(name[:100])]
    nearest = by_case or in_greek or get_close_matches(name[:100], choices, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    if not choices:
        return "There are none to choose from."
    return f"The choices are {', '.join(choices[:30])}{', ...' if len(choices) > 30 else ''}."


def listed(words: Iterable[str]) -> str:
    """`x`, `x and y`, or `x, y and z`."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def _spelt_out(name: str) -> str:
    """`beta_1` for `β_1`, in lower case. Unicode spells λ as lamda."""
    letters = (unicodedata.name(c, c).split()[-1] if "Α" <= c <= "ω" else c for c in name)
    return "".join(letters).lower().replace("lamda", "lambda")
