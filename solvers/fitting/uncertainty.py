"""How well the data fix the fitted values.

With J the Jacobian of the expected values and W their inverse variances (1, or 1/m for Poisson), the
covariance is phi (J' W J)^-1. The dispersion phi is the weighted sum of squares over its degrees of freedom;
for Poisson it is at least 1 (quasi-likelihood). Intervals are Student's, in the search's coordinates.

A small singular value of W^1/2 J, with its columns scaled to length 1, is a change of several parameters
that leaves the curve as it is.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from solvers.arrays import Floats
from solvers.fitting.objective import STEP, Objective
from solvers.fitting.task import Search

LEVEL = 0.95
SCALE = "the scale"
_NO_EFFECT = 1e-4  # change of the curve for an e-fold change of a parameter, which is near the solver's error
_COLLINEAR = 2e-3
_CORRELATED = 0.98


@dataclass(frozen=True)
class Estimate:
    """A fitted value and its confidence interval, which is None if the data do not determine the value."""

    name: str
    value: float
    interval: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class FitResult:
    estimates: list[Estimate]
    scale: Estimate
    expected: Floats
    band: Floats
    """Half the width of the interval around each expected value."""
    residuals: Floats
    misfit: float
    """The sum of squares, or the deviance."""
    dispersion: float
    warnings: list[str]


def summarise(objective: Objective, search: Search) -> FitResult:
    best = search.best
    point = objective.point_of(best.values)
    predicted = objective.predict(point)
    scale, residuals = objective.scale(predicted), objective.residuals(predicted)
    expected = scale * predicted
    columns = [scale * _derivative(objective, point, index, predicted) for index in range(len(point))]
    names = list(objective.names)
    if objective.task.scale is None:
        columns, names = [*columns, expected], [*names, SCALE]
    jacobian = np.column_stack(columns)

    is_poisson = objective.task.loss == "poisson"
    # A period in which next to nothing is expected would otherwise outweigh all the rest.
    weights = np.maximum(expected, 0.1) ** -0.5 if is_poisson else np.ones_like(expected)
    freedom = len(expected) - len(names)
    spread = float(np.sum((weights * (objective.y - expected)) ** 2)) / freedom
    dispersion = max(spread, 1.0) if is_poisson else spread
    covariance, idle, tangled = _invert(
        weights[:, None] * jacobian, float(np.linalg.norm(weights * expected))
    )
    reach = stats.t.ppf((1 + LEVEL) / 2, freedom) * np.sqrt(dispersion)
    margins = reach * np.sqrt(np.diag(covariance))
    band = reach * np.sqrt(np.maximum(np.einsum("ij,jk,ik->i", jacobian, covariance, jacobian), 0))

    is_open = idle | tangled
    lows, highs = (objective.values_of(point + side * margins[: len(point)]) for side in (-1, 1))
    estimates = [
        Estimate(name, best.values[i], None if is_open[i] else (float(lows[i]), float(highs[i])))
        for i, name in enumerate(objective.names)
    ]
    factor = float(np.exp(min(margins[-1], 200)))
    is_known = names[-1] == SCALE and not is_open[-1]
    misfit = float(residuals @ residuals)
    warnings = [
        *_about_identifiability(names, covariance, idle, tangled),
        *_about_the_search(objective, search, margins * ~is_open, reach),
        *_about_residuals(objective, expected, residuals, dispersion),
    ]
    of_scale = Estimate(SCALE, scale, (scale / factor, scale * factor) if is_known else None)
    return FitResult(estimates, of_scale, expected, band, residuals, misfit, dispersion, warnings)


def _derivative(objective: Objective, point: Floats, index: int, predicted: Floats) -> Floats:
    steps = (2 * STEP, -2 * STEP)
    slopes = [
        (moved - predicted) / step
        for step in steps
        if (moved := objective.neighbour(point, index, step)) is not None
    ]
    return np.mean(slopes, axis=0) if slopes else np.zeros_like(predicted)


def _invert(jacobian: Floats, size: float) -> tuple[Floats, np.ndarray, np.ndarray]:
    """(J' J)^-1, which parameters have no effect, and which lie in a direction that the data do not see."""
    lengths = np.linalg.norm(jacobian, axis=0)
    idle = lengths <= _NO_EFFECT * size
    covariance, tangled = np.zeros((len(idle), len(idle))), np.zeros_like(idle)
    if not idle.all():
        _, singular, directions = np.linalg.svd(jacobian[:, ~idle] / lengths[~idle], full_matrices=False)
        seen = singular > _COLLINEAR
        tangled[~idle] = np.linalg.norm(directions[~seen], axis=0) > 0.02
        # Below this floor a singular value is the error of the differences, and no longer the model's.
        roots = directions / np.maximum(singular, _COLLINEAR / 4)[:, None] / lengths[~idle]
        covariance[np.ix_(~idle, ~idle)] = roots.T @ roots
    return covariance, idle, tangled


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _about_identifiability(
    names: list[str], covariance: Floats, idle: np.ndarray, tangled: np.ndarray
) -> list[str]:
    warnings = []
    if idle.any():
        which = _listed([name for name, flag in zip(names, idle, strict=True) if flag])
        warnings.append(
            f"The data say nothing about {which}: the curve hardly changes with it. Leave it out."
        )
    if tangled.any():
        which = _listed([name for name, flag in zip(names, tangled, strict=True) if flag])
        warnings.append(
            f"The data cannot tell {which} apart: other combinations give the same curve. "
            "Fix one of them from another source."
        )
    deviations = np.sqrt(np.diag(covariance))
    pairs = [
        f"{names[i]} and {names[j]} (correlation {correlation:+.3f})"
        for i, j in combinations(np.flatnonzero(~idle & ~tangled), 2)
        if abs(correlation := covariance[i, j] / (deviations[i] * deviations[j])) > _CORRELATED
    ]
    if pairs:
        warnings.append(
            f"The data can hardly tell these apart, so do not quote one alone: {'; '.join(pairs)}."
        )
    return warnings


def _about_the_search(objective: Objective, search: Search, margins: Floats, reach: float) -> list[str]:
    best, names = search.best, np.array(objective.names)
    point, margins = objective.point_of(best.values), margins[: len(names)]
    warnings = []
    if not best.converged:
        warnings.append(
            "The search was still creeping when it reached its limit of steps. Fit again to go on."
        )
    at_bound = np.minimum(point - objective.lower, objective.upper - point) < 1e-3
    if at_bound.any():
        warnings.append(
            f"The fit stopped at a bound of {_listed(names[at_bound].tolist())}, so the intervals are rough. "
            "Widen the bounds if that makes sense."
        )
    unbounded = (point - margins < objective.lower) & (point + margins > objective.upper)
    if unbounded.any():
        warnings.append(f"The data do not narrow {_listed(names[unbounded].tolist())} within the bounds.")
    for rival in search.finished:
        apart = (np.abs(objective.point_of(rival.values) - point) > np.maximum(2 * margins, 0.05)) & (
            margins > 0
        )
        if apart.any() and rival.misfit - best.misfit < reach**2:
            values = ", ".join(
                f"{name} = {value:.3g}" for name, value in zip(names, rival.values, strict=True)
            )
            return [*warnings, f"Quite other values fit about as well: {values}."]
    return warnings


def _about_residuals(
    objective: Objective, expected: Floats, residuals: Floats, dispersion: float
) -> list[str]:
    warnings = []
    if objective.task.loss == "poisson":
        if (objective.y % 1).any():
            warnings.append("Poisson fits are for counts, but these data are not whole numbers.")
        if dispersion > 2:
            warnings.append(
                f"The data scatter {dispersion:,.0f} times as much as Poisson counts would (in variance). "
                "The intervals have been widened to match."
            )
    elif _scatter_grows(expected, residuals):
        warnings.append(
            "Large values scatter more than small ones, which least squares does not allow for, so the "
            "intervals are too narrow. For counts, use Poisson."
        )
    total = float(residuals @ residuals)
    following = float(residuals[1:] @ residuals[:-1]) / total if total else 0.0
    if following > max(0.3, 2 / np.sqrt(len(residuals))):
        warnings.append(
            f"Neighbouring residuals are alike (correlation {following:.2f}): the model misses a pattern "
            "in the data, and the intervals are too narrow."
        )
    return warnings


def _scatter_grows(expected: Floats, residuals: Floats) -> bool:
    """Goldfeld and Quandt's test, between the lowest and the highest third of the expected values."""
    third = len(expected) // 3
    squares = residuals[np.argsort(expected)] ** 2
    return third > 2 and bool(
        squares[-third:].sum() > stats.f.ppf(0.99, third, third) * squares[:third].sum()
    )
