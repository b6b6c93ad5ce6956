"""One server and one Chromium for all browser tests, and a visitor's hands and eyes."""

import json
import os
import time
import warnings
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Error, sync_playwright

from benchmarks.chromium import DESKTOP, is_settled, launch

PATIENCE = 240_000  # milliseconds: a model may have to be compiled first
# As one text, which crosses to Python far faster than many numbers do. Python's JSON reads NaN and Infinity.
TRACES = """(figure) => {
  const write = (value) => typeof value === "number" ? String(value)
    : value?.map ? `[${Array.from(value, write)}]` : JSON.stringify(value ?? null);
  const fields = (trace) =>
    ["name", "type", "visible", "x", "y", "z"].map((key) => `"${key}": ${write(trace[key])}`);
  return `[${(figure.querySelector(".plot").data ?? []).map((trace) => `{${fields(trace)}}`)}]`;
}"""
# Returns as soon as the page is no longer busy, or after a second, so that errors are noticed meanwhile.
PAUSE = """() => new Promise((resolve) => {
  const root = document.documentElement, observer = new MutationObserver(finish);
  const timer = setTimeout(finish, root && "busy" in root.dataset ? 1000 : 20);
  if (root) observer.observe(root, { attributeFilter: ["data-busy"] });
  function finish() {
    observer.disconnect();
    clearTimeout(timer);
    resolve();
  }
})"""
# All tabs share one process, which keeps the scripts that it has compiled. That halves the time of a load.
ONE_PROCESS = ("--process-per-site", "--js-flags=--no-flush-bytecode --min-semi-space-size=64")


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright, *ONE_PROCESS)
        except Error as error:
            message = f"THE BROWSER TESTS DID NOT RUN: no Chromium could be started. {error.message[:200]}"
            if os.environ.get("CI"):
                pytest.fail(message)
            warnings.warn(message, stacklevel=1)
            pytest.skip(message)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def site(browser, start_server):
    return start_server().url


@pytest.fixture(scope="session")
def shared_context(browser, site):
    """Shared, so that the tests download and compile the scripts once and not once each."""
    context = browser.new_context(viewport=DESKTOP, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE / 4)
    context.new_page().goto(f"{site}/healthz")  # a tab that stays open, and keeps the process alive
    return context


class Dashboard:
    def __init__(self, page, site):
        self.page = page
        self.site = site
        self._complaints = []
        self._allowed = []
        page.on("console", lambda entry: entry.type == "error" and self._complaints.append(entry.text))
        page.on("pageerror", lambda error: self._complaints.append(error.stack or error.message))
        page.on("request", self._check_destination)

    def _check_destination(self, request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob") and address.hostname != "127.0.0.1":
            self._complaints.append(f"A request left the machine: {request.url}")

    def allow_errors(self, *fragments):
        """Console errors that hold one of these are what the test is about."""
        self._allowed += fragments

    def complaints(self):
        return [text for text in self._complaints if not any(part in text for part in self._allowed)]

    def open(self, address):
        self.page.goto(address if "://" in address else self.site + address)
        return self.settle()

    def settle(self):
        deadline = time.monotonic() + PATIENCE / 1000
        while time.monotonic() < deadline:
            if is_settled(self.page):
                return self
            assert not self.complaints()
            self.page.evaluate(PAUSE)
        pytest.fail(f"The page never settled: {self.page.inner_text('#activity')}")

    def part(self, name):
        return self.page.locator(f'[data-part="{name}"]')

    def figure(self, name):
        return self.page.locator(f'[data-figure="{name}"]')

    def traces(self, name):
        """What a figure plots. It is scrolled to first, since only what is in view is drawn."""
        self.figure(name).scroll_into_view_if_needed()
        self.settle()
        return json.loads(self.figure(name).evaluate(TRACES))

    def call(self, module, expression):
        """The value of a JavaScript expression of `m`, one of the page's own modules."""
        return self.page.evaluate(
            f"""async () => {{
              const main = document.querySelector('script[src$="core/main.js"]').src;
              const m = await import(new URL("../{module}", main));
              return {expression};
            }}"""
        )

    def scenario(self):
        return self.call("core/store.js", "m.store.scenario")

    def control(self, name):
        """A parameter's row, with its group unfolded."""
        row = self.page.locator(f'[data-parameter="{name}"]').first
        row.evaluate("row => row.closest('details')?.setAttribute('open', '')")
        return row

    def drag(self, name, share, steps=4, release=True):
        """Drags a slider from its middle to `share` of its length, with the mouse."""
        slider = self.control(name).locator(".range")
        slider.scroll_into_view_if_needed()
        box = slider.bounding_box()
        middle = box["y"] + box["height"] / 2
        self.page.mouse.move(box["x"] + box["width"] / 2, middle)
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + box["width"] * share, middle, steps=steps)
        if release:
            self.page.mouse.up()
        return self.settle()

    def type_value(self, name, text, settle=True):
        box = self.control(name).locator("input[type=text]")
        box.fill(str(text))
        box.press("Enter")
        return self.settle() if settle else self

    def choose(self, picker, value):
        """Picks the `model`, the `preset` or the `accuracy`."""
        self.page.locator(f'[data-picker="{picker}"] select').select_option(value, force=True)
        return self.settle()


@pytest.fixture
def visit(shared_context):
    """`visit(server_url)` is a fresh tab. A console error or an outside request fails the test."""
    visitors = []

    def new_tab(site):
        visitors.append(Dashboard(shared_context.new_page(), site))
        return visitors[-1]

    yield new_tab
    complaints = [text for visitor in visitors for text in visitor.complaints()]
    for visitor in visitors:
        if visitor.page.url.startswith("http"):
            visitor.page.evaluate("localStorage.clear()")
        visitor.page.close()
    shared_context.set_offline(False)
    assert not complaints


@pytest.fixture
def dashboard(visit, site):
    return visit(site)
