"""What the structures leave open: the parameters, with their ranges and dimensions, and the profiles.

An infection lasts about one unit of time, and the population is about 1, until a case changes its units.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from random import Random

GRID = 0.25
"""With mild rates, every length and every jump is a multiple of this."""

Draw = Callable[[Random], float]


def even(low: float, high: float) -> Draw:
    return lambda random: random.uniform(low, high)


def decades(low: float, high: float) -> Draw:
    return lambda random: math.exp(random.uniform(math.log(low), math.log(high)))


def on_grid(low: float, high: float) -> Draw:
    return lambda random: GRID * random.randint(round(low / GRID), round(high / GRID))


def or_off(draw: Draw) -> Draw:
    return lambda random: draw(random) if random.random() < 0.6 else 0.0


@dataclass(frozen=True)
class Parameter:
    mild: Draw
    wide: Draw | None = None
    """The draw for structures with wide rates, if it differs."""
    time: int = 0
    size: int = 0
    """The powers of the units of time and of population."""


PARAMETERS = {
    "horizon": Parameter(on_grid(10, 24), decades(10, 1000), time=1),
    "gamma": Parameter(even(0.5, 1.5), time=-1),
    "sigma": Parameter(even(0.5, 2), decades(0.1, 100), time=-1),
    "mu": Parameter(decades(0.02, 0.3), decades(1e-4, 1), time=-1),
    "omega": Parameter(or_off(decades(0.02, 0.5)), or_off(decades(1e-4, 1)), time=-1),
    "nu": Parameter(or_off(decades(0.01, 0.3)), or_off(decades(1e-5, 0.1)), time=-1),
    "alpha": Parameter(or_off(even(0, 0.5)), or_off(decades(1e-3, 1)), time=-1),
    "R": Parameter(decades(0.6, 7), decades(0.5, 16)),
    "R2": Parameter(decades(0.6, 7), decades(0.5, 16)),
    "N0": Parameter(even(1, 1), size=1),
    "K": Parameter(decades(0.02, 1), decades(1e-4, 1), size=1),
    "seed": Parameter(decades(1e-3, 0.05), decades(1e-6, 0.01)),
    "p": Parameter(even(0, 1)),
    "q": Parameter(or_off(even(0, 1))),
    "c": Parameter(decades(0.1, 2), decades(0.1, 10)),
    "A": Parameter(on_grid(4, 12), time=1),
    "L": Parameter(on_grid(6, 14), time=1),
    "life": Parameter(decades(5, 500), time=1),
    "tau": Parameter(on_grid(0.5, 5), time=1),
    "x1": Parameter(on_grid(0.25, 1.25), time=1),
    "x2": Parameter(on_grid(1.5, 3.5), time=1),
    "w": Parameter(even(0.5, 2), time=1),
    "x0": Parameter(even(0.3, 1), time=1),
    "brief": Parameter(decades(1e-3, 0.03), time=1),
    "cycle": Parameter(decades(5, 100), time=1),
}


@dataclass(frozen=True)
class Profile:
    """Formulas to choose from. The reference's grid cannot follow the `narrow` ones."""

    usual: tuple[str, ...]
    narrow: tuple[str, ...] = ()


CONTACT_MATRIX = "contact matrix"
"""Stands for a kernel that the scenario gives as a matrix."""

_BUMP = "exp(-((a - x0)/brief)^2)/(brief*sqrt(pi))"
_WINDOW = "where(x0 - brief <= a < x0 + brief, 0.5/brief, 0)"

PROFILES = {
    "infectivity": Profile(
        (
            "gamma",
            "where(x1 <= a < x2, 2/(x2 - x1), 0)",
            "4*gamma^2*a*exp(-gamma*a)",
            "1.5*exp(-((a - x1)/w)^2)/w",
            "2*gamma*min(a/x2, 1)",
        ),
        (f"2*{_BUMP}", f"2*{_WINDOW}"),
    ),
    "removal": Profile(
        (
            "gamma",
            "where(a < x2, gamma/2, 2*gamma)",
            "gamma*(0.5 + min(a/x2, 1))",
            "gamma_hazard(a, 2/gamma, 1/gamma)",
        )
    ),
    "mortality": Profile(("mu", "mu*exp(2*a/L)/2", "where(a < x1, 3*mu, mu)")),
    "birth_ages": Profile(("exp(-((a - L/3)/w)^2)", "where(x2 <= a < L - x1, 1, 0)", "a*exp(-a/w)")),
    "fertility": Profile(("birth_ages/integral(birth_ages*exp(-integral(mortality, 0, a)))",)),
    "dose": Profile(("0", "nu", "where(x1 <= a < x2, p/(x2 - x1), 0)"), (f"2*p*{_BUMP}", f"2*p*{_WINDOW}")),
    "waning": Profile(
        ("omega", "where(a < x2, 0, gamma/4)", "gamma/4/(1 + exp((x2 - a)/w))"),
        ("gamma/4/(1 + exp((x0 - a)/brief))",),
    ),
    "kernel": Profile(
        (
            "1",
            "6*exp(-a/L)*exp(-3*a2/L)",
            "L/w*exp(-abs(a - a2)/w)/2",
            "0.3 + L/w*exp(-((a - a2)/w)^2)/2",
            CONTACT_MATRIX,
        ),
        ("0.5 + L/brief*exp(-((a - a2)/(5*brief))^2)/18",),
    ),
    "brief_dose": Profile(
        (
            f"c*{_BUMP}",
            f"c*{_WINDOW}",
            "where((a - x0)^2 < brief^2, c/brief, 0)",
            "c*gamma*(1 + tanh((a - x0)/brief))/2",
            "c*lognormal_density(a, x0, brief)",
        )
    ),
    "season": Profile(("1", "1 + p/3*cos(2*pi*t/cycle)")),
    "short_season": Profile(
        ("1", "1 + q*cos(2*pi*t/x2)", "where(cos(2*pi*(t - x1/2)/x2) > cos(pi*x1/x2), 1 + q, 1 - q/2)")
    ),
    "campaign": Profile(
        (
            "where(cos(2*pi*(t - x0)/cycle) > cos(2*pi*brief/cycle), q/brief, 0)",
            "q/brief*exp(-(cycle/pi*sin(pi*(t - x0)/cycle)/brief)^2)",
            "where(mod(t - x0 + brief, cycle) < 2*brief, q/brief, 0)",
            "where(x0 - brief < t < x0 + brief, q/brief, 0)",
        )
    ),
}


def landmarks(values: Mapping[str, float], t_end: float) -> list[float]:
    """The times at which an ODE solver must stop so as to see the brief profiles above."""
    if "brief" not in values:
        return []
    centres = [values["x0"]]
    while "cycle" in values and centres[-1] < t_end:
        centres.append(centres[-1] + values["cycle"])
    return [centre + reach * values["brief"] for centre in centres for reach in (-6, -1, 1, 6)]
