"""Presentation mode, the QR code and the embed view."""

import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import zxingcpp
from PIL import Image

LINE_WIDTH = "figure => figure.querySelector('.plot')._fullData[0].line.width"
FONT_SIZE = "parseFloat(getComputedStyle(document.body).fontSize)"


def sliders(page):
    return [row.get_attribute("data-parameter") for row in page.locator("[data-parameter]").all()]


def test_a_lecture_is_given_from_the_keyboard(dashboard):
    page = dashboard.open("/explore?model=sirs-waning&gamma=0.25").page

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
            dashboard.settle()

    thin, small = dashboard.figure("series").evaluate(LINE_WIDTH), page.evaluate(FONT_SIZE)
    page.get_by_role("button", name="Presentation mode").press("Enter")
    dashboard.settle()
    assert dashboard.figure("series").evaluate(LINE_WIDTH) >= 2 * thin
    assert page.evaluate(FONT_SIZE) >= 1.3 * small
    assert sliders(page) == ["gamma", "beta", "duration"]

    press("3", "ArrowRight")
    assert dashboard.scenario()["parameters"]["duration"] > 60
    press("r")
    assert "parameters" not in dashboard.scenario()
    press("s", "Tab", "Space", "Escape")
    assert sliders(page) == ["gamma", "duration"]

    press("q")
    (code,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(page.locator(".qr-code").screenshot())))
    assert code.text == f"{dashboard.site}/explore?model=sirs-waning&view.sliders=gamma,duration&format=1"
    assert "works only on this computer" in page.inner_text("dialog")
    press("Escape", "Escape")
    assert page.evaluate(FONT_SIZE) == small
    assert "mu" in sliders(page)


def test_a_remote_turns_the_steps_of_a_lesson(dashboard):
    page = dashboard.open("/lessons?view.lesson=threshold&view.mode=present").page
    for key, title in [("PageDown", "How much is enough?"), ("PageUp", "Half the transmission")]:
        page.keyboard.press(key)
        assert dashboard.settle().page.inner_text(".lesson-story h2") == title
    assert "view.mode=present" in page.url


def test_the_embed_code_works_on_another_sites_page(dashboard):
    page = dashboard.open("/explore?model=sirs-waning&beta=0.6").page
    page.get_by_role("button", name="Share with a class").click()
    page.get_by_role("radio", name="Course page").check()
    page.get_by_role("checkbox", name="Recovery rate").uncheck()
    html = dashboard.settle().page.input_value(".embed-code")

    class CoursePage(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.end_headers()
            self.wfile.write(html.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), CoursePage) as course:
        threading.Thread(target=course.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{course.server_port}/")
        frame = page.frame_locator("iframe")
        r0 = frame.locator("[data-headline=r0] strong")
        r0.get_by_text("3", exact=True).wait_for()
        course.shutdown()
    assert sliders(frame) == ["beta", "duration"]
    assert not frame.locator("#navigation").is_visible()
    frame.get_by_role("slider").first.press("End")
    r0.get_by_text("7.5", exact=True).wait_for()
    assert "view.mode" not in frame.get_by_role("link", name="Open in full").get_attribute("href")
