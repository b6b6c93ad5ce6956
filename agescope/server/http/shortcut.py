"""Answers a page's computed routes straight from WSGI, since Flask would add a tenth to a slider's move.

Only a frame of numbers takes the shortcut to its end. A refusal goes on to Flask to be worded, and a frame of
text to be compressed.
"""

import time
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from agescope.server.http import frames, request_log, security
from agescope.server.http.routing import computed_routes, response_of
from agescope.server.http.throttle import Throttle
from agescope.server.settings import settings

OUTCOME = "agescope.outcome"
"""Where in a request's environ Flask finds when the shortcut began, and its error or its response."""

_HEADERS = [("Content-Type", frames.MEDIA_TYPE), *security.HEADERS.items(), ("Cache-Control", "no-store")]


def around(flask_application: WSGIApplication, throttle: Throttle) -> WSGIApplication:
    most_bytes = settings().max_request_bytes

    def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        received, path = time.perf_counter(), environ.get("PATH_INFO", "")
        route = computed_routes.get(path) if environ["REQUEST_METHOD"] == "POST" else None
        length, address = environ.get("CONTENT_LENGTH", ""), environ.get("REMOTE_ADDR", "")
        if not (route and length.isdecimal() and int(length) <= most_bytes) or throttle.wait(address):
            return flask_application(environ, start_response)
        try:
            frame, source = route(environ["wsgi.input"].read(int(length)))
        except Exception as error:
            environ[OUTCOME] = received, error
            return flask_application(environ, start_response)
        if frames.is_mostly_text(frame):
            environ[OUTCOME] = received, response_of(frame, source)
            return flask_application(environ, start_response)
        start_response("200 OK", [("Content-Length", str(len(frame))), ("X-Cache", source), *_HEADERS])
        request_log.write(address, "POST", path, 200, source, received)
        return [frame]

    return application
