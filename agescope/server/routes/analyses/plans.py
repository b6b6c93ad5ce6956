"""The Plan page's routes. A search comes in chunks, and its journal travels with them."""

from typing import Any, Literal

from pydantic import Field

from agescope.results import plan_menu
from agescope.results.plans import alternative_summary, changes_of
from agescope.server.http.routing import ScenarioRequest, computed
from models.problem import Problem
from solvers.optimisation.controls import Controls
from solvers.optimisation.journal import Journal, Paused
from solvers.optimisation.results import Winner
from solvers.optimisation.task import PlanTask

CHUNK_SECONDS = 0.4


class StepRequest(ScenarioRequest):
    task: PlanTask
    stage: Literal["plan", "baselines", "curve"] = "plan"
    winner: Winner = Winner((), ())
    """From the first stage, for the others."""
    journal: list[tuple[int, list[float | None]]] = Field([])


@computed("plan/menu")
def menu(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    return {
        "quantities": plan_menu.quantity_options(problem),
        "profiles": [option.model_dump() for option in plan_menu.profile_options(problem)],
        "task": plan_menu.opening_task(problem).model_dump(),
    }


@computed("plan/step", pool="heavy", cache=False)
def step(request: StepRequest, problem: Problem) -> dict[str, Any]:
    """The stage's `result`; or else how far it has come, with the `journal` to send back."""
    journal = Journal(request.journal, CHUNK_SECONDS)
    try:
        return {"result": _result(request, problem, journal)}
    except Paused:
        progress, leader = journal.progress, None
    if progress.position is not None:
        leader = changes_of(*Controls(problem, request.task).changes(progress.position))
    return {"journal": journal.entries, "stage": progress.stage, "share": progress.share, "leader": leader}


def _result(request: StepRequest, problem: Problem, journal: Journal) -> dict[str, Any]:
    from solvers.optimisation import planning  # SciPy is loaded by whoever first needs it

    if request.stage == "plan":
        found = planning.find_plan(problem, request.task, journal)
        return {**vars(found), "best": alternative_summary(found.best), "winner": vars(found.winner)}
    if request.stage == "curve":
        return {"curve": planning.find_budget_curve(problem, request.task, request.winner, journal)}
    baselines = planning.find_baselines(problem, request.task, request.winner, journal)
    return {
        "today": alternative_summary(baselines.today),
        "uniform": baselines.uniform and alternative_summary(baselines.uniform),
        "cost": baselines.cost,
    }
