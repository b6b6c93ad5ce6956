import csv
import math
import re

import pytest

from agescope.server.http import frames
from models.catalog import catalog
from models.scenarios import link
from models.scenarios.scenario import Scenario

OWN_MODEL = """
format = 1
title = "<b>Fish</b>"
[parameters]
name = { value = 0.5, label = "<img src=x>" }
[states.N]
label = "<a href='x'>N</a>"
rate = "name*N*(1 - N/10)"
initial = 1
[states.Z]
rate = "0"
"""


def headline(dashboard, name):
    return dashboard.page.inner_text(f'[data-headline="{name}"]')


def download(dashboard, figure, kind):
    card = dashboard.part(f"{figure}-card")
    card.locator(".menu > summary").click()
    with dashboard.page.expect_download() as started:
        card.get_by_role("button", name=kind).click()
    return started.value.path().read_bytes()


def test_every_model_follows_a_dragged_slider(dashboard):
    dashboard.open("/explore")
    for name, model in catalog().items():
        dashboard.choose("model", name)
        figures = ["series", "heatmap", "profile"] if model.axes else ["series"]
        before = [dashboard.traces(figure) for figure in figures]
        dashboard.drag(next(iter(model.parameters)), 0.8, steps=1)
        for figure, old in zip(figures, before, strict=True):
            new = dashboard.traces(figure)
            assert new != old, (name, figure)
            assert all(math.isfinite(y) for y in new[0]["y"]), (name, figure)
            assert dashboard.figure(figure).get_attribute("data-state") == "current"
        assert dashboard.page.evaluate("scrollY") == 0
        for element in [*map(dashboard.figure, figures), dashboard.part("headlines")]:
            box = element.bounding_box()
            assert box["y"] + box["height"] <= 900, name


def test_figures_repaint_during_a_drag_and_the_last_belongs_to_the_last_value(dashboard, post):
    start = dashboard.open("/explore").traces("series")
    in_flight, most = [], []
    dashboard.page.on(
        "request", lambda r: r.url.endswith("/run") and (in_flight.append(r), most.append(len(in_flight)))
    )
    dashboard.page.on("response", lambda r: r.request in in_flight and in_flight.remove(r.request))
    dashboard.drag("beta", 0.85, steps=12, release=False)
    assert dashboard.traces("series") != start
    dashboard.page.mouse.up()
    expected = post("explore/run", {"scenario": dashboard.settle().scenario()})["curves"]["S"]
    assert dashboard.traces("series")[0]["y"] == pytest.approx(expected.tolist())
    assert max(most) == 1


def test_a_move_is_one_request_while_the_analysis_is_quick_and_two_when_it_is_not(dashboard):
    def costing(seconds):
        def answer(route):
            result = frames.decode((response := route.fetch()).body())
            for part in (result, *result.get("also", {}).values()):
                part["seconds"] = seconds if "equilibrium" in part else 0.001
            routes.append(route.request.url.rpartition("/")[2])
            route.fulfill(response=response, body=frames.encode(result))

        return answer

    for seconds, expected in [(0.001, {"run"}), (1.0, {"run", "steady"})]:
        routes = []
        dashboard.page.route(re.compile("explore/(run|steady)$"), costing(seconds))
        before = headline(dashboard.open("/explore"), "r0")
        routes.clear()
        dashboard.drag("beta", 0.9, release=False)
        assert set(routes) == expected and headline(dashboard, "r0") != before
        assert dashboard.page.get_attribute('[data-headline="r0"]', "data-state") == "current"
        dashboard.page.mouse.up()
        dashboard.settle()


def test_on_release_the_reproduction_curve_comes_with_a_run_that_costs_more_than_it(dashboard):
    def answer(route):
        result = frames.decode((response := route.fetch()).body())
        routes.append(route.request.url.rpartition("/")[2])
        curve = result if routes[-1] == "reproduction" else result["also"].get("reproduction", {})
        result["seconds"] = 0.001 if route.request.post_data_json.get("detail") == "preview" else 0.5
        curve["seconds"] = 0.1
        route.fulfill(response=response, body=frames.encode(result))

    routes = []
    dashboard.page.route(re.compile("explore/(run|reproduction)$"), answer)
    before = dashboard.open("/explore").traces("reproduction")
    routes.clear()
    assert dashboard.drag("beta", 0.9).traces("reproduction") != before
    assert set(routes) == {"run"}


def test_a_long_run_shows_how_far_it_has_come(dashboard):
    held = []
    dashboard.open("/explore").page.route("**/explore/run", lambda route: held.append(route))
    progress = {"content_type": frames.MEDIA_TYPE, "body": frames.encode({"share": 0.42})}
    dashboard.page.route("**/progress?*", lambda route: route.fulfill(**progress))
    dashboard.type_value("beta", 0.001, settle=False)
    dashboard.page.wait_for_selector('[data-figure=series][data-note="Solving… 42%"]')
    held[0].continue_()
    assert dashboard.settle().figure("series").get_attribute("data-state") == "current"


def test_the_picture_does_not_wait_for_the_analysis(dashboard):
    before = dashboard.open("/explore").traces("series")[0]["y"][-1]
    dashboard.page.route("**/explore/steady", lambda route: None)  # never answered
    dashboard.type_value("beta", 0.001, settle=False)
    changed = "([plot, before]) => plot.data[0].y.at(-1) !== before"
    plot = dashboard.figure("series").locator(".plot").element_handle()
    dashboard.page.wait_for_function(changed, arg=[plot, before])
    assert dashboard.page.get_attribute('[data-headline="r0"]', "data-state") == "updating"


def test_zoom_and_hidden_curves_survive_a_change(dashboard):
    dashboard.open("/explore")
    series, mouse = dashboard.figure("series"), dashboard.page.mouse
    box = series.bounding_box()
    mouse.move(box["x"] + 150, box["y"] + 250)
    mouse.down()
    mouse.move(box["x"] + 300, box["y"] + 252, steps=2)
    mouse.up()
    series.locator(".legendtoggle").first.click()
    dashboard.page.wait_for_function("() => document.querySelector('.plot').data[0].visible === 'legendonly'")
    zoom = "figure => figure.querySelector('.plot').layout.xaxis.range"
    zoomed = series.evaluate(zoom)
    dashboard.type_value("beta", 0.001)
    assert series.evaluate(zoom) == zoomed
    assert zoomed[1] - zoomed[0] < 365
    assert [trace["visible"] for trace in dashboard.traces("series")[:2]] == ["legendonly"] * 2


def test_a_bad_value_is_explained_beside_its_control_and_the_picture_stays(dashboard):
    good = dashboard.open("/explore?model=hbv-age").traces("series")
    for text, reason in [("lots", "not a number"), ("7", "between 0 and 1")]:
        dashboard.type_value("omega", text)
        assert reason in dashboard.control("omega").inner_text()
        assert dashboard.control("omega").locator("input[type=text]").input_value() == text
    assert dashboard.traces("series") == good
    assert dashboard.figure("series").get_attribute("data-state") == "refused"
    dashboard.control("omega").get_by_role("button").click()
    assert dashboard.settle().figure("series").get_attribute("data-state") == "current"
    assert not dashboard.page.locator(".control-error:visible").count()


def test_headlines_say_what_applies(dashboard):
    dashboard.open("/explore?model=seir-immigration")
    assert "0.0585 no threshold" in headline(dashboard, "r0")
    assert "unstable" in headline(dashboard.choose("model", "sirs-waning"), "endemic")
    assert "1.73" in headline(dashboard.choose("model", "hbv-age-counts"), "r0")
    assert "in shares" in dashboard.part("notes").inner_text()


def test_the_cursor_plays_and_the_log_scales_survive_zeros(dashboard):
    start = dashboard.open("/explore?model=typhoid-treatment&view.scale=log&view.colours=log").traces(
        "profile"
    )
    assert [trace["name"] for trace in start][1:] == ["Equilibrium"]
    assert all(math.isfinite(z) for row in dashboard.traces("heatmap")[0]["z"] for z in row)
    low, high = dashboard.figure("series").evaluate(
        "figure => figure.querySelector('.plot').layout.yaxis.range"
    )
    assert 3 < high - low < 10
    dashboard.page.get_by_role("button", name="Play").click()
    dashboard.page.wait_for_function("() => document.querySelector('.time-cursor .range').value > 14")
    dashboard.page.get_by_role("button", name="Pause").click()
    assert dashboard.traces("profile")[0]["name"] != start[0]["name"]


def test_what_lies_below_is_drawn_when_it_comes_into_view(dashboard):
    dashboard.open("/explore?model=typhoid-ode")
    dashboard.call(
        "core/store.js", "m.store.patch({schedules: {sigma: {kind: 'steps', times: [600], values: [1]}}})"
    )
    assert "σ → 1" in dashboard.settle().figure("series").text_content()
    assert not dashboard.part("equations").locator("svg").count()
    reproduction = dashboard.traces("reproduction")[0]
    assert reproduction["y"][0] == pytest.approx(
        1.7874 * 0.999, rel=1e-3
    )  # R0, with 9990 of 10000 susceptible
    for name in ("equations", "flow"):
        dashboard.part(name).scroll_into_view_if_needed()
        assert dashboard.settle().part(name).locator("svg").count()
    assert "Susceptible (people)\t9,990" in dashboard.part("values").inner_text()


def test_the_runs_note_is_shown_and_a_refused_run_does_not_come_back(dashboard, post):
    dashboard.open("/explore").part("series-caption").get_by_role("button").click()
    assert "would have ended" in dashboard.part("notes").inner_text()
    body = {"scenario": {"model": "sir-infection-age"}}
    percent = 100 * post("explore/run", body)["density"]["error_estimate"]
    assert f"Estimated error: {percent:.1g}%" in dashboard.part("heatmap-caption").inner_text()
    refusal = {"error": {"kind": "not-applicable", "message": "This cannot be run."}}
    dashboard.page.route("**/explore/run", lambda route: route.fulfill(json=refusal))
    dashboard.type_value("beta", 0.001)
    assert dashboard.figure("series").inner_text() == "This cannot be run."


def test_downloads(dashboard):
    dashboard.open("/explore")
    assert download(dashboard, "heatmap", "PNG").startswith(b"\x89PNG")
    assert b"Susceptible" in download(dashboard, "series", "SVG")
    rows = list(csv.DictReader(download(dashboard, "series", "CSV").decode().splitlines()))
    assert (float(rows[0]["S"]), float(rows[-1]["t"])) == (pytest.approx(999), 730)


def test_a_model_of_ones_own_works_and_its_text_stays_text(dashboard):
    dashboard.open("/explore" + link.encode(Scenario(model_text=OWN_MODEL, parameters={"name": 0.25})))
    assert dashboard.page.inner_text("h1") == "<b>Fish</b>"
    assert "<a href='x'>N</a>" in dashboard.figure("series").text_content()
    assert not dashboard.page.locator(".page img, .plot a").count()
    assert "no infection" in headline(dashboard, "r0")
    assert dashboard.traces("series")[0]["y"][-1] == pytest.approx(10, rel=1e-3)


def test_a_model_that_is_being_prepared_says_so_and_then_appears(dashboard):
    preparing = {"error": {"kind": "preparing", "message": "", "retry_after": 0.1}}
    dashboard.page.route("**/explore/run", lambda route: route.fulfill(status=202, json=preparing))
    dashboard.page.goto(f"{dashboard.site}/explore")
    dashboard.page.get_by_text("being prepared").wait_for()
    dashboard.page.unroute("**/explore/run")
    assert dashboard.traces("series")
    assert not dashboard.page.inner_text("#activity")
