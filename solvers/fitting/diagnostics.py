"""What must be known before a fit is quoted, in sentences.

A small singular value of the weighted Jacobian, with its columns scaled to length 1, is a change of several
parameters together that leaves the curves as they are.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import chdtrc, fdtri

from models.errors import listed
from solvers.arrays import Floats
from solvers.fitting.noise import LEAST_SCATTER, Assessment, Noise
from solvers.fitting.objective import Evaluation, Objective
from solvers.fitting.search import ACCURATE, Search

_NO_EFFECT = 0.02
"""The change of the residuals for an e-fold change of a parameter, below which the data cannot see it."""
_COLLINEAR = 2e-3
_UNLIKELY = 0.01


def notes(objective: Objective, search: Search, here: Evaluation, jacobian: Floats) -> list[str]:
    found = [*_about_the_search(objective, search), *_about_the_ends(objective, search, jacobian)]
    for noise, part, expected in zip(objective.noises, here.parts, here.expected, strict=True):
        about = f"{noise.series.title}: " if len(objective.noises) > 1 else ""
        unknowns = len(objective.lower) * len(noise.y) / len(jacobian)
        sentences = (*_about_the_data(noise, expected), *_about_the_scatter(noise, part, expected, unknowns))
        found += [about + sentence for sentence in sentences]
    of_runs = objective.prediction(np.array(search.best.point), search.tolerance).notes
    return found + [f"At the fitted values: {note}" for note in of_runs]


def _listed(objective: Objective, indices: Iterable[int]) -> str:
    labels = [*objective.labels, "R₀"]
    return listed(labels[index] for index in indices)


def _about_the_search(objective: Objective, search: Search) -> Iterator[str]:
    best = search.best
    if best.state != "converged":
        yield "The search did not settle, so a better fit may exist. Fit again from these values."
    if best.held_by:
        yield (
            f"The fit stopped at a bound of {_listed(objective, best.held_by)}, and would be better beyond "
            "it. All estimates and intervals depend on that bound. Widen it if that makes sense."
        )
    if (error := search.solver_error or 0.0) > 10 * ACCURATE:
        yield (
            "The model could not be solved as accurately as these data deserve. Its error may have moved the "
            f"estimates by up to {error:.2g} standard errors."
        )
    lows, highs = np.array([end.value for end in search.ends]).reshape(-1, 2)[: len(best.point)].T
    for rival in search.rivals:
        values = objective.values_of(np.array(rival.point))
        is_outside = (np.abs(values - (lows + highs) / 2) > 0.505 * (highs - lows)).any()
        if is_outside and rival.state == "converged" and rival.misfit - best.misfit < objective.margins()[0]:
            pairs = zip(objective.names, values, strict=False)
            told = ", ".join(f"{name} = {value:.3g}" for name, value in pairs)
            yield f"Other values, outside these intervals, fit about as well: {told}."
            return


def _unseen(jacobian: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Which coordinates have no effect, and which lie in a direction that the data do not see."""
    lengths = np.linalg.norm(jacobian, axis=0)
    idle = lengths <= _NO_EFFECT
    tangled = np.zeros_like(idle)
    if not idle.all():
        _, singular, directions = np.linalg.svd(jacobian[:, ~idle] / lengths[~idle], full_matrices=False)
        tangled[~idle] = np.linalg.norm(directions[singular < _COLLINEAR], axis=0) > 0.02
    return idle, tangled


def _about_the_ends(objective: Objective, search: Search, jacobian: Floats) -> Iterator[str]:
    is_open = np.array([end.kind == "open" for end in search.ends]).reshape(-1, 2)
    idle, tangled = _unseen(jacobian)
    idle = np.flatnonzero(idle & is_open[: len(idle)].all(axis=1))
    tangled = np.flatnonzero(tangled & is_open[: len(tangled)].any(axis=1))
    if idle.size:
        yield f"The data say nothing about {_listed(objective, idle)}, which hardly changes the curve."
    if tangled.size > 1:
        yield (
            f"The data cannot tell {_listed(objective, tangled)} apart: other combinations give the same "
            "curve. Fix one of them from another source."
        )
    explained = {*idle, *(tangled if tangled.size > 1 else ())}
    ends = [(k // 2, end) for k, end in enumerate(search.ends) if k // 2 not in explained]
    if unfixed := [(index, end) for index, end in ends if end.kind == "open"]:
        which = sorted({index for index, _ in unfixed})
        bounds = sorted({index for _, end in unfixed for index in end.held_by})
        remedy = (
            f" Wider bounds for {_listed(objective, bounds)} would show whether it ends." if bounds else ""
        )
        yield (
            f"The interval of {'each of ' * (len(which) > 1)}{_listed(objective, which)} is open: values fit "
            f"about as well as far as they could be followed.{remedy}"
        )
    if rough := sorted({index for index, end in ends if end.kind == "rough"}):
        yield f"The likelihood is uneven, so an end is only rough for {_listed(objective, rough)}."


def _about_the_data(noise: Noise, expected: Floats) -> Iterator[str]:
    series = noise.series
    if noise.revised:
        yield (
            f"The running total falls back {noise.revised} time{'s' * (noise.revised > 1)}. Each total that "
            "exceeds a later one is left out, and the periods on both sides of it are joined."
        )
    if noise.kind != "normal" and (noise.y % 1).any():
        yield "This noise is for counts, but the data are not whole numbers. Choose normal noise."
    if noise.kind == "binomial" and expected.max() > 1 + 1e-4:
        yield f"The model gives {expected.max():.3g} for a share, which cannot exceed 1. Match a share."
    steps = np.diff(series.y)
    may_be_total = series.by == "time" and not noise.is_total and not series.tested and len(steps) >= 8
    if may_be_total and (steps >= 0).all() and steps[-1] < steps.max() / 2:
        yield "These values never fall. If they are running totals, say so: the intervals depend on it."


def _about_the_scatter(noise: Noise, part: Assessment, expected: Floats, unknowns: float) -> Iterator[str]:
    means = noise.independent(expected)
    if noise.kind == "normal":
        if part.deviations[0] <= LEAST_SCATTER * (np.abs(noise.y).max() or 1.0):
            yield "The model meets the data almost exactly, so the intervals mean little."
            return
        if _scatter_grows(means, part.residuals):
            yield (
                "Large values scatter more than small ones, which normal noise does not allow for, so the "
                "intervals are not to be trusted. For counts, choose negative binomial noise."
            )
    elif noise.kind != "negative-binomial":
        # Pearson's statistic follows chi-squared only where several cases are expected.
        counted = part.pearson[part.deviations * noise.tested[noise.places] >= 1]
        freedom = len(counted) - unknowns
        if freedom >= 1 and chdtrc(freedom, counted @ counted) < _UNLIKELY:
            factor = np.sqrt(counted @ counted / freedom)
            remedy = " Choose negative binomial noise." if noise.kind == "poisson" else ""
            kind = "Poisson" if noise.kind == "poisson" else noise.kind
            yield (
                f"The data scatter {factor:.1f} times as widely as {kind} noise would, "
                f"so the model is wrong or the intervals are too narrow by about that factor.{remedy}"
            )
    residuals = part.residuals
    total = float(residuals @ residuals)
    following = float(residuals[1:] @ residuals[:-1]) / total if total else 0.0
    # Zeros where next to nothing is expected have small residuals that are all alike, and mean nothing.
    if following > max(0.3, 2 / np.sqrt(len(residuals))) and total > 0.3 * len(residuals):
        yield (
            f"Neighbouring residuals are alike (correlation {following:.2f}): the model misses a pattern "
            "in the data, and the intervals are too narrow."
        )


def _scatter_grows(means: Floats, residuals: Floats) -> bool:
    """Goldfeld and Quandt's test, between the lowest and the highest third of the expected values."""
    third = len(means) // 3
    squares = residuals[np.argsort(means)] ** 2
    return third > 2 and bool(
        squares[-third:].sum() > fdtri(third, third, 1 - _UNLIKELY) * squares[:third].sum()
    )
