"""The search for the best values, a fraction of a second at a time.

First the box of bounds is sampled at Sobol points, because an epidemic curve that peaks in the wrong place
has no slope towards the right one. Then SciPy's trust-region least squares descends from the present values
and from the best samples. All that is known between two steps is in `Search`.
"""

import time
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from models.errors import InputError
from solvers.arrays import Floats
from solvers.fitting.objective import STEP, Objective
from solvers.fitting.task import Candidate, Search

SAMPLES_PER_PARAMETER = 32
BEST_SAMPLES = 3
MOST_ITERATIONS = 80
_PATIENCE = 20
_SAMPLING_TOLERANCE = 1e-3
_SETTLED = 1e-3  # of the misfit of one observation: a gain far below anything that the data can resolve
_SAME_PLACE = 0.01


def advance(objective: Objective, search: Search, seconds: float = 0.25) -> Search:
    """The search after about `seconds` more of work."""
    unknowns = len(objective.names) + (objective.task.scale is None)
    if not objective.names:
        raise InputError("Choose at least one parameter to fit.", "fit")
    if len(objective.y) <= unknowns:
        raise InputError(
            f"{len(objective.y)} observations cannot fix {unknowns} unknowns. Fit fewer parameters.", "fit"
        )
    if any(len(each.values) != len(objective.names) for each in (*search.waiting, *search.finished)):
        raise InputError("This search belongs to another fit. Start again.", "fit")
    deadline = time.perf_counter() + seconds
    if search.sampled < _sample_count(objective):
        return _sample(objective, search, deadline)
    return _descend(objective, search, deadline) if search.waiting else search


def is_done(objective: Objective, search: Search) -> bool:
    return search.sampled >= _sample_count(objective) and not search.waiting


def progress(objective: Objective, search: Search) -> float:
    sampling = 0.25 * objective.task.search_widely
    if search.sampled < _sample_count(objective):
        return sampling * search.sampled / _sample_count(objective)
    under_way = search.iterations / (search.iterations + 10)
    return sampling + (1 - sampling) * (len(search.finished) + under_way) / len(
        search.finished + search.waiting
    )


def _sample_count(objective: Objective) -> int:
    return 1 + objective.task.search_widely * SAMPLES_PER_PARAMETER * len(objective.names)


def _candidate(objective: Objective, point: Floats, residuals: Floats) -> Candidate:
    misfit = min(float(residuals @ residuals), 1e300)
    return Candidate(values=tuple(objective.values_of(point).tolist()), misfit=misfit)


def _sample(objective: Objective, search: Search, deadline: float) -> Search:
    count = _sample_count(objective)
    shares = qmc.Sobol(len(objective.names), rng=0).random_base2(count.bit_length())
    points = [objective.start, *(objective.lower + shares * (objective.upper - objective.lower))]
    found, sampled = list(search.waiting), search.sampled
    while sampled < count and (sampled == search.sampled or time.perf_counter() < deadline):
        point = points[sampled]
        try:
            residuals = objective.residuals(objective.predict(point, _SAMPLING_TOLERANCE))
            found.append(_candidate(objective, point, residuals))
        except InputError:
            if sampled == 0:  # the present values must work; a corner of the box need not
                raise
        sampled += 1
    best = sorted(found[1:], key=lambda candidate: candidate.misfit)[:BEST_SAMPLES]
    return Search(sampled=sampled, waiting=(*found[:1], *best))


def _descend(objective: Objective, search: Search, deadline: float) -> Search:
    current, *later = search.waiting
    # SciPy takes the first trust radius from the size of the start, so the start is moved to all ones.
    origin = objective.point_of(current.values) - 1
    size = float(np.abs(objective.y).max()) or 1.0 if objective.task.loss == "least-squares" else 1.0
    last = {"residuals": objective.y}
    iterations, settled = search.iterations, _SETTLED / len(objective.y)

    def residuals(offset: Floats) -> Floats:
        try:
            last["residuals"] = objective.residuals(objective.predict(origin + offset))
        except InputError:
            return np.full(len(objective.y), np.inf)  # which shrinks the trust region
        return last["residuals"] / size

    def jacobian(offset: Floats) -> Floats:
        columns = np.zeros((len(objective.y), len(offset)))
        for index in range(len(offset)):
            for step in (STEP, -STEP):
                if (predicted := objective.neighbour(origin + offset, index, step)) is not None:
                    columns[:, index] = (objective.residuals(predicted) - last["residuals"]) / (step * size)
                    break
        return columns

    def after_iteration(intermediate_result: Any) -> None:
        nonlocal iterations
        iterations += 1
        is_late = iterations >= MOST_ITERATIONS or time.perf_counter() > deadline
        if is_late or is_futile(origin + intermediate_result.x, 2 * intermediate_result.cost * size**2):
            raise StopIteration

    def is_futile(point: Floats, misfit: float) -> bool:
        """Whether this descent has met an earlier one, or has had long enough to beat it."""
        return any(
            misfit >= other.misfit
            and (
                iterations >= _PATIENCE
                or np.abs(objective.point_of(other.values) - point).max() < _SAME_PLACE
            )
            for other in search.finished
        )

    bounds = np.minimum(objective.lower - origin, 1), np.maximum(objective.upper - origin, 1)
    try:
        with np.errstate(all="ignore"):
            result = least_squares(
                residuals, np.ones(len(origin)), jacobian, bounds, ftol=settled, xtol=1e-6, gtol=1e-12,
                callback=after_iteration,
            )  # fmt: skip
    except ValueError:  # this start could be solved roughly, but not to the fit's tolerance
        if not later and not search.finished:
            objective.predict(origin + 1)
            raise InputError(
                "The model is too far from the data to start a fit. Move the sliders.", "fit"
            ) from None
        return search.model_copy(update={"waiting": tuple(later), "iterations": 0})
    reached = _candidate(objective, origin + result.x, result.fun * size)
    stalled = search.iterations > 0 and reached.misfit > current.misfit * (1 - settled)
    goes_on = iterations < MOST_ITERATIONS and not is_futile(origin + result.x, reached.misfit)
    if result.status <= 0 and goes_on and not stalled:
        return search.model_copy(update={"waiting": (reached, *later), "iterations": iterations})
    reached = reached.model_copy(update={"converged": result.status > 0 or stalled})
    return Search(sampled=search.sampled, waiting=tuple(later), finished=(*search.finished, reached))
