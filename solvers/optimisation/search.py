"""The search for the best plan: a survey of the ranges, descents from several starts, and a check.

The check solves the winner's own scenario at full accuracy. If that breaks a limit, the descent goes on with
the difference added to its figures. If it contradicts a shortcut of `outcomes`, the search begins again
without shortcuts.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from models.errors import NotApplicable
from solvers.arrays import Floats
from solvers.optimisation.descent import Candidate, Goal, descend
from solvers.optimisation.journal import Progress
from solvers.optimisation.outcomes import Outcomes
from solvers.optimisation.task import PlanTask

_CORRECTIONS = 4
_CONTRADICTION = 1e-3
_SLACK = 1e-2
_SEARCH_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Search:
    winner: Candidate
    """With its values at full accuracy."""
    ends: list[Candidate]
    """Where each start led."""
    goal: Goal


def search(outcomes: Outcomes) -> Search:
    task, journal = outcomes.task, outcomes.journal
    journal.note(Progress("Surveying the ranges", 0.0))
    positions, values = survey(outcomes)
    goal = goal_for(outcomes, values, task)
    starts, ends = _starts(goal, positions, values), list[Candidate]()

    def reporter(number: int) -> Callable[[Candidate], None]:
        steps = count()

        def report(candidate: Candidate) -> None:
            best = min([*ends, candidate], key=lambda each: goal.rank(each.values))
            share = _SEARCH_SHARE * (number + 1 - 0.93 ** next(steps)) / len(starts)
            journal.note(Progress(f"Start {number + 1} of {len(starts)}", share, best.position))

        return report

    for number, start in enumerate(starts):
        ends.append(descend(outcomes, goal, start, 100 * precision(outcomes), reporter(number)))
    best = min(ends, key=lambda each: goal.rank(each.values))
    best = _with_less_effort(outcomes, goal, best)
    journal.note(Progress("Checking at full accuracy", _SEARCH_SHARE, best.position))
    best = _polished(outcomes, goal, best)
    exact = outcomes.checked(best.position)
    size = np.abs(exact) + 1e-3 * goal.spreads
    is_confirmed = (np.abs(exact - best.values) <= _CONTRADICTION * size).all()
    if outcomes.takes_shortcuts and not is_confirmed and goal.rank(best.values)[0] == 0:
        return search(Outcomes(outcomes.controls, task, journal, shortcuts=False))
    return Search(_within_limits(outcomes, goal, best, exact, ends), ends, goal)


def precision(outcomes: Outcomes) -> float:
    """The relative change in the objective at which a last descent stops."""
    return max(outcomes.noise, 1e-7)


def survey(outcomes: Outcomes) -> tuple[Floats, Floats]:
    """Today's plan, even plans from the lowest to the highest, and scattered ones; and their values."""
    size, starts = len(outcomes.controls), outcomes.task.starts
    scattered = max(32 if outcomes.is_quick else 12, 2 * starts)
    # A Latin hypercube: each control takes each of its levels once.
    levels = np.tile((np.arange(scattered) + 0.5) / scattered, (size, 1))
    positions = np.vstack(
        [
            outcomes.controls.today(),
            np.outer([0, 0.03, 0.1, 0.25, 0.5, 1], np.ones(size)),
            np.random.default_rng(0).permuted(levels, axis=1).T,
        ]
    )
    values = outcomes.at(positions)
    has_values = np.isfinite(values).all(axis=1)
    if not has_values.any():
        outcomes.at(positions[:1])  # a resumed search has not met the reason yet
        raise NotApplicable(f"None of the {len(positions)} plans tried has a value. {outcomes.reason}")
    return positions[has_values], values[has_values]


def goal_for(outcomes: Outcomes, surveyed: Floats, task: PlanTask) -> Goal:
    spreads, sizes = np.ptp(surveyed, axis=0), np.abs(surveyed).max(axis=0)
    spreads = np.where(spreads > 1e-9 * sizes, spreads, np.where(sizes > 0, sizes, 1.0))
    goal = Goal(task, spreads, 5 * precision(outcomes))
    return replace(goal, is_reachable=min(map(goal.rank, surveyed))[0] == 0)


def _starts(goal: Goal, positions: Floats, values: Floats) -> list[Floats]:
    """The best plan surveyed, and then those that are far from the chosen ones, favouring the better."""
    positions = positions[sorted(range(len(values)), key=lambda k: goal.rank(values[k]))]
    merits, chosen = np.linspace(1, 0.3, len(positions)), [positions[0]]
    while len(chosen) < min(goal.task.starts, len(positions)):
        distances = np.linalg.norm(positions[:, None] - np.array(chosen), axis=2).min(axis=1)
        chosen.append(positions[np.argmax(merits * distances)])
    return chosen


def _with_less_effort(outcomes: Outcomes, goal: Goal, best: Candidate) -> Candidate:
    """A plan well within all its limits may lie on a plateau, as when a rate is so high that everyone is
    reached. No slope leads off that, so one more descent starts from the plan scaled down, and stays low.
    """
    if not goal.task.limits or not goal.excess(best.values).max() < -_SLACK:
        return best
    positions = np.outer(0.6 ** np.arange(1, 11), best.position)
    within = positions[[goal.rank(values)[0] == 0 for values in outcomes.at(positions)]]
    if not len(within) or not within[-1].any():
        return best
    capped = replace(goal, ceiling=min(4 * within[-1].max(), 1.0))
    found = descend(outcomes, capped, within[-1], 100 * precision(outcomes), lambda _: None)
    return min(best, found, key=lambda each: goal.rank(each.values))


def _polished(outcomes: Outcomes, goal: Goal, candidate: Candidate) -> Candidate:
    goal = replace(goal, is_sharp=True, is_reachable=goal.rank(candidate.values)[0] < 1e-2)
    found = descend(outcomes, goal, candidate.position, precision(outcomes), lambda _: None)
    # Optimisers leave a control a rounding error away from the end of its range.
    ends = np.round(found.position)
    position = np.where(np.abs(found.position - ends) < 1e-10, ends, found.position)
    return Candidate(position, found.values, found.has_converged or candidate.has_converged)


def _within_limits(
    outcomes: Outcomes, goal: Goal, best: Candidate, exact: Floats, ends: list[Candidate]
) -> Candidate:
    """The best plan that meets the limits at full accuracy, or else the nearest to them."""
    checked, corrected = [replace(best, values=exact)], goal
    for _ in range(_CORRECTIONS):
        if not (0 < goal.rank(exact)[0] < np.inf and corrected.rank(best.values)[0] == 0):
            break
        # The descent accepts any plan inside the limits, so they are moved in by more than the error seen.
        corrected = replace(goal, offsets=1.5 * (exact - best.values), margin=3 * corrected.margin)
        best = _polished(outcomes, corrected, best)
        exact = outcomes.checked(best.position)
        checked.append(replace(best, values=exact))
    for end in sorted(ends, key=lambda each: goal.rank(each.values)):
        if goal.rank(checked[-1].values)[0] > 0 and goal.rank(end.values)[0] == 0:
            checked.append(Candidate(end.position, outcomes.checked(end.position)))
    winner = min(checked, key=lambda each: goal.rank(each.values))
    if np.isnan(winner.values).all():
        raise NotApplicable(f"The best plan found could not be checked. {outcomes.reason}")
    return winner
