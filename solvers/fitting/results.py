"""A finished fit: the estimates with their intervals, and each series' curve with its band.

The band is pointwise, and says where the model's mean may lie, not where an observation may. With G the
curve's derivatives and I the Fisher information, the curve's standard error is sqrt(G I^-1 G').
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from models.problem import Problem
from solvers.arrays import Floats
from solvers.fitting.descent import covariance
from solvers.fitting.diagnostics import notes
from solvers.fitting.objective import Objective
from solvers.fitting.prediction import predict
from solvers.fitting.profiles import End, profiled
from solvers.fitting.search import Search, complete
from solvers.fitting.task import FitTask, Series

_CURVE_POINTS = 200


@dataclass(frozen=True)
class Estimate:
    """A fitted value and its 95% profile-likelihood interval.

    Attributes
    ----------
    value : float
        The maximum-likelihood estimate.
    low, high : float or None
        The interval's ends. None for an end that the data do not fix within the bounds.
    reach : tuple of float
        How far the interval is known to extend: its ends, or where an open one could be followed no further.
    """

    value: float
    low: float | None
    high: float | None
    reach: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Curve:
    """The model's values at `x`, with the edges of their band once there is a fit."""

    x: Floats
    y: Floats
    low: Floats | None = None
    high: Floats | None = None


@dataclass(frozen=True, eq=False)
class Overlay:
    """The model beside one series. A serosurvey's values are shares."""

    expected: Curve
    """At each observation."""
    curve: Curve | None
    """At many even times, where the series has values between its observations."""
    residuals: Floats
    """Deviance residuals: for a running total, those of its increments. NaN where there is none."""
    scale: float
    scatter: float | None
    """The standard deviation of normal noise, or the size k of negative binomial noise."""


@dataclass(frozen=True, eq=False)
class FitResult:
    estimates: Mapping[str, Estimate]
    scales: list[Estimate | None]
    """For each series, if its scale was fitted."""
    r0: Estimate | None
    overlays: list[Overlay]
    log_likelihood: float
    aic: float
    solver_error: float
    """The most by which the solver's error may have moved an estimate, in standard errors."""
    notes: list[str]


def fit(problem: Problem, task: FitTask, on_progress: Callable[[float], object] | None = None) -> FitResult:
    """The whole fit. `on_progress` is told the share that is done, a few times a second."""
    objective = Objective(problem, task)
    return summarise(objective, complete(objective, on_progress))


def summarise(objective: Objective, search: Search) -> FitResult:
    point, steps, tolerance = np.array(search.best.point), search.best.differences(), search.tolerance
    found = [
        _estimate(quantity.value(quantity.place(point)), *search.ends[2 * k : 2 * k + 2])
        for k, quantity in enumerate(profiled(objective, search.best))
    ]
    here = objective.evaluate(point, tolerance)
    changes = objective.sensitivities(point, steps, tolerance)
    information = objective.weighted(changes, [1 / part.deviations for part in here.parts])
    spread = objective.margins()[1] ** 2 * covariance(information)
    scales = dict(zip(objective.scaled, found[len(objective.names) :], strict=False))
    unknowns = len(point) + sum(noise.estimates_scatter for noise in objective.noises)
    return FitResult(
        estimates=dict(zip(objective.names, found, strict=False)),
        scales=[scales.get(k) for k in range(len(objective.noises))],
        r0=found[-1] if len(found) > len(point) else None,
        overlays=overlays(objective, point, tolerance, (steps, spread)),
        log_likelihood=-here.misfit / 2,
        aic=here.misfit + 2 * unknowns,
        solver_error=search.solver_error or 0.0,
        notes=notes(objective, search, here, information),
    )


def _estimate(value: float, low: End, high: End) -> Estimate:
    lower, upper = (None if end.kind == "open" else end.value for end in (low, high))
    return Estimate(value, lower, upper, (low.value, high.value))


def overlays(
    objective: Objective, point: Floats, tolerance: float, doubt: tuple[Floats, Floats] | None = None
) -> list[Overlay]:
    """For bands, `doubt` holds the lengths of the differences, and the covariance scaled to 95%."""

    def curve(k: int, x: Floats, values: Callable[[Floats], Floats]) -> Curve:
        noise = objective.noises[k]
        y = noise.since_start(values(point))
        if doubt is None:
            return Curve(x, noise.baseline + y)
        slopes = noise.since_start(objective.derivatives(values, point, doubt[0]))
        margins = np.sqrt(np.maximum(np.einsum("ij,jk,ik->i", slopes, doubt[1], slopes), 0))
        return Curve(x, *(noise.baseline + each for each in (y, *noise.band(y, margins))))

    def overlay(k: int, series: Series) -> Overlay:
        expected = curve(k, np.array(series.x), lambda at: objective.expected(at, tolerance)[k])
        between = None
        if series.by == "time" and series.measure != "count" and len(series.x) < _CURVE_POINTS:
            times = np.linspace(min(series.x), max(series.x), _CURVE_POINTS)
            dense = [series.model_copy(update={"x": tuple(times)})]

            def values(at: Floats) -> Floats:
                return objective.scales(at)[k] * predict(objective.problem_at(at), dense, tolerance).values[0]

            between = curve(k, times, values)
        residuals = np.full(len(series.x), np.nan)
        residuals[objective.noises[k].places] = parts[k].residuals
        return Overlay(expected, between, residuals, objective.scales(point)[k], parts[k].scatter)

    parts = objective.evaluate(point, tolerance).parts
    return [overlay(k, series) for k, series in enumerate(objective.task.series)]
