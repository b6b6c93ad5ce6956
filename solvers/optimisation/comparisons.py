"""What a plan is judged against: a uniform plan of the same cost, and the best plans for other budgets."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from solvers.arrays import Floats
from solvers.optimisation.descent import Candidate, descend
from solvers.optimisation.journal import Progress
from solvers.optimisation.outcomes import Outcomes
from solvers.optimisation.results import BudgetCurve
from solvers.optimisation.search import goal_for, survey
from solvers.optimisation.task import PlanTask, names_a_cost

_SHARES_OF_THE_LIMIT = ((0.8, 0.6, 0.4, 0.2, 0.02), (1.0, 1.1, 1.25, 1.5))
"""Two chains of plans, each leading away from the best one, so that each plan starts from its neighbour."""
_CURVE_PRECISION = 1e-4


def cost_of(outcomes: Outcomes) -> int | None:
    """The index of the quantity that is a plan's cost: it is kept low, and rises with the controls.

    One whose name speaks of doses or cost goes first. With no limit there is no trade, and so no cost.
    """
    task = outcomes.task
    kept_low = {limit.quantity for limit in task.limits if limit.sign > 0}
    kept_low |= set() if task.maximize else {task.objective}
    candidates = [k for k, each in enumerate(outcomes.quantities) if str(each) in kept_low and each.of]
    named = [k for k in candidates if names_a_cost(outcomes.quantities[k].of)]
    if len(task.quantities) == 1 or not candidates:
        return None
    if named:
        return named[0]
    lowest, highest = outcomes.at(np.outer([0, 1], np.ones(len(outcomes.controls))))
    return next((k for k in candidates if highest[k] > lowest[k]), None)


def uniform_plan(outcomes: Outcomes, best: Floats, cost: int) -> Candidate | None:
    """The plan with one level in all bands that costs as much as `best`. None if no level does."""
    controls = outcomes.controls
    if len(controls) - len(controls.parameters) < 2 or np.isnan(wanted := outcomes.checked(best)[cost]):
        return None

    def level_by(solver: Outcomes, low: float, high: float) -> float | None:
        column = solver.quantities.index(outcomes.quantities[cost])

        def surplus(level: float) -> float:
            return float(solver.at(controls.uniform(best, level)[None])[0, column] - wanted)

        try:
            return float(brentq(surplus, low, high, xtol=1e-9, rtol=1e-5, disp=False))
        except ValueError:  # no change of sign, or no value
            return None

    # A uniform plan may leave R0 above 1, where the disease-free state gives only a guess at its cost.
    exact = Outcomes(controls, PlanTask(objective=outcomes.task.quantities[cost]), outcomes.journal)
    guess = level_by(outcomes, 0, 1) if outcomes.is_quick else None
    level = level_by(exact, guess * (1 - 1e-3), min(1.3 * guess, 1)) if guess else None
    if level is None and (level := level_by(exact, 0, 1)) is None:
        return None
    position = controls.uniform(best, level)
    return Candidate(position, outcomes.checked(position))


def budget_curve(outcomes: Outcomes, best: Floats) -> BudgetCurve | None:
    """Moves the limit on the cost, or else the first limit, from doing nearly nothing to half as far again.

    Where the search read the disease-free state, so does this one, even for an R0 above 1. The figures of
    each plan that it chooses are then the true ones, from the check.
    """
    task, journal, cost = outcomes.task, outcomes.journal, cost_of(outcomes)
    limits = [each for each in task.limits if each.quantity != task.objective]
    if not limits:
        return None
    budget = next((each for each in limits if cost and each.quantity == task.quantities[cost]), None)
    limit, surveyed = budget or limits[0], survey(outcomes)[1]
    column = task.quantities.index(limit.quantity)
    # Doing nothing costs the least, and leaves any other limited quantity at its worst.
    idle = surveyed[:, column].min() if budget or limit.sign < 0 else surveyed[:, column].max()
    plans, done, total = [], 0, sum(map(len, _SHARES_OF_THE_LIMIT))
    for chain in _SHARES_OF_THE_LIMIT:
        position = best
        for share in chain:
            journal.note(Progress(f"Budget {done + 1} of {total}", done / total))
            moved = limit.model_copy(
                update={"value": float(limit.value + (share - 1) * (limit.value - idle))}
            )
            changed = tuple(moved if each is limit else each for each in task.limits)
            goal = replace(
                goal_for(outcomes, surveyed, task.model_copy(update={"limits": changed})), is_sharp=True
            )
            if share != 1:
                position = descend(outcomes, goal, position, _CURVE_PRECISION, lambda _: None).position
            values, done = outcomes.checked(position), done + 1
            if goal.rank(values)[0] <= 10 * _CURVE_PRECISION:
                plans.append(values)
    table = np.array(sorted(plans, key=lambda values: values[column])).reshape(-1, len(task.quantities))
    return BudgetCurve(limit.quantity, dict(zip(task.quantities, map(tuple, table.T.tolist()), strict=True)))
