"""Real Chromium on the dashboard, for the benchmarks and the tests."""

import os
import shutil

from playwright.sync_api import Browser, Page, Playwright, ViewportSize

DESKTOP: ViewportSize = {"width": 1440, "height": 900}
_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_FLAGS = (
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
)
# Nothing may have been under way for a few frames, since observers report a frame late.
_SETTLED = """async () => {
  const idle = () => !("busy" in document.documentElement.dataset)
    && document.querySelector(".page[data-mounted], .not-found");
  for (let frames = 0; frames < 3; frames++) {
    if (!idle()) return false;
    await new Promise(requestAnimationFrame);
  }
  return Boolean(idle());
}"""


def launch(playwright: Playwright, *flags: str) -> Browser:
    """The browser that $CHROMIUM names, or one on the PATH, or else the one that Playwright installed."""
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    return playwright.chromium.launch(executable_path=path, args=[*_FLAGS, *flags])


def is_settled(page: Page) -> bool:
    """Whether the page has every answer that it asked for, and has drawn what is in view."""
    return bool(page.evaluate(_SETTLED))


def settle(page: Page, seconds: float = 240) -> None:
    for _ in range(int(seconds / 0.05)):
        if is_settled(page):
            return
        page.wait_for_timeout(50)
    raise TimeoutError(f"The page never settled: {page.url}")
