import json
import random

from models.catalog import catalog
from models.scenarios import link
from models.scenarios.scenario import read_scenario


def go(dashboard, name):
    dashboard.page.get_by_role("navigation").get_by_role("link", name=name).click()
    return dashboard.settle()


def test_home_has_a_real_plot_for_each_model_and_a_card_opens_it(dashboard):
    dashboard.open("/")
    plots = dashboard.page.locator(".thumbnail polyline")
    plots.nth(len(catalog()) - 1).wait_for(state="attached", timeout=240_000)
    assert len(set(plots.evaluate_all("lines => lines.map(line => line.getAttribute('points'))"))) == len(
        catalog()
    )
    dashboard.page.get_by_role("link", name="SIRS with waning immunity").click()
    assert dashboard.settle().scenario()["model"] == "sirs-waning"
    assert dashboard.traces("series")


def test_reload_back_and_other_pages_keep_the_scenario(dashboard):
    dashboard.open("/explore?model=hbv-age").type_value("p", "2/5").type_value("psi", "0.1")
    assert dashboard.page.url.endswith("/explore?model=hbv-age&p=0.4&format=1")
    scenario, picture = dashboard.scenario(), dashboard.traces("series")
    assert go(go(dashboard, "Home"), "Explore").traces("series") == picture
    go(dashboard, "Home").page.get_by_role("link", name="SIR with infection age").click()
    dashboard.settle().page.evaluate("history.go(-2)")
    dashboard.page.wait_for_url("**/explore?model=hbv-age*")
    assert dashboard.settle().scenario() == scenario
    dashboard.page.reload()
    assert dashboard.settle().traces("series") == picture


def test_the_browser_writes_what_python_reads_and_keeps_what_is_too_large(dashboard):
    dashboard.open("/explore")
    fields = {
        "model": "m",
        "name": "a&b=é#",
        "parameters": {"start": 1e21, "β": 2},
        "initial": {"S": "1 + a"},
    }
    written = dashboard.call("core/link.js", f"m.linkTo('/explore', {json.dumps(fields)}, {{x: 'p,q'}})")
    read = link.decode(written["href"])
    assert (read_scenario(read.fields), read.view) == (read_scenario(fields), {"x": "p,q"})

    chance = random.Random(1)
    curve = {"kind": "curve", "x": list(range(2000)), "y": [0.1 + chance.random() / 1e3 for _ in range(2000)]}
    dashboard.call("core/store.js", f"m.store.patch({{profiles: {{delta_a: {json.dumps(curve)}}}}})")
    assert "#stored=" in dashboard.settle().page.url
    dashboard.page.reload()
    assert dashboard.settle().scenario()["profiles"]["delta_a"]["y"] == curve["y"]


def test_a_link_with_a_bad_value_opens_and_names_it(dashboard):
    dashboard.open("/explore?model=hbv-age&p=0.4&omega=7&psi=abc&view.sliders=p")
    messages = dashboard.page.inner_text("#announcements")
    assert "omega" in messages
    assert "psi" in messages
    assert dashboard.scenario()["parameters"] == {"p": 0.4}
    assert dashboard.page.locator(".sidebar [data-parameter]").count() == 1
    assert dashboard.traces("series")


def test_presets_keyboard_and_theme(dashboard):
    dashboard.open("/explore?model=hbv-age").choose("preset", "elimination")
    assert "None" in dashboard.page.inner_text('[data-headline="endemic"]')
    dashboard.control("p").locator(".range").press("ArrowLeft")
    assert dashboard.settle().scenario()["parameters"] == {"p": 0.986}
    background = "figure => figure.querySelector('.plot')._fullLayout.paper_bgcolor"
    light = dashboard.figure("series").evaluate(background)
    dashboard.page.get_by_role("button", name="Switch between light and dark").click()
    assert dashboard.settle().figure("series").evaluate(background) != light


def test_a_phone_needs_no_sideways_scrolling_and_has_the_sliders_in_a_sheet(dashboard):
    dashboard.page.set_viewport_size({"width": 390, "height": 844})
    before = dashboard.open("/explore").traces("series")
    assert dashboard.page.evaluate("document.documentElement.scrollWidth") == 390
    dashboard.page.get_by_role("button", name="Model and sliders").click()
    assert dashboard.drag("beta", 0.8).traces("series") != before


def test_a_return_visit_downloads_no_javascript(dashboard):
    dashboard.open("/explore").open("/explore?model=sirs-waning")
    sizes = dashboard.page.evaluate(
        "performance.getEntriesByType('resource').filter(r => /\\.js/.test(r.name)).map(r => r.transferSize)"
    )
    assert len(sizes) > 20
    assert sum(sizes) == 0


def test_a_page_asked_for_while_offline_arrives_when_the_network_is_back(dashboard):
    dashboard.open("/explore?model=sirs-waning&beta=0.7").allow_errors(
        "ERR_INTERNET_DISCONNECTED", "Callback failed"
    )
    dashboard.page.context.set_offline(True)
    with dashboard.page.expect_event("requestfailed"):
        dashboard.page.get_by_role("navigation").get_by_role("link", name="Home").click()
    dashboard.page.context.set_offline(False)
    dashboard.page.wait_for_selector("#page-home[data-mounted]")
    assert dashboard.scenario()["parameters"] == {"beta": 0.7}


def test_a_tab_clicked_before_its_page_has_mounted_opens(dashboard):
    page, held = dashboard.page, []
    page.route("**/stability.js", lambda route: held.append(route))
    with page.expect_request("**/stability.js"):
        page.goto(f"{dashboard.site}/stability?model=sirs-waning")
    tab = page.get_by_role("tab").last
    tab.click()
    assert page.locator("#page-stability").get_attribute("data-mounted") is None
    held[0].continue_()
    dashboard.settle()
    assert tab.get_attribute("aria-selected") == "true"


def test_everything_stays_under_a_url_prefix(visit, start_server):
    server = start_server(url_prefix="/tools/agescope/")
    dashboard, paths = visit(f"{server.url}/tools/agescope"), []
    dashboard.page.on("request", lambda request: paths.append(request.url.removeprefix(server.url)))
    dashboard.open("/").page.get_by_role("link", name="SIRS with waning immunity").click()
    assert dashboard.settle().traces("series")
    assert "/tools/agescope/explore?model=sirs-waning" in dashboard.page.url
    assert [path for path in paths if not path.startswith(("/tools/agescope/", "data:", "blob:"))] == []
    server.stop()
