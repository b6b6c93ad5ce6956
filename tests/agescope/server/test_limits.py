"""Requests past each limit, on a real server whose memory and processor time are capped."""

import http.client
import json
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import solvers
from agescope.server.http import frames
from models.catalog import catalog

CAPPED = 'ulimit -d 1200000; ulimit -t 60; exec "$@"'  # in kilobytes and seconds, for each process
SMALL = {"model": "sirs-waning"}


@pytest.fixture(scope="module")
def server(start_server):
    solvers.prepare(catalog()["sirs-waning"])
    serve = [sys.executable, "-P", "-m", "agescope", "serve"]
    server = start_server(command=["sh", "-c", CAPPED, "sh", *serve], job_memory_mb=1000, niceness=1)
    yield server
    server.stop()


def send(server, route, request):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request("POST", f"/_data/{route}", json.dumps(request))
    return connection.getresponse()


def model_with(*lines, rate="-u"):
    return {"scenario": {"model_text": "\n".join(["format = 1", f'states.u.rate = "{rate}"', *lines])}}


DOUBLING = ['terms.x0 = "u"', *(f'terms.x{n + 1} = "sin(x{n}) + cos(x{n})"' for n in range(60))]
GRID = {
    "scenario": SMALL,
    "quantities": ["r0"],
    "axes": [{"name": x, "count": 2000} for x in ("beta", "gamma")],
}
TOO_MUCH = {
    "request size": ("explore/run", {"scenario": SMALL | {"name": "x" * 2_100_000}}, "2 MB"),
    "model size": ("explore/run", model_with("#" * 200_000), "100,000"),
    "formula length": ("explore/run", model_with(rate="u+" * 20_000 + "u"), "characters"),
    "formula nesting": ("explore/run", model_with(rate="(" * 1500 + "u" + ")" * 1500), "nest"),
    "formulas written out": ("explore/run", model_with(*DOUBLING, rate="x60"), "written out"),
    "states": ("explore/run", model_with(*(f'states.v{n}.rate = "u"' for n in range(1000))), "states"),
    "grid work": ("explore/run", {"scenario": SMALL | {"t_end": 1e12}}, "work limit"),
    "sweep points": ("sweeps/grid", GRID, "250,000"),
}


@pytest.mark.parametrize("limit", TOO_MUCH)
def test_past_a_limit_the_refusal_says_which(server, limit):
    route, request, words = TOO_MUCH[limit]
    workers = server.worker_pids()
    error = json.load(send(server, route, request))["error"]
    assert error["kind"] in ("limit", "input") and words in error["message"]
    assert server.worker_pids() == workers


def test_long_runs_move_to_low_priority_processes_and_sliders_are_served_meanwhile(server, wait_until):
    def start_long_run(number):
        request = {"scenario": SMALL | {"t_end": 2e5 + number, "tolerance": 1e-10}}
        run = pool.submit(lambda: send(server, "explore/run", request).read())
        wait_until(lambda: progress_of(request) is not None, "the run to begin")
        for job in worker.children():
            job.suspend()  # now it takes as long as the test needs
        return run

    def progress_of(request):
        return frames.decode(send(server, "progress?of=explore%2Frun", request).read())["share"]

    (worker,) = map(psutil.Process, server.worker_pids())
    with ThreadPoolExecutor(2) as pool:
        runs = [start_long_run(number) for number in range(2)]
        jobs = worker.children()
        assert [job.nice() > worker.nice() for job in jobs] == [True, True]
        answer = send(server, "explore/run", {"scenario": SMALL | {"parameters": {"beta": 0.45}}})
        assert answer.headers["X-Cache"] == "computed" and not all(run.done() for run in runs)
        for job in jobs:
            job.kill()
        assert all(json.loads(run.result())["error"]["kind"] == "limit" for run in runs)
