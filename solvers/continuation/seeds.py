"""The start of a diagram: every equilibrium at a few values of the parameter."""

from collections.abc import Callable

import numpy as np

from models.errors import InputError, NotApplicable
from models.problem import Problem
from solvers import steady
from solvers.continuation.arc import totals_of
from solvers.continuation.baseline import INTERVALS, is_baseline
from solvers.continuation.checkpoint import Checkpoint, Seed
from solvers.steady.results import Analysis, Equilibrium

# Not round numbers, at which a textbook model is likely to be degenerate.
_STATIONS = (0.0, 0.2317, 0.5113, 0.7691, 1.0)


def survey(problem_at: Callable[[float], Problem], note: Callable[[str], None]) -> Checkpoint:
    found: list[tuple[float, Equilibrium]] = []
    barren: dict[float, str] = {}
    for position in _STATIONS:
        try:
            analysis = steady.analyze(problem_at(position), eigenvalues=False)
        except InputError as error:
            analysis = Analysis(notes=(error.message,))
        found += [(position, state) for state in analysis.equilibria]
        if not analysis.equilibria:
            barren[position] = " ".join(analysis.notes) or "No equilibrium was found."
    # A range often ends where the model is degenerate, which needs no remark and is no diagram by itself.
    inner = [reason for position, reason in barren.items() if 0 < position < 1]
    if len(inner) == len(_STATIONS) - 2:
        raise NotApplicable(inner[0])
    if inner:
        note(f"Part of the range has no equilibrium. {inner[0]}")
    totals = np.array([totals_of(state) for _, state in found])
    largest = float(totals.max()) or 1.0
    present = [column[column > 1e-14 * largest] for column in totals.T]
    return Checkpoint(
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
