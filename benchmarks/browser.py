"""From slider to painted figures in real Chromium, against the floor: the same page with every answer cached.

On Explore at 1440x900, the first slider of each model is held and moved. Single moves alternate between
positions that the server has not seen and the same positions again; the figure is the ratio of their median
times, from the input event to the rendered frame. A 3 s drag over new positions is then repeated after all
its answers have been computed.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import Page, sync_playwright

import solvers
from benchmarks.chromium import DESKTOP, launch, settle
from benchmarks.local_server import LocalServer, cache_folder
from benchmarks.report import Row, table

MODELS = ("sir-infection-age", "hbv-age", "hbv-immigration", "typhoid-treatment")
_HAND = (Path(__file__).parent / "hand.js").read_text(encoding="utf-8")
# Apart, so that the drag finds nothing that the single moves left in the cache.
_STEPS = list(range(105, 825, 30))
_DRAG = list(range(50, 950, 10))
_SCRIPT_BYTES = """performance.getEntriesByType("resource")
  .filter(({ name }) => new URL(name).pathname.endsWith(".js"))
  .reduce((sum, { transferSize }) => sum + transferSize, 0)"""


@dataclass(frozen=True)
class Feel:
    latency: float
    floor_latency: float
    repaints: int
    floor_repaints: int
    frame_bytes: int


def _feel(page: Page) -> Feel:
    hand = page.evaluate_handle(_HAND)

    def do(action: str, argument: Any) -> Any:
        return hand.evaluate(f"(hand, argument) => hand.{action}(argument)", argument)

    do("steps", [960, 970, 980, 990])  # each worker's and the browser's first calls
    steps = do("steps", _STEPS)
    drag = do("drag", {"positions": _DRAG, "seconds": 3})
    largest = {frame["address"]: frame for frame in sorted(drag["frames"], key=lambda frame: frame["bytes"])}
    do("prime", {"positions": _DRAG, "requests": list(largest.values())})
    floor = do("drag", {"positions": _DRAG, "seconds": 3})
    if (
        not all(frame["hit"] for frame in floor["frames"])
        or _hits(drag) > 0.1
        or abs(_hits(steps) - 0.5) > 0.1
    ):
        raise RuntimeError("The floor was not all cached, or the live run was.")
    frame_bytes = sum(frame["bytes"] for frame in largest.values())
    return Feel(
        median(steps["live"]), median(steps["floor"]), drag["repaints"], floor["repaints"], frame_bytes
    )


def _hits(run: dict[str, Any]) -> float:
    return sum(frame["hit"] for frame in run["frames"]) / len(run["frames"])


def _rows(name: str, feel: Feel) -> list[Row]:
    slower, share = feel.latency / feel.floor_latency, feel.repaints / feel.floor_repaints
    return [
        Row(
            f"slider to painted figures, {name}",
            f"{slower:.2f}x the floor ({feel.latency:.0f} ms against {feel.floor_latency:.0f})",
            "at most 1.25x",
            slower <= 1.25,
        ),
        Row(
            f"repaints in a 3 s drag, {name}",
            f"{share:.0%} of the floor ({feel.repaints} against {feel.floor_repaints})",
            "at least 80%",
            share >= 0.8,
        ),
    ]


def _cache(scratch: Path) -> Path:
    return cache_folder(scratch, solvers.kernel_folder() or scratch / "kernels")


def measure() -> list[Row]:
    feels, script_bytes = {}, []
    with (
        tempfile.TemporaryDirectory() as scratch,
        LocalServer(_cache(Path(scratch)), workers=2, prepare=0) as server,
        sync_playwright() as playwright,
    ):
        page = launch(playwright).new_page(viewport=DESKTOP)
        for name in MODELS:
            page.goto(f"{server.url}/explore?model={name}")
            settle(page)
            script_bytes.append(page.evaluate(_SCRIPT_BYTES))
            feels[name] = _feel(page)
    frame, again = max(feel.frame_bytes for feel in feels.values()), max(script_bytes[1:])
    return [
        *(row for name, feel in feels.items() for row in _rows(name, feel)),
        Row(
            "largest frame during a drag, all requests",
            f"{frame / 1e3:.0f} kB",
            "at most 100 kB",
            frame <= 1e5,
        ),
        Row("JavaScript on a first visit to Explore", f"{script_bytes[0] / 1e6:.1f} MB"),
        Row("JavaScript on a return visit", f"{again} bytes", "none", again == 0),
    ]


if __name__ == "__main__":
    print(table(measure()))
