"""Runs on ever finer grids, each on its own.

A chaotic run has no digits to extrapolate, since its levels soon part ways. Yet each level alone is a run of
a nearby system, and shows where that system's runs go in the long term.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from models.problem import Problem
from solvers.arrays import Floats
from solvers.cohorts.budget import Budget, OutOfWork
from solvers.cohorts.solving import levels_of
from solvers.cohorts.tabulation.mesh import refined
from solvers.cohorts.tabulation.start import InitialValues
from solvers.cohorts.tails import check_tails
from solvers.simulation import load

_TOLERANCE = 1e-4
"""It only sets how closely the equations of each step are solved."""


def plain_runs(problem: Problem, times: Floats, work_limit: float) -> Iterator[dict[str, Floats]]:
    """The states' totals and the outputs at `times`, with cells and steps halved until the work runs out."""
    check_tails(problem)
    load(problem.model)
    levels = levels_of(
        problem, InitialValues(problem), times, float(times[-1]), _TOLERANCE, Budget(work_limit)
    )
    states, outputs = levels.layout.states, levels.layout.outputs
    with suppress(OutOfWork):
        for halvings in count():
            mesh = refined(levels.coarsest, halvings)
            levels.budget.require(levels.cost(mesh))
            levels.tables.prepare(mesh, 0)
            level = levels.follow(mesh, halvings, None) if halvings else levels.plan(mesh, None, 0.0)
            curves = level.curves[:, :-1]
            found = dict(zip(outputs, curves[len(states) + len(outputs) :], strict=True))
            yield found | {name: curves[states.index(name)] for name in problem.model.states}
