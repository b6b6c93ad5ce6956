"""Reads ranges that are written as text: NAME, NAME=LOW:HIGH[:COUNT][:log] and NAME=V1,V2,..."""

import numpy as np

from models.errors import InputError, LimitError
from models.model import Model
from models.model_file.checks import check_value
from models.scenarios.number_text import number
from solvers.arrays import Floats
from solvers.sweeps.ranges import Range, parameter_range

MAX_POINTS = 10_000_000
_POINTS_ON_AN_AXIS = 21


def read_range(model: Model, text: str) -> Range:
    """A bare name takes its slider's range and scale. Given ends are linear unless `:log` follows."""
    span, count = _read(model, text)
    if count is not None:
        raise InputError(f"Give this range as NAME=LOW:HIGH or NAME=LOW:HIGH:log, not '{text[:60]}'.")
    return span


def read_axis(model: Model, text: str) -> tuple[str, Floats]:
    name, _, listed = (part.strip() for part in text.partition("="))
    if listed and ":" not in listed:
        values = [number(value, f"Each value of {name[:60]}") for value in listed.split(",")]
        for value in values:
            check_value(model, name, value, "range")
        return name, np.array(values)
    span, count = _read(model, text)
    return name, span.spaced(count or _POINTS_ON_AN_AXIS)


def read_profile_range(text: str) -> tuple[str, float, float]:
    """The name and the ends in NAME=LOW:HIGH. A profile has no slider, so the ends must be given."""
    name, _, given = (part.strip() for part in text.partition("="))
    if len(ends := given.split(":")) != 2:
        raise InputError(
            f"A profile's range is written NAME=LOW:HIGH, such as {name[:60]}=0:1, not '{text[:60]}'."
        )
    low, high = (number(end, f"Each end of the range of {name[:60]}") for end in ends)
    return name, low, high


def check_size(points: int, limit: int = MAX_POINTS) -> None:
    if points > limit:
        raise LimitError(f"This asks for {points:,} points, and the limit is {limit:,}. Ask for fewer.")


def _read(model: Model, text: str) -> tuple[Range, int | None]:
    name, _, given = (part.strip() for part in text.partition("="))
    if not given:
        return parameter_range(model, name), None
    parts = [part.strip() for part in given.split(":")]
    log = parts[-1] == "log"
    if len(parts := parts[: len(parts) - log]) not in (2, 3):
        raise InputError(f"A range is written NAME=LOW:HIGH, such as {name[:60]}=0:1, not '{text[:60]}'.")
    low, high = (number(end, f"Each end of the range of {name[:60]}") for end in parts[:2])
    span = parameter_range(model, name, low, high, log)
    if len(parts) == 2:
        return span, None
    count = number(parts[2], "The number of points")
    if not (count.is_integer() and count >= 2):
        raise InputError(
            f"The third part of a range is its number of points, 2 or more, not '{parts[2][:60]}'."
        )
    check_size(int(count))
    return span, int(count)
