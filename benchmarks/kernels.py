"""The generated kernels: against hand-written ones, in assembly, on vanishing densities and over
long spans."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.report import Row
from benchmarks.solver.accuracy import best_time
from models import Scenario, resolve
from models.catalog import catalog
from models.problem import Problem
from models.scenarios.scenario import DEFAULT_TOLERANCE, MAX_TOLERANCE
from solvers import simulate


def _cost(problem: Problem, tolerance: float) -> tuple[float, float]:
    solve = partial(simulate, problem, tolerance=tolerance, frames=100)
    seconds, _ = best_time(solve)
    tracemalloc.start()
    solve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def long_spans() -> Iterator[Row]:
    """The loosest tolerance stops at three levels. At a tighter one, a longer run may need a
    finer one."""
    for setting, tolerance in (("loosest tolerance", MAX_TOLERANCE), ("tolerance 1e-3", DEFAULT_TOLERANCE)):
        ratios = {}
        for name, model in catalog().items():
            short, long = (
                _cost(resolve(Scenario(model=name, t_end=k * model.file.t_end)), tolerance) for k in (1, 10)
            )
            ratios[name] = np.divide(long, short)
        for column, what, most in ((0, "time", 12), (1, "memory", 1.05)):
            each = {name: float(ratio[column]) for name, ratio in ratios.items()}
            worst = max(each, key=each.__getitem__)
            measured = f"median {np.median(list(each.values())):.2f}; worst {each[worst]:.2f} ({worst})"
            yield Row(f"ten times the span, {setting}: {what}", measured, f"<= {most}", each[worst] <= most)


def measure() -> list[Row]:
    return [*long_spans()]
