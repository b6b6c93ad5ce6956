def test_the_functional_and_its_hypotheses_follow_the_sliders(dashboard):
    dashboard.open("/stability?model=hbv-immigration&view.tab=lyapunov")
    verdict = dashboard.part("lyapunov-verdict")
    assert "Nothing promises" in verdict.inner_text()
    assert "v = 0" in verdict.locator('[data-holds="false"]').inner_text()

    dashboard.type_value("v", 0)
    traces = {trace["name"]: trace["y"] for trace in dashboard.traces("lyapunov")}
    assert {"Susceptible", "Exposed", "Acute", "Carriers", "Total"} <= traces.keys()
    assert traces["Total"][1] > 100 * traces["Total"][-1]
    assert "so it must fall" in verdict.inner_text() and "never rises" in verdict.inner_text()
    assert dashboard.part("lyapunov-formula").locator("svg").count() >= 4
    assert dashboard.part("lyapunov-formula").locator("[data-mjx-error]").count() == 0
    population, bound = dashboard.traces("population-bound")
    assert population["y"][-1] < bound["y"][-1]

    dashboard.choose("model", "sirs-waning")
    dashboard.figure("lyapunov").scroll_into_view_if_needed()
    assert "no Lyapunov functional" in dashboard.settle().figure("lyapunov").inner_text()
