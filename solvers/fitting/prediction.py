"""What a model says that each observation should be."""

from collections.abc import Callable

import numpy as np

from models.errors import InputError, NotApplicable, suggest
from models.outputs import all_outputs
from models.problem import Problem
from solvers.arrays import Floats
from solvers.fitting.task import Observations
from solvers.simulation import simulate

WORK_LIMIT = 5e8
_AGE_BINS = 1000


def check_observations(problem: Problem, observations: Observations) -> None:
    model, of = problem.model, observations.of
    if observations.by == "age":
        known = [name for name, state in model.states.items() if state.axis]
    else:
        known = [*all_outputs(model), *(model.states if observations.measure == "value" else ())]
    if not known:
        raise NotApplicable(f"This model has nothing to compare with such data by {observations.by}.", "fit")
    for name in of:
        if name not in known:
            raise InputError(f"'{name[:60]}' cannot be compared in this way. {suggest(name, known)}", "fit")
    if observations.by == "time":
        if min(observations.x) < 0:
            raise InputError("The data begin before the run does. Let them start at time 0 or later.", "fit")
        return
    axes = {model.states[name].axis or "" for name in of}
    if len(axes) > 1:
        raise InputError(f"{', '.join(of)} do not share an age axis. Choose densities of one axis.", "fit")
    low, high = problem.spans[axes.pop()]
    for start, end in zip(observations.x, observations.ends, strict=True):
        if start >= high or (end is not None and end <= low):
            raise InputError(
                f"The age group from {start:g} lies outside the model's ages, {low:g} to {high:g}. "
                "Leave it out, or check the unit of the ages.",
                "fit",
            )


def predict(problem: Problem, observations: Observations, tolerance: float) -> Floats:
    by = _by_time if observations.by == "time" else _by_age
    return by(problem, observations, tolerance)


def _by_time(problem: Problem, observations: Observations, tolerance: float) -> Floats:
    counted = observations.measure == "count"
    asked = np.array(observations.x + (observations.ends if counted else ()), dtype=float)
    times, place = np.unique(asked, return_inverse=True)
    run = simulate(problem, times, tolerance=tolerance, work_limit=WORK_LIMIT, strict=False)
    curves = run.cumulative if observations.measure != "value" else {**run.series, **run.outputs}
    values = np.sum([curves[name] / _shown_per(problem, name) for name in observations.of], axis=0)[place]
    return np.diff(values.reshape(2, -1), axis=0)[0] if counted else values


def _shown_per(problem: Problem, name: str) -> float:
    """Data are compared with a state as the figures show it: its mean over age, where the model says so."""
    state = problem.model.file.states.get(name)
    if state is None or not state.age or state.show != "mean":
        return 1.0
    low, high = problem.spans[state.age]
    return high - low


def _by_age(problem: Problem, observations: Observations, tolerance: float) -> Floats:
    states = problem.model.states
    axis = states[observations.of[0]].axis or ""
    edges = np.linspace(*problem.spans[axis], _AGE_BINS + 1)
    binned = _bins(problem, observations.at, edges, tolerance)
    starts = np.clip(observations.x, edges[0], edges[-1])
    ends = np.array([np.inf if end is None else end for end in observations.ends])
    # People past the end of an open axis have no exact age, so only an open age group can hold them.
    has_tail = np.isinf(ends) & (observations.measure != "value")
    ends = np.minimum(ends, edges[-1])

    def in_groups(names: list[str]) -> Floats:
        means, tails = zip(*map(binned, names), strict=True)
        below = np.append(0, np.cumsum(np.sum(means, axis=0) * np.diff(edges)))
        return np.interp(ends, edges, below) - np.interp(starts, edges, below) + has_tail * sum(tails)

    counts = in_groups(list(observations.of))
    if observations.measure == "count":
        return counts
    everyone = [name for name, state in states.items() if state.axis == axis]
    per = in_groups(everyone) if observations.measure == "share" else ends - starts
    return np.divide(counts, per, out=np.zeros_like(counts), where=per > 0)


def _bins(
    problem: Problem, time: float | None, edges: Floats, tolerance: float
) -> Callable[[str], tuple[Floats, float]]:
    """For each density, its means between the edges and its total beyond them."""
    if time is not None:
        run = simulate(
            problem,
            [time],
            tolerance=tolerance,
            frames=1,
            bins=_AGE_BINS,
            work_limit=WORK_LIMIT,
            strict=False,
        )
        return lambda name: (run.densities[name].values[-1], float(run.densities[name].tail[-1]))
    from solvers.steady import analyze

    analysis = analyze(problem, eigenvalues=False)
    # Falling back on the disease-free state keeps the prediction continuous where R0 passes 1.
    state = analysis.endemic or analysis.disease_free
    if state is None:
        reason = " ".join(analysis.notes)
        raise NotApplicable(f"There is no equilibrium to compare with. {reason} Compare at a time.", "fit")
    gauss = edges[:-1, None] + np.diff(edges)[:, None] * (0.5 + np.array([-0.5, 0.5]) / np.sqrt(3))
    return lambda name: (state.profile(name, gauss).mean(axis=1), state.tails[name])
