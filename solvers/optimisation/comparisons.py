"""What a plan is judged against: a uniform plan of the same cost, and the best plans for other budgets."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import brentq, root_scalar

from solvers.arrays import Floats
from solvers.optimisation.descent import Candidate, descend
from solvers.optimisation.journal import Progress
from solvers.optimisation.outcomes import SHARP_TOLERANCE, Outcomes
from solvers.optimisation.results import BudgetCurve
from solvers.optimisation.search import ROUGH_CONTRADICTION, goal_for, survey
from solvers.optimisation.task import PlanTask, names_a_cost

_SHARES_OF_THE_LIMIT = ((0.8, 0.6, 0.4, 0.2, 0.02), (1.0, 1.1, 1.25, 1.5))
"""Two chains of plans, each leading away from the best one, so that each plan starts from its neighbour."""
_SHARP, _ROUGH = 1e-4, 1e-3
"""The precision of a descent. A plan is left out if its figures miss the limits by ten times as much."""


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


def uniform_plan(outcomes: Outcomes, best: Candidate, cost: int) -> Candidate | None:
    """The plan with one level in all bands that costs as much as `best`. None if no level does."""
    controls, wanted = outcomes.controls, best.values[cost]
    if controls.is_band.sum() < 2 or np.isnan(wanted):
        return None
    # A uniform plan may leave R0 above 1, where the disease-free state gives only a guess at its cost.
    alone = Outcomes(controls, PlanTask(objective=outcomes.task.quantities[cost]), outcomes.journal)

    def surplus(level: float, sharp: bool, centre: Floats | None = None) -> float:
        position = controls.uniform(best.position, np.clip(level, 0, 1))
        return float(alone.at(position[None], sharp, centre)[0, 0] - wanted)

    def root(function: Callable[[float], float], tolerance: float) -> float | None:
        try:
            return float(brentq(function, 0, 1, xtol=1e-9, rtol=tolerance, disp=False))
        except ValueError:  # no change of sign, or no value
            return None

    def checked(level: float) -> Candidate:
        position = controls.uniform(best.position, np.clip(level, 0, 1))
        return Candidate(position, outcomes.checked(position))

    if outcomes.is_quick:
        levels = np.linspace(0, 1, 65)
        costs = outcomes.at(np.array([controls.uniform(best.position, level) for level in levels]))[:, cost]
        guess = float(np.interp(wanted, np.maximum.accumulate(costs), levels))
    else:
        guess = root(partial(surplus, sharp=False), 1e-2) or 0.0
    if 0 < guess < 1:
        centre = controls.uniform(best.position, guess)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            secant = root_scalar(surplus, (True, centre), x0=guess, x1=0.99 * guess, rtol=1e-4, maxiter=8)
        found = checked(secant.root) if secant.converged else None
        if found and abs(found.values[cost] - wanted) <= 1e-3 * abs(wanted):
            return found
    level = root(partial(surplus, sharp=True), 1e-5)
    return None if level is None else checked(level)


def budget_curve(outcomes: Outcomes, best: Candidate) -> BudgetCurve | None:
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
    usual = goal_for(outcomes, surveyed, task)
    if outcomes.has_rough_runs and usual.agree(
        rough := outcomes.at(best.position[None])[0], best.values, ROUGH_CONTRADICTION
    ):
        is_sharp, offsets, precision = False, best.values - rough, _ROUGH
    else:
        is_sharp, offsets, precision = True, 0 * usual.spreads, _SHARP
    plans, done, total = [], 0, sum(map(len, _SHARES_OF_THE_LIMIT))
    for chain in _SHARES_OF_THE_LIMIT:
        position, values = best.position, best.values
        for share in chain:
            journal.note(Progress(f"Budget {done + 1} of {total}", done / total))
            moved = limit.model_copy(
                update={"value": float(limit.value + (share - 1) * (limit.value - idle))}
            )
            changed = tuple(moved if each is limit else each for each in task.limits)
            goal = goal_for(outcomes, surveyed, task.model_copy(update={"limits": changed}))
            if share != 1:
                aim = replace(goal, is_sharp=is_sharp, offsets=offsets)
                position = descend(outcomes, aim, position, precision).position
                values = outcomes.checked(position, SHARP_TOLERANCE)
            done += 1
            if goal.rank(values)[0] <= 10 * precision:
                plans.append(values)
    table = np.array(sorted(plans, key=lambda values: values[column])).reshape(-1, len(task.quantities))
    return BudgetCurve(limit.quantity, dict(zip(task.quantities, map(tuple, table.T.tolist()), strict=True)))
