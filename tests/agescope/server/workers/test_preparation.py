"""Custom models on a real server: compiled apart, under limits, for whichever worker is asked."""

import dataclasses
import json
import shutil
import urllib.error
import urllib.request
import uuid
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import solvers
from agescope.server.http import frames
from agescope.server.refusals import Refused
from agescope.server.workers import compiling, preparation
from agescope.server.workers.pools import custom_pool
from models.catalog import catalog
from models.model_file.reading import read_model
from solvers import steady
from solvers.cohorts.compiled import own_kernels


def unseen_model():
    """A structure that no earlier run has compiled, in which u(t) = 1 / (1 + t)."""
    salt = 1 + uuid.uuid4().int % 10**9 / 10**9
    return f"""
        format = 1
        t_end = 1
        states.u = {{ rate = "-u^2", initial = 1 }}
        states.w = {{ rate = "-w * exp(u^{salt})", initial = 1 }}
    """


def ask(server, route, text):
    body = json.dumps({"scenario": {"model_text": text}}).encode()
    try:
        response = urllib.request.urlopen(server.url + route, body)
    except urllib.error.HTTPError as refused:
        response = refused
    content = response.read()
    return (
        frames.decode(content)
        if response.headers["Content-Type"] == frames.MEDIA_TYPE
        else json.loads(content)
    )


@pytest.fixture(autouse=True)
def shared_kernels():
    solvers.prepare(catalog()["sirs-waning"])


@pytest.fixture
def text():
    text = unseen_model()
    assert not solvers.is_prepared(read_model(text))
    yield text
    shutil.rmtree(own_kernels(read_model(text)).folder, ignore_errors=True)


def test_a_custom_model_is_compiled_once_for_all_workers_and_outlives_a_restart(
    start_server, wait_until, text
):
    server = start_server(workers=2, cache_mb=0)
    with ThreadPoolExecutor(6) as pool:
        first = list(pool.map(lambda _: ask(server, "/_data/explore/run", text), range(6)))
    assert all("curves" in answer or answer["error"]["kind"] == "preparing" for answer in first)

    def curves():
        return ask(server, "/_data/explore/run", text).get("curves")

    assert wait_until(curves)["u"][-1] == pytest.approx(0.5, rel=1e-3)
    children = psutil.Process(server.process.pid).children(recursive=True)
    assert server.stop() == 0
    assert server.log().count("Compiled") == 1
    assert len(children) > 2
    wait_until(lambda: not any(map(is_alive, children)), "the children to end with the server")

    server.start()
    assert curves()["u"][-1] == pytest.approx(0.5, rel=1e-3)
    assert server.stop() == 0
    assert server.log().count("Compiled") == 1


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_compile_past_its_time_is_stopped_and_explained(post, configure, text):
    configure(compile_seconds=1e-6)
    error = post("explore/run", {"scenario": {"model_text": text}})["error"]
    assert error["kind"] == "limit" and "more than 1e-06 seconds" in error["message"]
    assert "curves" in post("explore/run", {"scenario": {"model": "sirs-waning"}})


def test_only_so_many_custom_models_may_wait(monkeypatch):
    queue = preparation._Queue(custom_pool())
    monkeypatch.setattr(queue, "_start", lambda: None)
    for _ in range(preparation.MAX_WAITING):
        queue.add(compiling.kernels_of(read_model(unseen_model())))
    with pytest.raises(Refused, match="Many models are waiting"):
        queue.add(compiling.kernels_of(read_model(unseen_model())))


@pytest.mark.parametrize(("compiles", "held"), [(1, "another model"), (2, "the same model")])
def test_a_compile_waits_for_a_place_and_for_whoever_has_its_model(configure, tmp_path, text, compiles, held):
    configure(compiles=compiles)
    kernels = compiling.kernels_of(read_model(text))
    other = kernels if held == "the same model" else dataclasses.replace(kernels, name="another")
    with compiling._turn(tmp_path / "locks", other):
        assert not compiling.compile_kernels(kernels, tmp_path, process=None)


def test_the_picture_does_not_wait_for_the_steady_state_kernels(client, monkeypatch):
    monkeypatch.setattr(steady, "is_prepared", lambda: False)
    body = {"scenario": {"model": "sirs-waning"}, "detail": "preview", "also": ["steady"]}
    answer = frames.decode(client.post("/_data/explore/run", json=body).data)
    assert answer["curves"] and answer["also"] == {}


def test_a_loaded_kernel_that_was_removed_from_the_store_is_stored_again(post, text):
    for _ in range(2):
        assert "curves" in post("explore/run", {"scenario": {"model_text": text}, "detail": "preview"})
        shutil.rmtree(own_kernels(read_model(text)).folder)
