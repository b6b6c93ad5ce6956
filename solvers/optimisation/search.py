"""The search for the best plan: a survey of the ranges, descents from several starts, and a check.

The descents use rough figures. The best of them goes on with sharp ones, and is then checked at full
accuracy. If that breaks a limit, the descent goes on with the difference added to its figures. If finer
figures contradict a shortcut of `outcomes`, the search begins again without it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from models.errors import NotApplicable
from solvers.arrays import Flags, Floats
from solvers.optimisation.descent import Candidate, Goal, descend
from solvers.optimisation.journal import Progress
from solvers.optimisation.outcomes import Outcomes
from solvers.optimisation.plateaus import scaled_down, thinned
from solvers.optimisation.task import PlanTask

_CORRECTIONS = 4
_CONTRADICTION, ROUGH_CONTRADICTION = 1e-3, 5e-2
_SEARCH_SHARE = 0.9
SAME_OPTIMUM = 2e-3


@dataclass(frozen=True, eq=False)
class Search:
    winner: Candidate
    """With its values at full accuracy."""
    agreeing: int
    """How many starts led to within `SAME_OPTIMUM` of the best objective."""
    starts: int


def search(outcomes: Outcomes) -> Search:
    task, journal = outcomes.task, outcomes.journal
    journal.note(Progress("Surveying the ranges", 0.0))
    positions, values = survey(outcomes)
    goal = goal_for(outcomes, values, task)
    first = min(range(len(values)), key=lambda k: goal.rank(values[k]))
    if _is_too_rough(outcomes, goal, positions[first], values[first]):
        return search(outcomes.with_finer_runs())
    starts, ends = _starts(goal, positions, values, outcomes.controls.is_band), list[Candidate]()

    def reporter(number: int) -> Callable[[Candidate], None]:
        steps = count()

        def report(candidate: Candidate) -> None:
            best = min([*ends, candidate], key=lambda each: goal.rank(each.values))
            share = _SEARCH_SHARE * (number + 1 - 0.93 ** next(steps)) / len(starts)
            journal.note(Progress(f"Start {number + 1} of {len(starts)}", share, best.position))

        return report

    def roughly(aim: Goal, start: Floats) -> Candidate:
        return descend(outcomes, aim, start, _rough_precision(outcomes))

    for number, start in enumerate(starts):
        ends.append(descend(outcomes, goal, start, _rough_precision(outcomes), reporter(number)))
    best = min(ends, key=lambda each: goal.rank(each.values))
    best, held = thinned(outcomes, goal, scaled_down(outcomes, goal, best, roughly), roughly)
    journal.note(Progress("Checking at full accuracy", _SEARCH_SHARE, best.position))
    if _is_too_rough(outcomes, goal, best.position, best.values):
        return search(outcomes.with_finer_runs())
    near = best.values[0] + SAME_OPTIMUM * (abs(best.values[0]) + 1e-3 * goal.spreads[0]) * task.sign
    agreeing = sum(goal.rank(end.values) <= (0, task.sign * near) for end in ends)
    if best.has_converged:  # rough slopes are enough to tell that a control belongs at an end of its range
        held = np.flatnonzero(np.abs(best.position - 0.5) > 0.5 - 1e-9).tolist()
    goal = replace(goal, held=tuple(held))
    best = _polished(outcomes, goal, best)
    exact = outcomes.checked(best.position)
    is_confirmed = goal.agree(best.values, exact, _CONTRADICTION)
    if outcomes.takes_shortcuts and not is_confirmed and goal.rank(best.values)[0] == 0:
        return search(outcomes.without_shortcuts())
    return Search(_within_limits(outcomes, goal, best, exact, ends), int(agreeing), len(ends))


def _is_too_rough(outcomes: Outcomes, goal: Goal, position: Floats, rough: Floats) -> bool:
    if not outcomes.has_rough_runs:
        return False
    return not goal.agree(rough, outcomes.at(position[None], sharp=True)[0], ROUGH_CONTRADICTION)


def precision(outcomes: Outcomes) -> float:
    """The relative change in the objective at which a last descent stops."""
    return max(outcomes.noise(sharp=True), 1e-7)


def _rough_precision(outcomes: Outcomes) -> float:
    return 1e-3 if outcomes.has_rough_runs else max(100 * precision(outcomes), 1e-4)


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


def _starts(goal: Goal, positions: Floats, values: Floats, is_band: Flags) -> list[Floats]:
    """The best plan surveyed; the same with its bands at their lowest, where each has a slope; and then
    those that are far from the chosen ones, favouring the better.
    """
    positions = positions[sorted(range(len(values)), key=lambda k: goal.rank(values[k]))]
    merits, chosen = np.linspace(1, 0.3, len(positions)), [positions[0]]
    if goal.task.starts > 1 and positions[0][is_band].any():
        chosen.append(np.where(is_band, 0.0, positions[0]))
    while len(chosen) < min(goal.task.starts, len(positions)):
        distances = np.linalg.norm(positions[:, None] - np.array(chosen), axis=2).min(axis=1)
        chosen.append(positions[np.argmax(merits * distances)])
    return chosen


def _polished(outcomes: Outcomes, goal: Goal, candidate: Candidate) -> Candidate:
    goal = replace(goal, is_sharp=True, is_reachable=goal.rank(candidate.values)[0] < 1e-2)
    found = descend(outcomes, goal, candidate.position, precision(outcomes))
    if goal.held and goal.rank(found.values)[0] > 0:
        found = descend(outcomes, replace(goal, held=()), found.position, precision(outcomes))
    # Optimisers leave a control a rounding error away from the end of its range.
    ends = np.round(found.position)
    position = np.where(np.abs(found.position - ends) < 1e-8, ends, found.position)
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
