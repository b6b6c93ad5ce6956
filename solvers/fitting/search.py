"""A whole fit, in steps. All that is known between two steps is in `Search`.

1. The box of bounds is sampled at Sobol points, because an epidemic curve that peaks in the wrong place has
   no slope towards the right one.
2. Descents start from the problem's own values and from the best samples.
3. The best fit is solved again on a finer grid. If that moves the residuals by a vector of length e, the
   solver's error moves no estimate by more than e standard errors. Until e is below 0.01, the tolerance is
   tightened and the descent goes on.
4. Each interval's two ends are found. A profile that comes upon a better fit leads back to 2.

The outcome does not depend on how the steps are shared among calls or processes.
"""

import time
from collections.abc import Callable
from functools import cache

import numpy as np
from pydantic import Field

from models.errors import InputError
from models.model_file.schema import Section
from models.scenarios.scenario import MAX_TOLERANCE
from solvers.arrays import Floats
from solvers.fitting.descent import Descent, descend
from solvers.fitting.objective import Objective
from solvers.fitting.profiles import End, Profile, Walk, profiled

SAMPLES_PER_PARAMETER = 32
BEST_SAMPLES = 3
ACCURATE = 0.01
_SAMPLING_TOLERANCE, _FIRST_TOLERANCE, _FINEST_TOLERANCE = 1e-2, 1e-3, 1e-9
_PATIENCE = 20
_SAME_PLACE = 0.01
_MOST_RESTARTS = 6


class Search(Section):
    """How far a fit has come. The browser hands it back with each request, so any worker can go on."""

    sampled: int = Field(0, ge=0)
    waiting: tuple[Descent, ...] = Field((), max_length=20)
    """The first is under way."""
    finished: tuple[Descent, ...] = Field((), max_length=20)
    rivals: tuple[Descent, ...] = Field((), max_length=40)
    """Where the other descents ended, once the best is known."""
    tolerance: float = Field(_FIRST_TOLERANCE, ge=_FINEST_TOLERANCE, le=MAX_TOLERANCE)
    solver_error: float | None = None
    """In standard errors. None until the best fit is known and has been checked."""
    ends: tuple[End, ...] = Field((), max_length=60)
    """The lower and the upper end of each interval in turn."""
    walk: Walk = Walk()
    restarts: int = 0
    is_done: bool = False
    share_done: float = 0.0

    @property
    def best(self) -> Descent:
        return min(self.finished + self.waiting, key=lambda descent: descent.misfit)


def complete(objective: Objective, on_progress: Callable[[float], object] | None = None) -> Search:
    search = Search()
    while not (search := advance(objective, search)).is_done:
        if on_progress:
            on_progress(search.share_done)
    return search


def advance(objective: Objective, search: Search, seconds: float = 0.25) -> Search:
    """The search after about `seconds` more of work."""
    _check(objective, search)
    deadline = time.perf_counter() + seconds
    while not search.is_done:
        if search.sampled < _sample_count(objective):
            search = _sample(objective, search)
        elif search.waiting:
            search = _descend(objective, search)
        elif search.solver_error is None:
            search = _check_accuracy(objective, search)
        else:
            search = _profile(objective, search)
        if time.perf_counter() > deadline:
            break
    return search.model_copy(update={"share_done": max(search.share_done, _share_done(objective, search))})


def _check(objective: Objective, search: Search) -> None:
    if not objective.names:
        raise InputError("Choose at least one parameter to fit.", "fit")
    count, unknowns = sum(len(noise.y) for noise in objective.noises), len(objective.lower)
    if count < unknowns:
        raise InputError(f"{count} observations cannot fix {unknowns} unknowns. Fit fewer parameters.", "fit")
    for k, noise in enumerate(objective.noises):
        if noise.estimates_scatter and len(noise.y) <= (
            own := len(objective.names) + (k in objective.scaled)
        ):
            raise InputError(
                f"The {len(noise.y)} observations of {noise.series.title} cannot fix {own} unknowns and "
                "their own scatter. Fit fewer parameters, or choose Poisson noise for counts.",
                "fit",
            )
    descents = (*search.waiting, *search.finished, *search.rivals, *filter(None, [search.walk.descent]))
    if any(len(each.point) != unknowns for each in descents) or (search.sampled and not descents):
        raise InputError("This search belongs to another fit. Start again.", "fit")


def _share_done(objective: Objective, search: Search) -> float:
    if search.is_done:
        return 1.0
    if search.solver_error is not None:
        under_way = search.walk.count / (search.walk.count + 2)
        return 0.4 + 0.6 * (len(search.ends) + under_way) / (2 * len(objective.lower) + 2)
    if search.sampled < _sample_count(objective):
        return 0.1 * search.sampled / _sample_count(objective)
    under_way = sum(each.iterations / (each.iterations + 10) for each in search.waiting)
    return 0.1 + 0.3 * (len(search.finished) + under_way) / len(search.finished + search.waiting)


def _sample_count(objective: Objective) -> int:
    return 1 + objective.task.search_widely * SAMPLES_PER_PARAMETER * len(objective.names)


@cache
def _sobol_points(dimensions: int) -> Floats:
    from scipy.stats import qmc

    return qmc.Sobol(dimensions, rng=0).random_base2((SAMPLES_PER_PARAMETER * dimensions).bit_length())


def _sample(objective: Objective, search: Search) -> Search:
    found, is_first = list(search.waiting), search.sampled == 0
    tolerance = max(min(search.tolerance, objective.problem.scenario.tolerance), _FINEST_TOLERANCE)
    try:
        rough = tolerance if is_first else _SAMPLING_TOLERANCE
        shares = None if is_first else _sobol_points(len(objective.names))[search.sampled - 1]
        point = objective.start(rough, shares)
        found.append(Descent(point=tuple(point.tolist()), misfit=objective.evaluate(point, rough).misfit))
    except InputError:
        if is_first:  # the present values must work; a corner of the box need not
            raise
    best = sorted(found[1:], key=lambda descent: descent.misfit)[:BEST_SAMPLES]
    return Search(sampled=search.sampled + 1, waiting=(found[0], *best), tolerance=tolerance).model_copy(
        update={"share_done": search.share_done}
    )


def _descend(objective: Objective, search: Search) -> Search:
    current, *later = search.waiting
    try:
        current = descend(objective, current, search.tolerance)
    except InputError:  # this start could be solved roughly, but not to the fit's tolerance
        if not later and not search.finished:
            raise
        return search.model_copy(update={"waiting": tuple(later)})

    def is_beaten_by(other: Descent) -> bool:
        """Whether this descent has met an earlier one, or has had long enough to do better."""
        has_met = np.abs(np.subtract(other.point, current.point)).max() < _SAME_PLACE
        return current.misfit >= other.misfit and (has_met or current.iterations >= _PATIENCE)

    if current.state == "going" and not any(map(is_beaten_by, search.finished)):
        return search.model_copy(update={"waiting": (current, *later)})
    return search.model_copy(update={"waiting": tuple(later), "finished": (*search.finished, current)})


def _again(search: Search, start: Descent, **changes: object) -> Search:
    """The search sent back to descend from here alone."""
    others = tuple(each for each in search.finished if each.point != start.point)
    fresh = Descent(point=start.point, steps=start.steps)
    cleared = {"finished": (), "solver_error": None, "ends": (), "walk": Walk()}
    return search.model_copy(
        update=cleared | {"waiting": (fresh,), "rivals": search.rivals + others} | changes
    )


def _check_accuracy(objective: Objective, search: Search) -> Search:
    point, error = np.array(search.best.point), 0.0
    # A run often does better than it is asked to, and only a tolerance below that gives a finer grid.
    if achieved := objective.prediction(point, search.tolerance).error_estimate:
        finer = max(min(achieved, search.tolerance) / 10, _FINEST_TOLERANCE)
        here, better = objective.evaluate(point, search.tolerance), objective.expected(point, finer)
        changes = [after - before for after, before in zip(better, here.expected, strict=True)]
        error = float(np.linalg.norm(objective.weighted(changes, here.slopes)))
        can_refine = objective.prediction(point, finer).error_estimate <= finer < search.tolerance
        if error > ACCURATE and can_refine:
            return _again(search, search.best, tolerance=finer)
        if achieved > search.tolerance and not error:  # the work limit gave both runs the same grid
            doubts = [np.full_like(each, achieved * np.abs(each).max()) for each in here.expected]
            error = float(np.linalg.norm(objective.weighted(doubts, here.slopes)))
    others = tuple(each for each in search.finished if each is not search.best)
    return search.model_copy(
        update={"solver_error": error, "finished": (search.best,), "rivals": search.rivals + others}
    )


def _profile(objective: Objective, search: Search) -> Search:
    quantities, (index, is_upper) = profiled(objective, search.best), divmod(len(search.ends), 2)
    if index >= len(quantities):
        return search.model_copy(update={"is_done": True})
    profile = Profile(objective, search.best, search.tolerance, quantities[index], 1 if is_upper else -1)
    outcome = profile.advance(search.walk)
    if isinstance(outcome, Walk):
        return search.model_copy(update={"walk": outcome})
    if isinstance(outcome, Descent):
        if search.restarts < _MOST_RESTARTS:
            return _again(search, outcome, restarts=search.restarts + 1)
        quantity = quantities[index]
        outcome = End(value=quantity.value(quantity.place(np.array(outcome.point))), kind="open")
        search = search.model_copy(
            update={"finished": (search.best.model_copy(update={"state": "stalled"}),)}
        )
    return search.model_copy(update={"ends": (*search.ends, outcome), "walk": Walk()})
