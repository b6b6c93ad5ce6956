"""From a table's values, and what the user says of them, to the series of a fit."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from pydantic import ValidationError

from agescope.tables.cells.ages import UNITS
from agescope.tables.points import Points
from agescope.tables.units import calendar_unit, length_in
from models.errors import InputError
from models.model import Model
from models.model_file.validation import plain_error
from models.problem import Problem
from solvers.fitting.task import MAX_FITTED, MAX_SERIES, Bounds, FitTask, Measure, NoiseName, Series

_FIRST_CALENDAR_YEAR = 1500
_READINGS = {
    ("time", "count"): "counts of {} for each period",
    ("time", "value"): "the level of {} at each time",
    ("time", "cumulative"): "the running total of {}, which is fitted by its increments",
    ("age", "share"): "the share of {} at each age",
    ("age", "count"): "counts of {} in each age group",
    ("age", "value"): "the density of {} at each age",
}


@dataclass(frozen=True)
class Matching:
    """A table's values and what they are matched with. What is None is guessed."""

    points: Points
    by: Literal["time", "age"]
    match: str
    """States or outputs, joined by +."""
    measure: Measure | None = None
    noise: NoiseName | None = None
    scale: float | None = 1.0
    """None fits it."""
    at: float | None = None
    source: str = ""


def names_in(match: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in match.split("+"))


def series_of(model: Model, matchings: Sequence[Matching], start: float | None) -> tuple[Series, ...]:
    """The earliest time falls at model time `start`. By default plain times stay, and dates start at 0."""
    timed = [each.points for each in matchings if each.by == "time"]
    if len({(bool(points.dates), _is_calendar(points)) for points in timed}) > 1:
        raise InputError(
            "Some series count in dates or years and some do not. Give all the same kind of time."
        )
    first_day = min(
        (datetime.fromisoformat(points.dates[0]) for points in timed if points.dates), default=None
    )

    def in_model_time(points: Points, x: float) -> float:
        if points.dates and first_day:
            x += (datetime.fromisoformat(points.dates[0]) - first_day) / timedelta(days=1)
        is_known = points.dates or calendar_unit(model.file.time_unit)
        return x * length_in(points.x_unit if is_known else None, model.file.time_unit)

    first = min((in_model_time(points, points.x[0]) for points in timed), default=0.0)
    start = start if start is not None else 0.0 if any(map(_is_calendar, timed)) else first

    def name_of(matching: Matching) -> str:
        """Columns of one name are told apart by their files."""
        name = matching.points.name
        is_shared = name and sum(each.points.name == name for each in matchings) > 1
        return (f"{name} in {matching.source}" if is_shared and matching.source else name)[:300]

    def series(matching: Matching) -> Series:
        points, (origin, offset) = matching.points, (first, start) if matching.by == "time" else (0.0, 0.0)
        known = [k for k, value in enumerate(points.y) if value is not None]
        x, ends = (
            [in_model_time(points, ts[k]) - origin + offset for k in known] for ts in (points.x, points.ends)
        )
        y = [points.y[k] for k in known]
        tested = points.tested and [points.tested[k] for k in known]
        dates = points.dates and [points.dates[k] for k in known]
        noise, measure = matching.noise, matching.measure
        if tested is None and noise == "binomial" and set(y) <= {0, 1}:
            tested = [1.0] * len(known)  # a row for each person
        measure = measure or _likely_measure(model, matching, bool(tested))
        fields = {
            "by": matching.by, "x": x, "ends": [end if math.isfinite(end) else None for end in ends], "y": y,
            "tested": tested, "match": names_in(matching.match), "measure": measure,
            "noise": noise or ("binomial" if tested else _likely_noise(matching, measure)),
            "scale": matching.scale, "at": matching.at if matching.by == "age" else None,
            "name": name_of(matching), "source": matching.source[:600], "dates": dates,
        }  # fmt: skip
        try:
            return Series.model_validate(fields)
        except ValidationError as error:
            message = plain_error(error, Series).message.replace("The content", "The series")
            raise InputError(f"{points.name or matching.match}: {message}", "fit") from None

    return tuple(map(series, matchings))


def bounds_of(problem: Problem, name: str, ends: tuple[float, float] | None = None) -> Bounds:
    """Without `ends`, the slider's range, widened to hold the present value."""
    from solvers.sweeps.ranges import parameter_range  # which loads the solvers

    span = parameter_range(problem.model, name, *(ends or ()))
    value = span.low if ends else problem.values[name]
    return Bounds(name=name, low=min(span.low, value), high=max(span.high, value))


def task_of(series: Sequence[Series], vary: Sequence[Bounds], search_widely: bool) -> FitTask:
    if not 0 < len(series) <= MAX_SERIES or len(vary) > MAX_FITTED:
        raise InputError(f"A fit takes 1 to {MAX_SERIES} series, and at most {MAX_FITTED} parameters.", "fit")
    return FitTask(series=tuple(series), vary=tuple(vary), search_widely=search_widely)


def described(series: Series) -> str:
    """How a series is read, as a sentence."""
    what = _READINGS[series.by, series.measure].format(" + ".join(series.match))
    when = (
        "" if series.by == "time" else " at equilibrium" if series.at is None else f" at time {series.at:g}"
    )
    noise = series.noise.replace("-", " ").replace("poisson", "Poisson")
    return f"{series.title}: {len(series.y)} values, as {what}{when}, with {noise} noise."


def _is_calendar(points: Points) -> bool:
    return bool(points.dates) or (points.x_unit == "year" and points.x[0] >= _FIRST_CALENDAR_YEAR)


def _are_counts(points: Points) -> bool:
    return all(value is None or (value >= 0 and value % 1 == 0) for value in points.y)


def _likely_measure(model: Model, matching: Matching, is_survey: bool) -> Measure:
    names, points = names_in(matching.match), matching.points
    if matching.by == "time":
        return "count" if not is_survey and all(_is_flow(model, name) for name in names) else "value"
    if not is_survey and not all(0 <= (value or 0) <= 1 for value in points.y):
        return "count" if _are_counts(points) and points.ends[0] > points.x[0] else "value"
    axes = {model.states[name].axis for name in names if name in model.states}
    # A density that is alone on its axis can only be a share already.
    has_rest = any(state.axis in axes and name not in names for name, state in model.states.items())
    return "share" if has_rest else "value"


def _is_flow(model: Model, name: str) -> bool:
    """Whether an output is a number for each unit of time, as far as its name or unit tells."""
    if name in model.states:
        return False
    unit = entry.unit if (entry := model.file.outputs.get(name)) else ""
    is_rate = any(word.lower() in UNITS for word in re.findall(r"(?:/|per )\s*(\w+)", unit))
    return is_rate or name == "incidence" or name.endswith(("_outflow", "_rate"))


def _likely_noise(matching: Matching, measure: Measure) -> NoiseName:
    return "negative-binomial" if measure != "share" and _are_counts(matching.points) else "normal"
