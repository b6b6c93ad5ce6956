"""From a visitor's scenario to a problem that this server is willing and ready to solve."""

from pydantic import BaseModel

from models.errors import LimitError
from models.problem import Problem, resolve
from models.scenario import Scenario
from service import preparation
from service.settings import settings


def admit(scenario: Scenario, *, kernels: bool = True, patience: float = 0) -> Problem:
    check_allowed(scenario)
    problem = resolve(scenario)
    if kernels:
        preparation.require(problem.model, patience)
    return problem


def require_custom_models() -> None:
    if not settings().custom_models:
        raise LimitError(
            "Custom models are turned off on this server. Choose a model from the catalogue, "
            "or run AgeScope on your own computer.",
            field="model_text",
        )


def check_allowed(request: object) -> None:
    """Refuse a custom model anywhere in a request, if they are off. A shared cache may hold its result."""
    if settings().custom_models:
        return
    if isinstance(request, Scenario):
        if request.model_text is not None:
            require_custom_models()
    elif isinstance(request, BaseModel | dict):
        check_allowed(list(dict(request).values()))
    elif isinstance(request, list | tuple):
        for part in request:
            check_allowed(part)
