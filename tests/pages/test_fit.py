import datetime
import json
from pathlib import Path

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


def upload(dashboard, button, text, shape=None, **pickers):
    page = dashboard.page
    page.get_by_role("button", name=button, exact=True).click()
    if shape:
        page.get_by_role("radio", name=shape).check()
    page.locator("dialog [type=file]").set_input_files(
        {"name": "data.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    for label, value in pickers.items():
        dashboard.settle().page.locator("dialog").get_by_label(label, exact=True).select_option(value)
    dashboard.settle().page.get_by_role("button", name="Use these data").click()
    return dashboard.settle()


def test_a_serosurvey_and_a_series_are_fitted_together_saved_and_repeated(dashboard, agescope, tmp_path):
    page = dashboard.open("/fit?model=sir-infection-age").page
    scenario = {"model_text": (Path(__file__).parents[1] / "model_files/catalytic.toml").read_text()}
    dashboard.call("core/store.js", f"await m.store.replace({json.dumps(scenario)})")
    survey = "age,positive,n\n1-4,9,40\n5-9,25,40\n10-19,33,40\n20+,39,40\n"
    upload(
        dashboard, "Upload data", survey, "A survey by age", **{"Column": "positive", "Number tested": "n"}
    )
    page.get_by_role("switch", name="z", exact=True).check()
    page.get_by_role("switch", name="s", exact=True).uncheck()
    upload(dashboard, "Add a series", "year,s\n1,18\n2,15\n4,14\n8,10\n16,6\n")
    page.get_by_label("Each value is").select_option("value")
    page.get_by_label("Of", exact=True).select_option("s")
    page.get_by_label("Add a parameter").select_option("force")
    page.get_by_role("button", name="Fit", exact=True).click()
    fitted = dashboard.settle().scenario()["parameters"]["force"]
    assert [trace["y"][0] for trace in dashboard.traces("overlay") if trace["name"] == "Data"] == [9 / 40, 18]

    with page.expect_download() as download:
        page.get_by_role("button", name="Save the fit").click()
    download.value.save_as(file := tmp_path / "fit.json")
    repeated = agescope("fit", "--repeat", file, "--json").json()
    force = repeated["estimates"]["force"]
    assert force["value"] == pytest.approx(fitted, rel=1e-3) and len(repeated["series"]) == 2
    assert force["low"] == pytest.approx(json.loads(file.read_text())["estimates"]["force"]["low"], rel=1e-9)

    dashboard.open("/fit?model=sir-infection-age").part("data-tools").locator("input").set_input_files(file)
    assert dashboard.settle().scenario()["parameters"]["force"] == fitted


def test_the_real_example_takes_one_click(dashboard):
    page = dashboard.open("/fit").page
    page.get_by_role("button", name="boarding school").click()
    assert "BMJ 1978" in dashboard.settle().part("data").inner_text()
    assert (
        "R₀" in dashboard.part("estimates").inner_text()
        and not dashboard.part("estimates").locator(".notice").count()
    )
    low, high, data, model = dashboard.traces("overlay")
    assert data["x"][0] == "1978-01-22" and max(data["y"]) == 293
    assert max(low["y"]) < max(model["y"]) == pytest.approx(293, rel=0.05) and max(high["y"]) > 293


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
