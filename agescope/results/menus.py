"""What the Thresholds and Stability pages offer for a model, and what they show before anything is chosen."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from agescope.results.labels import output_label
from models.errors import InputError
from models.formulas.expression import names
from models.model import Model
from models.outputs import Subject, model_in, output_names
from models.problem import Problem
from solvers import steady
from solvers.arrays import Floats
from solvers.continuation.cycles import spirals_outward
from solvers.sweeps.measurement import measure
from solvers.sweeps.quantities import (
    Quantity,
    available_quantities,
    default_quantity,
    has_infection,
    headline_series,
    series_names,
)
from solvers.sweeps.ranges import Range, continuous_parameters
from solvers.sweeps.target import PERIODIC
from solvers.sweeps.thresholds import is_periodic_by_default

_GROUPS = {
    "r0": "Threshold",
    "route": "Threshold",
    "growth_rate": "Threshold",
    "periodic_r0": "Threshold",
    "periodic_growth_rate": "Threshold",
    "endemic": "At equilibrium",
    "peak": "Peak",
    "peak_time": "Time of the peak",
    "final": "At the end of the run",
    "total": "Cumulative",
}


@dataclass(frozen=True)
class Option:
    value: str
    label: str
    unit: str = ""
    group: str = ""


def series_options(subject: Subject) -> list[Option]:
    model, options = model_in(subject), {}
    for name, state in model.file.states.items():
        label = state.label or name
        options[name] = Option(
            name, label + (", mean over ages" if name in _means(model) else ""), state.unit, "States"
        )
    for name in set(output_names(subject)) - options.keys():
        entry = model.file.outputs.get(name)
        options[name] = Option(name, output_label(subject, name), entry.unit if entry else "", "Outputs")
    return [options[name] for name in series_names(subject)]


def quantity_options(offered: Subject, periodic: bool = True) -> list[Option]:
    """Every quantity of the model, or without `periodic` all but the periodic R0 and growth rate."""
    series = {option.value: option for option in series_options(offered)}

    def option(quantity: Quantity) -> Option:
        subject = series[quantity.of] if quantity.source in ("equilibrium", "run") else Option("", "")
        time_unit = model_in(offered).file.time_unit
        unit = {"growth_rate": f"1/{time_unit}", "peak_time": time_unit, "total": ""}.get(
            quantity.kind.removeprefix("periodic_"), subject.unit
        )
        return Option(str(quantity), quantity.label(subject.label), unit, _GROUPS[quantity.kind])

    return [
        option(quantity)
        for quantity in available_quantities(offered)
        if periodic or not quantity.kind.startswith("periodic")
    ]


def _means(model: Model) -> dict[str, str]:
    return {
        name: state.axis
        for name, state in model.states.items()
        if state.axis and model.file.states[name].show == "mean"
    }


def shown_factors(problem: Problem, points: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    """What turns a total into a mean over ages at each of `points`, for the states that are shown so."""
    model, varied = problem.model, replace(problem, values={**problem.values, **points})  # type: ignore[dict-item]

    def length(axis: str) -> Floats:
        start, end = (
            varied.evaluate(model.expand(each)) for each in (model.axes[axis].start, model.axes[axis].end)
        )
        return np.asarray(end - start, dtype=float)

    return {name: 1 / np.maximum(length(axis), np.finfo(float).tiny) for name, axis in _means(model).items()}


def opening_quantity(problem: Problem) -> str:
    """The quantity that a sweep shows first: R0 or the steady level, or else a figure of a run."""
    is_periodic = has_infection(problem.model) and is_periodic_by_default(problem)
    usual = PERIODIC if is_periodic else default_quantity(problem.model)
    with suppress(InputError):
        if not measure(problem, [usual], {}).gaps:
            return usual
    return "total:incidence" if has_infection(problem.model) else f"final:{headline_series(problem.model)}"


def ranked_parameters(problem: Problem) -> list[str]:
    """The parameters in menu order, led by one that takes R0 across 1 and one with the opposite effect.

    Otherwise the file's order holds, with those that only set the start coming last.
    """
    model = problem.model
    formulas = [
        model.expand(expr) for state in model.states.values() for expr in (state.rate, state.boundary)
    ]
    ends = [model.expand(end) for axis in model.axes.values() for end in (axis.start, axis.end)]
    pulses = [expr for rule in problem.pulse_rules for expr in (rule.share, *rule.timing.values())]
    dynamic = names(*map(problem.written_out, (*formulas, *ends, *pulses)))
    ranked = sorted(continuous_parameters(model), key=lambda name: name not in dynamic)
    effects, crossing = _effects_on_r0(problem, ranked) if ranked and has_infection(model) else ({}, set())
    matter = [name for name, effect in effects.items() if abs(effect) > 1e-4]
    strong = [name for name in matter if abs(effects[name]) > 0.1]
    first = sorted(strong, key=lambda name: name not in crossing)[:1]
    opposed = [name for name in strong if effects[name] * effects[first[0]] < 0][:1]
    return list(dict.fromkeys([*first, *opposed, *matter, *ranked]))


def bifurcation_parameters(problem: Problem) -> list[str]:
    """`ranked_parameters`, with delays first if an equilibrium oscillates: they are the likeliest cause."""
    ranked, model = ranked_parameters(problem), problem.model.transport_form
    if not any(map(spirals_outward, steady.analyze(problem).equilibria)):
        return ranked
    delays = names(*(model.expand(axis.end) for axis in model.axes.values() if not axis.is_open))
    return sorted(ranked, key=lambda name: name not in delays)


def has_arrivals(problem: Problem, span: Range | None = None) -> bool:
    """Whether infected people arrive from outside, at the present values or anywhere along a range."""
    for changes in [{span.name: float(value)} for value in span.spaced(3)] if span else [{}]:
        with suppress(InputError):
            found = steady.find_threshold(problem.with_values(changes))
            if found.r0 is not None and not found.r0_is_threshold:
                return True
    return False


def _effects_on_r0(problem: Problem, parameters: list[str]) -> tuple[dict[str, float], set[str]]:
    """A rough elasticity of R0 to each parameter, and the parameters whose slider takes R0 across 1."""
    points = {name: np.full((len(parameters), 4), problem.values[name]) for name in parameters}
    for row, name in enumerate(parameters):
        points[name][row, 1:] = 0.9 * problem.values[name], *problem.model.parameters[name].slider_range()
    try:
        r0 = measure(problem, ["r0"], points).values["r0"].reshape(-1, 4)
    except InputError:
        return {}, set()
    rows = dict(zip(parameters, r0.tolist(), strict=True))
    effects = {name: 10 * (1 - lower / base) for name, (base, lower, *_) in rows.items() if base > 0}
    return effects, {name for name, row in rows.items() if min(row) < 1 < max(row)}
