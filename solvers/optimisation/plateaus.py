"""Ways off a plateau. Where a rate is so high that it reaches everyone, neither it nor the rates of older
bands have a slope, and a descent leaves them as they began.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from solvers.arrays import Floats
from solvers.optimisation.descent import Candidate, Goal
from solvers.optimisation.outcomes import Outcomes

Descend = Callable[[Goal, Floats], Candidate]

_SLACK, _NO_EFFECT, _DUST = 1e-2, 1e-4, 1e-9
_LOWERINGS = np.array([0.0, 0.3, 0.6])
_ROUNDS = 3


def scaled_down(outcomes: Outcomes, goal: Goal, best: Candidate, descend: Descend) -> Candidate:
    """For a plan well within all its limits, one more descent starts from a small multiple, and stays low."""
    if not goal.task.limits or not goal.excess(best.values).max() < -_SLACK:
        return best
    positions = np.outer(0.6 ** np.arange(1, 11), best.position)
    within = positions[[goal.rank(values)[0] == 0 for values in outcomes.at(positions)]]
    if not len(within) or not within[-1].any():
        return best
    found = descend(replace(goal, ceiling=min(4 * within[-1].max(), 1.0)), within[-1])
    return min(best, found, key=lambda each: goal.rank(each.values))


def thinned(outcomes: Outcomes, goal: Goal, best: Candidate, descend: Descend) -> tuple[Candidate, list[int]]:
    """The plan with far less in any band where that pays, and the idle bands, which are now at their lowest.

    It pays if it lowers the Lagrangian: the objective, plus each limit's excess at its price.
    """
    for _ in range(_ROUNDS):
        if goal.rank(best.values)[0] > 0 or not best.position[outcomes.controls.is_band].any():
            break
        position, idle, has_paid = _lowered(outcomes, goal, best)
        if not has_paid:
            return replace(best, position=position), idle
        found = descend(goal, position)
        miss, objective = goal.rank(found.values)
        if miss > 0 or objective > goal.rank(best.values)[1] - _NO_EFFECT * abs(objective):
            position, idle, _ = _lowered(outcomes, goal, best, only_idle=True)
            return replace(best, position=position), idle
        best = found
    return best, []


def _lowered(
    outcomes: Outcomes, goal: Goal, best: Candidate, only_idle: bool = False
) -> tuple[Floats, list[int], bool]:
    """One pass from the oldest band: the new position, the idle bands, and whether another was lowered."""
    position, values, idle, has_paid = best.position, best.values, [], False
    prices = None if only_idle else _prices(outcomes, goal, best)
    least_gain = 3e-3 if outcomes.has_runs else _NO_EFFECT
    for band in np.flatnonzero(outcomes.controls.is_band & (position > 0))[::-1].tolist():
        if position[band] < _DUST:
            position = np.where(np.arange(len(position)) == band, 0.0, position)
            continue
        trials = np.tile(position, (1 if prices is None else len(_LOWERINGS), 1))
        trials[:, band] *= _LOWERINGS[: len(trials)]
        found = outcomes.at(trials)
        if goal.agree(found[0], values, _NO_EFFECT):
            position, values = trials[0], found[0]
            idle.append(band)
        elif prices is not None:
            gains = (
                goal.task.sign * (values[0] - found[:, 0])
                + (goal.excess(values) - goal.excess(found)) @ prices
            )
            if gains[chosen := np.argmax(np.nan_to_num(gains))] > least_gain * abs(values[0]):
                position, values, has_paid = trials[chosen], found[chosen], True
    return position, idle, has_paid


def _prices(outcomes: Outcomes, goal: Goal, best: Candidate) -> Floats:
    """Each limit's Lagrange multiplier, from the slopes of the controls that are inside their ranges."""
    excess, position = goal.excess(best.values), best.position
    is_active, is_inside = excess > -_SLACK, (position > 1e-6) & (position < 1 - 1e-6)
    prices = np.zeros(len(excess))
    if is_active.any() and is_inside.any():
        steps = np.diag(outcomes.steps(position, sharp=False))[is_inside]
        near = outcomes.at(position + steps, centre=position)
        if np.isfinite(near).all():
            gains = goal.task.sign * (best.values[0] - near[:, 0])
            prices[is_active] = nnls((goal.excess(near) - excess)[:, is_active], gains)[0]
    return prices
