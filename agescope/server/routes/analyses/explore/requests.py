"""What the Explore page's requests share."""

import time
from collections.abc import Callable
from typing import Any

from agescope.results.pictures import main_density
from agescope.server.http.routing import ScenarioRequest
from models.errors import InputError, suggest
from models.model import Model


class DensityRequest(ScenarioRequest):
    density: str | None = None


def chosen_density(request: DensityRequest, model: Model) -> str | None:
    densities = [name for name, state in model.states.items() if state.axis]
    if request.density is not None and request.density not in densities:
        message = f"There is no density '{request.density[:60]}'. {suggest(request.density, densities)}"
        raise InputError(message, "density")
    return request.density or main_density(model)


def timed(work: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """The answer with its processor `seconds`, by which the page decides what to ask for together."""
    began = time.thread_time()
    return work(*arguments) | {"seconds": time.thread_time() - began}
