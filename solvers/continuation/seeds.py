"""The start of a diagram: every equilibrium at a few values of the parameter."""

from collections.abc import Callable

import numpy as np

from models.errors import InputError, NotApplicable
from models.problem import Problem
from solvers import steady
from solvers.continuation.arc import totals_of
from solvers.continuation.baseline import INTERVALS, is_baseline
from solvers.continuation.bookmark import Bookmark, Seed
from solvers.steady.results import Equilibrium

# Not round numbers, at which a textbook model is likely to be degenerate.
_STATIONS = (0.0, 0.2317, 0.5113, 0.7691, 1.0)


def survey(problem_at: Callable[[float], Problem]) -> Bookmark:
    found: list[tuple[float, Equilibrium]] = []
    reasons: list[str] = []
    for position in _STATIONS:
        try:
            analysis = steady.analyze(problem_at(position), eigenvalues=False)
            found += [(position, state) for state in analysis.equilibria]
            reasons = list(analysis.notes) or reasons
        except InputError as error:
            reasons = reasons or [error.message]
    if not found:
        raise NotApplicable(" ".join(reasons) or "No equilibrium was found in this range.")
    totals = np.array([totals_of(state) for _, state in found])
    largest = float(totals.max()) or 1.0
    present = [column[column > 1e-14 * largest] for column in totals.T]
    return Bookmark(
        typical=[float(np.median(column)) if column.size else 0.01 * largest for column in present],
        largest=[float(column.max()) if column.size else largest for column in present],
        baseline=0 if any(is_baseline(state) for _, state in found) else INTERVALS + 1,
        seeds=[
            Seed(position=position, totals=totals_of(state).tolist(), direction=direction)
            for position, state in found
            for direction in (1, -1)
            if not is_baseline(state) and 0 < position + 0.01 * direction < 1
        ],
    )
