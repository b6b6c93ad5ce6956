"""A class's connections, on real servers under the conditions of macOS and of Windows."""

import http.client
import sys
from contextlib import ExitStack, closing

import pytest

CONNECTIONS = 60 * 6

SERVER = """
import resource, sys
import flask, waitress
from agescope.server import serving
from agescope.server.http import web

resource.setrlimit(resource.RLIMIT_NOFILE, (256, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))

def load():
    web.install(site := flask.Flask("site"))
    sys.platform = sys.argv[1]
    return site

serving.serve(load)
"""


@pytest.mark.parametrize(("platform", "name"), [("linux", "gunicorn"), ("win32", "waitress")])
def test_sixty_browsers_keep_their_connections_where_256_files_may_be_open(start_server, platform, name):
    server = start_server(command=[sys.executable, "-c", SERVER, platform])
    with ExitStack() as kept:
        for _ in range(CONNECTIONS):
            connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
            kept.enter_context(closing(connection)).request("GET", "/healthz")
            response = connection.getresponse()
            assert b'"ok"' in response.read() and not response.will_close
    assert response.headers["Server"].startswith(name)
    server.stop()
    assert "Traceback" not in server.log()
