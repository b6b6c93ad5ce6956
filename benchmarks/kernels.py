"""What a model's kernel costs to compile, and how a run's time and memory grow with its span."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks.report import Row
from benchmarks.solver.trials import LIFELONG, best_time, problem_of
from models import Scenario, resolve
from models.catalog import catalog
from models.model import Model
from models.problem import Problem
from solvers import simulate
from solvers.cohorts.compiled import kernel_sources
from solvers.cohorts.layout import Cohorts
from solvers.jit.machine_code import compile_module
from solvers.jit.translation import translate


def _compile(model: Model) -> bytes:
    return compile_module(translate(kernel_sources(model), Cohorts))


def compiling() -> Row:
    models = (problem_of(name).model for name in (*catalog(), *LIFELONG))
    seconds = [best_time(partial(_compile, model), budget=0)[0] for model in models]
    return Row("compiling a model's kernel", f"median {median(seconds):.2f} s; worst {max(seconds):.2f} s")


def _cost(problem: Problem) -> tuple[float, float]:
    solve = partial(simulate, problem, frames=100)
    seconds, _ = best_time(solve)
    tracemalloc.start()
    solve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def long_spans() -> Iterator[Row]:
    """A longer run may need a finer mesh to hold the tolerance, which these ratios include."""
    costs = {
        name: [_cost(resolve(Scenario(model=name, t_end=k * model.file.t_end))) for k in (1, 10)]
        for name, model in catalog().items()
    }
    for column, what, most in ((0, "time", 12), (1, "memory", 1.05)):
        each = {name: long[column] / short[column] for name, (short, long) in costs.items()}
        worst = max(each, key=each.__getitem__)
        measured = f"median {median(each.values()):.2f}; worst {each[worst]:.2f} ({worst})"
        yield Row(f"ten times the span: {what}", measured, f"<= {most}", each[worst] <= most)


def measure() -> list[Row]:
    return [compiling(), *long_spans()]
