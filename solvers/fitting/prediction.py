"""What a model says that each observation should be.

A share of an age group is the integral of the chosen densities over the group, divided by that of all
densities on their axis. So each age within the group weighs as much as the population of that age.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import PchipInterpolator

from models.errors import InputError, NotApplicable, suggest
from models.outputs import output_names
from models.problem import Problem
from solvers.arrays import Floats
from solvers.fitting.task import Series
from solvers.run import Density, Run
from solvers.simulation import simulate
from solvers.steady.results import Equilibrium
from solvers.sweeps.measurement import settled_state

WORK_LIMIT = 2e9
_AGE_BINS = 2000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True, eq=False)
class Prediction:
    values: list[Floats]
    """For each series, before it is scaled to the data."""
    error_estimate: float
    """The largest of its runs, and zero if it needed none."""
    notes: tuple[str, ...]
    """Those of its runs."""


@dataclass(frozen=True)
class _ByAge:
    """One density, as functions of age."""

    at: Callable[[Floats], Floats]
    below: Callable[[Floats], Floats]
    """Its integral from the start of the axis."""
    tail: float


def check_series(problem: Problem, series: Series) -> None:
    model = problem.model
    if series.by == "age":
        known = [name for name, state in model.states.items() if state.axis]
    else:
        known = [*output_names(problem), *(model.states if series.measure != "count" else ())]
    if not known:
        raise NotApplicable(f"This model has nothing to compare with such data by {series.by}.", "fit")
    for name in series.match:
        if name not in known:
            what = "a density" if series.by == "age" else "an output, which counts for a period need"
            cause = (
                f"is not {what}" if name in (*model.states, *output_names(problem)) else "is not in the model"
            )
            raise InputError(f"'{name[:60]}' {cause}. {suggest(name, known)}", "fit")
    if series.by == "time":
        if min(series.x) < 0:
            raise InputError("The data begin before the run does. Let them start at time 0 or later.", "fit")
        return
    axes = {model.states[name].axis or "" for name in series.match}
    if len(axes) > 1:
        raise InputError(f"{', '.join(series.match)} do not share an age axis. Choose those of one.", "fit")
    low, high = problem.spans[axes.pop()]
    for start, end in zip(series.x, _ends(series), strict=True):
        if not (low <= start <= high if end == start else start < high and end > low):
            raise InputError(
                f"The data from age {start:g} lie outside the model's ages, {low:g} to {high:g}. "
                "Leave them out, or check the unit of the ages.",
                "fit",
            )


def everyone(problem: Problem, series: Series) -> list[str]:
    """The densities that a share by age is a share of."""
    states = problem.model.states
    return [name for name, state in states.items() if state.axis == states[series.match[0]].axis]


def predict(problem: Problem, series: Sequence[Series], tolerance: float) -> Prediction:
    """The series by time share one run, and those by age one for each time at which they were observed."""
    times = np.unique([t for each in series if each.by == "time" for t in _times(each)])
    runs: list[Run] = []

    @cache
    def run(at: float | None) -> Run:
        result = simulate(
            problem, times if at is None else [at], tolerance=tolerance, frames=int(at is not None),
            bins=_AGE_BINS, work_limit=WORK_LIMIT, strict=False,
        )  # fmt: skip
        runs.append(result)
        return result

    equilibrium = cache(lambda: _equilibrium(problem))

    def values(each: Series) -> Floats:
        if each.by == "time":
            return _by_time(problem, each, run(None))
        if each.at is None:
            return _by_age(problem, each, lambda name: _steady_density(equilibrium(), name))
        return _by_age(problem, each, lambda name: _binned_density(run(each.at).densities[name]))

    found = [values(each) for each in series]
    for each, part in zip(series, found, strict=True):
        if not np.isfinite(part).all():
            raise InputError(f"{' + '.join(each.match)} has no finite value at these parameters.", "fit")
    error = max((each.error_estimate for each in runs), default=0.0)
    return Prediction(found, error, tuple(dict.fromkeys(note for each in runs for note in each.notes)))


def _ends(series: Series) -> Floats:
    return np.array([np.inf if end is None else end for end in series.ends or series.x])


def _times(series: Series) -> Floats:
    return np.append(series.x, _ends(series) if series.measure == "count" else [])


def _by_time(problem: Problem, series: Series, run: Run) -> Floats:
    # A state such as the dead, and the number that a pulse has moved, are running totals already.
    moved = {pulse.count: run.outputs[pulse.count] for pulse in problem.pulses}
    curves = {**run.series, **(run.outputs if series.measure == "value" else run.cumulative), **moved}
    total = np.sum([curves[name] / _shown_per(problem, name) for name in series.match], axis=0)
    values = total[np.searchsorted(run.t, _times(series))]
    return np.diff(values.reshape(2, -1), axis=0)[0] if series.measure == "count" else values


def _shown_per(problem: Problem, name: str) -> float:
    """Data are compared with a state as the figures show it: its mean over age, where the model says so."""
    state = problem.model.file.states.get(name)
    if state is None or not state.age or state.show != "mean":
        return 1.0
    low, high = problem.spans[state.age]
    return high - low


def _by_age(problem: Problem, series: Series, density: Callable[[str], _ByAge]) -> Floats:
    span = problem.spans[problem.model.states[series.match[0]].axis or ""]
    starts, ends = np.clip(series.x, *span), np.clip(_ends(series), *span)
    is_exact = starts == ends
    # People past the end of an open axis have no exact age, so only an open age group can hold them.
    has_tail = np.isinf(_ends(series)) & (series.measure != "value")

    @cache
    def amounts(name: str) -> Floats:
        """The people in each age group, or the density at an exact age."""
        found = density(name)
        to_start, to_end = found.below(np.array([starts, ends]))
        return np.where(is_exact, found.at(starts), to_end - to_start + has_tail * found.tail)

    matched = np.sum([amounts(name) for name in series.match], axis=0)
    if series.measure == "count":
        return matched
    if series.measure == "value":
        return matched / np.where(is_exact, 1.0, ends - starts)
    people = np.sum([amounts(name) for name in everyone(problem, series)], axis=0)
    return np.divide(matched, people, out=np.zeros_like(matched), where=people > 0)


def _equilibrium(problem: Problem) -> Equilibrium:
    try:
        return settled_state(problem)
    except NotApplicable as reason:
        message = f"There is no equilibrium to compare with. {reason.message} Compare at a time."
        raise NotApplicable(message, "fit") from None


def _steady_density(state: Equilibrium, name: str) -> _ByAge:
    def below(ages: Floats) -> Floats:
        # Between these cuts the density is one polynomial, which Gauss's rule integrates to rounding.
        cuts = np.union1d(state.densities[name].edges, ages)
        halves = np.diff(cuts) / 2
        pieces = state.profile(name, cuts[:-1, None] + halves[:, None] * (1 + _NODES)) @ _WEIGHTS * halves
        return np.append(0, np.cumsum(pieces))[np.searchsorted(cuts, ages)]

    return _ByAge(lambda ages: state.profile(name, ages), below, state.tails[name])


def _binned_density(density: Density) -> _ByAge:
    totals = np.append(0, np.cumsum(density.values[-1] * np.diff(density.edges)))
    with np.errstate(over="ignore"):  # the slopes' harmonic mean, where a density has all but died out
        below = PchipInterpolator(density.edges, totals)
    return _ByAge(below.derivative(), below, float(density.tail[-1]))
