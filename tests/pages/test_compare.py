"""Interventions, the Compare page, scenario files and the report."""

import csv
import json
from pathlib import Path
from urllib.parse import unquote

import pytest
from playwright.sync_api import expect

from models import load_model

MARKUP = '=1+1 <img src=x onerror="alert(1)">'
CAMPAIGN = {"kind": "steps", "times": [10], "values": [0.5]}


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def enter(box, text):
    box.fill(text)
    box.press("Enter")


def downloaded(dashboard, name):
    with dashboard.page.expect_download() as download:
        button(dashboard.page.locator(".page-body"), name).click()
    return Path(download.value.path())


def add_schedule(dashboard, name):
    dashboard.page.get_by_label("Change a parameter over time").select_option(name)
    button(dashboard.page, "Add").click()
    return dashboard.page.locator(f'[data-schedule="{name}"]')


def open_interventions(dashboard, address):
    dashboard.open(address).page.get_by_text("Interventions", exact=True).click()
    return dashboard.settle().page


def test_a_campaign_is_scheduled_compared_saved_and_loaded(dashboard, agescope):
    page = open_interventions(dashboard, "/compare?model=hbv-age&preset=before-vaccination&t_end=40")
    page.get_by_label("Start at the endemic equilibrium").check()
    enter(page.get_by_placeholder("Name this scenario"), "No vaccine")
    card = add_schedule(dashboard, "p")
    enter(card.get_by_label("From year"), "10")
    enter(card.get_by_label("Value"), "1/2")
    assert dashboard.scenario()["schedules"] == {"p": CAMPAIGN}
    button(dashboard.settle().part("pinning"), "Pin").click()

    before, campaign = dashboard.traces("overlay")
    assert (before["name"], campaign["name"]) == ("No vaccine", "p = 0.5 from year 10")
    assert before["y"] == pytest.approx([before["y"][0]] * 1001, rel=2e-3)
    assert campaign["y"][:250] == pytest.approx(before["y"][:250], rel=2e-3)
    assert campaign["y"][-1] < before["y"][-1] / 2

    saved = downloaded(dashboard, "Save")
    base, row = csv.DictReader(
        downloaded(dashboard, "Download the table (CSV)").read_text("utf-8-sig").splitlines()
    )
    run = agescope("run", "--scenario", saved, "--times", "20,40", "--json").json()
    assert float(row["Cumulative cases"]) == pytest.approx(run["cumulative"]["incidence"][-1], rel=1e-3)
    averted = (
        40
        * agescope("analyze", "--scenario", saved, "--json").json()["equilibria"][1]["outputs"]["incidence"]
    )
    averted -= float(row["Cumulative cases"])
    assert float(row["Cases averted"]) == pytest.approx(averted, rel=3e-3)
    assert float(row["R₀"]) == float(base["R₀"]) > 1 > float(row["R₀ after the changes"])

    scenario = dashboard.scenario()
    dashboard.open("/compare?model=sirs-waning")
    expect(dashboard.part("pins").get_by_text("another unit of time")).to_have_count(2)
    page.evaluate("localStorage.clear()")
    dashboard.open("/compare?model=sirs-waning").part("files").locator("input").set_input_files(saved)
    assert dashboard.settle().scenario() == scenario
    assert dashboard.traces("overlay") == [campaign]


def test_the_schedule_editor_keeps_what_it_cannot_use(dashboard):
    page = open_interventions(dashboard, "/compare?model=hbv-age&t_end=40")
    card = add_schedule(dashboard, "omega")
    card.get_by_label("Ramp").check()
    ramp = {"kind": "ramp", "times": [4, 8], "values": [0.1, 0.2]}
    assert dashboard.scenario()["schedules"] == {"omega": ramp}

    enter(card.get_by_label("At year").last, "4")
    expect(card).to_contain_text("Another row has year 4")
    assert dashboard.scenario()["schedules"] == {"omega": ramp}
    enter(card.get_by_label("At year").last, "2")
    assert dashboard.scenario()["schedules"]["omega"] == ramp | {"times": [2, 4], "values": [0.2, 0.1]}

    last_good = dashboard.traces("overlay")
    enter(card.get_by_label("Value").last, "7")
    expect(page.locator("[data-section=schedules]")).to_contain_text("takes omega to 7")
    expect(card.get_by_label("Value").last).to_have_value("7")
    assert dashboard.traces("overlay") == last_good

    card.get_by_label("Season").check()
    enter(card.get_by_label("Period"), "10")
    assert dashboard.scenario()["schedules"]["omega"] == {
        "kind": "season",
        "amplitude": 0.2,
        "period": 10,
        "peak": 0,
    }
    assert dashboard.traces("overlay") != last_good

    seasonal, keeping = dashboard.scenario(), page.locator("[data-section=scenario-file]")
    keeping.locator("summary").click()
    with page.expect_download() as download:
        button(keeping, "Save").click()
    button(card, "Remove the schedule of omega").click()
    assert "schedules" not in dashboard.scenario()
    keeping.locator("input[type=file]").set_input_files(download.value.path())
    expect(card.get_by_label("Period")).to_have_value("10")
    assert dashboard.scenario() == seasonal


def test_pins_share_a_time_span_change_baseline_and_outlast_a_bad_file(dashboard):
    page = dashboard.open("/compare?model=sirs-waning").page
    button(dashboard.part("pinning"), "Pin").click()
    dashboard.settle().type_value("beta", 0.3).type_value("t_end", 100)
    share_averted = dashboard.part("outcomes").locator("tbody tr").last.locator("td").last
    expect(share_averted).to_have_text("–")
    button(page, "Run all for the baseline's time span").click()
    expect(share_averted).to_contain_text("%")

    button(dashboard.settle().part("pinning"), "Pin").click()
    dashboard.part("pins").get_by_label("Baseline").last.check()
    expect(dashboard.part("outcomes").locator("tbody tr").first).to_contain_text("−")
    dashboard.part("pins").locator("summary").first.click()
    button(dashboard.part("pins"), "Remove").first.click()
    assert [trace["name"] for trace in dashboard.traces("overlay")] == ["β = 0.3"]

    before = dashboard.scenario()
    content = b'{"format": 1,\n "model": "hbv-age",}'
    dashboard.part("files").locator("input").set_input_files(
        {"name": "x.json", "mimeType": "", "buffer": content}
    )
    expect(dashboard.page.locator("#announcements")).to_contain_text("x.json was not opened. Line 2")
    assert dashboard.scenario() == before


def test_the_report_is_one_file_that_opens_offline_with_its_text_as_text(dashboard, tmp_path):
    page = dashboard.open("/compare?model=sir-infection-age").page
    enter(page.get_by_placeholder("Name this scenario"), MARKUP)
    dashboard.type_value("beta", "3e-4")
    outcomes = dashboard.part("outcomes").locator("tbody tr > *").all_text_contents()
    assert f"'{MARKUP[:8]}" in downloaded(dashboard, "Download the table (CSV)").read_text("utf-8-sig")
    report = tmp_path / "report.html"
    report.write_bytes(downloaded(dashboard, "Export a report").read_bytes())

    page.evaluate("localStorage.clear()")
    page.context.set_offline(True)
    page.goto("about:blank")
    page.set_content(report.read_text(encoding="utf-8"))
    assert page.get_by_role("group", name="Outcomes").locator("tbody tr > *").all_text_contents() == outcomes
    assert outcomes[0] == MARKUP
    assert page.locator("script, img:not([src^='data:'])").count() == 0
    assert page.evaluate(
        "document.images.length >= 4 && [...document.images].every(image => image.naturalWidth)"
    )
    assert page.locator(".equation svg path").count() > 20
    expect(page.get_by_role("group", name="Parameters")).to_contain_text("3e-4changed")
    model = load_model("sir-infection-age")
    expect(page.locator("main")).to_contain_text(model.file.citation.text)
    inside = json.loads(unquote(page.locator("a[download]").last.get_attribute("href").partition(",")[2]))
    assert (inside["parameters"], inside["model_text"]) == ({"beta": 3e-4}, model.text)
