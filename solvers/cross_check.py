"""Holds the figures of an analysis against each other, and against short runs of the time stepper.

    R0             New infections divided by a little more than R0 must die out, and by a little less must
                   spread. R0 - 1 must have the sign of the growth rate.
    growth rate    A run from the disease-free state with a trace of infection must grow at that rate.
    steady state   A run that starts at one must stay there.
    eigenvalue     A run that starts off a steady state along the rightmost eigenvector must follow exp(z t).

The two engines share no discretisation, so an error in one shows as a disagreement. A figure is withheld only
if a second, finer run disagrees too. A run that would pass its small budget is left out, and claims nothing.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from models.errors import InputError
from models.problem import Problem
from solvers.arrays import Floats
from solvers.portrait import unforced
from solvers.simulation import OverAllowance, simulate
from solvers.steady import Analysis, Equilibrium
from solvers.steady.stability.disturbances import grows_at_gains, nudge, outbreak

WORK = 1e7
"""For each run, in updates of one density in one cell: about a hundredth of a second."""
_MOST_STATES = 4
_E_FOLDINGS = 1.5
_R0_MARGIN, _GROWTH_MARGIN, _DRIFT_MARGIN, _SWING_MARGIN = 1e-3, 0.02, 0.005, 0.15
_TRACES, _NUDGES, _TOLERANCES = (1e-20, 1e-80), (0.02, 0.005), (4e-4, 1e-4)
"""For the first run, and for the one that must confirm a disagreement."""

Agrees = bool | None
"""None if the check could not be carried out."""


@np.errstate(all="ignore")
def cross_checked(problem: Problem, analysis: Analysis) -> Analysis:
    """The analysis without the figures that fail a check, and with a first note for each of them."""
    problem = unforced(problem)
    analysis, notes = _check_threshold(problem, analysis)
    states = list(_check_states(problem, analysis, notes))
    return replace(analysis, equilibria=tuple(states), notes=(*notes, *analysis.notes)) if notes else analysis


def _check_threshold(problem: Problem, analysis: Analysis) -> tuple[Analysis, list[str]]:
    r0, rate, notes = analysis.r0, analysis.growth_rate, []
    free = next((state for state in analysis.equilibria[:1] if _is_empty(state)), None)
    r0_holds = _r0_holds(problem, free, r0) if free and r0 else None
    rate_holds = _twice(partial(_grows_so, problem, free, rate)) if free and rate is not None else None
    slow = 1e-6 / problem.t_end
    is_clear = r0 is not None and rate is not None and abs(r0 - 1) > 1e-5 and abs(rate) > slow
    if is_clear and ((r0 or 0) > 1) != ((rate or 0) > 0) and False not in (r0_holds, rate_holds):
        notes.append("R0 and the growth rate disagree on whether an outbreak grows, so both are withheld.")
        return _without_growth(_without_r0(analysis)), notes
    if r0_holds is False:
        notes.append("R0 is withheld: dividing the new infections by it does not leave an outbreak steady.")
        analysis = _without_r0(analysis)
    if rate_holds is False:
        notes.append("The growth rate is withheld: a run from a small start does not grow at that rate.")
        analysis = _without_growth(analysis)
    elif free and rate is not None and free.stable is not None and _contradicts(free, rate, slow):
        notes.append(
            "The eigenvalues of the state with no one infected disagree with the growth rate, so they and "
            "its stability are withheld."
        )
        analysis = replace(analysis, equilibria=(_undecided(free), *analysis.equilibria[1:]))
    return analysis, notes


def _check_states(problem: Problem, analysis: Analysis, notes: list[str]) -> Iterator[Equilibrium]:
    for rank, state in enumerate(analysis.equilibria):
        is_checked = rank <= _MOST_STATES and state.eigenvalues and not _is_empty(state)
        swings = _twice(partial(_swings_so, problem, state)) if is_checked else True
        if not swings and _twice(partial(_rests, problem, state)) is False:
            notes.append("A steady state is withheld: a run that starts there does not stay.")
        elif swings is False:
            notes.append(
                "A steady state's eigenvalues and stability are withheld: a run that starts beside it does "
                "not move as they say."
            )
            yield _undecided(state)
        else:
            yield state


def _twice(check: Callable[[int], Agrees]) -> Agrees:
    """A disagreement in attempt 0 counts only if attempt 1 confirms it."""
    try:
        return check(1) if (first := check(0)) is False else first
    except (InputError, OverAllowance):
        return None


def _r0_holds(problem: Problem, free: Equilibrium, r0: float) -> Agrees:
    gains = (1 - _R0_MARGIN) / r0, (1 + _R0_MARGIN) / r0
    grows = grows_at_gains(problem, free, gains) if free.error_estimate < _R0_MARGIN / 100 else None
    return None if grows is None else grows == [False, True]


def _grows_so(problem: Problem, free: Equilibrium, rate: float, attempt: int) -> Agrees:
    is_wave = any(value.imag and np.isclose(value.real, rate, rtol=1e-6) for value in free.eigenvalues)
    if is_wave or (seeded := outbreak(problem, free, rate, _TRACES[attempt])) is None:
        return None
    if not (infected := [name for name, amplitude in seeded.amplitudes.items() if amplitude.real > 0]):
        return None
    times, series = _run(problem, seeded.start, rate, attempt)
    found = sum(series[name] for name in infected) / sum(seeded.amplitudes[name].real for name in infected)
    expected = np.exp(rate * times)
    return bool(np.abs(found - expected).max() <= _GROWTH_MARGIN * expected.max())


def _swings_so(problem: Problem, state: Equilibrium, attempt: int) -> Agrees:
    z, share = state.eigenvalues[0], _NUDGES[attempt]
    if (nudged := nudge(problem, state, z, share)) is None:
        return None
    times, series = _run(problem, nudged.start, z, attempt)
    wave = np.exp(z * times)
    expected = {name: (amplitude * wave).real for name, amplitude in nudged.amplitudes.items()}
    return _departure(state, series, expected) <= _SWING_MARGIN * share * float(np.abs(wave).max())


def _rests(problem: Problem, state: Equilibrium, attempt: int) -> Agrees:
    _, series = _run(problem, state, state.eigenvalues[0], attempt)
    return _departure(state, series, {}) <= _DRIFT_MARGIN


def _run(problem: Problem, start: Equilibrium, z: complex, attempt: int) -> tuple[Floats, dict[str, Floats]]:
    """Each state's total over the time in which exp(z t) changes markedly, less the population's growth."""
    times = np.linspace(0, min(_E_FOLDINGS / (abs(z) + 1e-300), problem.t_end), 5)
    run = simulate(
        problem, times, start=start, tolerance=_TOLERANCES[attempt], work_limit=WORK * (1 + 3 * attempt)
    )
    size = np.exp((start.population_growth_rate or 0.0) * times)
    return times, {name: totals / size for name, totals in run.series.items()}


def _departure(state: Equilibrium, series: dict[str, Floats], expected: dict[str, Floats]) -> float:
    """How far any total strays from its steady level plus the expected change, as a share of that level."""
    levels = {name: level for name, level in state.values.items() if level and name in series}
    floor = 1e-6 * max(map(abs, levels.values()))
    return max(
        float(np.abs(series[name] - level - expected.get(name, 0.0)).max() / (abs(level) + floor))
        for name, level in levels.items()
    )


def _is_empty(state: Equilibrium) -> bool:
    return state.kind == "disease-free" or not any(state.values.values())


def _contradicts(free: Equilibrium, rate: float, slow: float) -> bool:
    """Whether the state's eigenvalues all lie left of the growth rate, which must be one of them."""
    rightmost = free.eigenvalues[0].real if free.eigenvalues else rate
    return (rate > slow and free.stable is True) or rightmost < rate - 1e-3 * abs(rate) - slow


def _undecided(state: Equilibrium) -> Equilibrium:
    return replace(state, stable=None, eigenvalues=(), unstable=None)


def _without_r0(analysis: Analysis) -> Analysis:
    return replace(analysis, r0=None, r0_is_threshold=False, r0_routes={})


def _without_growth(analysis: Analysis) -> Analysis:
    """The first state's eigenvalues go too if it is the empty one, since the growth rate is among them."""
    states = [_undecided(s) if k == 0 and _is_empty(s) else s for k, s in enumerate(analysis.equilibria)]
    is_same_figure = analysis.population_growth_rate == analysis.growth_rate
    population = None if is_same_figure else analysis.population_growth_rate
    return replace(analysis, growth_rate=None, population_growth_rate=population, equilibria=tuple(states))
