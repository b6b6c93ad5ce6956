import pytest


def named(traces):
    return {trace["name"]: trace for trace in traces}


def test_eigenvalues_cross_the_axis_with_the_slider(dashboard):
    dashboard.open("/stability?model=sirs-waning")
    endemic = named(dashboard.traces("eigenvalues"))["Endemic state"]
    assert (endemic["x"][0], abs(endemic["y"][0])) == pytest.approx((0.0074952666, 0.0745408241))
    assert "Endemic state: unstable" in dashboard.part("eigenvalues-states").inner_text()

    dashboard.drag("duration", 0.08)
    assert named(dashboard.traces("eigenvalues"))["Endemic state"]["x"][0] < 0
    assert "Return time" in dashboard.part("eigenvalues-states").inner_text()

    dashboard.page.get_by_role("tab", name="Phase portrait").click()
    dashboard.settle()
    portrait = dashboard.traces("phase")
    rest = named(portrait)["Endemic state, stable"]
    ends = [(orbit["x"][-1], orbit["y"][-1]) for orbit in portrait if orbit["name"].startswith("From")]
    assert ends == [pytest.approx((rest["x"][0], rest["y"][0]), abs=5e-3)] * 7


def test_the_diagram_shows_a_hopf_point_and_the_cycle(dashboard):
    dashboard.open("/stability?model=sirs-waning&view.tab=bifurcation&view.xrange=10,45")
    traces = named(dashboard.traces("bifurcation"))
    assert (
        traces["Endemic, stable"]["x"][-1] == traces["Endemic, unstable"]["x"][0] == pytest.approx(31.2032566)
    )
    assert max(traces["Range of the cycle"]["y"]) > 2 * max(traces["Endemic, unstable"]["y"])
    assert "31.20326" in dashboard.part("bifurcation-points").inner_text()
    assert dashboard.page.get_by_label("Infected arrivals").is_hidden()


def test_the_threshold_rounds_off_as_arrivals_rise_from_zero(dashboard):
    dashboard.open("/stability?model=seir-immigration&view.tab=bifurcation&view.x=beta&view.arrivals=0")
    assert "Threshold" in dashboard.part("bifurcation-points").inner_text()
    assert "Disease-free, stable" in named(dashboard.traces("bifurcation"))

    dashboard.page.get_by_label("Infected arrivals").press("ArrowRight")
    traces = named(dashboard.traces("bifurcation"))
    assert "Disease-free, stable" not in traces and min(traces["Endemic, stable"]["y"]) > 0
    assert "no bifurcation" in dashboard.part("bifurcation-points").inner_text()
