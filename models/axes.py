"""A model's age axes: where they begin and end, and which profiles are used on each."""

import math
from functools import lru_cache

from models.definitions import pulse_rules_of
from models.errors import InputError
from models.formulas.evaluation import Evaluator
from models.formulas.expression import TOTALS, Apply, Expr, Number, names
from models.formulas.operators import OverAxis, operators_in
from models.model import Model
from models.model_file.lines import line_of


@lru_cache(maxsize=64)
def _ends_of_axes(model: Model) -> dict[str, tuple[Expr, Expr]]:
    return {name: (model.expand(axis.start), model.expand(axis.end)) for name, axis in model.axes.items()}


def axis_spans(model: Model, value_of: Evaluator) -> dict[str, tuple[float, float]]:
    spans = {}
    for name, ends in _ends_of_axes(model).items():
        low, high = (float(end.value if isinstance(end, Number) else value_of(end)) for end in ends)
        spans[name] = low, high
        if not (math.isfinite(high - low) and high - low > 1e-9 * abs(high)):
            used = sorted(names(*ends) & model.parameters.keys())
            raise InputError(
                f"The age axis '{name}' runs from {low:g} to {high:g}. It needs a finite end above its start"
                + (
                    f": change {' or '.join(used)}."
                    if used
                    else '. For ages with no limit, set tail = "open".'
                ),
                f"parameters.{used[0]}" if used else f"ages.{name}",
            )
    return spans


@lru_cache(maxsize=64)
def length_formulas(model: Model) -> tuple[Expr, ...]:
    """The formulas that decide a problem's `spans`."""
    full = model.transport_form
    ends = (full.expand(end) for axis in full.axes.values() for end in (axis.start, axis.end))
    return *ends, *(past.delay for _, past in model.delays)


def check_delays(model: Model, value_of: Evaluator) -> None:
    for field, past in model.delays:
        if not 0 <= (delay := float(value_of(past.delay))) < math.inf:
            used = sorted(names(past.delay))
            remedy = f"Change {' or '.join(used)}." if used else "For x(t - 2), write past(x, 2)."
            raise InputError(
                f"In {field}: the delay of past() is {delay:g}, but it must be zero or more. {remedy}",
                f"parameters.{used[0]}" if used else field,
                line_of(model.text, field),
            )


@lru_cache(maxsize=64)
def _over_axes(model: Model) -> list[OverAxis]:
    formulas = [expr for state in model.states.values() for expr in (state.rate, state.boundary)]
    found = operators_in(*map(model.expand, [*formulas, *model.outputs.values()]))
    return [operator for operator in found if isinstance(operator, OverAxis)]


def _uses(model: Model) -> list[tuple[Expr, str]]:
    """Each expanded formula that has an age, with its axis."""
    found = [(model.expand(state.rate), state.axis) for state in model.states.values() if state.axis]
    found += [(part, over.axis(model)) for over in _over_axes(model) for part in (over.kernel, over.body)]
    for rule in pulse_rules_of(model, (), ()):
        found += [(rule.share, axis)] if (axis := model.states[rule.source].axis) else []
    return found


def kernel_profiles(model: Model) -> dict[str, str]:
    """The profiles that stand in the kernel of a `mix`, each with its axis."""
    return {
        name: over.axis(model)
        for over in _over_axes(model)
        for name in names(over.kernel) & model.profiles.keys()
    }


@lru_cache(maxsize=64)
def profile_axes(model: Model) -> dict[str, list[str]]:
    """The axes on which each profile is used, directly or through another profile."""

    def local(expr: Expr) -> set[str]:
        if isinstance(expr, Apply):
            return set() if expr.op in TOTALS else set().union(*map(local, expr.args))
        direct = names(expr) & model.profiles.keys()
        return direct.union(*(local(model.expand(model.profiles[name])) for name in direct))

    used = {(name, axis) for use, axis in _uses(model) for name in local(use)}
    return {name: [axis for axis in model.axes if (name, axis) in used] for name in model.profiles}
