"""A second solver to hold the kernels against: the explicit midpoint rule along the characteristics, in
NumPy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm

import numpy as np
from scipy.interpolate import PchipInterpolator

from benchmarks.solver.semidiscrete import Cells, write_rates
from models.formulas.evaluation import Value
from models.problem import Problem

FRAMES, BINS = 11, 200


@dataclass(frozen=True)
class Answer:
    totals: Mapping[str, Value]  # at each frame
    profiles: Mapping[str, Value]  # [frame, bin]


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


def common_length(problem: Problem) -> float:
    """The longest step that divides every axis and the time between frames."""
    lengths = [end - start for start, end in problem.spans.values()] + [problem.t_end / (FRAMES - 1)]
    exact = [Fraction(length).limit_denominator(1000) for length in lengths]
    return gcd(*(length.numerator for length in exact)) / lcm(*(length.denominator for length in exact))


def characteristics(problem: Problem, divisions: int) -> Answer:
    h, states = common_length(problem) / divisions, list(problem.model.states.values())
    counts = {axis: round((end - start) / h) for axis, (start, end) in problem.spans.items()}
    cells = {axis: Cells(problem, axis, count) for axis, count in counts.items()}
    in_cells = write_rates(problem, cells)
    on_edges = write_rates(
        problem, {axis: Cells(problem, axis, n, on_edges=True) for axis, n in counts.items()}
    )
    start = [
        cells[s.axis].initial(s.name) if s.axis else problem.evaluate(problem.initial[s.name]) for s in states
    ]
    densities = [(k, counts[s.axis], cells[s.axis].is_open) for k, s in enumerate(states) if s.axis]
    scalars = [k for k, state in enumerate(states) if not state.axis]

    def step(now: list[Value], halfway: list[Value]) -> None:
        """After half a step the cohorts straddle the cells' edges, and the newborn are on the first."""
        rates, births = in_cells(*now)
        for k in scalars:
            halfway[k] = now[k] + h / 2 * rates[k]
        for (k, _, _), birth in zip(densities, births, strict=True):
            halfway[k][0], halfway[k][1:] = birth, now[k] + h / 2 * rates[k]
        rates, births = on_edges(*halfway)
        for k in scalars:
            now[k] = now[k] + h * rates[k]
        for (k, count, is_open), birth in zip(densities, births, strict=True):
            density, rate = now[k], rates[k]
            if is_open:
                density[-1] += h * (rate[-1] + halfway[k][count])
            density[1:count] = density[: count - 1] + h * rate[1:count]
            density[0] = birth + h / 2 * rate[0]

    def solve() -> list[Value]:
        now = [np.copy(value) if np.ndim(value) else value for value in start]
        halfway = [np.zeros(np.size(value) + 1) for value in now]
        frames = [[np.copy(value) for value in now]]
        for _ in range(FRAMES - 1):
            for _ in range(round(problem.t_end / (FRAMES - 1) / h)):
                step(now, halfway)
            frames.append([np.copy(value) for value in now])
        return [np.array(history) for history in zip(*frames, strict=True)]

    return from_cells(problem, cells, solve())
