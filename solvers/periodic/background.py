"""The disease-free solution that repeats, by Newton's method on its whole course.

The equations are linearised along the present guess, at every stage of every step. The linear problem's
periodic solution is the next guess. Linear equations need one round.
"""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Floats
from solvers.periodic.krylov import Unresolved
from solvers.steady.equilibria.newton import iterate

_ROUNDS, _CONVERGED = 15, 1e-5


def periodic_course(
    improve: Callable[[Floats], Floats], guess: Floats, weights: Floats, is_linear: bool
) -> Floats:
    """The course [step, stage, entry] of the uninfected. `weights` turn the entries into a total."""

    def newton_step(course: Floats) -> tuple[Floats, float]:
        better = improve(course)
        return better, float((np.abs(better - course) @ weights).max() / (np.abs(better) @ weights).max())

    course = iterate(newton_step, guess, _ROUNDS, lambda _, change, __: is_linear or change < _CONVERGED)
    if course is not None:
        ends, first = course[:, -1], (np.abs(guess) @ weights).max()
        size = (np.abs(ends) @ weights).max()
        if size > 1e-7 * first and (np.minimum(ends, 0.0) @ weights).min() > -0.05 * size:
            return course
    raise Unresolved(
        "With no one infected, no population was found that repeats from period to period. "
        "It may grow or die out."
    )
