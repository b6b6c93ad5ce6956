"""What the analyses of a periodic model return."""

from dataclasses import dataclass

ACCURACY = 1e-5


@dataclass(frozen=True)
class PeriodicThreshold:
    """Whether an outbreak grows when the rates repeat. What does not exist is None.

    Attributes
    ----------
    period : float
        The least common period of the rates, the seasons and the repeating pulses.
    r0 : float or None
        The factor by which the new infections must be divided for an outbreak to neither grow nor shrink
        from one period to the next (Bacaër and Guernaoui 2006).
    growth_rate : float or None
        The logarithm of a small outbreak's growth in a period, over the period.
    averaged_r0 : float or None
        The R0 of the model with each rate per case at its mean over the period. It is no threshold.
    error_estimate : float
        The larger relative error of `r0` and `growth_rate`.
    r0_is_threshold : bool
        False if infected people arrive from outside. The figures leave those arrivals out.
    """

    period: float
    r0: float | None
    growth_rate: float | None
    averaged_r0: float | None
    error_estimate: float
    r0_is_threshold: bool
