"""Pulses at a problem's values. Each moves a share p of one state to another in an instant:

    source <- (1 - p) source,   target <- target + p source

at one age and all times, or at given times and all ages. Pulses that coincide act in the order written.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from models.errors import InputError, LimitError
from models.formulas.algebra import assign
from models.formulas.expression import TIME, ZERO, Expr, Number, apply, names, variables
from models.model_file.pulse_rules import PulseRule

if TYPE_CHECKING:
    from models.problem import Problem

MAX_INSTANTS = 10_000
_ROUNDING = 1e-12
_SAMPLES, _MOST_CHECKS = 65, 1_000_000


@dataclass(frozen=True)
class Pulse:
    """Without a `target`, those moved leave the model. `share` is a formula of parameters, profiles, a, t."""

    name: str
    label: str
    source: str
    target: str | None
    axis: str | None
    share: Expr
    is_idle: bool
    """Whether its formula shows that it moves no one at these values, at any age or time. Runs skip it."""
    count: str
    """The output that holds the number moved since the start."""


@dataclass(frozen=True)
class AgePulse(Pulse):
    age: float
    age_formula: Expr
    since: float
    """The time at which it begins in a run. Analyses describe the model once it has begun."""
    rate: str
    """The output that holds the number moved in a unit of time."""

    @property
    def share_in_run(self) -> Expr:
        has_begun = apply(">=", TIME, Number(self.since))
        return apply("where", has_begun, self.share, ZERO) if self.since > 0 else self.share


@dataclass(frozen=True)
class TimePulse(Pulse):
    time: float
    every: float | None
    until: float

    @property
    def repeats(self) -> bool:
        """Whether it goes on for ever."""
        return self.every is not None and self.until == math.inf

    def instants(self, t_end: float) -> NDArray[np.float64]:
        """The times at which it acts, up to and including `t_end`."""
        last = min(self.until, t_end)
        if self.time > last * (1 + _ROUNDING):
            return np.zeros(0)
        repeats = (last * (1 + _ROUNDING) - self.time) / self.every if self.every else 0
        if repeats >= MAX_INSTANTS:
            raise LimitError(
                f"The pulse {self.name} would act more than {MAX_INSTANTS:,} times, which is the limit. "
                "Space it wider, give it an until, or write it as a rate.",
                f"pulses.{self.name}.every",
            )
        return np.minimum(self.time + (self.every or 0.0) * np.arange(int(repeats) + 1), last)


def bound_pulse(problem: "Problem", rule: PulseRule) -> AgePulse | TimePulse:
    """The pulse at the problem's values, checked. An error in one of the file's pulses has its line."""
    try:
        return _bound(problem, rule)
    except InputError as error:
        if rule.name in problem.scenario.pulses:
            raise
        raise problem.model.error(error.message, error.field or "", type(error)) from None


def _bound(problem: "Problem", rule: PulseRule) -> AgePulse | TimePulse:
    axis = problem.model.states[rule.source].axis
    value = {key: _timing(problem, rule, key, axis) for key in rule.timing}
    share = problem.written_out(rule.share)
    is_idle, used = _is_zero(problem, share), variables(share)
    common = rule.name, rule.label, rule.source, rule.target, axis, rule.share
    if rule.age is not None:
        times = _times(problem, rule.share) if "t" in used else np.zeros(1)
        _check_shares(problem, rule, np.array([value["age"]]), times, used)
        count, rate = rule.outputs
        return AgePulse(*common, is_idle, count, value["age"], rule.age, value.get("since", 0.0), rate)
    timing = value["time"], value.get("every"), value.get("until", math.inf)
    pulse = TimePulse(*common, is_idle, rule.outputs[0], *timing)
    instants = pulse.instants(max(problem.t_end, pulse.time))
    ages = _ages(problem, rule.share, axis, pulse.time) if axis and "a" in used else np.zeros(1)
    _check_shares(problem, rule, ages, instants if "t" in used else instants[:1], used)
    return pulse if instants.size else replace(pulse, is_idle=True)


def _is_zero(problem: "Problem", written_out: Expr) -> bool:
    return assign(written_out, {name: Number(problem.values[name]) for name in names(written_out)}) == ZERO


def _timing(problem: "Problem", rule: PulseRule, key: str, axis: str | None) -> float:
    formula, field = rule.timing[key], f"pulses.{rule.name}.{key}"
    for name in sorted(names(formula) & problem.scenario.schedules.keys()):
        message = f"{name} sets when the pulse {rule.name} acts, so it cannot follow a schedule."
        raise InputError(f"{message} Remove the schedule, or add a second pulse.", field)
    value = float(problem.evaluate(formula))
    if key == "age":
        low, high = problem.spans[axis or ""]
        is_valid, need = low <= value < high, f"at least {low:g} and below {high:g}, the ends of its axis"
    elif key == "every":
        is_valid, need = 0 < value < math.inf, "above zero"
    else:
        is_valid, need = value >= 0 and (value < math.inf or key == "until"), "zero or more"
    if not is_valid:
        remedy = " or ".join(sorted(names(formula))) or "it"
        raise InputError(
            f"In {field}: the value is {value:g}, but it must be {need}. Change {remedy}.", field
        )
    return value


def _with_midpoints(low: float, high: float, breaks: NDArray[np.float64]) -> NDArray[np.float64]:
    edges = np.concatenate([[low], breaks, [high]])
    return np.concatenate([np.linspace(low, high, _SAMPLES), breaks, (edges[1:] + edges[:-1]) / 2])


def _ages(problem: "Problem", share: Expr, axis: str, time: float) -> NDArray[np.float64]:
    return _with_midpoints(*problem.spans[axis], problem.breaks([share], axis, t=time).points)


def _times(problem: "Problem", share: Expr) -> NDArray[np.float64]:
    return _with_midpoints(0.0, problem.t_end, problem.breaks_in_time([share], problem.t_end).points)


def _check_shares(
    problem: "Problem", rule: PulseRule, ages: NDArray[np.float64], times: NDArray[np.float64], used: set[str]
) -> None:
    """Refuses a share outside [0, 1] at these ages and times."""
    times = times[:: 1 + times.size * ages.size // _MOST_CHECKS]
    shares = np.broadcast_to(problem.evaluate(rule.share, a=ages, t=times[:, None]), (times.size, ages.size))
    if not (is_share := (shares >= -_ROUNDING) & (shares <= 1 + _ROUNDING)).all():
        when, age = np.argwhere(~is_share)[0]
        places = [f"age {ages[age]:.4g}"] * ("a" in used) + [f"t = {times[when]:.4g}"] * ("t" in used)
        hint = " Write 90% as 0.9." if 2 < shares[when, age] <= 100 else ""
        raise InputError(
            f"The share of the pulse {rule.name} is {shares[when, age]:g}"
            f"{' at ' + ' and '.join(places) if places else ''}, but it must lie between 0 and 1.{hint}",
            f"pulses.{rule.name}.share",
        )
