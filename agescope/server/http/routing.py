"""How a function of a request becomes a cached POST route."""

import functools
import inspect
import typing
from collections.abc import Callable
from typing import Any, TypeVar

import flask
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import from_json

from agescope.server.admission import require_custom_models, scenarios_in
from agescope.server.cache.result_cache import result_cache, result_key
from agescope.server.computation import Computation, PoolName, pack
from models.errors import InputError
from models.model_file.validation import plain_error
from models.scenarios.scenario import Scenario, read_scenario

data_routes = flask.Blueprint("data", __name__, url_prefix="/_data")
api_routes = flask.Blueprint("api", __name__, url_prefix="/api/v1")

Handler = TypeVar("Handler", bound=Callable[..., Any])


class Request(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ScenarioRequest(Request):
    scenario: Scenario


def computed(
    name: str,
    *,
    pool: PoolName = "light",
    kernels: bool = True,
    cache: bool = True,
    public: bool = False,
) -> Callable[[Handler], Handler]:
    """Serve `handler(request)` or `handler(request, problem)` as `POST /_data/<name>`.

    The annotation of `request` is the body's schema, and `problem` is its scenario, resolved.

    `pool` is "light" for what follows a slider, "behind" for what does too but gives way to those on a busy
    server, and "heavy" for long work. Any handler may be run in another process, so it must be a module's own
    function, and use neither Flask's request nor any state. With `kernels`, the answer is "being prepared"
    until the model is compiled. A `public` route lives under `/api/v1` and answers in JSON, not in frames.
    """

    def register(handler: Handler) -> Handler:
        arguments = list(inspect.signature(handler).parameters)
        schema: type[BaseModel] = typing.get_type_hints(handler)[arguments[0]]
        computation = Computation(handler, len(arguments) > 1, kernels, public, pool)

        def view() -> flask.Response:
            request = _read(schema, flask.request.get_data())
            scenarios = list(scenarios_in(request))
            if any(scenario.model_text is not None for scenario in scenarios):
                require_custom_models()  # before the cache, which may hold this result from elsewhere
            compute = functools.partial(computation.in_its_pool, request, scenarios)
            if not cache:
                return _response(compute())
            key = result_key(flask.request.path, request.model_dump_json())
            packed, source = result_cache().fetch(key, compute)
            response = _response(packed)
            response.headers["X-Cache"] = source
            return response

        (api_routes if public else data_routes).add_url_rule(f"/{name}", name, view, methods=["POST"])
        return handler

    return register


def answer(result: Any) -> flask.Response:
    """The response for a result, from a route that is not `computed`."""
    return _response(pack(result, public=flask.request.blueprint == api_routes.name))


def _read(schema: type[BaseModel], body: bytes) -> BaseModel:
    try:
        content = from_json(body)
    except ValueError as error:
        raise InputError(f"The request is not JSON: {error}.") from None
    if not isinstance(content, dict):
        raise InputError('A request is a JSON object, such as {"scenario": {"model": "..."}}.')
    if content.get("scenario") is not None and "scenario" in schema.model_fields:
        # Read on its own, so that an error's field is a path within the scenario, as the solvers' are.
        content["scenario"] = read_scenario(content["scenario"])
    try:
        return schema.model_validate(content)
    except ValidationError as error:
        raise plain_error(error, schema) from None


def _response(packed: bytes) -> flask.Response:
    media_type, filename, body = packed.split(b"\n", 2)
    response = flask.Response(body, content_type=media_type.decode())
    if filename:
        response.headers["Content-Disposition"] = f'attachment; filename="{filename.decode()}"'
    return response
