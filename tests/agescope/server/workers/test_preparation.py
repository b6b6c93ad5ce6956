"""Custom models on a real server: compiled apart, under limits, for whichever worker is asked."""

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
from agescope.server.workers import compiling, preparation
from models.catalog import catalog
from models.model_file.reading import read_model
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
    assert "preparing" in [answer.get("error", {}).get("kind") for answer in first]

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
    configure(compile_seconds=0.05)
    error = post("explore/run", {"scenario": {"model_text": text}})["error"]
    assert error["kind"] == "limit" and "more than 0.05 seconds" in error["message"]
    assert "curves" in post("explore/run", {"scenario": {"model": "sirs-waning"}})


def test_only_so_many_models_may_wait_but_the_catalogue_always_may(monkeypatch):
    compiler = preparation._Compiler()
    monkeypatch.setattr(compiler, "_start", lambda: None)
    kinds = [
        compiler.ask(read_model(unseen_model())).refusal.kind for _ in range(preparation.MAX_WAITING + 1)
    ]
    assert kinds == ["preparing"] * preparation.MAX_WAITING + ["busy"]
    assert compiler.ask(catalog()["hbv-age"]).refusal.kind == "preparing"


@pytest.mark.parametrize(("compiles", "held"), [(1, "another model"), (2, "the same model")])
def test_a_compile_waits_for_a_place_and_for_whoever_has_its_model(configure, tmp_path, text, compiles, held):
    configure(compiles=compiles)
    model = read_model(text)
    lock = f"model-{own_kernels(model).name[-2:]}" if held == "the same model" else "another"
    with compiling._turn(tmp_path / "locks", lock):
        assert not compiling.compile_kernels(model, tmp_path, process=None)
