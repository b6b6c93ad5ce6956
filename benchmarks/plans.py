"""A plan of ten bands under a limit on R0, against two 100 x 100 R0 surfaces of `hbv-age`."""

import statistics
import time
from collections.abc import Callable

import agescope.blas_threads

# isort: split
import numpy as np

import agescope
from benchmarks.report import Row, table
from solvers import steady

BANDS = (0, 2, 5, 10, 15, 20, 30, 40, 50, 60)
CONTACT_RATES = (15.0, 12.0, 9.0, 6.0, 18.0)
"""The figures are medians over these, after a first call that loads the kernels."""


def _seconds(work: Callable[[agescope.Scenario], object]) -> float:
    times = []
    for beta in (14.0, *CONTACT_RATES):
        began = time.perf_counter()
        work(agescope.Scenario(model="hbv-age", parameters={"beta": beta}))
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def _surface(scenario: agescope.Scenario) -> None:
    p, omega = np.meshgrid(np.linspace(0, 1.5, 100), np.linspace(0, 1, 100))
    steady.r0_batch(agescope.resolve(scenario), {"p": p, "omega": omega})


def _plan(scenario: agescope.Scenario, with_baselines: bool = False) -> object:
    plan = agescope.optimize(
        agescope.resolve(scenario),
        minimize="endemic:doses",
        subject_to="r0<=1",
        vary_profile="p_a=0:3",
        bands=BANDS,
    )
    assert plan.feasible
    return plan.uniform if with_baselines else plan


def measure() -> list[Row]:
    allowed, plan = 2 * _seconds(_surface), _seconds(_plan)
    compared = _seconds(lambda scenario: _plan(scenario, with_baselines=True))
    return [
        Row(
            "Plan of ten bands, hbv-age, checked",
            f"{plan * 1e3:.0f} ms",
            f"{allowed * 1e3:.0f} ms",
            plan <= allowed,
        ),
        Row("The same, with today's and the uniform plan", f"{compared * 1e3:.0f} ms"),
    ]


if __name__ == "__main__":
    print(table(measure()))
