"""Second-order characteristics in vectorised NumPy: the explicit midpoint rule, with the step equal
to the cell."""

from fractions import Fraction
from math import gcd, lcm

import numpy as np

from benchmarks.solver.accuracy import FRAMES, Method, from_cells
from benchmarks.solver.semidiscrete import Cells, write_rates
from models.formulas.evaluation import Value
from models.problem import Problem


def common_length(problem: Problem) -> float:
    """The longest step that divides every axis and the time between frames."""
    lengths = [end - start for start, end in problem.spans.values()] + [problem.t_end / (FRAMES - 1)]
    exact = [Fraction(length).limit_denominator(1000) for length in lengths]
    return gcd(*(length.numerator for length in exact)) / lcm(*(length.denominator for length in exact))


def characteristics(problem: Problem, divisions: int) -> Method:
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

    return lambda: (solve, lambda values: from_cells(problem, cells, values))
