"""The misfit of all series together, as a function of a point.

A point holds the fitted parameters, then the logarithms of the fitted scales. A parameter v appears as
asinh(v / knee): like its logarithm far from zero, yet able to reach zero.

An interval holds the values whose misfit, with the rest fitted again, is within a cut-off of the least. That
is 3.84, the 95% point of chi-squared. Where the scatter of n observations is estimated beside p unknowns it
is n log(1 + F / (n - p)), with F the 95% point of F(1, n - p), which is exact for a linear model with normal
noise. Of several series, the one with the largest cut-off decides.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import chdtri, fdtri

from models.errors import InputError
from models.model_file.checks import check_value
from models.problem import Problem
from solvers.arrays import Floats
from solvers.fitting.noise import Assessment, Noise
from solvers.fitting.prediction import Prediction, check_series, predict
from solvers.fitting.task import FitTask
from solvers.steady import find_threshold
from solvers.sweeps.ranges import check_continuous, check_distinct

LEVEL = 0.95
_LARGEST_LOG_SCALE = 100.0


@dataclass(frozen=True, eq=False)
class Evaluation:
    expected: list[Floats]
    """For each series, scaled to its data."""
    parts: list[Assessment]

    @property
    def misfit(self) -> float:
        return sum(part.misfit for part in self.parts)

    @property
    def residuals(self) -> Floats:
        return np.concatenate([part.residuals for part in self.parts])

    @property
    def slopes(self) -> list[Floats]:
        return [part.slopes for part in self.parts]


class Objective:
    def __init__(self, problem: Problem, task: FitTask) -> None:
        _check(problem, task)
        self.problem, self.task = problem, task
        self.noises = [Noise(series) for series in task.series]
        self.names = [bounds.name for bounds in task.vary]
        self.scaled = [k for k, series in enumerate(task.series) if series.scale is None]
        """The series whose scales are fitted."""
        self._low = np.array([bounds.low for bounds in task.vary])
        self._high = np.array([bounds.high for bounds in task.vary])
        self._given = np.clip([problem.values[name] for name in self.names], self._low, self._high)
        typical = np.where(self._given != 0, np.abs(self._given), (self._high - self._low) / 5) / 4
        self._knee = np.where(self._low > 0, self._low, typical)
        # A narrow range is stretched, so that a step of 1 is never more than all of it.
        self._stretch = 1 / np.minimum(
            1, np.arcsinh(self._high / self._knee) - np.arcsinh(self._low / self._knee)
        )
        is_share = [task.series[k].noise == "binomial" for k in self.scaled]
        self.lower = np.append(self._place(self._low), [-_LARGEST_LOG_SCALE] * len(is_share))
        self.upper = np.append(self._place(self._high), np.where(is_share, 0, _LARGEST_LOG_SCALE))
        self.is_natural = np.array(
            [
                self._ends_domain(self._low, -1) + [False] * len(is_share),
                self._ends_domain(self._high, 1) + is_share,
            ]
        )
        """For the lower and the upper bounds, whether no value could lie beyond, as none does below zero."""
        self._predict = lru_cache(128)(self._predict_afresh)
        self._r0 = lru_cache(128)(self._r0_afresh)

    @property
    def labels(self) -> list[str]:
        """What a sentence calls each coordinate of a point."""
        series = self.task.series
        scales = [f"the scale of {series[k].title}" if len(series) > 1 else "the scale" for k in self.scaled]
        return [*self.names, *scales]

    def margins(self) -> tuple[float, float]:
        """The cut-off of the misfit, and the number of standard errors that it matches in a linear model."""
        cutoff = squared = float(chdtri(1, 1 - LEVEL))
        for k, noise in enumerate(self.noises):
            if noise.estimates_scatter:
                count = len(noise.y)
                freedom = count - len(self.names) - (k in self.scaled)
                ratio = float(fdtri(1, freedom, LEVEL)) / freedom
                cutoff, squared = max(cutoff, count * np.log1p(ratio)), max(squared, count * ratio)
        return cutoff, float(np.sqrt(squared))

    def values_of(self, point: Floats) -> Floats:
        """The parameters, then the fitted scales."""
        own, scales = np.split(np.clip(point, self.lower, self.upper), [len(self.names)])
        values = np.clip(np.sinh(own / self._stretch) * self._knee, self._low, self._high)
        values = np.where(own <= self.lower[: len(own)], self._low, values)
        return np.append(np.where(own >= self.upper[: len(own)], self._high, values), np.exp(scales))

    def problem_at(self, point: Floats) -> Problem:
        return self._with(self._parameters(point))

    def start(self, tolerance: float, shares: Floats | None = None) -> Floats:
        """The point at the problem's own values, or at these shares of each range, with likely scales."""
        count = len(self.names)
        point = self.lower.copy()
        point[:count] = (
            self._place(self._given)
            if shares is None
            else point[:count] + shares * (self.upper - point)[:count]
        )
        predicted = self.prediction(point, tolerance).values
        point[count:] = np.log([self.noises[k].likely_scale(predicted[k]) for k in self.scaled])
        return np.clip(point, self.lower, self.upper)

    def scales(self, point: Floats) -> list[float]:
        fitted = iter(self.values_of(point)[len(self.names) :].tolist())
        return [series.scale or next(fitted) for series in self.task.series]

    def prediction(self, point: Floats, tolerance: float) -> Prediction:
        return self._predict(self._parameters(point), tolerance)

    def expected(self, point: Floats, tolerance: float) -> list[Floats]:
        predicted = self.prediction(point, tolerance).values
        return [scale * values for scale, values in zip(self.scales(point), predicted, strict=True)]

    def evaluate(self, point: Floats, tolerance: float) -> Evaluation:
        expected = self.expected(point, tolerance)
        if max(np.abs(values).max() for values in expected) > 1e120:
            raise InputError("The model's values are far too large here. Start from other values.", "fit")
        return Evaluation(expected, [noise.assess(y) for noise, y in zip(self.noises, expected, strict=True)])

    def r0(self, point: Floats) -> float:
        """Raises `InputError` where there is none."""
        return self._r0(self._parameters(point))

    def derivatives(self, function: Callable[[Floats], Floats], point: Floats, steps: Floats) -> Floats:
        """A column for each coordinate, by central differences; one-sided at a bound or where a run fails."""
        columns = []
        for index, step in enumerate(steps):
            places, values = [], []
            for side in (-1, 1):
                moved = point.copy()
                moved[index] = np.clip(point[index] + side * step, self.lower[index], self.upper[index])
                try:
                    values.append(function(moved))
                except InputError:
                    values.append(function(moved := point))
                places.append(moved[index])
            columns.append((values[1] - values[0]) / (places[1] - places[0] or 1.0))
        return np.column_stack(columns)

    def sensitivities(self, point: Floats, steps: Floats, tolerance: float) -> list[Floats]:
        """For each series, the derivatives of its expected values."""
        joined = self.derivatives(lambda at: np.concatenate(self.expected(at, tolerance)), point, steps)
        return np.split(joined, np.cumsum([len(series.x) for series in self.task.series])[:-1])

    def linearised(self, point: Floats, steps: Floats, tolerance: float) -> tuple[Evaluation, Floats]:
        """The evaluation at a point, and the Jacobian of its residuals."""
        here = self.evaluate(point, tolerance)
        return here, -self.weighted(self.sensitivities(point, steps, tolerance), here.slopes)

    def weighted(self, changes: Sequence[Floats], weights: Sequence[Floats]) -> Floats:
        """Changes of each series' expected values, as one weighted row for each independent observation."""
        parts = zip(self.noises, changes, weights, strict=True)
        return np.concatenate([(noise.independent(change).T * weight).T for noise, change, weight in parts])

    def _place(self, values: Floats) -> Floats:
        return np.arcsinh(values / self._knee) * self._stretch

    def _ends_domain(self, bounds: Floats, side: int) -> list[bool]:
        parameters, beyond = self.problem.model.parameters, np.nextafter(bounds, side * np.inf)
        return [bool(parameters[name].objection(at)) for name, at in zip(self.names, beyond, strict=True)]

    def _parameters(self, point: Floats) -> tuple[float, ...]:
        return tuple(self.values_of(point)[: len(self.names)].tolist())

    def _with(self, values: tuple[float, ...]) -> Problem:
        return self.problem.with_values(dict(zip(self.names, values, strict=True)))

    def _predict_afresh(self, values: tuple[float, ...], tolerance: float) -> Prediction:
        return predict(self._with(values), self.task.series, tolerance)

    def _r0_afresh(self, values: tuple[float, ...]) -> float:
        found = find_threshold(self._with(values))
        if found.r0 is None or not np.isfinite(found.r0):
            raise InputError(" ".join(found.notes))
        return found.r0


def _check(problem: Problem, task: FitTask) -> None:
    for series in task.series:
        check_series(problem, series)
    check_distinct([bounds.name for bounds in task.vary])
    for bounds in task.vary:
        check_continuous(problem.model, name := bounds.name)
        for value in (bounds.low, bounds.high):
            check_value(problem.model, name, value, "fit")
        if not 1e-9 * abs(bounds.high) < bounds.high - bounds.low < 1e100:
            raise InputError(f"The lower bound of {name} must lie below its upper bound. Change one.", "fit")
