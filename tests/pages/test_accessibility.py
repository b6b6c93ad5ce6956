"""Every page and tab: axe-core in both themes, a phone's width, the keyboard, and colour blindness."""

from itertools import combinations

import numpy as np
import pytest
from axe_playwright_python.base import AXE_SCRIPT
from colorspacious import cspace_convert

# Explore and Lessons have tests of their own below. The model is a quick one that has every tab.
PAGES = [
    "/",
    "/thresholds?model=typhoid-ode&view.vary=sigma:0:1,nu2:0.01:0.1",
    *(f"/{page}?model=typhoid-ode" for page in ("stability", "compare", "fit", "plan", "build")),
    "/papers",
    "/papers/figure?model=hbv-age&view.paper=zou&view.figure=3c",
]
BY_LOOK = ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]
SAME_ON_EVERY_TAB = [".sidebar", "#navigation"]
DESKTOP, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 844}

VIOLATIONS = """async ([rules, skipped]) => {
  // The strokes of a formula or a plot are most of the page's nodes, and no rule is about them.
  const context = { exclude: ["mjx-container svg *", ".plot .cartesianlayer", ...skipped] };
  const options = { resultTypes: ["violations"], ...(rules && { runOnly: rules }) };
  return (await axe.run(context, options)).violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .map(({ id, nodes }) => `${id} (${nodes.length}): ${nodes[0].target} ${nodes[0].failureSummary}`);
}"""
OVERFLOWS = "document.documentElement.scrollWidth > document.documentElement.clientWidth"


def set_theme(dashboard, scheme):
    dashboard.page.emulate_media(color_scheme=scheme)
    dashboard.page.wait_for_selector(f"html[data-theme={scheme}]", state="attached")
    dashboard.settle()


def audit(dashboard):
    """The faults of each tab: on a light desktop, and on a dark phone by the rules that can differ."""
    page = dashboard.settle().page
    page.evaluate(AXE_SCRIPT)
    tabs = page.get_by_role("tab").all()
    faults = []
    for size, scheme, rules in [(DESKTOP, "light", None), (PHONE, "dark", BY_LOOK)]:
        page.set_viewport_size(size)
        set_theme(dashboard, scheme)
        for count, tab in enumerate(tabs or [None]):
            if tab:
                tab.press("Enter")
            found = dashboard.settle().page.evaluate(VIOLATIONS, [rules, SAME_ON_EVERY_TAB if count else []])
            found += ["too wide"] * page.evaluate(OVERFLOWS)
            faults += [f"{scheme} {tab.inner_text() if tab else 'page'}: {fault}" for fault in found]
        tabs.reverse()
    return faults


@pytest.mark.parametrize("address", PAGES)
def test_a_page_has_no_serious_violation_and_fits_a_phone(dashboard, address):
    assert audit(dashboard.open(address)) == []
    offered = dashboard.page.locator("#navigation a").evaluate_all("links => links.map((a) => a.pathname)")
    assert set(offered) <= {"/explore", "/lessons", *(page.split("?")[0] for page in PAGES)}


def test_nor_has_explore_with_every_section_open(dashboard):
    page = dashboard.open("/explore?model=sir-infection-age").page
    # What is out of view is not filled in, and on a phone the sidebar is folded away.
    page.evaluate("document.querySelectorAll('.sidebar details').forEach((group) => (group.open = true))")
    page.locator(".sidebar-handle").dispatch_event("click")
    for part in (
        page.locator("[data-section=profiles]"),
        dashboard.part("equations"),
        dashboard.part("flow"),
    ):
        part.scroll_into_view_if_needed()
        dashboard.settle()
    assert audit(dashboard) == []


def test_nor_has_an_answered_lesson_in_presentation_mode(dashboard):
    page = dashboard.open("/lessons?view.lesson=typhoid&view.mode=present").page
    page.locator(".lesson-choice").first.click()
    page.keyboard.press("Enter")
    assert audit(dashboard) == []


def test_nor_has_the_sharing_dialog(dashboard):
    dashboard.open("/lessons").page.get_by_role("button", name="Share with a class").click()
    assert audit(dashboard) == []


def test_the_list_of_lessons_has_only_the_faults_that_are_planted_in_it(dashboard):
    faults = '<button></button><p style="width: 500px; color: #222">Dark in the dark</p>'
    dashboard.open("/lessons").part("page-lead").evaluate("(lead, html) => (lead.innerHTML = html)", faults)
    assert [fault.split(" (")[0] for fault in audit(dashboard)] == [
        "light page: button-name",
        "dark page: color-contrast",
        "dark page: too wide",
    ]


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
