"""The model's profiles, as curves and matrices to draw."""

from typing import Any

import numpy as np

from agescope.results.pictures import single
from agescope.server.http.frames import compact
from agescope.server.http.routing import ScenarioRequest, computed
from models.axes import profile_axes
from models.formulas.expression import variables
from models.problem import Problem
from solvers.arrays import Floats


@computed("explore/rates", kernels=False)
def rates(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    """Each profile on the first axis that uses it, as it is at the start of the run."""
    at_start = problem.frozen_at(0.0)
    used = {name: axes[0] for name, axes in profile_axes(problem.model).items() if axes}
    return {"profiles": [_profile(at_start, name, axis) for name, axis in used.items()]}


def _profile(problem: Problem, name: str, axis: str) -> dict[str, Any]:
    low, high = problem.spans[axis]
    formula = problem.profiles[name]
    if "a2" in variables(formula):
        ages: Floats = low + (high - low) * (np.arange(64) + 0.5) / 64
        values = np.broadcast_to(problem.evaluate(formula, a=ages[:, None], a2=ages[None, :]), (64, 64))
        return {"name": name, "axis": axis, "ages": single(ages), "matrix": compact(values)}
    ages = np.linspace(low, high, 321)
    values = np.broadcast_to(problem.evaluate(formula, a=ages), ages.shape)
    values = np.where(np.isfinite(values), values, np.nan)  # a rate may be unbounded at an end
    constant = float(values[0]) if np.all(values == values[0]) else None
    return {"name": name, "axis": axis, "ages": single(ages), "values": single(values), "constant": constant}
