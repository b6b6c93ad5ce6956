"""A model's Lyapunov functionals and population bound along the current run."""

from typing import Any

from agescope.results.pictures import WORK_LIMIT
from agescope.server.http.routing import ScenarioRequest, computed
from models.display.typeset import typeset_functional
from models.model import Model
from models.model_file.functionals import Functional, functionals
from models.problem import Problem
from solvers.lyapunov import certificates
from solvers.lyapunov.functional import Descent


@computed("lyapunov")
def lyapunov(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    model, found = problem.model, certificates(problem, WORK_LIMIT)
    return {
        "functionals": [
            _described(model, name, functional) | {"descent": _descent(model, found.descents[name])}
            for name, functional in functionals(model).items()
        ],
        "population": found.population,
        "bound": model.file.population_bound,
    }


def _described(model: Model, name: str, functional: Functional) -> dict[str, Any]:
    entry = functional.entry
    return {
        "name": name,
        "label": entry.label or name,
        "source": entry.source,
        "note": entry.note,
        "equilibrium": entry.equilibrium,
        "formulas": [typeset_functional(model, functional)],
    }


def _descent(model: Model, descent: Descent | None) -> dict[str, Any] | None:
    if descent is None:
        return None
    order = list(model.states)
    terms = [
        {"label": model.file.states[name].label or name, "color": order.index(name), "values": values}
        for name, values in descent.terms.items()
    ]
    facts = ("t", "total", "error", "checks", "promised", "finite_from", "rises_at")
    return {"terms": terms} | {fact: getattr(descent, fact) for fact in facts}
