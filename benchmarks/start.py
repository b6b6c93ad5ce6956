"""From typing `agescope serve` to the first picture, in Chromium with an empty browser cache.

Cold is with nothing compiled. Warm is the next start, with the cold one's kernels but none of its results.
"""

import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.chromium import DESKTOP, launch
from benchmarks.local_server import PATIENCE, LocalServer, cache_folder
from benchmarks.report import Row, table

_MODEL = "hbv-age"


@dataclass(frozen=True)
class Start:
    """Seconds since the command."""

    home: float
    picture: float
    said_preparing: bool


def _start(browser: Browser, cache: Path) -> Start:
    with browser.new_context(viewport=DESKTOP) as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE)
        began = time.perf_counter()
        with LocalServer(cache, workers=2) as server:
            page.goto(server.url)
            page.wait_for_selector(".model-card")
            home = time.perf_counter() - began
            page.goto(f"{server.url}/explore?model={_MODEL}")
            picture, notice = (
                page.locator("[data-figure=series][data-drawn]"),
                page.get_by_text("being prepared"),
            )
            picture.or_(notice).first.wait_for()
            said_preparing = notice.count() > 0
            picture.wait_for()
            return Start(home, time.perf_counter() - began, said_preparing)


def measure() -> list[Row]:
    with (
        tempfile.TemporaryDirectory() as scratch,
        sync_playwright() as playwright,
        launch(playwright) as browser,
    ):
        cold, warm = (
            _start(browser, cache_folder(Path(scratch), Path(scratch, "kernels"))) for _ in range(2)
        )
    return [
        Row(
            "start to the home page: cold, warm",
            f"{cold.home:.1f} s, {warm.home:.1f} s",
            "before the kernels",
            cold.said_preparing,
        ),
        Row(
            f"start to the first picture of {_MODEL}: cold, warm",
            f"{cold.picture:.1f} s, {warm.picture:.1f} s",
        ),
    ]


if __name__ == "__main__":
    print(table(measure()))
