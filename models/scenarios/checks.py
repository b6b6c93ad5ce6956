"""Checks of a scenario's schedules and profiles that need the values of its parameters."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from models.axes import profile_axes
from models.errors import InputError
from models.formulas.evaluation import Evaluator
from models.formulas.expression import Expr, names, substitute
from models.model_file.checks import check_known
from models.scenarios.replacements import schedule_extremes

if TYPE_CHECKING:
    from models.problem import Problem


_INTERIOR = (np.arange(64) + 0.5) / 64


def check_schedules(problem: "Problem") -> None:
    model = problem.model
    for name, schedule in problem.scenario.schedules.items():
        field = f"schedules.{name}"
        check_known([name], model.parameters, "parameter", "schedules.")
        for value in schedule_extremes(schedule, problem.values[name]):
            if objection := model.parameters[name].objection(value):
                raise InputError(
                    f"The schedule takes {name} to {value:g}, but it must be {objection}.", field
                )
        if any(name in names(past.delay) for _, past in model.delays):
            message = f"{name} sets a delay, which cannot change during a run."
            raise InputError(f"{message} Compare two scenarios instead.", field)
        for axis in model.axes.values():
            if name in names(
                *(substitute(model.expand(end), problem.profiles) for end in (axis.start, axis.end))
            ):
                message = f"{name} sets an end of the age axis '{axis.name}', which cannot move during a run."
                raise InputError(f"{message} Compare two scenarios instead.", field)


def check_profiles(problem: "Problem") -> None:
    """Catches most profiles that are not finite by name; solvers check the points that they use."""
    for name, axes in profile_axes(problem.model).items():
        formula = problem.profiles[name]
        values = tuple((used, problem.values[used]) for used in _parameters_in(formula))
        for axis in axes:
            if (age := _first_age_not_finite(formula, values, *problem.spans[axis])) is not None:
                raise InputError(
                    f"The profile {name} is not finite at age {age:.4g}. "
                    "Look for a division by zero, an overflow, or the log or root of a negative number.",
                    f"profiles.{name}",
                )


@lru_cache(maxsize=128)
def _parameters_in(profile: Expr) -> tuple[str, ...]:
    return tuple(names(profile))


@lru_cache(maxsize=256)  # a slider leaves most profiles as they were
def _first_age_not_finite(
    profile: Expr, values: tuple[tuple[str, float], ...], low: float, high: float
) -> float | None:
    ages = low + (high - low) * _INTERIOR
    value_of = Evaluator(dict(values), a=ages[:, None], a2=ages[None, ::8] + 1e-3 * (high - low))
    if (is_finite := np.isfinite(value_of(profile))).all():
        return None
    return float(ages[np.argmin(np.broadcast_to(is_finite, (64, 8)).all(axis=1))])
