"""The range of the cycle that takes over from an equilibrium past a Hopf point, by simulation.

The run starts from the scenario's initial values. Its range over the last few periods is compared with that
a quarter of the run earlier, and the run is lengthened until the two agree. Only a stable cycle shows so.
"""

import math

import numpy as np

import solvers
from models.problem import Problem
from solvers.arrays import Floats
from solvers.continuation.results import Cycle
from solvers.oscillation import measure_oscillation
from solvers.portrait import unforced
from solvers.steady.results import Equilibrium

_PERIODS_IN_A_WINDOW, _SAMPLES_IN_A_WINDOW = 5, 4000
_FEWEST_PERIODS, _MOST_PERIODS = 24, 400
_AGREEMENT = 0.01
# Over many periods the error is mostly a drift in phase, which leaves the range alone.
_TOLERANCE, _WORK_LIMIT = 1e-2, 5e8


def spirals_outward(state: Equilibrium) -> bool:
    return any(root.real > 0 and root.imag != 0 for root in state.eigenvalues[:1])


def settled_cycle(problem: Problem, parameter: str, eigenvalue: complex) -> Cycle | None:
    """The cycle around an equilibrium with this unstable `eigenvalue`, or None if the run finds rest."""
    period = 2 * math.pi / abs(eigenvalue.imag)
    periods = min(max(_FEWEST_PERIODS, 5 / (eigenvalue.real * period)), _MOST_PERIODS)
    window = np.linspace(-_PERIODS_IN_A_WINDOW * period, 0, _SAMPLES_IN_A_WINDOW)
    while True:
        end = periods * period
        times = np.concatenate([0.75 * end + window, end + window])
        run = solvers.simulate(
            unforced(problem), times, tolerance=_TOLERANCE, work_limit=_WORK_LIMIT, strict=False
        )
        series = {name: values.reshape(2, -1) for name, values in {**run.outputs, **run.series}.items()}
        liveliest = max((series[name] for name in run.series), key=lambda values: _swing(values[1]))
        earlier, later = np.ptp(liveliest, axis=1)
        settled = bool(abs(later - earlier) <= _AGREEMENT * later)
        if _swing(liveliest[1]) < 1e-6:
            return None
        if settled or periods >= _MOST_PERIODS:
            break
        periods = min(3 * periods, _MOST_PERIODS)
    late = {name: measure_oscillation(window, values[1]) for name, values in series.items()}
    lowest = {name: each.lowest for name, each in late.items()}
    highest = {name: each.highest for name, each in late.items()}
    period_found = measure_oscillation(window, liveliest[1]).period
    return Cycle(problem.values[parameter], lowest, highest, period_found, settled)


def _swing(values: Floats) -> float:
    """How far a series rises and falls again, relative to its size. A running total only rises."""
    steps = np.diff(values)
    return float(min(steps[steps > 0].sum(), -steps[steps < 0].sum()) / (np.abs(values).max() or 1.0))
