"""Elasticities: (p / q) dq/dp, the percentage by which a quantity q moves when a parameter p moves by 1%.

The derivative is a central difference, or the one-sided difference of the same order at the edge of the
parameter's domain.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.errors import NotApplicable
from models.problem import Problem
from solvers.sweeps.measurement import measure
from solvers.sweeps.quantities import read_quantity
from solvers.sweeps.ranges import check_continuous, continuous_parameters

# A run is less exact than a steady state, so its differences take a longer step and a tighter tolerance.
_STEADY_STEP, _RUN_STEP, _RUN_TOLERANCE = 1e-3, 1e-2, 1e-5
_CENTRAL = {-1: -0.5, 1: 0.5}
_FROM_BELOW = {-2: 0.5, -1: -2.0, 0: 1.5}


@dataclass(frozen=True)
class Elasticities:
    quantity: str
    value: float
    by_parameter: Mapping[str, float]
    """Each parameter's elasticity, the largest in size first."""
    gaps: Mapping[str, str]
    """Why a parameter has no elasticity."""


def elasticities(problem: Problem, quantity: str, parameters: Sequence[str] | None = None) -> Elasticities:
    """The elasticity of `quantity` to each of `parameters`, or to every parameter that is not a switch."""
    wanted = read_quantity(problem, quantity)
    chosen = continuous_parameters(problem.model) if parameters is None else parameters
    if not chosen:
        raise NotApplicable("This model has no parameter to vary. Declare one under [parameters].")
    for name in chosen:
        check_continuous(problem.model, name)
    step = _RUN_STEP if wanted.source.startswith("periodic") else _STEADY_STEP
    if wanted.source == "run":
        step, tolerance = _RUN_STEP, min(_RUN_TOLERANCE, problem.scenario.tolerance)
        problem = replace(problem, scenario=problem.scenario.model_copy(update={"tolerance": tolerance}))

    here = measure(problem, [quantity], {})
    value = float(here.values[quantity][0])
    if math.isnan(value):
        raise NotApplicable(here.gaps[0])
    if value == 0:
        raise NotApplicable(f"{wanted.label()} is zero at these values, so it has no percentage change.")

    found, gaps = {}, {}
    for name in chosen:
        base = problem.values[name]
        if base == 0:
            gaps[name] = "It is zero, so a percentage of it changes nothing."
            continue
        stencil = _FROM_BELOW if problem.model.parameters[name].objection(base * (1 + step)) else _CENTRAL
        nearby = measure(problem, [quantity], {name: base * (1 + step * np.array(list(stencil)))})
        if nearby.gaps:
            gaps[name] = next(iter(nearby.gaps.values()))
        else:
            found[name] = float((nearby.values[quantity] - value) @ list(stencil.values())) / (step * value)
    return Elasticities(quantity, value, dict(sorted(found.items(), key=lambda item: -abs(item[1]))), gaps)
