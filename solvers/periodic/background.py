"""The disease-free solution that repeats, by Newton's method on its whole course.

The equations are linearised along the present guess, at every stage of every step. The linear problem's
periodic solution is the next guess. Linear equations need one round.

A population whose rates are in proportion to its size may grow or shrink for ever. Then only its shares
repeat, and the next guess is the linear problem's dominant Floquet solution, with the growth taken out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.periodic.krylov import Unresolved
from solvers.periodic.seasons import Seasons
from solvers.steady.equilibria.newton import iterate

_ROUNDS, _CONVERGED = 15, 1e-5


@dataclass(frozen=True)
class Course:
    values: Floats
    """The uninfected, as [step, stage, entry]."""
    growth_rate: float = 0.0
    """Over a whole period. It has been taken out of the values."""


Improve = Callable[[Course, bool], Course]
"""One round. It is told whether to work in shares."""


def periodic_course(seasons: Seasons, improve: Improve, guess: Floats, weights: Floats) -> Course:
    """`weights` turn the entries into a total."""
    if not seasons.is_in_shares:
        try:
            return _solved(seasons, improve, Course(guess), weights)
        except Unresolved:
            if not seasons.is_scale_free:
                raise
        seasons.is_in_shares = True
    shares = guess / (guess @ weights)[..., None]
    found = _solved(seasons, improve, Course(shares, seasons.population_growth), weights)
    seasons.population_growth = found.growth_rate
    return found


def _solved(seasons: Seasons, improve: Improve, guess: Course, weights: Floats) -> Course:
    def newton_step(course: Course) -> tuple[Course, float]:
        better = improve(course, seasons.is_in_shares)
        change = (np.abs(better.values - course.values) @ weights).max()
        return better, float(change / (np.abs(better.values) @ weights).max())

    is_linear = seasons.equations.has_linear_background
    course = iterate(newton_step, guess, _ROUNDS, lambda _, change, __: is_linear or change < _CONVERGED)
    if course is not None:
        ends, first = course.values[:, -1], (np.abs(guess.values) @ weights).max()
        size = (np.abs(ends) @ weights).max()
        if size > 1e-7 * first and (np.minimum(ends, 0.0) @ weights).min() > -0.05 * size:
            return course
    raise Unresolved(
        "With no one infected, no population was found that repeats from period to period. "
        "It may grow or die out."
    )
