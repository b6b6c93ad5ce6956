"""The range and the period of a series that rises and falls.

The range runs from the lowest to the highest sample. The period is the shortest lag T after which the end of
the series repeats its shape:

    x(t) = a x(t - T) + b    over the last two lags, for some a > 0 and b.

The factor a lets waves that shrink or grow have a period too. Two lags are compared, so that humps of unequal
height are not taken for repeats of each other. The lags tried are those from the last crest to earlier ones.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from solvers.arrays import Floats

_SMALLEST_CREST = 1e-3
"""A crest must stand out by this share of the range."""
_MOST_HUMPS = 8
_SAME_SHAPE = 0.01
"""The largest misfit of a repeat, relative to the series' standard deviation."""


@dataclass(frozen=True)
class Oscillation:
    lowest: float
    highest: float
    period: float | None
    """None with fewer than two crests. If the shape does not repeat, the time between the last two."""
    repeats: bool
    """Whether the series repeats its shape after `period`."""


def measure_oscillation(t: Floats, values: Floats) -> Oscillation:
    """The range and period of `values`, sampled at the evenly spaced times `t`."""
    from scipy.signal import find_peaks  # slow to load, and seldom needed

    lowest, highest = float(values.min()), float(values.max())
    crests, _ = find_peaks(values, prominence=_SMALLEST_CREST * (highest - lowest))
    lags = t[crests[-1:]] - t[crests[-2::-1]][:_MOST_HUMPS]
    for lag in lags[lags <= (t[-1] - t[0]) / 2]:
        period, misfit = _best_lag_near(t, values, lag)
        if misfit < _SAME_SHAPE:
            return Oscillation(lowest, highest, period, repeats=True)
    return Oscillation(lowest, highest, float(lags[0]) if lags.size else None, repeats=False)


def _best_lag_near(t: Floats, values: Floats, lag: float) -> tuple[float, float]:
    """The lag near this one after which the series comes closest to repeating, and the misfit there."""
    reach = 2 * (t[1] - t[0]) + 0.02 * lag
    late = t >= max(t[-1] - 2 * lag, t[0] + lag + reach)

    def squared_misfit(trial: float) -> float:
        now, before = (each - each.mean() for each in (values[late], np.interp(t[late] - trial, t, values)))
        size = np.linalg.norm(now) * np.linalg.norm(before)
        return float(2 - 2 * now @ before / size) if size else 2.0

    best = minimize_scalar(squared_misfit, bounds=(lag - reach, lag + reach), options={"xatol": 1e-9 * lag})
    return float(best.x), float(np.sqrt(max(best.fun, 0.0)))
