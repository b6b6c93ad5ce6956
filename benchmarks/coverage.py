"""How often a fit's 95% intervals hold the true values, for each kind of data.

The data are drawn about exact curves, which SciPy or a closed form gives without our solvers. Each set then
goes through the routine that users call, from values that are not the true ones. Data set k of the n-th kind
has the seed (n, k). With 1,000 sets, a coverage of 95% is measured with a standard error of 0.7 points.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.integrate import solve_ivp

from benchmarks.report import Row
from models import Scenario, resolve
from solvers.arrays import Floats
from solvers.fitting.results import Estimate, fit
from solvers.fitting.task import Bounds, FitTask, Series

DATA_SETS = 1000
LEAST, MOST = 0.92, 0.98
TRUTH = {"beta": 0.4, "gamma": 0.2, "force": 0.12, "scale": 0.4, "R0": 2.0}
_SIZE = 8.0
_WEEKS = np.arange(0.0, 99, 7)
_AGES, _TESTED, _DEATH_RATE = np.array([1.0, 3, 5, 10, 15, 25, 40]), 50, 0.03

_OUTBREAK = """
format = 1
title = "An outbreak"
time_unit = "day"
t_end = 100
parameters.beta = { value = 0.38, min = 0.2, max = 1, domain = "positive" }
parameters.gamma = { value = 0.2, min = 0.05, max = 0.6, domain = "positive" }
states.S = { rate = "-beta*S*I/5000", initial = 4995 }
states.I = { rate = "%s(beta*S*I/5000) - gamma*I", initial = 5, infected = %s }
outputs.cases = "beta*S*I/5000"
"""
# With one parameter, R0's interval would only repeat that parameter's, so most kinds use a model without R0.
_PLAIN, _WITH_R0 = _OUTBREAK % ("", "false"), _OUTBREAK % ("new", "true")
_CATALYTIC = f"""
format = 1
title = "A constant force of infection"
time_unit = "year"
t_end = 100
parameters.force = {{ value = 0.1, min = 0.01, max = 1, domain = "positive" }}
ages.host.to = 40
states.s = {{ age = "host", rate = "-(force + {_DEATH_RATE})*s", boundary = 1, initial = 1 }}
states.z = {{ age = "host", rate = "force*s - {_DEATH_RATE}*z" }}
"""

Drawn = tuple[Series, Floats]
"""A series, and the true values that its fitted curve estimates."""


@dataclass(frozen=True)
class Kind:
    title: str
    model: str
    vary: tuple[str, ...]
    draw: Callable[[Generator], list[Drawn]]


def _outbreak() -> tuple[Floats, Floats]:
    """Each week's cases, and the number infected at its end."""

    def rates(_: float, state: Floats) -> list[float]:
        infections = TRUTH["beta"] * state[0] * state[1] / 5000
        return [-infections, infections - TRUTH["gamma"] * state[1]]

    susceptible, infected = solve_ivp(
        rates, _WEEKS[[0, -1]], [4995, 5], t_eval=_WEEKS, rtol=1e-11, atol=1e-11
    ).y
    return -np.diff(susceptible), infected[1:]


_CASES, _INFECTED = _outbreak()


def _series(x: Floats, y: np.ndarray, match: str, measure: str, noise: str, **more: object) -> Series:
    given = {
        "by": "time",
        "x": x.tolist(),
        "y": y.tolist(),
        "match": [match],
        "measure": measure,
        "noise": noise,
    }
    return Series.model_validate(given | more)


def _overdispersed(random: Generator, means: Floats) -> np.ndarray:
    return random.negative_binomial(_SIZE, _SIZE / (_SIZE + means))


def _poisson_counts(random: Generator) -> list[Drawn]:
    return [
        (
            _series(_WEEKS[:-1], random.poisson(_CASES), "cases", "count", "poisson", ends=list(_WEEKS[1:])),
            _CASES,
        )
    ]


def _overdispersed_counts(random: Generator, scale: float | None = None) -> list[Drawn]:
    means = TRUTH["scale"] * _CASES
    counts, ends = _overdispersed(random, means), list(_WEEKS[1:])
    return [
        (_series(_WEEKS[:-1], counts, "cases", "count", "negative-binomial", ends=ends, scale=scale), means)
    ]


def _running_totals(random: Generator) -> list[Drawn]:
    totals = np.cumsum(_overdispersed(random, _CASES))
    return [(_series(_WEEKS[1:], totals, "cases", "cumulative", "negative-binomial"), np.cumsum(_CASES))]


def _levels(random: Generator) -> list[Drawn]:
    return [(_series(_WEEKS[1:], random.normal(_INFECTED, 25), "I", "value", "normal"), _INFECTED)]


def _serosurvey(random: Generator) -> list[Drawn]:
    def people(rate: float) -> Floats:
        return -np.diff(np.exp(-rate * _AGES)) / rate

    shares = 1 - people(_DEATH_RATE + TRUTH["force"]) / people(_DEATH_RATE)
    positives, more = (
        random.binomial(_TESTED, shares),
        {"ends": list(_AGES[1:]), "tested": [_TESTED] * len(shares)},
    )
    return [(_series(_AGES[:-1], positives, "z", "share", "binomial", by="age", **more), shares)]


def _cases_and_patients(random: Generator) -> list[Drawn]:
    patients = _series(_WEEKS[1:], random.poisson(0.05 * _INFECTED), "I", "value", "poisson", scale=0.05)
    return [*_overdispersed_counts(random, TRUTH["scale"]), (patients, 0.05 * _INFECTED)]


KINDS = (
    Kind("Poisson counts", _PLAIN, ("beta",), _poisson_counts),
    Kind("negative binomial counts", _PLAIN, ("beta",), _overdispersed_counts),
    Kind("running totals", _PLAIN, ("beta",), _running_totals),
    Kind("levels with normal errors", _PLAIN, ("beta",), _levels),
    Kind("serosurveys", _CATALYTIC, ("force",), _serosurvey),
    Kind("two series at once", _WITH_R0, ("beta", "gamma"), _cases_and_patients),
)


def _holds(estimate: Estimate, truth: float) -> bool:
    """An open end is counted as going no further than it was followed."""
    return estimate.reach[0] <= truth <= estimate.reach[1]


def coverage(kind: Kind, data_sets: range = range(DATA_SETS)) -> dict[str, float]:
    """The share of the intervals that hold the truth, by quantity; and of the band's points."""
    problem, hits = resolve(Scenario(model_text=kind.model)), defaultdict(list)
    ranges = {name: problem.model.parameters[name].slider_range() for name in kind.vary}
    vary = tuple(Bounds(name=name, low=low, high=high) for name, (low, high) in ranges.items())
    for k in data_sets:
        series, truths = zip(*kind.draw(np.random.default_rng([KINDS.index(kind), k])), strict=True)
        result = fit(problem, FitTask(series=series, vary=vary, search_widely=False))
        for name, estimate in {**result.estimates, "scale": result.scales[0], "R0": result.r0}.items():
            if estimate:
                hits[name].append(_holds(estimate, TRUTH[name]))
        for overlay, truth in zip(result.overlays, truths, strict=True):
            hits["band"] += list((overlay.expected.low <= truth) & (truth <= overlay.expected.high))
    return {name: float(np.mean(each)) for name, each in hits.items()}


def row(kind: Kind) -> Row:
    shares = coverage(kind)
    measured = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
    is_met = all(LEAST <= share <= MOST for share in shares.values())
    return Row(f"coverage of 95% intervals: {kind.title}", measured, f"{LEAST:.0%} to {MOST:.0%}", is_met)


def measure() -> list[Row]:
    return [row(kind) for kind in KINDS]
