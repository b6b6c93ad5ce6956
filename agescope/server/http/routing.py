"""How a function of a request becomes a cached POST route."""

import functools
import inspect
import typing
from collections.abc import Callable
from typing import Any, TypeVar

import flask
from pydantic import BaseModel, ConfigDict
from pydantic_core import from_json

from agescope.server.admission import require_custom_models, scenarios_in
from agescope.server.cache.result_cache import Source, result_cache, result_key
from agescope.server.computation import Computation, KernelsNeeded, PoolName, pack
from agescope.server.http import frames
from agescope.server.http.data_routes import DataRoutes
from models.errors import InputError
from models.model_file.validation import validated
from models.scenarios.scenario import Scenario, read_scenario

data_routes = DataRoutes()
api_routes = flask.Blueprint("api", __name__, url_prefix="/api/v1")
computed_routes: dict[str, Callable[[bytes], tuple[bytes, Source]]] = {}
"""The pages' computed routes by path, each a function from a body to its frame and its source."""

Handler = TypeVar("Handler", bound=Callable[..., Any])


class Request(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ScenarioRequest(Request):
    scenario: Scenario


def computed(
    name: str,
    *,
    pool: PoolName = "light",
    kernels: KernelsNeeded = True,
    cache: bool | Callable[[Any], bool] = True,
    public: bool = False,
) -> Callable[[Handler], Handler]:
    """Serve `handler(request)` or `handler(request, problem)` as `POST /_data/<name>`.

    The annotation of `request` is the body's schema, and `problem` is its scenario, resolved.

    `pool` is "light" for what follows a slider, "behind" for what does too but gives way to those on a busy
    server, and "heavy" for long work. Any handler may be run in another process, so it must be a module's own
    function, and use neither Flask's request nor any state. With `kernels`, the answer is "being prepared"
    until the model is compiled; "simulation" does not wait for the steady-state kernels. `cache` may be a
    function of the request. A `public` route lives under `/api/v1`, answers in JSON and not in frames, and
    belongs in `routes/api.py`.
    """

    def register(handler: Handler) -> Handler:
        arguments = list(inspect.signature(handler).parameters)
        schema: type[BaseModel] = typing.get_type_hints(handler)[arguments[0]]
        computation = Computation(handler, len(arguments) > 1, kernels, public, pool)

        path = f"{(api_routes if public else data_routes.blueprint).url_prefix}/{name}"

        def result(body: bytes) -> tuple[bytes, Source]:
            request = _read(schema, body)
            scenarios = list(scenarios_in(request))
            if any(scenario.model_text is not None for scenario in scenarios):
                require_custom_models()  # before the cache, which may hold this result from elsewhere
            on_progress = functools.partial(_note_progress, name, body)
            compute = functools.partial(computation.in_its_pool, request, scenarios, on_progress)
            if cache(request) if callable(cache) else cache:
                return result_cache().fetch(result_key(path, request.model_dump_json().encode()), compute)
            return compute(), "computed"

        def view() -> flask.Response:
            return response_of(*result(flask.request.get_data()), public=public)

        if public:
            api_routes.add_url_rule(f"/{name}", name, view, methods=["POST"])
        else:
            data_routes.post(name)(view)
            computed_routes[path] = result
        return handler

    return register


def answer(result: Any) -> flask.Response:
    """The response for a result, from a route that is not `computed`."""
    public = flask.request.blueprint == api_routes.name
    return response_of(pack(result, public), public=public)


def _note_progress(route: str, body: bytes, share: float) -> None:
    result_cache().write(result_key(f"progress of {route}", body), repr(share).encode())


@data_routes.post("/progress")
def _progress() -> flask.Response:
    """How far the long run has come that the same body asked of the route `?of=`; None if none has begun.

    The share passes through the result cache, so any worker or replica can answer.
    """
    key = result_key(f"progress of {flask.request.args.get('of')}", flask.request.get_data())
    noted = result_cache().read(key)
    return answer({"share": float(noted) if noted else None})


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
    return validated(schema, content)


def response_of(body: bytes, source: Source | None = None, *, public: bool = False) -> flask.Response:
    media_type = "application/json" if public else frames.MEDIA_TYPE
    return flask.Response(body, content_type=media_type, headers={"X-Cache": source} if source else None)
