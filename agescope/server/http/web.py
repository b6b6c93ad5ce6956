"""Puts the service on a Flask server: routes, errors, limits, headers, the log and the URL prefix."""

import logging
import math
import time
from collections.abc import Iterable
from contextlib import suppress
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import flask
from werkzeug.exceptions import ClientDisconnected, HTTPException, RequestEntityTooLarge
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.wsgi import get_input_stream

from agescope.server import machine
from agescope.server.cache.result_cache import result_cache
from agescope.server.http import frames, request_log, security, shortcut, static_files
from agescope.server.http.routing import api_routes, data_routes
from agescope.server.http.throttle import Throttle
from agescope.server.refusals import INTERNAL, Refusal, refusal_of
from agescope.server.settings import MEGABYTE, settings
from agescope.server.workers import preparation, warm_up

log = logging.getLogger("agescope")

_STATUS = {"input": 400, "not-applicable": 422, "limit": 422, "preparing": 503, "busy": 503, "internal": 500}
# To a page these are ordinary answers, and the browser would log an error status in its console.
_STATUS_FOR_PAGES = {"input": 200, "not-applicable": 200, "limit": 200, "preparing": 202, "busy": 202}


def install(server: flask.Flask) -> None:
    chosen = settings()
    request_log.start()
    result_cache()
    machine.allow_open_files()
    machine.set_media_types()
    data_routes.import_first()
    server.register_blueprint(data_routes.blueprint)
    server.register_blueprint(api_routes)
    server.add_url_rule("/healthz", view_func=_health)
    server.config["MAX_CONTENT_LENGTH"] = chosen.max_request_bytes
    server.register_error_handler(Exception, _explain)

    throttle = Throttle(chosen.requests_per_second)
    server.before_request(lambda: _receive(throttle))
    for step in (_log_request, static_files.finish, security.add_headers):
        server.after_request(step)

    application = _under_prefix(shortcut.around(server.wsgi_app, throttle), chosen.url_prefix)
    if chosen.proxies:
        application = ProxyFix(application, x_for=chosen.proxies, x_proto=chosen.proxies)
    server.wsgi_app = application  # type: ignore[assignment, method-assign]


def _under_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """Accepts paths with the prefix and without, so it does not matter whether the proxy strips it."""
    mount = prefix.rstrip("/")

    def mounted(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if path == mount or path.startswith(prefix):
            environ["PATH_INFO"] = path.removeprefix(mount)
        environ["SCRIPT_NAME"] = mount
        return application(environ, start_response)

    return mounted if mount else application


def _health() -> flask.Response:
    """A failed cache or a model still compiling is reported, but the server is serving."""
    return flask.jsonify(status="ok", cache=result_cache().state, preparing=preparation.pending())


def _receive(throttle: Throttle) -> flask.Response | None:
    flask.g.received, outcome = flask.request.environ.pop(shortcut.OUTCOME, (time.perf_counter(), None))
    if isinstance(outcome, Exception):
        raise outcome
    if outcome is not None:
        return outcome
    warm_up.start()
    if flask.request.method == "POST" and (wait := throttle.wait(flask.request.remote_addr or "")):
        message = "Too many requests have come from your address. Wait a moment and try again."
        return _refuse(Refusal("busy", message, retry_after=max(wait, 0.5)), 429)
    if flask.request.path.startswith("/api/") and not flask.request.blueprint:
        # Left alone, Dash would answer any unknown address with its page.
        return _refuse(Refusal("input", f"There is no such route. The routes are {_public_routes()}."), 404)
    return None


def _public_routes() -> str:
    return ", ".join(
        f"{'POST' if 'POST' in (rule.methods or ()) else 'GET'} {rule.rule}"
        for rule in flask.current_app.url_map.iter_rules()
        if rule.endpoint.startswith(f"{api_routes.name}.")
    )


def _explain(error: Exception) -> flask.Response:
    if isinstance(error, RequestEntityTooLarge):
        _discard_body()
        limit = (flask.request.max_content_length or 0) / MEGABYTE
        return _refuse(Refusal("limit", f"This is larger than the limit of {limit:g} MB. Send less."), 413)
    if isinstance(error, HTTPException):
        return _refuse(Refusal("input", error.description or error.name), error.code or 400)
    refusal = refusal_of(error)
    if refusal is None:
        log.error("%s %a failed", flask.request.method, flask.request.path, exc_info=error)
        refusal = INTERNAL
    return _refuse(refusal, _STATUS[refusal.kind])


def _discard_body() -> None:
    """Read a refused body to its end, within reason.

    Closing with it unread resets the connection. A proxy would then lose the refusal, and blame the replica.
    """
    left = 2 * settings().max_upload_bytes
    if (flask.request.content_length or 0) <= left:
        stream = get_input_stream(flask.request.environ)
        with suppress(OSError, ClientDisconnected):
            while left > 0 and (chunk := stream.read(1 << 16)):
                left -= len(chunk)


def _refuse(refusal: Refusal, status: int) -> flask.Response:
    flask.g.refusal = refusal
    response = flask.jsonify(error=frames.plain(refusal))
    if flask.request.blueprint == data_routes.blueprint.name and status != 429:
        status = _STATUS_FOR_PAGES.get(refusal.kind, status)
    response.status_code = status
    if refusal.retry_after:
        response.headers["Retry-After"] = str(math.ceil(refusal.retry_after))
    return response


def _log_request(response: flask.Response) -> flask.Response:
    outcome = flask.g.refusal.kind if "refusal" in flask.g else response.headers.get("X-Cache", "-")
    request, received = flask.request, flask.g.get("received", time.perf_counter())
    request_log.write(
        request.remote_addr, request.method, request.path, response.status_code, outcome, received
    )
    return response
