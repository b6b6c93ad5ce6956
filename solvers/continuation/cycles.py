"""The range of the cycle that takes over from an equilibrium past a Hopf point, by simulation.

The run starts from the scenario's initial values. Its range over the last few periods is compared with that
a quarter of the run earlier, and the run is lengthened until the two agree and the waves repeat. Only a
stable cycle shows so.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

import solvers
from models.errors import LimitError
from models.problem import Problem
from solvers.arrays import Floats
from solvers.continuation.results import Cycle
from solvers.oscillation import measure_oscillation
from solvers.portrait import lifetime, unforced
from solvers.steady.results import Equilibrium

_PERIODS_IN_A_WINDOW, _SAMPLES_IN_A_WINDOW = 5, 4000
_FEWEST_PERIODS, _MOST_PERIODS = 24, 400
_AGREEMENT = 0.01
_RIPPLE = 0.05
"""A range below this share of a state's size is no cycle unless it stands clear of the run's error."""
_USELESS = 0.5
"""A run with this error is not lengthened, which would only make it worse."""
# Over many periods the error is mostly a drift in phase, which leaves the range alone.
_TOLERANCE, _WORK_LIMIT = 1e-2, 5e8


def spirals_outward(state: Equilibrium) -> bool:
    return any(root.real > 0 and root.imag != 0 for root in state.eigenvalues[:1])


def settled_cycle(problem: Problem, parameter: str, equilibria: Sequence[Equilibrium]) -> Cycle | None:
    """The cycle that a run reaches, or None if it shows none. One of the `equilibria` must spiral outward."""
    eigenvalue = next(filter(spirals_outward, equilibria)).eigenvalues[0]
    period = 2 * math.pi / abs(eigenvalue.imag)
    # Eigenvalues say nothing of the time before the first cohorts have left.
    longest = max(_MOST_PERIODS * period, 4 * lifetime(problem))
    end = min(max(_FEWEST_PERIODS * period, 5 / eigenvalue.real, 2 * lifetime(problem)), longest)
    width = _PERIODS_IN_A_WINDOW * period
    while True:
        window = np.linspace(-width, 0, _SAMPLES_IN_A_WINDOW)
        times = np.concatenate([0.75 * end + window, end + window])
        run = solvers.simulate(
            unforced(problem), times, tolerance=_TOLERANCE, work_limit=_WORK_LIMIT, strict=False
        )
        series = {name: values.reshape(2, -1) for name, values in {**run.outputs, **run.series}.items()}
        if equilibria[0].population_growth_rate is not None:  # a cycle of shares, which outputs need not have
            total = sum(series[name] for name, level in equilibria[0].values.items() if level is not None)
            series = {name: series[name] / total for name in run.series}
        late = {name: series[name][1] for name in run.series}
        if _is_at_rest(late, equilibria):
            return None
        earlier, later = max((series[name] for name in run.series), key=lambda values: _swing(values[1]))
        waves = measure_oscillation(window, later)
        settled = waves.repeats and bool(abs(np.ptp(later) - np.ptp(earlier)) <= _AGREEMENT * np.ptp(later))
        is_clear = np.ptp(later) > 2 * run.error_estimate * np.abs(later).max()
        if settled or end >= longest or run.error_estimate > _USELESS:
            break
        # A large cycle may be many times slower than the eigenvalue's waves.
        end = min(3 * end, longest)
        width = min(width if waves.repeats else 3 * width, end / 5)
    if run.error_estimate > _USELESS and not is_clear:
        raise LimitError("An accurate run would take too long.")
    if waves.period is None or np.ptp(later) < (1e-4 if is_clear else _RIPPLE) * np.abs(later).max():
        return None
    ranges = {name: measure_oscillation(window, values[1]) for name, values in series.items()}
    lowest = {name: each.lowest for name, each in ranges.items()}
    highest = {name: each.highest for name, each in ranges.items()}
    period_found = waves.period if waves.repeats else None
    return Cycle(problem.values[parameter], lowest, highest, period_found, bool(settled and is_clear))


def _is_at_rest(late: Mapping[str, Floats], equilibria: Sequence[Equilibrium]) -> bool:
    """Whether the states stay at a stable equilibrium, to within the error of the run."""
    floors = {name: 1e-3 * max(abs(each.values[name] or 0.0) for each in equilibria) for name in late}

    def is_near(state: Equilibrium) -> bool:
        return all(
            np.abs(late[name] - level).max() <= 2 * _TOLERANCE * (abs(level) + floors[name])
            for name, level in state.values.items()
            if level or (level is not None and floors[name])
        )

    return any(is_near(state) for state in equilibria if state.stable)


def _swing(values: Floats) -> float:
    """How far a series rises and falls again, relative to its size. A running total only rises."""
    steps = np.diff(values)
    return float(min(steps[steps > 0].sum(), -steps[steps < 0].sum()) / (np.abs(values).max() or 1.0))
