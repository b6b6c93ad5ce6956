"""Densities and hazards of waiting times, by their mean m and standard deviation s. With c = s/m:

    gamma       shape 1/c^2, scale m c^2
    lognormal   the logarithm has variance log(1 + c^2)
    Weibull     shape k with Gamma(1 + 2/k) / Gamma(1 + 1/k)^2 = 1 + c^2, scale m / Gamma(1 + 1/k)

A hazard is the density over the share still waiting. Both of those underflow far beyond the mean, so no
hazard is found as their quotient there. Each function is 0 below zero, and undefined unless m and s are above
zero. SciPy is imported on first use, since it is slow to load and most models need none of this.
"""

from collections.abc import Callable

import numpy as np

from models.formulas.expression import Value

_FAR_TAIL = 1e-30
"""Once the share still waiting is this small, the gamma hazard's continued fraction has converged."""
_FRACTION_TERMS = 30
_NEWTON_STEPS = 7

Distribution = Callable[[Value, Value, Value], Value]


def _of_waiting_time(function: Callable[[Value, Value], Value]) -> Distribution:
    """Makes a function of (x, mean, sd) from one of x/mean and sd/mean, for a mean of 1."""

    def scaled(x: Value, mean: Value, sd: Value) -> Value:
        with np.errstate(all="ignore"):
            spread = np.where((mean > 0) & (sd > 0), np.divide(sd, mean), np.nan)
            value = function(np.clip(np.divide(x, mean), 0.0, 1e150), spread) / mean
        return np.where(np.isnan(spread), np.nan, np.where(x < 0, 0.0, value))[()]

    return scaled


def _gamma_density(x: Value, spread: Value) -> Value:
    from scipy.special import gammaln, xlogy

    shape = spread**-2.0
    return shape * np.exp(xlogy(shape - 1, shape * x) - shape * x - gammaln(shape))


def _gamma_hazard(x: Value, spread: Value) -> Value:
    from scipy.special import gammaincc

    shape = spread**-2.0
    y = shape * x
    waiting = gammaincc(shape, y)
    hazard = _gamma_density(x, spread) / waiting
    if not (is_far := waiting < _FAR_TAIL).any():
        return hazard
    rest = 0.0
    for n in range(_FRACTION_TERMS, 0, -1):  # Legendre's continued fraction for the incomplete gamma function
        rest = n * (n - shape) / (y + 2 * n + 1 - shape - rest)
    return np.where(is_far, (y + 1 - shape - rest) / x, hazard)


def _standardised(x: Value, spread: Value) -> tuple[Value, Value]:
    """The lognormal's standard normal deviate at x, and the standard deviation of its logarithm."""
    sigma = np.sqrt(np.log1p(spread**2))
    return np.log(x) / sigma + sigma / 2, sigma


def _lognormal_density(x: Value, spread: Value) -> Value:
    z, sigma = _standardised(x, spread)
    return np.where(x == 0, 0.0, np.exp(-z * z / 2) / (np.sqrt(2 * np.pi) * sigma * x))


def _lognormal_hazard(x: Value, spread: Value) -> Value:
    from scipy.special import erfcx

    z, sigma = _standardised(x, spread)
    return np.where(x == 0, 0.0, np.sqrt(2 / np.pi) / (erfcx(z / np.sqrt(2)) * sigma * x))


def _weibull(spread: Value) -> tuple[Value, Value]:
    """The shape and the scale, by Newton's method on logarithms, in which the equation is nearly linear."""
    from scipy.special import digamma, gammaln

    wanted = np.log1p(spread**2)
    u = np.sqrt(wanted)  # 1/shape
    for _ in range(_NEWTON_STEPS):
        found = gammaln(1 + 2 * u) - 2 * gammaln(1 + u)
        u = u * (wanted / found) ** (found / (2 * u * (digamma(1 + 2 * u) - digamma(1 + u))))
    u = np.where(spread == 1, 1.0, u)  # exactly exponential, so that the value at zero is too
    return 1 / u, np.exp(-gammaln(1 + u))


def _weibull_density(x: Value, spread: Value) -> Value:
    from scipy.special import xlogy

    shape, scale = _weibull(spread)
    return shape / scale * np.exp(xlogy(shape - 1, x / scale) - (x / scale) ** shape)


def _weibull_hazard(x: Value, spread: Value) -> Value:
    shape, scale = _weibull(spread)
    return shape / scale * (x / scale) ** (shape - 1)


def mode(family: str, mean: Value, sd: Value) -> Value:
    """Where a family's density is highest."""
    spread = np.divide(sd, mean)
    if family == "weibull":
        shape, scale = _weibull(spread)
        return mean * scale * np.maximum(1 - 1 / shape, 0.0) ** (1 / shape)
    return mean * (np.maximum(1 - spread**2, 0.0) if family == "gamma" else (1 + spread**2) ** -1.5)


DISTRIBUTIONS: dict[str, Distribution] = {
    "gamma_density": _of_waiting_time(_gamma_density),
    "gamma_hazard": _of_waiting_time(_gamma_hazard),
    "lognormal_density": _of_waiting_time(_lognormal_density),
    "lognormal_hazard": _of_waiting_time(_lognormal_hazard),
    "weibull_density": _of_waiting_time(_weibull_density),
    "weibull_hazard": _of_waiting_time(_weibull_hazard),
}
