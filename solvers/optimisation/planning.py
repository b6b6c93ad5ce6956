"""What the command, the page and Python all call. Each raises `Paused` if its journal's time is up."""

from collections.abc import Iterator, Sequence

import numpy as np

from models.errors import InputError
from models.problem import Problem
from models.scenarios.scenario import CurveProfile
from solvers.arrays import Floats
from solvers.optimisation.comparisons import budget_curve, cost_of, uniform_plan
from solvers.optimisation.controls import Controls
from solvers.optimisation.journal import Journal
from solvers.optimisation.outcomes import Outcomes
from solvers.optimisation.results import Alternative, Baselines, BudgetCurve, Found
from solvers.optimisation.search import Search, search
from solvers.optimisation.task import PlanTask

_SAME_OPTIMUM = 2e-3


def find_plan(problem: Problem, task: PlanTask, journal: Journal | None = None) -> Found:
    controls = Controls(problem, task)
    found = search(Outcomes(controls, task, journal or Journal()))
    winner = found.winner
    best = _alternative(task, winner.values, *controls.changes(winner.position))
    reached = [np.nan if found.goal.rank(end.values)[0] else float(end.values[0]) for end in found.ends]
    statement = _statement(task, best, reached, found.goal.spreads[0])
    return Found(best, tuple(winner.position.tolist()), statement, tuple(_notes(controls, found, best)))


def find_baselines(
    problem: Problem, task: PlanTask, position: Sequence[float], journal: Journal | None = None
) -> Baselines:
    """Today's plan, and the uniform one that costs as much as the plan at `Found.position`."""
    outcomes, best = _resumed(problem, task, position, journal)
    controls, cost = outcomes.controls, cost_of(outcomes)
    means = {
        name: curve.model_copy(update={"y": tuple(controls.band_means(name).tolist()), "source": ""})
        for name, curve in controls.changes(best)[1].items()
    }
    values = {each.name: problem.values[each.name] for each in controls.parameters}
    uniform = None if cost is None else uniform_plan(outcomes, best, cost)
    return Baselines(
        _alternative(task, outcomes.checked(None), values, means),
        _alternative(task, uniform.values, *controls.changes(uniform.position)) if uniform else None,
        None if cost is None else task.quantities[cost],
    )


def find_budget_curve(
    problem: Problem, task: PlanTask, position: Sequence[float], journal: Journal | None = None
) -> BudgetCurve | None:
    """The curve through the plan at `Found.position`. None if the task has no limit to move."""
    return budget_curve(*_resumed(problem, task, position, journal))


def _resumed(
    problem: Problem, task: PlanTask, position: Sequence[float], journal: Journal | None
) -> tuple[Outcomes, Floats]:
    controls = Controls(problem, task)
    if len(position) != len(controls):
        raise InputError("This plan belongs to another search. Start the search again.")
    return Outcomes(controls, task, journal or Journal()), np.clip(position, 0.0, 1.0)


def _alternative(
    task: PlanTask, values: Floats, parameters: dict[str, float], profiles: dict[str, CurveProfile]
) -> Alternative:
    outputs = dict(zip(task.quantities, values.tolist(), strict=True))
    is_feasible = all(limit.is_met(outputs[limit.quantity]) for limit in task.limits)
    return Alternative(outputs, is_feasible, parameters, profiles)


def _statement(task: PlanTask, best: Alternative, reached: list[float], spread: float) -> str:
    if not best.feasible:
        misses = " and ".join(
            f"{limit.quantity} = {best.outputs[limit.quantity]:.6g} against a limit of {limit.value:g}"
            for limit in task.limits
            if not limit.is_met(best.outputs[limit.quantity])
        )
        return f"No plan found meets the limits. The nearest has {misses}. Widen a range, or ease a limit."
    objective = best.outputs[task.objective]
    agreeing = sum(
        abs(each - objective) <= _SAME_OPTIMUM * (abs(objective) + 1e-3 * spread) for each in reached
    )
    starts = (
        f"{agreeing} of {len(reached)} starts came within {_SAME_OPTIMUM:.1%} of it. " if agreeing else ""
    )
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
