"""TOML as people type it: Greek keys need no quotes, and an error says what to write instead."""

import re
import tomllib
from typing import Any

from models.errors import InputError, LimitError

_STRING_OR_COMMENT = (
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|\'\'\'.*?(?:\'{3,5}|\Z)|"(?:\\.|[^"\\\n])*"?|\'[^\'\n]*\'?|#[^\n]*'
)
_PIECE = re.compile(
    rf"{_STRING_OR_COMMENT}|(?P<word>[\w\u0300-\u036f-]+)|(?P<space>[^\S\n]|\u200b)", re.DOTALL
)

# What a line that TOML refuses looks like, and the remedy. The first match wins.
_REMEDIES = (
    (r"^\s*```", "Remove the lines of ``` from around the model."),
    (r"[“”‘’„]", 'Use straight quotes (") in place of curly ones.'),
    (r'new\(.*,\s*"', "Inside double quotes, name a route in single ones: new(x, 'route')."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no thousands separator, as in 0.5 or 1000."),
    (r"=\s*-?(\.\d|\d+\.(?!\d))", "Put a digit on both sides of a decimal point, as in 0.5 or 5.0."),
    (r"=\s*(True|False|TRUE|FALSE|yes|no)\s*($|[#,}])", "Write true or false, in lower case."),
    (r"=\s*($|#)", "Give the key a value on the same line."),
    (r"\{[^}]*$", "A table in { } must open and close on one line."),
    (r'".*\\', "Write each backslash twice, or put the text in single quotes."),
    (r'^[^"]*("[^"]*"[^"]*)*"[^"]*$', 'Close the quotes, or use """ for a formula of several lines.'),
    (r"^\s*\[", "Write a table's heading as in [states.S], with no spaces in its name."),
    (r"^[^=]*$", "Write key = value, or begin a comment with #."),
    (r"^[^=]*(['/(]|\w\s+\w)[^=]*=", 'A key is one name. An equation goes under [states.S] as rate = "...".'),
    (r"=\s*[^\s\"'{]", 'Put formulas and words in double quotes, as in rate = "-mu*S" or gamma = "1/7".'),
    (r"", "Check its quotes, commas and brackets."),
)
_REPEATED = re.compile("overwrite|twice|Duplicate|redefine|immutable")


def load_toml(text: str) -> dict[str, Any]:
    try:
        text.encode()
        return tomllib.loads(_PIECE.sub(_as_strict_toml, text) + "\n")
    except RecursionError:
        raise LimitError("The file nests its tables or lists too deeply. Flatten them.") from None
    except ValueError as error:
        raise _explained(str(error), text) from None


def _as_strict_toml(piece: re.Match[str]) -> str:
    """Outside strings, TOML allows ASCII alone, so this changes no file that was already valid."""
    if piece["space"]:
        return " "
    return f'"{piece[0]}"' if piece["word"] and not piece[0].isascii() else piece[0]


def _explained(complaint: str, text: str) -> InputError:
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", complaint)
    cause = complaint[: place.start() if place else None][:200]
    if place is None:
        return InputError(f"This is not valid TOML: {cause}.")
    if place[1] is None:
        strings = [piece for piece in _PIECE.finditer(text) if piece[0][:3] in ('"""', "'''")]
        opened = strings[-1].start() if strings and strings[-1].end() == len(text) else len(text.rstrip())
        message = "This is not valid TOML: the file ends inside quotes or brackets. Close them."
        return InputError(message, line=text.count("\n", 0, opened) + 1)
    lines = text.split("\n")
    number = min(int(place[1]), len(lines))
    if _REPEATED.search(cause):
        return InputError("This key or table is already given above. Remove or rename one.", line=number)
    remedy = next(remedy for looks, remedy in _REMEDIES if re.search(looks, lines[number - 1][:300]))
    return InputError(f"This is not valid TOML: {cause[:1].lower()}{cause[1:]}. {remedy}", line=number)
