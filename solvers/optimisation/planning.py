"""What the command, the page and Python all call. Each raises `Paused` if its journal's time is up."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from models.errors import InputError
from models.problem import Problem
from models.scenarios.scenario import CurveProfile
from solvers.arrays import Floats
from solvers.optimisation.comparisons import budget_curve, cost_of, uniform_plan
from solvers.optimisation.controls import Controls
from solvers.optimisation.descent import Candidate
from solvers.optimisation.journal import Journal
from solvers.optimisation.outcomes import Outcomes
from solvers.optimisation.results import Alternative, Baselines, BudgetCurve, Found, Winner
from solvers.optimisation.search import SAME_OPTIMUM, Search, search
from solvers.optimisation.task import PlanTask

_controls = lru_cache(maxsize=4)(Controls)
"""So that a plan and its comparisons share their equations."""


def find_plan(problem: Problem, task: PlanTask, journal: Journal | None = None) -> Found:
    controls = _controls(problem, task)
    found = search(Outcomes(controls, task, journal or Journal()))
    winner = found.winner
    best = _alternative(task, winner.values, *controls.changes(winner.position))
    statement = _statement(task, best, found)
    values = tuple(None if np.isnan(value) else value for value in winner.values.tolist())
    kept = Winner(tuple(winner.position.tolist()), values)
    return Found(best, kept, statement, tuple(_notes(controls, found, best)))


def find_baselines(
    problem: Problem, task: PlanTask, winner: Winner, journal: Journal | None = None
) -> Baselines:
    """Today's plan, and the uniform one that costs as much as the winner."""
    outcomes, best = _resumed(problem, task, winner, journal)
    controls, cost = outcomes.controls, cost_of(outcomes)
    means = {
        name: curve.model_copy(update={"y": tuple(controls.band_means(name).tolist()), "source": ""})
        for name, curve in controls.changes(best.position)[1].items()
    }
    values = {each.name: problem.values[each.name] for each in controls.parameters}
    uniform = None if cost is None else uniform_plan(outcomes, best, cost)
    return Baselines(
        _alternative(task, outcomes.checked(None), values, means),
        _alternative(task, uniform.values, *controls.changes(uniform.position)) if uniform else None,
        None if cost is None else task.quantities[cost],
    )


def find_budget_curve(
    problem: Problem, task: PlanTask, winner: Winner, journal: Journal | None = None
) -> BudgetCurve | None:
    """The curve through the winner. None if the task has no limit to move."""
    return budget_curve(*_resumed(problem, task, winner, journal))


def _resumed(
    problem: Problem, task: PlanTask, winner: Winner, journal: Journal | None
) -> tuple[Outcomes, Candidate]:
    controls = _controls(problem, task)
    if len(winner.position) != len(controls) or len(winner.values) != len(task.quantities):
        raise InputError("This plan belongs to another search. Start the search again.")
    best = Candidate(np.clip(winner.position, 0.0, 1.0), np.array(winner.values, dtype=float))
    return Outcomes(controls, task, journal or Journal()), best


def _alternative(
    task: PlanTask, values: Floats, parameters: dict[str, float], profiles: dict[str, CurveProfile]
) -> Alternative:
    outputs = dict(zip(task.quantities, values.tolist(), strict=True))
    is_feasible = all(limit.is_met(outputs[limit.quantity]) for limit in task.limits)
    return Alternative(outputs, is_feasible, parameters, profiles)


def _statement(task: PlanTask, best: Alternative, found: Search) -> str:
    if not best.feasible:
        misses = " and ".join(
            f"{limit.quantity} = {best.outputs[limit.quantity]:.6g} against a limit of {limit.value:g}"
            for limit in task.limits
            if not limit.is_met(best.outputs[limit.quantity])
        )
        return f"No plan found meets the limits. The nearest has {misses}. Widen a range, or ease a limit."
    starts = f"{found.agreeing} of {found.starts} starts came within {SAME_OPTIMUM:.1%} of it. "
    starts *= found.agreeing > 0 and found.starts > 1
    return f"This is the best plan found. {starts}The search is local, so a better plan may exist."


def _notes(controls: Controls, found: Search, best: Alternative) -> Iterator[str]:
    if best.feasible and not found.winner.has_converged:
        yield "The optimiser stopped before it had converged, so a nearby plan may be a little better."
    for profile in controls.profiles:
        if profile.bands[0] > (start := controls.edges[profile.name][0]):
            yield (
                f"The first band of {profile.name} also covers the ages from {start:g} to "
                f"{profile.bands[0]:g}. Add a band at {start:g} to treat them apart."
            )
    if np.isnan(found.winner.values[0]):
        yield "The objective has no value at this plan."
