"""The error by which every method is judged, and the search for a method's cheapest setting that meets it."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from models import Scenario, read_model, resolve
from models.catalog import catalog
from models.problem import Problem
from solvers import simulate
from solvers.arrays import Floats

TOLERANCE = 1e-3

_FILES = {path.stem: path for path in sorted((Path(__file__).parent / "models").glob("*.toml"))}
LIFELONG = tuple(_FILES)
"""The models whose age axis or span is thousands of times as long as their fastest stage."""


def problem_of(name: str) -> Problem:
    return resolve(Scenario(), catalog().get(name) or read_model(_FILES[name].read_text("utf-8")))


@dataclass(frozen=True)
class Truth:
    """The states' totals from a run at a tenth of the tolerance or less, and finer than the one that is
    judged."""

    t: Floats
    series: Mapping[str, Floats]

    @classmethod
    def of(cls, problem: Problem) -> "Truth":
        tolerance = min(TOLERANCE / 10, simulate(problem, tolerance=TOLERANCE).error_estimate / 3)
        run = simulate(problem, np.linspace(0, problem.t_end, 20_001), tolerance=tolerance)
        return cls(run.t, run.series)

    def error(self, totals: Iterable[Floats]) -> float:
        """Of each state's totals at even times, relative to its largest value: the largest of all."""
        errors = [
            np.abs(found - np.interp(np.linspace(0, self.t[-1], found.size), self.t, true)).max() / true.max()
            for found, true in zip(totals, self.series.values(), strict=True)
        ]
        return float(np.nan_to_num(np.max(errors), nan=np.inf))


@dataclass(frozen=True)
class Setting:
    label: str
    cost: float
    """In any unit, to put a method's settings in order."""
    prepare: Callable[[], Callable[[], Floats]]
    """Tabulates, which is not timed, and gives the function that returns the totals [state, even time]."""


@dataclass(frozen=True)
class Trial:
    label: str
    seconds: float
    error: float


def best_time(solve: Callable[[], Any], budget: float = 0.15) -> tuple[float, Any]:
    """The shortest of as many runs as fit in `budget` seconds, and the result.

    A run costs the lesser of its wall and processor times, so neither other programs nor its own threads
    count against it.
    """
    best, began = np.inf, time.perf_counter()
    while best == np.inf or time.perf_counter() - began < budget:
        wall, processor = time.perf_counter(), time.process_time()
        result = solve()
        best = min(best, time.perf_counter() - wall, time.process_time() - processor)
    return best, result


def cheapest(settings: Iterable[Setting], truth: Truth) -> Trial:
    """The fastest setting that meets the tolerance, among those that cost little more than the first to do
    so."""
    trials, most = [], np.inf
    for setting in sorted(settings, key=lambda setting: setting.cost):
        if setting.cost > most:
            break
        solve = setting.prepare()
        with np.errstate(all="ignore"):  # an explicit method may blow up
            error = truth.error(solve())
        if error <= TOLERANCE:
            trials.append(Trial(setting.label, best_time(solve)[0], error))
            most = min(most, 1.3 * setting.cost)
    assert trials, "No setting met the tolerance."
    return min(trials, key=lambda trial: trial.seconds)
