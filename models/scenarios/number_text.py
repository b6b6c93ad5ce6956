"""Reads a number that someone typed in an option or a range."""

from models.errors import InputError


def number(text: str, what: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{what} must be a number such as 0.4 or 6e-4, not '{text[:60]}'.") from None
