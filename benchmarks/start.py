"""How long a first picture takes, side by side with release 1.0, in Chromium with an empty browser cache.

Cold is from typing `agescope serve` with nothing compiled. Warm is a later start, with the whole catalogue
compiled but no results. A new model is timed from a click on "Compile and use", a few seconds after its text
was pasted, on a server that has compiled no custom model yet.
"""

import compileall
import json
import statistics
import tempfile
import time
import urllib.request
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks import first_release
from benchmarks.chromium import DESKTOP, launch, settle
from benchmarks.local_server import PATIENCE, LocalServer, cache_folder
from benchmarks.report import Row, table

_MODEL = "hbv-age"
_WARM_STARTS = 3
_READING_SECONDS = 3
# Each start gives the incidence another power, which is a structure that nobody has compiled.
_NEW_MODEL = """format = 1
t_end = 300
parameters = { beta = 0.6, gamma = 0.2, mu = 0.001 }
ages.infection.to = 40
ages.recovery.to = 90
terms.force = "integral(beta*a/(2 + a)*i)"
states.S = { rate = "mu*(1 - S) - force*S^POWER + outflow(r)", initial = 0.99 }
states.r = { age = "recovery", rate = "-mu*r", boundary = "integral(gamma*i) + outflow(i)" }

[states.i]
age = "infection"
infected = true
rate = "-(gamma + mu)*i"
boundary = "new(force*S^POWER)"
initial = "0.01*exp(-a)"
"""


@dataclass(frozen=True)
class Start:
    """Seconds from the command to the home page, the picture and R0; and from the click to a new model."""

    home: float
    picture: float
    r0: float
    new_model: float


def _start(browser: Browser, command: Sequence[str], cache: Path, power: float) -> Start:
    with browser.new_context(viewport=DESKTOP) as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE)
        began = time.perf_counter()

        def seconds_until(selector: str) -> float:
            _await(page, selector)
            return time.perf_counter() - began

        with LocalServer(cache, command, workers=2) as server:
            page.goto(server.url)
            home = seconds_until(".model-card")
            page.goto(f"{server.url}/explore?model={_MODEL}")
            picture = seconds_until("[data-figure=series][data-drawn]")
            r0 = seconds_until("[data-headline=r0][data-state=current]")
            while json.load(urllib.request.urlopen(f"{server.url}/healthz"))["preparing"]:
                time.sleep(0.2)
            return Start(home, picture, r0, _compile_and_use(page, server, power))


def _compile_and_use(page: Page, server: LocalServer, power: float) -> float:
    page.goto(f"{server.url}/build")
    settle(page)
    page.get_by_role("textbox", name="Model file").fill(_NEW_MODEL.replace("POWER", str(power)))
    settle(page)
    time.sleep(_READING_SECONDS)
    page.get_by_role("button", name="Compile and use").hover()
    began = time.perf_counter()
    page.mouse.down()
    page.mouse.up()
    _await(page, "[data-figure=trial][data-drawn]")
    return time.perf_counter() - began


def _await(page: Page, selector: str) -> None:
    """Playwright's own wait looks only twice a second."""
    appears = """(selector) => new Promise((resolve) => {
      const look = () => (document.querySelector(selector) ? resolve(true) : setTimeout(look, 20));
      look();
    })"""
    page.wait_for_function(appears, arg=selector)


def _ratio(what: str, target: float, now: Sequence[float], before: Sequence[float]) -> Row:
    ours, theirs = statistics.median(now), statistics.median(before)
    measured = f"{ours / theirs:.2f} ({ours:.1f} s, {theirs:.1f} s)"
    return Row(f"{what}, over release 1.0's", measured, f"at most {target}", ours <= target * theirs)


def measure() -> list[Row]:
    for folder in ("agescope", "models", "pages", "solvers"):  # as an install would, and as for the release
        compileall.compile_dir(Path(__file__).parents[1] / folder, quiet=2)
    now: list[Start] = []
    before: list[Start] = []
    with (
        tempfile.TemporaryDirectory() as temporary,
        sync_playwright() as playwright,
        launch(playwright) as browser,
    ):
        scratch = Path(temporary)
        versions = [(now, [], "kernels"), (before, first_release.command(scratch), "release-kernels")]
        for turn in range(1 + _WARM_STARTS):
            for starts, command, kernels in versions:
                cache = cache_folder(scratch, scratch / kernels)
                starts.append(_start(browser, command, cache, power=1.1 + turn / 8))
    (cold, *warm), (cold_before, *warm_before) = now, before
    return [
        _ratio(f"cold start to {_MODEL}'s picture", 0.6, [cold.picture], [cold_before.picture]),
        Row("cold start to its R0, and release 1.0's", f"{cold.r0:.1f} s, {cold_before.r0:.1f} s"),
        _ratio(
            f"warm start to {_MODEL}'s picture",
            0.6,
            [start.picture for start in warm],
            [start.picture for start in warm_before],
        ),
        Row("start to the home page: cold, warm", f"{cold.home:.1f} s, {warm[0].home:.1f} s"),
        _ratio(
            "Compile and use to a new model's picture",
            0.5,
            [start.new_model for start in now],
            [start.new_model for start in before],
        ),
    ]


if __name__ == "__main__":
    print(table(measure()))
