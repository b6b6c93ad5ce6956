"""The error by which every method is judged, and the search for a method's cheapest setting that meets it."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from benchmarks.solver.semidiscrete import Cells
from models.formulas.evaluation import Value
from models.problem import Problem
from solvers import simulate

FRAMES = 11
BINS = 200


@dataclass(frozen=True)
class Answer:
    totals: Mapping[str, Value]  # at each frame
    profiles: Mapping[str, Value]  # [frame, bin]


@dataclass(frozen=True)
class Trial:
    seconds: float
    error: float
    setting: str = ""


Solve = Callable[[], Any]
Method = Callable[[], tuple[Solve, Callable[[Any], Answer]]]
"""Sets a solve up, untimed, and gives it with the function that reads its result, also untimed."""


def frame_times(problem: Problem) -> Value:
    return np.linspace(0, problem.t_end, FRAMES)


def agescope(problem: Problem, tolerance: float, frames: int = FRAMES) -> Method:
    """Nothing is set up beforehand: the time includes the tables, every level and the error estimate."""
    return lambda: (
        lambda: simulate(problem, frame_times(problem), tolerance=tolerance, frames=frames, bins=BINS),
        lambda run: Answer(run.series, {name: density.values for name, density in run.densities.items()}),
    )


def from_cells(problem: Problem, cells: Mapping[str, Cells], values: Sequence[Value]) -> Answer:
    """`values` holds each state as [frame] or [frame, cell]."""
    totals, profiles = {}, {}
    for state, value in zip(problem.model.states.values(), values, strict=True):
        value = np.nan_to_num(value).clip(-1e99, 1e99)  # an explicit method may have blown up
        totals[state.name] = value @ cells[state.axis].weights if state.axis else value
        if state.axis:
            count = cells[state.axis].count
            below = np.pad(np.cumsum(value[:, :count], axis=1), ((0, 0), (1, 0)))
            with np.errstate(all="ignore"):
                curve = PchipInterpolator(np.linspace(0, 1, count + 1), below / count, axis=1)
            profiles[state.name] = np.diff(curve(np.linspace(0, 1, BINS + 1)), axis=1) * BINS
    return Answer(totals, profiles)


def error(answer: Answer, truth: Answer) -> float:
    """The larger of the totals' error and the profiles' L1 error, each relative to the state's largest."""
    errors = [np.abs(answer.totals[name] - true).max() / true.max() for name, true in truth.totals.items()]
    for name, true in truth.profiles.items():
        errors.append(np.abs(answer.profiles[name] - true).sum(axis=1).max() / true.sum(axis=1).max())
    return float(np.nan_to_num(np.max(errors), nan=np.inf))


def best_time(solve: Solve, budget: float = 0.3) -> tuple[float, Any]:
    """The shortest of as many runs as fit in `budget` seconds, and the result.

    A run costs the lesser of its wall and processor times, so neither other programs nor its own threads
    count against it.
    """
    best, began = np.inf, time.perf_counter()
    while best == np.inf or time.perf_counter() - began < budget:
        wall, processor = time.perf_counter(), time.process_time()
        with np.errstate(all="ignore"):
            result = solve()
        best = min(best, time.perf_counter() - wall, time.process_time() - processor)
    return best, result


def attempt(method: Method, truth: Answer, setting: str, budget: float = 0.3) -> Trial:
    solve, read = method()
    seconds, result = best_time(solve, budget)
    return Trial(seconds, error(read(result), truth), setting)


def cheapest(trials: Iterable[Trial], target: float) -> Trial | None:
    return min(
        (trial for trial in trials if trial.error <= target), key=lambda trial: trial.seconds, default=None
    )


def refine(
    at_size: Callable[[int], Trial], first: int, order: int, targets: Sequence[float], patience: float
) -> list[Trial]:
    """Doubles the size until each target is met or out of reach, then narrows the size of quick runs to 10%.

    A target is out of reach once a run has taken about `patience` seconds, or once it is clear that even at
    its full `order` the method would need half as long again.
    """
    trials, size = {first: at_size(first)}, first
    while missed := [target for target in targets if trials[size].error > target]:
        seconds = trials[size].seconds
        needed = seconds * (min(trials[size].error, 1.0) / max(missed)) ** (2 / order)
        if seconds > 0.7 * patience or (seconds > 0.03 * patience and needed > 1.5 * patience):
            break
        size = max(int(size * min(2.0, (patience / seconds) ** 0.5)), size + 1)
        trials[size] = at_size(size)
    for target in targets:
        while (high := min((n for n in trials if trials[n].error <= target), default=first)) > first:
            low = max(n for n in trials if n < high)
            if high - low <= max(1, 0.1 * low) or trials[high].seconds > 0.05 * patience:
                break
            trials[(low + high) // 2] = at_size((low + high) // 2)
    return [trials[size] for size in sorted(trials)]
