"""What every test shares: a fresh result cache, clients of the routes and commands, real servers."""

import json
import os
import shutil
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import platformdirs
import pytest
from hypothesis import HealthCheck, settings

import agescope.blas_threads
from benchmarks import local_server

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Compiling is slow and kernels are named by their content, so all runs share them. Results are never shared.
KERNELS = Path(os.environ.get("AGESCOPE_CACHE_DIR") or platformdirs.user_cache_path("agescope")) / "kernels"
SCRATCH = Path(tempfile.mkdtemp(prefix="agescope-tests-"))

for _name in [name for name in os.environ if name.startswith("AGESCOPE_")]:
    del os.environ[_name]
os.environ.update(
    AGESCOPE_CACHE_DIR=str(local_server.cache_folder(SCRATCH, KERNELS)),
    AGESCOPE_PREPARE="0",
    AGESCOPE_NICENESS="0",
)


def pytest_configure(config):
    """NumPy's floating-point warnings become errors, in every thread. Code that expects one uses errstate."""
    config.addinivalue_line("filterwarnings", "error:.* encountered in:RuntimeWarning")


def pytest_unconfigure():
    shutil.rmtree(SCRATCH, ignore_errors=True)


def _wait_until(condition, what="the condition"):
    deadline = time.monotonic() + local_server.PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.05)
    return result


@pytest.fixture(scope="session")
def wait_until():
    return _wait_until


@pytest.fixture(scope="session")
def free_port():
    return local_server.free_port


@pytest.fixture(scope="session")
def program():
    """Finds a program on the PATH. A missing one skips the test, except in CI, where it fails it."""

    def find(name):
        if path := shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin"):
            return path
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed.")

    return find


@pytest.fixture(scope="session")
def client():
    """The service's routes, without the pages."""
    import flask

    from agescope.server.http import web

    server = flask.Flask("agescope", static_folder=None)
    web.install(server)
    return server.test_client()


@pytest.fixture(scope="session")
def post(client):
    """`post("surface", body)`: a decoded frame, a file's bytes or `{"error": ...}`, after any compile."""
    from agescope.server.http import frames

    def send(name, body):
        path = name if name.startswith("/") else f"/_data/{name}"
        response = _wait_until(
            lambda: (r := client.post(path, json=body)).status_code != 202 and r, "a compile"
        )
        if response.mimetype == frames.MEDIA_TYPE:
            return frames.decode(response.data)
        return response.json if response.is_json else response.data

    return send


@pytest.fixture
def configure(monkeypatch):
    """`configure(custom_models=0)` changes this process's settings for one test."""
    from agescope.server.settings import settings

    def change(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"AGESCOPE_{name.upper()}", str(value))
        settings.cache_clear()

    yield change
    settings.cache_clear()


@dataclass
class Outcome:
    exit_code: int
    stdout: str
    stderr: str

    def json(self):
        assert self.exit_code == 0, self.stderr
        return json.loads(self.stdout)


@pytest.fixture
def agescope(capsys):
    """Runs the command in this process."""
    from agescope.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def start_server():
    """`start_server(workers=2)`: lower-case names are settings, upper-case ones any environment variable."""
    servers = []

    def start(**options):
        servers.append(local_server.LocalServer(local_server.cache_folder(SCRATCH, KERNELS), **options))
        return servers[-1].start()

    yield start
    for server in servers:
        server.stop()
