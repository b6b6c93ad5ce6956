"""The answer to a step's question, worked out by the engine."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from agescope.teaching.lessons.formulas import Gauge, Measure
from agescope.teaching.lessons.measures import measured
from agescope.teaching.lessons.reading import NOW, Step
from models.errors import InputError
from solvers.arrays import Floats
from solvers.sweeps.ranges import parameter_range

_SWEEP_POINTS = 46


@dataclass(frozen=True)
class Outcome:
    choice: int | None
    """The place of the right choice, or None where an estimate is asked for."""
    value: float | None
    explanation: str


@dataclass(frozen=True)
class OutcomeCurve:
    case: str
    x: Floats
    y: Floats


def gauge_of(step: Step) -> Gauge:
    @cache
    def gauge(measure: Measure) -> float:
        try:
            return measured(step.cases[measure.case].problem, measure.quantity)
        except InputError as error:
            raise InputError(f"The lesson asks for {measure}, which has no value. {error.message}") from None

    return gauge


def outcome(step: Step) -> Outcome:
    gauge = gauge_of(step)
    explanation = step.explanation.filled(gauge)
    if step.estimate:
        return Outcome(None, step.estimate.value(gauge), explanation)
    right = [place for place, condition in enumerate(step.conditions) if condition.value(gauge)]
    if len(right) != 1:
        measures = dict.fromkeys(
            each for condition in step.conditions for each in condition.measures.values()
        )
        found = ", ".join(f"{each} = {gauge(each):.6g}" for each in measures)
        count = (
            f"Choices {' and '.join(str(place + 1) for place in right)} hold" if right else "No choice holds"
        )
        raise InputError(f"{count}, with {found}. The lesson's conditions must single out one.")
    return Outcome(right[0], None, explanation)


def sweep_curves(step: Step) -> list[OutcomeCurve]:
    """The curves of a step's sweep, one for each case, with a gap at each point that has no value."""
    sweep = step.entry.sweep
    if sweep is None:
        return []
    model = step.cases[NOW].problem.model
    x = parameter_range(model, sweep.along, sweep.low, sweep.high, False).spaced(_SWEEP_POINTS)

    def at(measure: Measure, value: float) -> float:
        try:
            return measured(
                step.cases[measure.case].problem.with_values({sweep.along: value}), measure.quantity
            )
        except InputError:
            return math.nan

    return [
        OutcomeCurve(each.case, x, np.array([at(each, float(value)) for value in x])) for each in step.swept
    ]
