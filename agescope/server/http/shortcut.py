"""Answers a page's computed routes straight from WSGI, since Flask would add a tenth to a slider's move.

Only a plain success takes the shortcut. Anything else goes on to Flask, which words every refusal.
"""

import time
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from agescope.server.http import request_log, security
from agescope.server.http.routing import computed_routes, unpack
from agescope.server.http.throttle import Throttle
from agescope.server.settings import settings

FAILURE = "agescope.failure"
"""The key in a request's environ under which Flask finds the error that the shortcut met."""

_HEADERS = [*security.HEADERS.items(), ("Cache-Control", "no-store")]


def around(flask_application: WSGIApplication, throttle: Throttle) -> WSGIApplication:
    most_bytes = settings().max_request_bytes

    def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        received, path = time.perf_counter(), environ.get("PATH_INFO", "")
        route = computed_routes.get(path) if environ["REQUEST_METHOD"] == "POST" else None
        length, address = environ.get("CONTENT_LENGTH", ""), environ.get("REMOTE_ADDR", "")
        if not (route and length.isdecimal() and int(length) <= most_bytes) or throttle.wait(address):
            return flask_application(environ, start_response)
        try:
            packed, source = route(environ["wsgi.input"].read(int(length)))
        except Exception as error:
            environ[FAILURE] = received, error
            return flask_application(environ, start_response)
        headers, body = unpack(packed)
        start_response("200 OK", [*headers, ("X-Cache", source), *_HEADERS])
        request_log.write(address, "POST", path, 200, source, received)
        return [body]

    return application
