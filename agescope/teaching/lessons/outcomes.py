"""The answer to a step's question, worked out by the engine."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from agescope.api.plans import plan_for
from agescope.teaching.lessons.formulas import Gauge, Measure
from agescope.teaching.lessons.measures import measured
from agescope.teaching.lessons.reading import BEST, NOW, YOURS, Case, Step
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


def with_plans(step: Step, sliders: Mapping[str, float]) -> Step:
    """The step with its cases `yours` and `best` worked out, if it has a plan."""
    if step.entry.plan is None:
        return step
    now = step.cases[NOW].problem
    if not (best := plan_for(now, step.entry.plan)).feasible:
        raise InputError(f"The lesson asks for a plan that was not found. {best.statement}")
    plans = {YOURS: Case("", now.with_values(sliders)), BEST: Case("", best.problem)}
    return replace(step, cases=step.cases | plans)


def outcome(step: Step, sliders: Mapping[str, float] | None = None) -> Outcome:
    step = with_plans(step, sliders or {})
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
