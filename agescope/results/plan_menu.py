"""What the Plan page offers for a model, and the question that it opens with."""

from dataclasses import replace

import numpy as np

from agescope.results import menus
from models.axes import kernel_profiles, profile_axes
from models.formulas.expression import names
from models.outputs import output_names
from models.problem import Problem
from solvers.optimisation.task import Limit, PlanTask, VariedParameter, VariedProfile, names_a_cost
from solvers.periodic.analysis import repeats
from solvers.sweeps.quantities import has_infection
from solvers.sweeps.ranges import continuous_parameters, parameter_range

_BAND_SHARES = (0, 1 / 40, 1 / 16, 1 / 8, 3 / 16, 1 / 4, 3 / 8, 1 / 2, 5 / 8, 3 / 4)
"""Where ten bands begin along an axis. They are narrow at the young end, where most doses are given."""


def quantity_options(problem: Problem) -> list[menus.Option]:
    """A plan's figures are the command line's, in which a state is a total and never a mean over ages."""
    return [
        replace(option, label=option.label.replace("mean over ages", "summed over ages"), unit="")
        if "mean over ages" in option.label
        else option
        for option in menus.quantity_options(problem, periodic=repeats(problem))
    ]


def profile_options(problem: Problem) -> list[VariedProfile]:
    """Each profile of one age, with bands and a range to start from."""
    model, options = problem.model, []
    for name, axes in profile_axes(model).items():
        if axes and name not in kernel_profiles(model):
            start, end = problem.spans[axes[0]]
            ages = start + (end - start) * (np.arange(64) + 0.5) / 64
            highest = float(np.max(problem.evaluate(problem.profiles[name], a=ages, a2=ages, t=0.0)))
            bands = sorted({start, *(_rounded(start + (end - start) * share) for share in _BAND_SHARES[1:])})
            high = _rounded(10 * highest) if highest > 0 else 1.0
            within = tuple(age for age in bands if start <= age < end)
            options.append(VariedProfile(name=name, low=0, high=high, bands=within))
    return options


def opening_task(problem: Problem) -> PlanTask:
    """The fewest doses that bring R0 to 1, by what the doses depend on. With no doses, nothing varies yet."""
    model = problem.model
    cost = next(filter(names_a_cost, output_names(problem, steady=True)), None)
    if cost is None or not has_infection(model):
        return PlanTask(objective=menus.opening_quantity(problem))
    pulses = [rule for rule in problem.pulse_rules if cost in rule.outputs]
    formulas = [expr for rule in pulses for expr in (rule.share, rule.age) if expr is not None]
    read = names(*formulas, *([model.expand(model.outputs[cost])] if cost in model.outputs else []))
    profiles = [
        option
        for option in profile_options(problem)
        if option.name in read and model.file.profiles[option.name].role is None
    ]
    ranges = [parameter_range(model, name) for name in continuous_parameters(model) if name in read]
    return PlanTask(
        objective=f"endemic:{cost}",
        limits=(Limit(quantity="r0", value=1),),
        parameters=() if profiles else tuple(VariedParameter(**vars(each)) for each in ranges),
        profiles=tuple(profiles[:1]),
    )


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
