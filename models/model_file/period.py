"""The `period` that a model file declares, and the check that its rates have it."""

import math
from collections.abc import Mapping
from functools import lru_cache

from models.formulas.evaluation import evaluate
from models.formulas.expression import Expr, names, substitute, variables
from models.formulas.periodicity import first_mismatch
from models.model import Model
from models.model_file.checks import check_of_parameters


def declared_period(model: Model, values: Mapping[str, float]) -> float | None:
    if model.period is None:
        return None
    formula = model.expand(model.period)
    if not 0 < (period := float(evaluate(formula, values))) < math.inf:
        remedy = " or ".join(sorted(names(formula))) or "it"
        raise model.error(f"The period is {period:g}, but it must be above zero. Change {remedy}.", "period")
    return period


@lru_cache(maxsize=64)
def timed_rates(
    model: Model, profiles: tuple[tuple[str, Expr], ...], shares: tuple[Expr, ...]
) -> tuple[Expr, ...]:
    """The rates, boundaries and shares that use `t`, with their profiles written out."""
    form = model.transport_form
    rates = (form.expand(expr) for state in form.states.values() for expr in (state.rate, state.boundary))
    written = (substitute(expr, dict(profiles)) for expr in (*rates, *shares))
    return tuple(expr for expr in written if "t" in variables(expr))


def check_period(model: Model, profiles: Mapping[str, Expr], shares: tuple[Expr, ...]) -> None:
    """Refuses a period that the rates do not have at the file's own values."""
    if model.period is None:
        return
    check_of_parameters(model, model.expand(model.period), "period")
    values = {name: parameter.value for name, parameter in model.parameters.items()}
    period = declared_period(model, values) or 0.0
    rates = timed_rates(model, tuple(profiles.items()), shares)
    if (time := first_mismatch(rates, values, period, model.file.t_end)) is not None:
        raise model.error(
            f"The rates do not repeat with the period {period:g}: they differ between t = {time:.4g} and "
            f"t = {time + period:.4g}. Correct the period, or remove it.",
            "period",
        )
