"""The generated kernels: against hand-written ones, in assembly, on vanishing densities and over
long spans."""

import re
import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.report import Row
from benchmarks.solver import by_hand
from benchmarks.solver.accuracy import best_time
from models import Scenario, resolve
from models.catalog import catalog
from models.problem import Problem
from models.scenarios.scenario import DEFAULT_TOLERANCE, MAX_TOLERANCE
from solvers import simulate
from solvers.cohorts import levels
from solvers.cohorts.codegen.generator import generate
from solvers.run import Run


def _in_time_loop(scenario: Scenario, tolerance: float) -> tuple[float, Run]:
    """The best time spent in the compiled loop alone, without the tables and the extrapolation around it."""
    problem, spent, advance_to_end = resolve(scenario), [], levels.advance_to_end

    def timed(*arguments: Any) -> int:
        seconds, outcome = best_time(lambda: advance_to_end(*arguments), budget=0)
        spent.append(seconds)
        return int(outcome)

    totals = []
    with mock.patch.object(levels, "advance_to_end", timed):
        for _ in range(30):
            spent.clear()
            run = simulate(problem, [problem.t_end], tolerance=tolerance)
            totals.append(sum(spent))
    return min(totals), run


def against_hand_written() -> Iterator[Row]:
    for name, iteration in by_hand.compiled().items():
        for tolerance in (1e-3, 1e-5):
            generated, run = _in_time_loop(Scenario(model=name), tolerance)
            with mock.patch.object(levels, "kernel_address", return_value=iteration.address):
                written, same = _in_time_loop(Scenario(model=name), tolerance)
            for key, values in {**run.series, **run.outputs}.items():
                np.testing.assert_allclose({**same.series, **same.outputs}[key], values, rtol=1e-8)
            ratio = generated / written
            yield Row(
                f"generated / hand-written kernel, {name}, {tolerance:.0e}",
                f"{ratio:.2f}",
                "<= 1.3",
                ratio <= 1.3,
            )


def vector_loops() -> Row:
    """Counts the loops over cohorts whose machine code does arithmetic on several numbers at once."""
    packed = re.compile(r"\bv?(fn?m(add|sub)\d*|mul|add)pd\b|\bf(mla|mul|add)\b.*\.2d")
    vectorised = loops = 0
    for model in catalog().values():
        kernel: dict[str, Any] = {"CACHE": False}
        exec(generate(model).source, kernel)
        for function in (function for name, function in kernel.items() if name.startswith("loop")):
            assembly = function.inspect_asm(function.signatures[0])
            bodies = re.findall(
                r"^(\.?LBB\w+):(?:(?!^\.?LBB).)*?\n\s+(?:j\w+|b\.\w+)\s+\1$", assembly, re.M | re.S
            )
            code = [assembly.split(f"{label}:")[1].split(label)[0] for label in bodies]
            loops, vectorised = loops + 1, vectorised + any(packed.search(body) for body in code)
    return Row(
        "loops over cohorts that use vector instructions",
        f"{vectorised} of {loops}",
        "all",
        vectorised == loops,
    )


def denormals() -> Row:
    """The same steps and cells, with the infected densities first normal and then decaying through 1e-308."""
    cost = []
    for delta in (0.01, 1.0):
        changes = {"beta": 1e-300 * (delta < 1), "delta": delta}
        seconds, run = _in_time_loop(Scenario(model="sir-infection-age", parameters=changes, t_end=1500), 0.5)
        cost.append(seconds / run.steps)
    ratio = cost[1] / cost[0]
    return Row(
        "time a step, vanishing / ordinary densities", f"{ratio:.2f}", "no slower (<= 1.2)", ratio <= 1.2
    )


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
    return [*against_hand_written(), vector_loops(), denormals(), *long_spans()]
