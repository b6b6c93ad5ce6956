import shlex

import pytest
from playwright.sync_api import expect

SURVEY = b"age,positive,tested\n2-4,62,100\n5-9,88,100\n10-14,96,100\n15-29,99,100\n"


def section(dashboard, name):
    found = dashboard.page.locator(f'[data-section="{name}"]')
    found.locator("summary").first.click()
    return found


def save_scenario(dashboard, keeping, path):
    with dashboard.page.expect_download() as download:
        keeping.get_by_role("button", name="Save", exact=True).click()
    download.value.save_as(path)
    return path


def test_a_plan_is_compared_adopted_and_undone(dashboard):
    page = dashboard.open("/plan?model=hbv-age").page
    page.get_by_label("p_a bands").fill("0, 18, 30")
    page.get_by_role("button", name="Find the best plan").click()
    best, today, uniform = dashboard.settle().traces("ages")
    assert today["y"] == pytest.approx([0.3] * 4)
    assert len(set(uniform["y"])) == 1
    assert len(dashboard.traces("budget")[0]["x"]) > 4

    page.get_by_role("button", name="Pin for Compare").click()
    assert dashboard.call("scenarios/pins.js", "m.pins.list[0].scenario.profiles.p_a.y") == best["y"][:3]
    page.get_by_role("button", name="Make it the scenario").click()
    assert dashboard.settle().scenario()["profiles"]["p_a"]["y"] == best["y"][:3]
    page.get_by_role("button", name="Undo").click()
    assert "profiles" not in dashboard.settle().scenario()

    page.get_by_label("p_a to").fill("0.1")
    page.get_by_role("button", name="Find the best plan").click()
    expect(dashboard.settle().part("answer")).to_contain_text("No plan found meets the limits")


def test_a_cancelled_search_leaves_the_scenario_and_can_be_started_again(dashboard):
    page = dashboard.open("/plan?model=hbv-age").page
    page.get_by_label("p_a bands").fill("0, 18")
    page.route("**/plan/step", lambda route: None)  # a step that never answers
    page.get_by_role("button", name="Find the best plan").click()
    page.get_by_role("button", name="Cancel").click()
    assert "Stopped" in dashboard.settle().part("progress").inner_text()
    assert "profiles" not in dashboard.scenario()
    page.unroute("**/plan/step")
    page.get_by_role("button", name="Find the best plan").click()
    expect(dashboard.settle().part("answer")).to_contain_text("best plan found")


def test_from_a_country_and_a_serosurvey_to_a_plan_that_the_command_repeats(dashboard, agescope, tmp_path):
    page = dashboard.open("/fit?model=measles&preset=no-vaccination").page
    country = section(dashboard, "country").get_by_label("Country", exact=True)
    country.fill("Kenya")
    country.press("Enter")
    assert dashboard.settle().scenario()["profiles"]["contacts"]["source"].startswith("Kenya")

    page.get_by_role("button", name="Upload data", exact=True).click()
    page.get_by_role("radio", name="A survey by age").check()
    page.locator("dialog [type=file]").set_input_files(
        {"name": "s.csv", "mimeType": "text/csv", "buffer": SURVEY}
    )
    for label, column in (("Column", "positive"), ("Number tested", "tested")):
        dashboard.settle().page.locator("dialog").get_by_label(label, exact=True).select_option(column)
    dashboard.settle().page.get_by_role("button", name="Use these data").click()
    dashboard.settle().page.get_by_role("switch", name="Recovered", exact=True).check()
    for state in ("Exposed", "Infectious"):
        page.get_by_role("switch", name=state, exact=True).uncheck()
    page.get_by_label("Add a parameter").select_option("q")
    page.get_by_role("switch", name="Search widely").uncheck()
    page.get_by_role("button", name="Fit", exact=True).click()
    assert dashboard.settle().scenario()["parameters"]["q"] != 0.25

    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.locator(".plan-row p").last).to_have_text("Age at the dose")
    page.get_by_role("button", name="Keep dose_age as it is").click()
    page.get_by_label("Starts").select_option("1")
    keeping = section(dashboard, "scenario-file")
    fitted = save_scenario(dashboard.settle(), keeping, tmp_path / "fitted.json")
    page.get_by_role("button", name="Find the best plan").click()
    page.get_by_role("button", name="Make it the scenario").click()
    dashboard.part("progress").get_by_text("Cancel").dispatch_event("click")  # spares the other budgets
    coverage = dashboard.settle().scenario()["parameters"]["coverage"]
    planned = save_scenario(dashboard, keeping, tmp_path / "planned.json")

    command = dashboard.part("answer").locator("code").text_content()
    plan = agescope(*shlex.split(command.replace("scenario.json", fitted.as_posix()))[1:], "--json").json()
    assert plan["feasible"]
    assert plan["parameters"]["coverage"] == pytest.approx(coverage, rel=1e-9)
    shown = dashboard.part("answer").locator("tbody td").first.inner_text()
    assert float(shown.replace(",", "")) == pytest.approx(plan["objective"], rel=1e-3)
    assert 1 - 1e-4 < agescope("analyze", "--scenario", planned, "--json").json()["r0"] <= 1


def test_the_lesson_hands_the_student_s_plan_to_the_page(dashboard):
    page = dashboard.open("/lessons?view.lesson=hepatitis-b&view.step=6").page
    dashboard.type_value("p", 0.7)
    page.get_by_label("Your estimate").fill("80")
    page.get_by_role("button", name="Check my prediction").click()
    page.get_by_role("link", name="Compare them on the Plan page").click()
    expect(page.get_by_label("p_a bands")).to_have_value("0, 2, 5, 10, 18, 30, 40, 50, 65", timeout=20_000)
    assert dashboard.settle().scenario()["parameters"]["p"] == 0.7
