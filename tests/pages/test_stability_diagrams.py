from pathlib import Path

from models.scenarios import link
from models.scenarios.scenario import Scenario
from models.templates import templates

THREE_STRAINS = (Path(__file__).parents[1] / "model_files" / "three-strains.toml").read_text()


def test_the_diagram_names_the_strains_on_each_branch_and_who_invades_whom(dashboard):
    view = {"tab": "bifurcation", "x": "b3", "xrange": "0.5,4"}
    dashboard.open(
        "/stability" + link.encode(Scenario(model_text=THREE_STRAINS, parameters={"b2": 0.5}), view)
    )
    names = {trace["name"] for trace in dashboard.traces("bifurcation")}
    assert {"A only, stable", "A only, unstable", "A and C only, stable", "C only, unstable"} <= names
    assert "C can invade A" in dashboard.part("bifurcation-points").inner_text()


def test_one_sample_a_year_shows_annual_and_biennial_epidemics(dashboard):
    scenario = Scenario(model_text=templates()["seasonal-seir"].text, parameters={"β": 900})
    view = {"tab": "samples", "x": "ε", "xrange": "0.01,0.15"}
    dashboard.page.goto(f"{dashboard.site}/stability{link.encode(scenario, view)}")
    # The two ends of the range come first, so the rest need not be waited for.
    dashboard.figure("samples").get_by_text("Every 2 periods").wait_for(timeout=240_000)
    dots = dashboard.figure("samples").evaluate(
        "figure => Object.fromEntries(figure.querySelector('.plot').data.map(({name, x}) => [name, x]))"
    )
    assert min(dots["Every period"]) == 0.01 and dots["Every 2 periods"].count(0.15) == 2


def test_a_scenario_with_no_season_is_told_how_to_get_one(dashboard):
    dashboard.open("/stability?model=typhoid-ode&view.tab=samples")
    assert "Give a parameter a season" in dashboard.figure("samples").inner_text()
