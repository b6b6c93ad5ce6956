import pytest

SIRS = "/thresholds?model=sirs-waning"


def open_tab(dashboard, name):
    dashboard.page.get_by_role("tab", name=name).click()
    return dashboard.settle()


def test_the_map_follows_the_sliders_and_a_click_sets_them(dashboard):
    dashboard.open(f"{SIRS}&view.xrange=0.1,1&view.yrange=0.1,0.5")
    r0, *_, now = dashboard.traces("map")
    assert len(r0["z"]) == len(r0["z"][0]) == 97
    assert r0["z"][0][-1] == pytest.approx(1 / 0.1001)
    assert (now["x"], now["y"], now["name"]) == ([0.5], [0.2], "Now: 2.499")

    dashboard.type_value("mu", "0.1")
    assert dashboard.traces("map")[0]["z"][0][-1] == pytest.approx(5)

    plot = dashboard.figure("map").locator(".nsewdrag").bounding_box()
    dashboard.page.mouse.click(plot["x"] + plot["width"] * 2 / 3, plot["y"] + plot["height"] / 4)
    chosen = dashboard.settle().scenario()["parameters"]
    assert (chosen["beta"], chosen["gamma"]) == pytest.approx((0.7, 0.4), abs=0.01)

    surface, point = open_tab(dashboard, "Surface").traces("surface")
    assert (surface["type"], surface["z"][0][-1]) == ("surface", pytest.approx(5))
    assert point["z"] == [pytest.approx(chosen["beta"] / (chosen["gamma"] + 0.1))]


def test_a_sweep_can_be_cancelled_and_survives_a_dropped_connection(dashboard):
    held = []
    dashboard.allow_errors("ERR_FAILED")
    dashboard.page.route("**/sweeps/grid", lambda route: held.append(route))
    dashboard.page.goto(f"{dashboard.site}{SIRS}&view.tab=curves&view.y=none&view.output=endemic:S")
    dashboard.part("curves-progress").get_by_role("button", name="Cancel").click()
    assert "Stopped" in dashboard.settle().part("curves-progress").inner_text()

    dashboard.page.unroute("**/sweeps/grid")
    dashboard.page.route("**/sweeps/grid", lambda route: route.abort(), times=1)
    dashboard.page.get_by_role("button", name="Start again").click()
    curve = dashboard.traces("curves")[0]
    assert curve["y"][1:] == pytest.approx([min(1, 0.2001 / beta) for beta in curve["x"][1:]])


def test_a_family_of_curves_with_gaps_and_a_bad_link(dashboard):
    view = "view.tab=curves&view.x=a1&view.xrange=1,200&view.y=beta&view.levels=6,12&view.output=nothing"
    dashboard.open(f"/thresholds?model=hbv-immigration&{view}")
    assert [trace["name"] for trace in dashboard.traces("curves")] == ["β = 6", "β = 12", "Now"]
    assert "points have no value. The age axis" in dashboard.part("curves-notes").inner_text()
    assert "persists even below R₀ = 1" in dashboard.part("arrivals").inner_text()
    assert "view.output=nothing" in dashboard.page.inner_text("#announcements")


def test_routes_and_what_it_would_take(dashboard):
    dashboard.open("/thresholds?model=typhoid-ode&preset=never-enough&view.tab=routes&view.x=sigma")
    *routes, total = dashboard.traces("routes")
    assert [route["name"] for route in routes] == ["untreated", "treated", "environment"]
    assert sum(route["y"][40] for route in routes) == pytest.approx(total["y"][40])

    answer = open_tab(dashboard, "What would it take?").part("target-answer")
    assert "No value of σ brings R₀ down to 1" in answer.inner_text()
    assert "R∞" in dashboard.figure("target").inner_text()
    dashboard.part("target-others").get_by_role("button", name="Λ").click()
    answer.get_by_role("button", name="Set Λ to it").click()
    assert dashboard.traces("target")[-1]["y"] == [pytest.approx(1, abs=1e-5)]
    assert "view.x=Lambda" in dashboard.page.url


def test_elasticities_and_sobol_indices(dashboard):
    dashboard.open(f"{SIRS}&view.tab=elasticity&view.output=endemic:S&view.vary=beta:0.4:0.6,duration:20:90")
    r0, level = dashboard.traces("elasticity")
    assert r0["x"][:2] == pytest.approx([1, -0.9995], abs=1e-4)
    assert level["x"][:2] == pytest.approx([-1, 0.9995], abs=1e-4)

    dashboard.page.get_by_label("Beside R₀").select_option("growth_rate")
    open_tab(dashboard, "Sobol indices")
    assert dashboard.traces("sobol")[1]["x"] == pytest.approx([1, 0], abs=0.05)
