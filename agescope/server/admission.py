"""From a visitor's scenario to a problem that this server is willing and ready to solve."""

from collections.abc import Iterator

from pydantic import BaseModel

from agescope.server.settings import settings
from agescope.server.workers import preparation
from models.errors import LimitError
from models.problem import Problem, resolve
from models.scenarios.scenario import Scenario


def admit(scenario: Scenario, *, kernels: bool = True) -> Problem:
    if scenario.model_text is not None:
        require_custom_models()
    problem = resolve(scenario)
    if kernels:
        preparation.require(problem.model)
    return problem


def require_custom_models() -> None:
    if not settings().custom_models:
        raise LimitError(
            "Custom models are turned off on this server. Choose a model from the catalogue, "
            "or run AgeScope on your own computer.",
            field="model_text",
        )


def scenarios_in(request: object) -> Iterator[Scenario]:
    if isinstance(request, Scenario):
        yield request
    elif isinstance(request, BaseModel):
        yield from scenarios_in(list(vars(request).values()))
    elif isinstance(request, list | tuple):
        for part in request:
            if isinstance(part, (BaseModel, list, tuple)):
                yield from scenarios_in(part)
