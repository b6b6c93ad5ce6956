"""Faults under an open page: no old picture passes for current, the settings stay, and the page recovers."""

import os
import signal

import numpy as np
import pytest

import solvers
from models import Scenario, resolve

pytestmark = pytest.mark.usefixtures("browser")


@pytest.fixture(scope="module")
def server(start_server):
    server = start_server(url_prefix="/epi/")
    yield server
    server.stop()


@pytest.fixture
def dashboard(visit, server):
    """Under a prefix, which every request must keep to: behind a proxy, no other would arrive."""
    visitor, addresses = visit(f"{server.url}/epi"), []
    visitor.allow_errors("net::ERR_")
    visitor.page.on("request", lambda request: addresses.append(request.url))
    yield visitor
    assert [url for url in addresses if not url.startswith((f"{visitor.site}/", "data:", "blob:"))] == []


def assert_shows_its_scenario(dashboard):
    """The plotted curve is the one that the engine gives, here, for the page's own settings."""
    dashboard.settle()
    assert dashboard.figure("series").get_attribute("data-state") == "current"
    plotted = max(dashboard.traces("series"), key=lambda trace: len(trace["x"]))
    run = solvers.simulate(resolve(Scenario(**dashboard.scenario())), np.round(plotted["x"], 3))
    np.testing.assert_allclose(plotted["y"], run.series["S"], atol=3e-3)


def wait_until_marked_out_of_date(dashboard, figure):
    dashboard.page.wait_for_selector(f"[data-figure={figure}][data-state=waiting]")
    assert "Out of date" in dashboard.figure(figure).get_attribute("data-note")


def test_a_worker_is_killed_in_mid_drag(dashboard, server):
    dashboard.open("/explore?model=sirs-waning").drag("duration", 0.3, release=False)
    before, (worker,) = dashboard.scenario(), server.worker_pids()
    track = dashboard.control("duration").locator(".range").bounding_box()

    os.kill(worker, signal.SIGSTOP)  # so that it dies with a request unanswered
    with dashboard.page.expect_request("**/_data/explore/run"):
        dashboard.page.mouse.move(track["x"] + 0.6 * track["width"], track["y"] + track["height"] / 2)
    assert dashboard.figure("series").get_attribute("data-state") != "current"
    os.kill(worker, signal.SIGKILL)
    dashboard.page.mouse.move(track["x"] + 0.8 * track["width"], track["y"] + track["height"] / 2)
    dashboard.page.mouse.up()

    assert_shows_its_scenario(dashboard)
    assert dashboard.scenario()["parameters"]["duration"] > before["parameters"]["duration"]
    assert worker not in server.worker_pids()


def test_the_server_restarts_and_finds_its_cache_damaged(dashboard, server):
    dashboard.open("/explore?model=sirs-waning&beta=0.4")
    assert server.stop() == 0
    dashboard.type_value("duration", 45, settle=False)
    wait_until_marked_out_of_date(dashboard, "series")

    cache = server.cache_dir / "results.sqlite"
    cache.write_bytes(os.urandom(100_000))
    cache.with_name("results.sqlite-wal").unlink(missing_ok=True)
    server.start()

    assert_shows_its_scenario(dashboard)
    assert dashboard.scenario()["parameters"] == {"beta": 0.4, "duration": 45}
    assert "The cache failed" in server.log() and "Traceback" not in server.log()


def test_the_connection_drops_during_a_sweep(dashboard):
    connected = False

    def unreliable(route):
        is_first_chunk = not route.request.post_data_json["start"]
        route.continue_() if connected or is_first_chunk else route.abort("connectionreset")

    dashboard.page.route("**/_data/sweeps/grid", unreliable)
    dashboard.page.goto(f"{dashboard.site}/thresholds?model=sirs-waning&mu=0.01&view.x=beta&view.y=gamma")
    wait_until_marked_out_of_date(dashboard, "map")
    connected = True

    surface = dashboard.settle().traces("map")[0]
    assert dashboard.figure("map").get_attribute("data-state") == "current"
    beta, gamma = np.meshgrid(surface["x"], surface["y"])
    np.testing.assert_allclose(surface["z"], beta / (gamma + 0.01), rtol=1e-5)
