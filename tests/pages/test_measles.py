import pytest


def test_dragging_the_age_of_the_dose_moves_the_figures(dashboard, post):
    def vaccinated():
        return next(trace["y"] for trace in dashboard.traces("series") if trace["name"] == "Vaccinated")

    dashboard.open("/explore?model=measles")
    before, headlines = vaccinated()[-1], dashboard.part("headlines").inner_text()
    dashboard.drag("dose_age", 0.7, steps=2, release=False)
    assert vaccinated()[-1] < 0.8 * before  # by then, many have had measles
    dashboard.page.mouse.up()
    scenario = dashboard.settle().scenario()
    assert scenario["parameters"]["dose_age"] == pytest.approx(4.3, abs=0.3)
    assert vaccinated() == pytest.approx(post("explore/run", {"scenario": scenario})["curves"]["V"].tolist())
    assert dashboard.part("headlines").inner_text() != headlines
    assert dashboard.figure("heatmap").get_attribute("data-state") == "current"
