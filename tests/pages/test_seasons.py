import pytest

from models.scenarios import link
from models.scenarios.scenario import read_scenario

# Its periodic R0 is the mean of beta over gamma, whatever the swing.
SIS = """
format = 1
title = "SIS"
t_end = 20
parameters = { beta = { value = 3, min = 0.5, max = 4 } }
states.I = { infected = true, rate = "new(beta*I*(1 - I)) - 2*I", initial = 0.01 }
"""
SEASON = {"beta": {"kind": "season", "amplitude": 0.5, "period": 4}}


def test_a_season_brings_the_periodic_r0_to_explore_and_thresholds(dashboard):
    scenario = read_scenario({"model_text": SIS, "schedules": SEASON})
    page = dashboard.open("/explore" + link.encode(scenario)).page
    assert page.inner_text('[data-headline="r0"]').split()[:3] == ["Periodic", "R₀", "1.5"]
    page.get_by_role("navigation").get_by_role("link", name="Thresholds").click()
    page.wait_for_selector("#page-thresholds[data-mounted]")
    page.get_by_role("tab", name="What would it take?").click()
    curve, crossing, _ = dashboard.settle().traces("target")
    assert page.get_by_label("Bring to 1").input_value() == "periodic_r0"
    assert curve["y"] == pytest.approx([beta / 2 for beta in curve["x"]], rel=1e-4)
    assert crossing["x"] == [pytest.approx(2, rel=1e-4)]
