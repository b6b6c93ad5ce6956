"""The upwind method of lines, under SciPy's `solve_ivp` and under diffrax."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.solver.accuracy import Answer, Method, frame_times, from_cells
from benchmarks.solver.semidiscrete import Cells, write_rates
from models.formulas.evaluation import Value
from models.problem import Problem


@dataclass(frozen=True)
class Lines:
    derivative: Callable[[Value], Value]
    start: Value
    sizes: Value
    """A typical size for each entry, for the absolute tolerance."""
    read: Callable[[Value], Answer]
    """From [entry, frame]."""


def lines(problem: Problem, count: int, truth: Answer, library: Any = np) -> Lines:
    """`count` cells on the longest axis, and cells as wide on the others, which suits an explicit method."""
    lengths = {axis: end - start for axis, (start, end) in problem.spans.items()}
    cells = {
        a: Cells(problem, a, max(round(count * length / max(lengths.values())), 2))
        for a, length in lengths.items()
    }
    rates_of, states = write_rates(problem, cells, library), list(problem.model.states.values())
    starts = [
        cells[s.axis].initial(s.name) if s.axis else [problem.evaluate(problem.initial[s.name])]
        for s in states
    ]
    ends = pairwise(accumulate(map(len, starts), initial=0))
    places = [
        slice(low, high) if state.axis else low for state, (low, high) in zip(states, ends, strict=True)
    ]
    sizes = [truth.totals[s.name].max() / lengths.get(s.axis or "", 1.0) for s in states]
    shapes = [
        (cells[s.axis].count, 1 / cells[s.axis].width, cells[s.axis].is_open) if s.axis else None
        for s in states
    ]

    def derivative(y: Value) -> Value:
        values = [y[place] for place in places]
        rates, births = rates_of(*values)
        pieces, born = [], iter(births)
        for u, rate, shape in zip(values, rates, shapes, strict=True):
            if shape is None:
                pieces.append(rate[None])
                continue
            n, per_width, is_open = shape
            pieces += [
                rate[:1] + per_width * (next(born) - u[0]),
                rate[1:n] + per_width * (u[: n - 1] - u[1:n]),
            ]
            if is_open:
                pieces.append(rate[n:] + u[n - 1])
        return library.concatenate(pieces)

    return Lines(
        derivative,
        np.concatenate(starts),
        np.repeat(sizes, [len(start) for start in starts]),
        lambda y: from_cells(problem, cells, [np.asarray(y)[place].T for place in places]),
    )


def with_scipy(problem: Problem, count: int, truth: Answer, method: str, rtol: float) -> Method:
    system = lines(problem, count, truth)

    def solve() -> Value:
        options = {"t_eval": frame_times(problem), "rtol": rtol, "atol": 1e-3 * rtol * system.sizes}
        return solve_ivp(
            lambda _, y: system.derivative(y), (0, problem.t_end), system.start, method, **options
        ).y

    return lambda: (solve, system.read)


def with_diffrax(problem: Problem, count: int, truth: Answer, method: str, rtol: float) -> Method:
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    system = lines(problem, count, truth, jax.numpy)

    def integrate(start: Value) -> Value:
        return diffrax.diffeqsolve(
            diffrax.ODETerm(lambda _, y, __: system.derivative(y)),
            getattr(diffrax, method)(),
            *(0.0, problem.t_end, None, start),
            saveat=diffrax.SaveAt(ts=frame_times(problem)),
            stepsize_controller=diffrax.PIDController(rtol=rtol, atol=1e-3 * rtol * system.sizes),
            max_steps=None,
        ).ys.T

    compiled = jax.jit(integrate).lower(system.start).compile()
    return lambda: (lambda: compiled(system.start).block_until_ready(), system.read)
