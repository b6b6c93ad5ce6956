"""A plan as JSON and as a table. The JSON's keys are public: add to them, but never rename or remove one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from models.scenarios.scenario import CurveProfile
from solvers.optimisation.results import Alternative, Baselines

if TYPE_CHECKING:
    from agescope.api.plans import Plan


def plan_summary(plan: "Plan", with_curve: bool) -> dict[str, Any]:
    return {
        "objective": plan.objective,
        "constraints": plan.constraints,
        **changes_of(plan.parameters, plan.profiles),
        "feasible": plan.feasible,
        "statement": plan.statement,
        "notes": plan.notes,
        "cost": plan.cost,
        "today": alternative_summary(plan.today),
        "uniform": plan.uniform and alternative_summary(plan.uniform),
        "curve": vars(plan.curve) if with_curve and plan.curve else None,
    }


def alternative_summary(plan: Alternative) -> dict[str, Any]:
    return {"outputs": plan.outputs, "feasible": plan.feasible, **changes_of(plan.parameters, plan.profiles)}


def changes_of(parameters: Mapping[str, float], profiles: Mapping[str, CurveProfile]) -> dict[str, Any]:
    """A plan in the form that a scenario takes."""
    curves = {name: curve.model_dump(mode="json") for name, curve in profiles.items()}
    return {"parameters": parameters, "profiles": curves}


def named_plans(best: Alternative, baselines: Baselines) -> dict[str, Alternative]:
    uniform = {"uniform, same cost": baselines.uniform} if baselines.uniform else {}
    return {"best found" if best.feasible else "nearest": best, "today": baselines.today, **uniform}


def plan_table(best: Alternative, baselines: Baselines) -> tuple[list[str], list[list[Any]]]:
    """The header and the rows: outputs, parameters and bands down, and the plans across."""
    named = named_plans(best, baselines)
    plans = named.values()
    rows: list[list[Any]] = [[name, *(plan.outputs[name] for plan in plans)] for name in best.outputs]
    rows += [[name, *(plan.parameters[name] for plan in plans)] for name in best.parameters]
    for name, curve in best.profiles.items():
        for band, age in enumerate(curve.x):
            ages = f"{age:g} to {curve.x[band + 1]:g}" if band + 1 < len(curve.x) else f"{age:g} and over"
            rows.append([f"{name}, {ages}", *(plan.profiles[name].y[band] for plan in plans)])
    return ["", *named], rows
