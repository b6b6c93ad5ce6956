"""A dragged slider in real Chromium, side by side with the first release.

On Explore at 1440x900, the first slider of each model is held and moved over nine tenths of its length in
3 s, to values that the server has not seen. A picture is a frame in which the heatmap got new data. The two
versions take turns, each with its own server. Latency is from the input event to the rendered frame, over
small moves.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

import solvers
from benchmarks import first_release
from benchmarks.chromium import DESKTOP, launch, settle
from benchmarks.local_server import LocalServer, cache_folder
from benchmarks.report import Row, table

MODELS = ("sir-infection-age", "hbv-age", "hbv-immigration", "typhoid-treatment")
_HAND = (Path(__file__).parent / "hand.js").read_text(encoding="utf-8")
_SECONDS = 3
# Apart, so that the drag finds nothing that the single moves left in the cache.
_STEPS = list(range(405, 605, 20))
_DRAG = [position for position in range(50, 950, 5) if position not in _STEPS]
_SCRIPT_BYTES = """performance.getEntriesByType("resource")
  .filter(({ name }) => new URL(name).pathname.endsWith(".js"))
  .reduce((sum, { transferSize }) => sum + transferSize, 0)"""


@dataclass(frozen=True)
class Feel:
    rate: float
    """Pictures a second."""
    latency: float
    """In milliseconds."""
    largest_answer: int
    script_bytes: int


def _feel(page: Page, address: str) -> Feel:
    page.goto(address)
    settle(page)
    script_bytes = page.evaluate(_SCRIPT_BYTES)
    hand = page.evaluate_handle(_HAND)
    hand.evaluate("(hand) => hand.steps([960, 970, 980, 990])")  # each worker's and the browser's first calls
    steps = hand.evaluate("(hand, positions) => hand.steps(positions)", _STEPS)
    drag = hand.evaluate("(hand, drag) => hand.drag(drag)", {"positions": _DRAG, "seconds": _SECONDS})
    largest = max(answer["bytes"] for answer in drag["answers"])
    return Feel(drag["pictures"] / _SECONDS, median(steps["latencies"]), largest, script_bytes)


def _rows(name: str, now: Feel, first: Feel) -> list[Row]:
    gain = now.rate / first.rate
    return [
        Row(
            f"pictures a second in a drag, {name}",
            f"{gain:.1f}x the first release ({now.rate:.0f} against {first.rate:.0f})",
            "at least 2.5x",
            gain >= 2.5,
        ),
        Row(f"slider to painted figures, {name}", f"{now.latency:.0f} ms against {first.latency:.0f}"),
    ]


def _cache(scratch: Path) -> Path:
    return cache_folder(scratch, solvers.kernel_folder() or scratch / "kernels")


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        with (
            LocalServer(_cache(scratch), workers=2, prepare=0) as now,
            LocalServer(_cache(scratch), first_release.command(scratch), workers=2, prepare=0) as first,
            sync_playwright() as playwright,
        ):
            page = launch(playwright).new_page(viewport=DESKTOP)
            feels = {
                name: [_feel(page, f"{server.url}/explore?model={name}") for server in (now, first)]
                for name in MODELS
            }
            measles = _feel(page, f"{now.url}/explore?model=measles")  # the first release cannot run it
    ours = [feel for feel, _ in feels.values()]
    answer, again = max(feel.largest_answer for feel in ours), max(feel.script_bytes for feel in ours[1:])
    return [
        *(row for name, pair in feels.items() for row in _rows(name, *pair)),
        Row("pictures a second in a drag, measles", f"{measles.rate:.0f}"),
        Row("slider to painted figures, measles", f"{measles.latency:.0f} ms"),
        Row("largest answer during a drag", f"{answer / 1e3:.0f} kB", "at most 100 kB", answer <= 1e5),
        Row("JavaScript on a first visit to Explore", f"{ours[0].script_bytes / 1e6:.1f} MB"),
        Row("JavaScript on a return visit", f"{again} bytes", "none", again == 0),
    ]


if __name__ == "__main__":
    print(table(measure()))
