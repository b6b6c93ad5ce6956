"""Every page and tab: axe-core in both themes, a phone's width, the keyboard, and colour blindness."""

from itertools import combinations

import numpy as np
import pytest
from axe_playwright_python.base import AXE_SCRIPT
from colorspacious import cspace_convert

PAGES = ["", "explore", "thresholds", "stability", "compare", "fit", "build", "papers", "lessons"]
DESKTOP, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 844}

VIOLATIONS = """async (rules) => {
  // The strokes of a formula or a plot are most of the page's nodes, and no rule is about them.
  const context = { exclude: ["mjx-container svg *", ".plot .cartesianlayer"] };
  const { violations } = await axe.run(context, { resultTypes: ["violations"], ...(rules && { runOnly: rules }) });
  return violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .map(({ id, nodes }) => `${id} (${nodes.length}): ${nodes[0].html.slice(0, 150)} ${nodes[0].failureSummary}`);
}"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def set_theme(dashboard, scheme):
    dashboard.page.emulate_media(color_scheme=scheme)
    dashboard.page.wait_for_selector(f"html[data-mantine-color-scheme={scheme}]", state="attached")
    dashboard.settle()


def audit(dashboard):
    """The faults of what is on show. A theme changes only colours, and a phone only what scrolls."""
    page = dashboard.settle().page
    if not page.evaluate("Boolean(window.axe)"):
        page.evaluate(AXE_SCRIPT)
    faults = page.evaluate(VIOLATIONS, None)
    set_theme(dashboard, "dark")
    faults += [
        f"dark: {fault}" for fault in page.evaluate(VIOLATIONS, ["color-contrast", "link-in-text-block"])
    ]
    page.set_viewport_size(PHONE)
    set_theme(dashboard, "light")
    faults += [f"phone: {fault}" for fault in page.evaluate(VIOLATIONS, ["scrollable-region-focusable"])]
    if (overflow := page.evaluate(OVERFLOW)) > 0:
        faults.append(f"phone: {overflow} px too wide")
    page.set_viewport_size(DESKTOP)
    return faults


@pytest.mark.parametrize("name", PAGES)
def test_a_page_has_no_serious_violation_and_fits_a_phone(dashboard, name):
    page = dashboard.open(f"/{name}?model=typhoid-treatment").page
    assert page.locator("#navigation a").count() == len(PAGES)
    if name == "explore":  # sections and lower cards are filled only once they are seen
        page.evaluate("document.querySelectorAll('.sidebar details').forEach((group) => (group.open = true))")
        for part in ("equations", "flow"):
            dashboard.part(part).scroll_into_view_if_needed()
            dashboard.settle()
    faults = {"": audit(dashboard)}
    for tab in page.get_by_role("tab").all()[1:]:
        tab.click()
        faults[tab.inner_text()] = audit(dashboard)
    assert not {view: found for view, found in faults.items() if found}


def test_so_does_an_answered_lesson_under_a_dialog_in_presentation_mode(dashboard):
    page = dashboard.open("/lessons?view.lesson=typhoid&view.mode=present").page
    page.locator(".lesson-choice").first.click()
    page.keyboard.press("Enter")
    assert not audit(dashboard)
    page.keyboard.press("q")
    assert not audit(dashboard)


def test_the_audit_notices_a_fault(dashboard):
    page = dashboard.open("/lessons").page
    page.evaluate(
        """document.querySelector("h1").insertAdjacentHTML("afterend",
          '<button></button><p style="width: 500px; color: #222">Dark in the dark</p>')"""
    )
    assert [fault.split(" (")[0] for fault in audit(dashboard)][:2] == ["button-name", "dark: color-contrast"]
    page.set_viewport_size(PHONE)
    assert page.evaluate(OVERFLOW) > 0


def test_the_main_job_is_done_by_keyboard_alone(dashboard):
    page = dashboard.open("/").page

    def tab_to(selector):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to('a[href*="model=sirs-waning"]')
    page.keyboard.press("Enter")
    page.wait_for_selector("#page-explore[data-mounted]")
    before, r0 = dashboard.traces("series"), page.inner_text("[data-headline=r0] strong")
    tab_to("[data-parameter=beta] .range")
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    assert dashboard.traces("series")[0]["y"] != before[0]["y"]
    assert float(page.inner_text("[data-headline=r0] strong")) > float(r0)

    tab_to(".figure-downloads summary")
    page.keyboard.press("Enter")
    tab_to(".menu[open] button:last-child")
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert download.value.suggested_filename.endswith(".csv")


def as_seen(colours, deficiency):
    """In CAM02-UCS, where a distance of 1 can just be seen, under Machado's model of the full deficiency."""
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    eye = {"name": "sRGB1+CVD", "cvd_type": deficiency, "severity": 100}
    return cspace_convert(np.clip(cspace_convert(rgb, eye, "sRGB1"), 0, 1), "sRGB1", "CAM02-UCS")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_colours_stay_apart_for_the_colour_blind(dashboard, scheme):
    set_theme(dashboard.open("/lessons"), scheme)
    theme = dashboard.call("core/theme.js", "(({color, ...rest}) => rest)(m.currentTheme())")
    for deficiency in ("protanomaly", "deuteranomaly", "tritanomaly"):
        seen = dict(zip(theme["colors"], as_seen(theme["colors"], deficiency), strict=True))
        close = {(x, y): d for x, y in combinations(seen, 2) if (d := np.linalg.norm(seen[x] - seen[y])) < 10}
        assert not close, deficiency
        steps = np.diff(as_seen([colour for _, colour in theme["sequential"]], deficiency)[:, 0])
        assert np.all(steps > 0) or np.all(steps < 0)
        low, high = as_seen([theme["diverging"][end][1] for end in (0, -1)], deficiency)
        assert np.linalg.norm(low - high) > 30
