import pytest

from models.scenarios import link
from models.scenarios.scenario import Scenario

SHAPES = "figure => figure.querySelector('.plot').layout.shapes.map(({x0, y0}) => [x0, y0])"


def marks(dashboard, figure):
    dashboard.traces(figure)
    return dashboard.figure(figure).evaluate(SHAPES)


def fill(dashboard, card, label, text):
    card.get_by_label(label, exact=True).fill(text)
    card.get_by_label(label, exact=True).press("Enter")
    dashboard.settle()


def test_a_pulse_is_added_marked_counted_and_kept_in_the_link(dashboard):
    page = dashboard.open("/explore?model=hbv-age&t_end=20").page
    page.get_by_text("Interventions").click()
    page.get_by_role("button", name="Add a pulse").click()
    card = dashboard.settle().page.locator("[data-pulse=pulse1]")
    fill(dashboard, card, "Every", "8")
    fill(dashboard, card, "Below age", "15")
    assert dashboard.scenario()["pulses"]["pulse1"]["share"] == "where(a < 15, 0.5, 0)"
    assert [time for time, _ in marks(dashboard, "series")] == [2, 10, 18]

    fill(dashboard, card, "Every", "-1")
    assert "above zero" in card.inner_text()
    fill(dashboard, card, "Every", "")
    dashboard.part("series-tools").get_by_label("Show").select_option("pulse1_moved")
    moved = dashboard.traces("series")[0]["y"]
    assert moved[0] == 0 < moved[-1] == pytest.approx(moved[len(moved) // 2])

    card.get_by_role("radio", name="At an age").check()
    dashboard.settle().page.reload()
    dashboard.settle().page.get_by_text("Interventions").click()
    assert card.get_by_label("Age, exact value").input_value() == "4"
    assert (marks(dashboard, "heatmap"), marks(dashboard, "profile")) == ([[0, 4]], [[4, 0]])
    card.get_by_role("button", name="Remove").click()
    assert "pulses" not in dashboard.settle().scenario()


def test_compare_marks_a_campaign_and_says_that_r0_leaves_it_out(dashboard):
    campaign = {"from": "S", "share": 0.5, "time": 10, "every": 40}
    scenario = Scenario(model="sirs-waning", t_end=100, pulses={"campaign": campaign})
    dashboard.open(f"/compare{link.encode(scenario)}")
    assert [time for time, _ in marks(dashboard, "cumulative")] == [10, 50, 90]
    assert dashboard.page.get_by_text("R₀ leaves out seasons and repeated campaigns").count() == 1


def test_a_page_keeps_its_menu_while_a_pulse_is_dragged(dashboard):
    scenario = Scenario(model="sirs-waning", pulses={"campaign": {"from": "S", "share": 0.5, "time": 10}})
    asked = []
    dashboard.open(f"/stability{link.encode(scenario)}").page.on(
        "request", lambda sent: asked.append(sent.url)
    )
    for share, dragging, menus in [(0.6, "true", 0), (0.7, "true", 0), (0.7, "false", 1)]:
        pulses = f"{{campaign: {{from: 'S', time: 10, share: {share}}}}}"
        dashboard.call("core/store.js", f"m.store.patch({{pulses: {pulses}}}, {{dragging: {dragging}}})")
        dashboard.settle()
        assert sum(url.endswith("/menu") for url in asked) == menus
