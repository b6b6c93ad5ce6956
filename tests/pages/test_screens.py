"""What a student sees on a phone, on a low laptop window, and in whatever font the system has."""

import re

import numpy as np
import pytest

from models.catalog import catalog

LAPTOP, PHONE = {"width": 1280, "height": 640}, {"width": 390, "height": 844}
FONTS = {
    "wide": ":root { --font: Verdana, 'DejaVu Sans', sans-serif } body { letter-spacing: 0.05em }",
    "narrow": ":root { --font: 'DejaVu Sans Condensed', serif } body { letter-spacing: -0.04em }",
}
# Whether the element's top and bottom edges are on the screen, with nothing lying over them.
IS_WHOLE = """(element) => {
  const { x, y, width, height } = element.getBoundingClientRect();
  const isSeen = (top) => element.contains(document.elementFromPoint(x + width / 2, top));
  return isSeen(y + 1) && isSeen(y + height - 1);
}"""
BROKEN_WORDS = """(labels) => labels.flatMap((label) => {
  const box = label.closest(".flow-box").getBoundingClientRect();
  return [...label.textContent.matchAll(/\\w+/g)].filter((word) => {
    const range = new Range();
    range.setStart(label.firstChild, word.index);
    range.setEnd(label.firstChild, word.index + word[0].length);
    const lines = range.getClientRects();
    return lines.length > 1 || lines[0].left < box.left || lines[0].right > box.right;
  }).map(String);
})"""


def in_view_together(dashboard, figure):
    slider = dashboard.settle().page.locator(".range").first
    return slider.evaluate(IS_WHOLE) and dashboard.figure(figure).evaluate(IS_WHOLE)


@pytest.mark.parametrize(
    ("address", "figure"),
    [
        ("/explore?model=hbv-immigration", "series"),
        ("/thresholds?model=typhoid-ode&view.tab=curves", "curves"),
        ("/stability?model=typhoid-ode", "eigenvalues"),
    ],
)
def test_a_slider_and_a_whole_figure_are_in_view_together(dashboard, address, figure):
    dashboard.page.set_viewport_size(LAPTOP)
    page = dashboard.open(address).page
    assert in_view_together(dashboard, figure)
    page.add_style_tag(content=FONTS["wide"])
    assert in_view_together(dashboard, figure)
    page.set_viewport_size(PHONE)
    dashboard.settle().page.get_by_role("button", name="Model and sliders").click()
    assert in_view_together(dashboard, figure)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_on_a_phone_the_figure_and_r0_move_under_the_thumb(dashboard):
    dashboard.page.set_viewport_size(PHONE)
    page = dashboard.open("/explore").page
    page.get_by_role("button", name="Model and sliders").click()
    r0, series = page.locator('[data-headline="r0"] strong'), dashboard.figure("series")
    before = r0.inner_text(), series.locator(".js-line").first.get_attribute("d")
    dashboard.drag("beta", 0.8, release=False)
    assert in_view_together(dashboard, "series") and r0.evaluate(IS_WHOLE)
    assert r0.inner_text() != before[0] and series.locator(".js-line").first.get_attribute("d") != before[1]
    page.mouse.up()
    assert page.get_by_text("A case causes").is_hidden()
    page.get_by_role("button", name="What these figures mean").click()
    assert page.get_by_text("A case causes").is_visible()


def test_a_lessons_slider_and_figure_are_in_view_together(dashboard):
    dashboard.page.set_viewport_size(LAPTOP)
    assert in_view_together(dashboard.open("/lessons?view.lesson=threshold"), "series")
    dashboard.page.set_viewport_size(PHONE)
    dashboard.figure("series").scroll_into_view_if_needed()
    assert in_view_together(dashboard, "series")


def test_no_font_breaks_a_word_in_the_flow_diagram(dashboard):
    page = dashboard.open("/explore?model=typhoid-ode").page
    for narrower, font in enumerate(FONTS.values()):
        page.add_style_tag(content=font)
        page.set_viewport_size({"width": 1400 - narrower, "height": 900})  # which lays the diagram out anew
        dashboard.part("flow").scroll_into_view_if_needed()
        labels = dashboard.settle().page.locator(".flow-box small")
        assert labels.count() == 4
        assert labels.evaluate_all(BROKEN_WORDS) == []


def test_a_tall_wave_does_not_leave_the_first_heatmap_blank(dashboard):
    def coloured():
        z = np.array(dashboard.traces("heatmap")[0]["z"])
        return np.mean(z > z.min() + 0.1 * np.ptp(z))

    dashboard.open("/explore?model=typhoid-treatment")
    assert coloured() > 0.3
    dashboard.choose("model", "sir-infection-age")
    assert coloured() > 0.3
    assert "Log colours" in dashboard.part("heatmap-caption").inner_text()
    dashboard.part("heatmap-tools").get_by_role("switch").uncheck()
    assert coloured() < 0.1
    assert "view.colours=linear" in dashboard.page.url


def test_names_are_shown_as_labels_and_symbols_and_a_unit_of_one_not_at_all(dashboard):
    model = catalog()["hbv-immigration"]
    names = [name for name in (*model.parameters, *model.profiles) if re.search("_|^beta", name)]
    page = dashboard.open("/explore?model=hbv-immigration&beta=10&view.show=cumulative incidence").page
    assert dashboard.figure("series").locator(".ytitle").text_content() == "Cumulative incidence"
    page.evaluate("document.querySelectorAll('.sidebar details').forEach((group) => (group.open = true))")
    assert dashboard.control("Lambda_c").locator(".symbol").inner_html() == "Λ<sub>c</sub>"
    dashboard.traces("rates")
    text = page.locator(".page").text_content()
    page.get_by_role("navigation").get_by_role("link", name="Compare").click()
    text += dashboard.settle().page.locator(".page").text_content()
    assert "β = 10" in text
    assert [name for name in (*names, "incidence (1)") if name in text] == []


def test_no_card_is_empty_where_there_is_no_eigenvalue(dashboard):
    answer = {"equilibria": [], "notes": ["There is no steady state."]}
    dashboard.page.route("**/stability/eigenvalues", lambda route: route.fulfill(json=answer))
    cards = dashboard.open("/stability?model=typhoid-ode").page.locator(".card:visible")
    assert [text.split("\n")[-1] for text in cards.all_inner_texts()] == answer["notes"]
    assert cards.bounding_box()["height"] < 120
