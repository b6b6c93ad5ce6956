"""How observations y scatter about the model's means m. The misfit is -2 log likelihood.

| noise             | variance       | estimated with the fit |
| normal            | s^2            | s                      |
| Poisson           | m              |                        |
| negative binomial | m + m^2/k      | k                      |
| binomial, n tests | m (1 - m/n)    |                        |

For given m the best s or k costs no run of the model, so each misfit is taken at its own best s or k. The
deviance residuals r = sign(y - m) sqrt(deviance) have squares that add up to the misfit, but for a term
without m. That lets Gauss and Newton's method serve all four.

The errors of a running total add up along it, so it is fitted by its increments, which are independent.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import betaln, expit, gammaln, kl_div, logit, xlogy

from models.errors import InputError
from solvers.arrays import Floats
from solvers.fitting.task import Series

_LEAST_COUNT, _LEAST_SHARE = 1e-6, 1e-9
"""Where the model says none at all, one case must be unlikely but not impossible."""
LEAST_SCATTER = 1e-5
"""Of the largest value. Data that a model made itself would else have an infinite likelihood."""
_LOG_SIZES = np.arange(-6.0, 37, 1.5)


@dataclass(frozen=True, eq=False)
class Assessment:
    misfit: float
    residuals: Floats
    slopes: Floats
    """How fast each residual falls as its mean grows."""
    deviations: Floats
    """The standard deviation of each observation; for a serosurvey, of the share that is positive."""
    pearson: Floats
    """Each observation's distance from its mean, in standard deviations."""
    scatter: float | None = None
    """s, or k. That is infinite for counts that scatter no more than Poisson ones."""


class Noise:
    def __init__(self, series: Series) -> None:
        self.series, self.kind = series, series.noise
        given = np.array(series.y)
        self.tested = np.array(series.tested or np.ones(len(given)))
        self.is_total = series.measure == "cumulative"
        # The model cannot explain what was counted before its run began.
        self._has_baseline = self.is_total and series.x[0] == 0
        self._kept = np.arange(len(given))
        if self.is_total and self.kind != "normal":
            self._kept = np.flatnonzero(given <= np.minimum.accumulate(given[::-1])[::-1])
            self._has_baseline = series.x[self._kept[0]] == 0
        self.revised = len(given) - len(self._kept)
        """How many running totals exceed a later one. Each one's period is joined to the next."""
        self.places = self._kept[int(self._has_baseline) :]
        """For each independent observation, its index in the series."""
        self.y = self.independent(given)
        self._check()

    @property
    def estimates_scatter(self) -> bool:
        return self.kind in ("normal", "negative-binomial")

    def independent(self, values: Floats) -> Floats:
        """The increments of a running total, and any other values as they are. Each row is an observation."""
        if not self.is_total:
            return values
        return np.diff(values[self._kept], axis=0, prepend=0)[int(self._has_baseline) :]

    def since_start(self, values: Floats) -> Floats:
        """Values less the part that `baseline` stands for."""
        return values - values[0] if self._has_baseline else values

    @property
    def baseline(self) -> float:
        return self.series.y[0] if self._has_baseline else 0.0

    def likely_scale(self, predicted: Floats) -> float:
        """The best factor on the prediction for normal or Poisson noise, and a fair one for the others."""
        means = self.independent(predicted) * self.tested[self.places]
        if (largest := float(np.abs(means).max())) < 1e-100:
            return 1.0
        weights = means / largest if self.kind == "normal" else np.ones_like(means)
        scale = float(weights @ self.y) / (float(weights @ means) or 1.0)
        return scale if scale > 0 else 1.0

    def assess(self, expected: Floats) -> Assessment:
        y, means = self.y, self.independent(expected)
        if self.kind == "normal":
            squares = float((y - means) @ (y - means))
            deviation = max(np.sqrt(squares / len(y)), LEAST_SCATTER * (float(np.abs(y).max()) or 1.0))
            misfit = len(y) * np.log(2 * np.pi * deviation**2) + squares / deviation**2
            residuals, deviations = (y - means) / deviation, np.full(len(y), deviation)
            return Assessment(float(misfit), residuals, 1 / deviations, deviations, residuals, deviation)
        size, tested = None, self.tested[self.places]
        if self.kind == "binomial":
            means = tested * np.clip(means, _LEAST_SHARE, 1 - _LEAST_SHARE)
            variances, halves = means * (1 - means / tested), kl_div(y, means)
            halves += kl_div(tested - y, tested - means)
            misfit = 2 * halves.sum() + _binomial_misfit_at_best(y, tested)
        else:
            means = np.maximum(means, 0) + _LEAST_COUNT
            size = _best_size(y, means) if self.kind == "negative-binomial" else None
            k = min(size or np.inf, np.exp(_LOG_SIZES[-1]))
            variances = means + means**2 / k
            halves = xlogy(y, y / means) - (y + k) * _log_ratio(y + k, means + k, y - means)
            misfit = _negative_binomial_misfit(y, means, np.log(k))
        residuals = np.sign(y - means) * np.sqrt(2 * np.maximum(halves, 0))
        deviations = np.sqrt(variances)
        pearson = (y - means) / deviations
        skew = np.divide(pearson, residuals, out=np.ones_like(pearson), where=np.abs(residuals) > 1e-3)
        deviations = deviations / tested
        return Assessment(float(misfit), residuals, skew / deviations, deviations, pearson, size)

    def band(self, curve: Floats, margin: Floats) -> tuple[Floats, Floats]:
        """The curve less and plus its margin, on a scale that keeps counts positive and shares below 1."""
        if self.kind == "normal":
            return curve - margin, curve + margin
        if self.kind == "binomial":
            share = np.clip(curve, _LEAST_SHARE, 1 - _LEAST_SHARE)
            spread = margin / (share * (1 - share))
            return expit(logit(share) - spread), expit(logit(share) + spread)
        factor = np.exp(np.minimum(margin / (np.maximum(curve, 0) + _LEAST_COUNT), 20))
        return curve / factor, curve * factor

    def _check(self) -> None:
        title = self.series.title
        if not len(self.y):
            raise InputError(f"The running total {title} has no increment. Give it more times.", "fit")
        if max(np.abs(self.y).max(), self.tested.max()) > 1e100:
            raise InputError(f"The values of {title} are too large. Give them in a larger unit.", "fit")
        if self.kind != "normal" and self.y.min() < 0:
            message = f"Counts cannot be negative, but {title} has {self.y.min():g}. Choose normal noise."
            raise InputError(message, "fit")
        if self.kind == "binomial" and (wrong := (self.y > self.tested) | (self.tested <= 0)).any():
            at = int(np.argmax(wrong))
            raise InputError(
                f"At {self.series.by} {self.series.x[at]:g}, {title} has {self.y[at]:g} positive of "
                f"{self.tested[at]:g} tested. Check the two columns.",
                "fit",
            )


def _log_ratio(top: Floats, bottom: Floats, difference: Floats) -> Floats:
    """log(top / bottom), with all its digits also where the two are nearly equal."""
    excess = difference / bottom
    return np.where(excess > -0.5, np.log1p(np.maximum(excess, -0.5)), np.log(top / bottom))


def _binomial_misfit_at_best(y: Floats, tested: Floats) -> float:
    ways = -betaln(y + 1, tested - y + 1) - np.log1p(tested)
    return -2 * float(np.sum(ways + xlogy(y, y / tested) + xlogy(tested - y, 1 - y / tested)))


def _negative_binomial_misfit(y: Floats, means: Floats, log_size: float | Floats) -> Floats:
    """One misfit for each size. The largest of `_LOG_SIZES` stands for Poisson's."""
    k = np.exp(np.asarray(log_size))[..., None]
    # log(Gamma(y + k) / (Gamma(k) k^y)). For a large k the difference would cancel, so it is Stirling's.
    stirling = (y + k - 0.5) * np.log1p(y / k) - y - y / (12 * k * (y + k))
    rising = np.where(k > 1e3, stirling, gammaln(y + k) - gammaln(k) - y * np.log(k))
    return -2 * np.sum(rising - gammaln(y + 1) + y * np.log(means) - (y + k) * np.log1p(means / k), axis=-1)


def _best_size(y: Floats, means: Floats) -> float:
    misfits = _negative_binomial_misfit(y, means, _LOG_SIZES)
    best = int(np.argmin(misfits))
    if misfits[-1] < misfits[best] + 1e-5:
        return np.inf
    around = _LOG_SIZES[max(best - 1, 0)], _LOG_SIZES[best + 1]
    found = minimize_scalar(
        lambda log_size: _negative_binomial_misfit(y, means, log_size), bounds=around, options={"xatol": 1e-3}
    )
    return float(np.exp(found.x))
