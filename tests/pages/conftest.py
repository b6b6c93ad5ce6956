"""One server and one Chromium for all browser tests, and a visitor's hands and eyes."""

import os
import warnings
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Error, sync_playwright

from benchmarks.chromium import DESKTOP, is_settled, launch

PATIENCE = 240_000  # milliseconds: a model may have to be compiled first
TRACES = """figure => (figure.querySelector(".plot").data ?? []).map(({name, x, y, z, type, visible}) => {
  const list = (values) => values && Array.from(values, (v) => (v?.length && v.map ? Array.from(v) : v));
  return {name, type, visible, x: list(x), y: list(y), z: list(z)};
})"""


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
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
def shared_context(browser):
    """Shared, so that the tests download and compile the scripts once and not once each."""
    context = browser.new_context(viewport=DESKTOP)
    context.set_default_timeout(PATIENCE / 4)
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
        for _ in range(PATIENCE // 50):
            if is_settled(self.page):
                return self
            assert not self.complaints()
            self.page.wait_for_timeout(40)
        pytest.fail(f"The page never settled: {self.page.inner_text('#activity')}")

    def part(self, name):
        return self.page.locator(f'[data-part="{name}"]')

    def figure(self, name):
        return self.page.locator(f'[data-figure="{name}"]')

    def traces(self, name):
        """What a figure plots. It is scrolled to first, since only what is in view is drawn."""
        self.figure(name).scroll_into_view_if_needed()
        self.settle()
        return self.figure(name).evaluate(TRACES)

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
