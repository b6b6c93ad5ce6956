"""Two real gunicorn workers, and connections that stay open as a browser's do."""

import http.client
import os
import signal
import sys
from contextlib import ExitStack, closing

import pytest

# Each answer names its worker and thread. The longer waits keep a busy machine from deciding a race.
SERVER = """
import os, threading
from agescope.server import serving
from agescope.server.http import gunicorn_worker

def application(environ, start_response):
    names = [("Worker", str(os.getpid())), ("Thread", threading.current_thread().name)]
    start_response("200 OK", [*names, ("Content-Length", "0")])
    return []

gunicorn_worker._HEAD_START_SECONDS = 0.3
gunicorn_worker._NEXT_REQUEST_SECONDS = 600
serving.serve(lambda: application)
"""


@pytest.fixture
def server(start_server):
    server = start_server(command=[sys.executable, "-c", SERVER], workers=2)
    yield server
    server.stop()


def connect(server, connections):
    """Opens a connection that lasts as long as `connections`, and returns the worker that took it."""
    connection = connections.enter_context(closing(http.client.HTTPConnection("127.0.0.1", server.port)))
    connection.request("GET", "/")
    with connection.getresponse() as response:
        return int(response.headers["Worker"])


def test_new_connections_go_to_the_worker_with_fewer_and_then_to_its_successor(server, wait_until):
    def other_than(*known):
        with ExitStack() as brief:
            worker = connect(server, brief)
        return worker not in known and worker

    first = other_than()
    second = wait_until(lambda: other_than(first), "the second worker")
    with ExitStack() as connections:
        os.kill(second, signal.SIGSTOP)
        try:  # a worker with more than its share still takes what nobody else does
            assert [connect(server, connections) for _ in range(10)] == [first] * 10
        finally:
            os.kill(second, signal.SIGCONT)
        assert [connect(server, connections) for _ in range(6)] == [second] * 6

        os.kill(second, signal.SIGKILL)
        wait_until(lambda: second not in server.worker_pids(), "the worker's end")
        successor = wait_until(lambda: other_than(first, second), "a successor")
        assert [connect(server, connections) for _ in range(6)] == [successor] * 6


def test_a_drag_keeps_its_thread_and_idle_connections_leave_threads_free(start_server):
    server = start_server(command=[sys.executable, "-c", SERVER], threads=6)
    with ExitStack() as connections:
        drag, *idle = (
            connections.enter_context(
                closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=30))
            )
            for _ in range(20)
        )

        def thread_that_answers(connection):
            connection.request("GET", "/")
            with connection.getresponse() as response:
                return response.headers["Thread"]

        own = thread_that_answers(drag)
        for connection in idle:
            assert thread_that_answers(connection) != own
            assert thread_that_answers(drag) == own
    assert "Traceback" not in server.log()
