"""The misfit between a model's predictions m and the data y, as a sum of squared residuals.

Least squares: r = y - m. Poisson: r = sign(y - m) sqrt(2 (y ln(y/m) - y + m)), whose squares add up to the
deviance, so that one optimiser serves both. A fitted scale k in m = k p has a closed form for each p
(p.y / p.p, or sum y / sum p), so the search never sees it.

A parameter v is searched as asinh(v / s): like its logarithm far from zero, yet able to reach zero.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import kl_div

from models.errors import InputError
from models.model_file.checks import check_value
from models.problem import Problem
from solvers.arrays import Floats
from solvers.fitting.prediction import check_observations, predict
from solvers.fitting.task import FitTask

TOLERANCE = 1e-5
# The solver's error is not smooth in the parameters, so a difference must be far longer than that error.
STEP = 2e-3


class Objective:
    def __init__(self, problem: Problem, task: FitTask) -> None:
        _check(problem, task)
        self.problem, self.task = problem, task
        self.y = np.array(task.observations.y)
        self.names = [bounds.name for bounds in task.parameters]
        self._low = np.array([bounds.low for bounds in task.parameters])
        self._high = np.array([bounds.high for bounds in task.parameters])
        given = np.clip([problem.values[name] for name in self.names], self._low, self._high)
        typical = np.where(given != 0, np.abs(given), (self._high - self._low) / 5) / 4
        self._knee = np.where(self._low > 0, self._low, typical)
        # A narrow range is stretched, so that a step of 1 is never more than all of it.
        self._stretch = 1 / np.minimum(
            1, np.arcsinh(self._high / self._knee) - np.arcsinh(self._low / self._knee)
        )
        self.lower, self.upper, self.start = map(self.point_of, (self._low, self._high, given))

    def point_of(self, values: Sequence[float] | Floats) -> Floats:
        return np.arcsinh(np.clip(values, self._low, self._high) / self._knee) * self._stretch

    def values_of(self, point: Floats) -> Floats:
        values = np.sinh(np.clip(point, self.lower, self.upper) / self._stretch) * self._knee
        return np.clip(values, self._low, self._high)

    def predict(self, point: Floats, tolerance: float = TOLERANCE) -> Floats:
        """The model's value for each observation at this point, before it is scaled to the data."""
        changes = dict(zip(self.names, self.values_of(point).tolist(), strict=True))
        tolerance = min(tolerance, self.problem.scenario.tolerance)
        return predict(self.problem.with_values(changes), self.task.observations, tolerance)

    def scale(self, predicted: Floats) -> float:
        if self.task.scale is not None:
            return self.task.scale
        largest = float(np.abs(predicted).max())
        if largest < 1e-200:
            return 1.0
        shape = predicted / largest
        weights = np.ones_like(shape) if self.task.loss == "poisson" else shape
        return max(0.0, float(weights @ self.y / (weights @ shape or 1))) / largest

    def mean(self, expected: Floats) -> Floats:
        """A Poisson mean. Where the model says none at all, one case must be unlikely but not impossible."""
        return np.maximum(expected, 0) + 1e-9 * max(1.0, self.y.max())

    def residuals(self, predicted: Floats) -> Floats:
        expected = self.scale(predicted) * predicted
        if self.task.loss == "least-squares":
            return self.y - expected
        mean = self.mean(expected)
        return np.sign(self.y - mean) * np.sqrt(2 * np.maximum(kl_div(self.y, mean), 0))

    def neighbour(self, point: Floats, index: int, step: float) -> Floats | None:
        """The prediction one step along a parameter; None past a bound, or where the model refuses."""
        moved = point.copy()
        moved[index] += step
        if not self.lower[index] <= moved[index] <= self.upper[index]:
            return None
        try:
            return self.predict(moved)
        except InputError:
            return None


def _check(problem: Problem, task: FitTask) -> None:
    check_observations(problem, task.observations)
    names = [bounds.name for bounds in task.parameters]
    for bounds in task.parameters:
        name = bounds.name
        for value in (bounds.low, bounds.high):
            check_value(problem.model, name, value, "fit")
        if problem.model.parameters[name].domain == "switch" or names.count(name) > 1:
            raise InputError(f"{name} is a switch, or is chosen twice. Leave it out of the fit.", "fit")
        if not 1e-9 * abs(bounds.high) < bounds.high - bounds.low < 1e100:
            raise InputError(f"The lower bound of {name} must lie below its upper bound. Change one.", "fit")
    y = np.array(task.observations.y)
    if np.abs(y).max() > 1e100:
        raise InputError("The data are too large to be squared. Give them in a larger unit.", "fit")
    if task.loss == "poisson" and y.min() < 0:
        raise InputError(
            f"Poisson counts cannot be negative, but one is {y.min():g}. Use least squares.", "fit"
        )
