"""One sample a period, late in a run: one value for annual epidemics, two for biennial, a smear for chaos.

The run starts from the initial values, and is made on ever finer grids until two agree on the pattern. They
need not agree on the order of the samples, which no grid could give for a chaotic run.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from models.errors import InputError, LimitError, NotApplicable
from models.periods import period_of, repeating_part
from models.problem import Problem
from solvers.arrays import Floats
from solvers.periodic.analysis import repeats
from solvers.portrait import lifetime
from solvers.sweeps.quantities import has_infection, headline_series

SAMPLES = 48
LONGEST_PATTERN = 12
_PERIODS_FIRST, _PERIODS_FIRST_WITH_AGES, _LIFETIMES_FIRST = 400, 80, 1.5
_WORK_LIMIT, _MOST_LEVELS = 1.5e9, 7
_SAME, _AGREEMENT = 0.01, 0.05
"""How closely a sample must repeat, and how closely two grids must agree, relative to its size."""
_GONE = 1e-12
"""A series that falls below this share of its start, and keeps falling, has died out."""


@dataclass(frozen=True)
class Samples:
    """The late samples at one value of the parameter. If there are none, `gap` says why."""

    parameter: float
    values: Mapping[str, Floats]
    """Each state's total and each output, at whole periods."""
    repeats_after: int | None = None
    """The number of periods after which the samples repeat. None if they are chaotic or still settling."""
    is_rough: bool = False
    """Whether the work ran out before two grids agreed on the pattern."""
    gap: str | None = None


def check_repeats(problem: Problem) -> None:
    if not (repeats(problem) or any(pulse.repeats for pulse in problem.time_pulses)):
        raise NotApplicable(
            "Nothing repeats in this scenario, so it has no period to sample. Give a parameter a season, "
            "add a repeating pulse, or state the period of the rates at the top of the model file."
        )


def samples_at(problem: Problem, parameter: str, value: float) -> Samples:
    """A value at which the run fails gives a gap with the reason."""
    try:
        there = problem.with_values({parameter: value})
        # At a campaign's share of 0 nothing repeats, and any period will do.
        return _sampled(there, value, period_of(there) or there.t_end / _PERIODS_FIRST_WITH_AGES)
    except InputError as error:
        return Samples(value, {}, gap=error.message)


def _sampled(problem: Problem, value: float, period: float) -> Samples:
    from solvers.cohorts.plain_runs import plain_runs  # with it comes numba

    fewest = _PERIODS_FIRST_WITH_AGES if problem.model.axes else _PERIODS_FIRST
    first = max(fewest, math.ceil(_LIFETIMES_FIRST * lifetime(problem) / period))
    times, name = period * np.append(1, first + np.arange(SAMPLES)), headline_series(problem.model)
    found = None
    lasting = replace(repeating_part(problem), t_end=float(times[-1]))
    for level, series in enumerate(islice(plain_runs(lasting, times, _WORK_LIMIT), _MOST_LEVELS)):
        late = {key: values[1:] for key, values in series.items()}
        before, found = found, Samples(value, late, _pattern(late[name], abs(series[name][0])))
        if before and _agree(before, found, name) and (found.repeats_after or level > 2):
            _check_extinction(problem, late[name])
            return found
    if found is None:
        raise LimitError(f"A run of {first + SAMPLES} periods would exceed the limit on work.")
    return replace(found, is_rough=True)


def _check_extinction(problem: Problem, values: Floats) -> None:
    """Refuses samples of zero where an outbreak would grow: the run has lost it, or never had it."""
    if values.any() or not has_infection(problem.model):
        return
    from solvers.periodic.threshold import periodic_threshold  # SciPy's sparse solvers are slow to load

    try:
        found = periodic_threshold(problem, 1e-2, r0=False)
    except NotApplicable:
        return
    if found and (found.growth_rate or 0.0) > 0:
        raise NotApplicable(
            "An outbreak would grow, but the run has no one infected: it starts with none, or a trough "
            "falls below the smallest number that it holds."
        )


def _has_died_out(values: Floats, start: float) -> bool:
    return bool(np.abs(values).max() <= _GONE * start and (np.diff(np.abs(values)) <= 0).all())


def _pattern(values: Floats, start: float) -> int | None:
    """The fewest periods after which the last half of the samples repeat."""
    if _has_died_out(values, start):
        return 1
    late, near = values[SAMPLES // 2 :], _SAME * np.abs(values[SAMPLES // 2 :]) + 1e-4 * np.ptp(values)
    lags = range(1, LONGEST_PATTERN + 1)
    return next((lag for lag in lags if _repeats_after(values, lag, late, near)), None)


def _repeats_after(values: Floats, lag: int, late: Floats, near: Floats) -> bool:
    """Each late sample must match the one `lag` before it, and one about half the samples back."""
    return all(
        (np.abs(late - values[SAMPLES // 2 - back : -back]) <= factor * near).all()
        for back, factor in ((lag, 1), (SAMPLES // 2 // lag * lag, 3))
    )


def _agree(one: Samples, other: Samples, name: str) -> bool:
    if (lag := other.repeats_after) != one.repeats_after:
        return False
    if lag is None:
        return True
    first, second = (np.sort(each.values[name][-lag:]) for each in (one, other))
    is_falling = all((np.diff(np.abs(each.values[name])) <= 0).all() for each in (one, other))
    has_gone = is_falling and all(
        abs(each.values[name][-1]) <= abs(each.values[name][0]) / 2 for each in (one, other)
    )
    return has_gone or bool(np.abs(first - second).max() <= _AGREEMENT * np.abs(second).max())
