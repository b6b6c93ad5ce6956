import datetime

import numpy as np
import pytest

import solvers
from models import Scenario, resolve


@pytest.fixture(scope="module")
def weekly_file():
    """Noisy weekly cases at beta = 9e-4, with one week missing and one left out."""
    problem = resolve(Scenario(model="sir-infection-age", parameters={"beta": 9e-4}))
    cases = np.diff(solvers.simulate(problem, np.arange(0, 99, 7), tolerance=1e-6).cumulative["incidence"])
    first = datetime.date(2024, 1, 15)
    rows = [
        f"{first + datetime.timedelta(weeks=week):%d/%m/%Y},{'NA' if week == 9 else count}"
        for week, count in enumerate(np.random.default_rng(1).poisson(cases))
        if week != 2
    ]
    return {"name": "cases.csv", "mimeType": "text/csv", "buffer": "\n".join(["date,cases", *rows]).encode()}


def test_uploaded_counts_are_fitted(dashboard, weekly_file):
    page = dashboard.open("/fit?model=sir-infection-age").page
    page.get_by_role("button", name="Upload data").click()
    page.locator("dialog [type=file]").set_input_files(weekly_file)
    assert "1 gap in time" in dashboard.settle().page.locator("dialog").inner_text()
    page.get_by_role("button", name="Use these data").click()
    page.get_by_label("Add a parameter").select_option("beta")
    page.get_by_role("button", name="Fit", exact=True).click()

    assert dashboard.settle().scenario()["parameters"]["beta"] == pytest.approx(9e-4, rel=0.03)
    assert "95% interval" in dashboard.part("estimates").inner_text()
    traces = {trace["name"]: trace for trace in dashboard.traces("overlay")}
    assert traces["Model"]["x"][:3] == ["2024-01-15", "2024-01-22", "2024-02-05"]
    assert sum(traces["Model"]["y"]) == pytest.approx(sum(traces["cases"]["y"]), rel=0.1)
    assert max(map(abs, dashboard.traces("residuals")[0]["y"])) < 4

    page.get_by_role("button", name="Undo").click()
    assert "changed since this fit" in dashboard.settle().part("estimates").inner_text()
    page.reload()
    assert [trace["name"] for trace in dashboard.settle().traces("overlay")] == ["cases", "Model"]


def test_a_cancelled_fit_changes_nothing(dashboard):
    page = dashboard.open("/fit?model=sir-infection-age").page
    page.get_by_role("button", name="Try made-up data").click()
    before = dashboard.settle().traces("overlay")
    page.get_by_label("Add a parameter").select_option("delta")
    page.route("**/fit/step", lambda route: None)  # a step that never answers
    page.get_by_role("button", name="Fit", exact=True).click()
    page.get_by_role("button", name="Cancel").click()
    assert "Stopped" in dashboard.settle().part("progress").inner_text()
    assert "parameters" not in dashboard.scenario()
    assert dashboard.traces("overlay") == before
