from pathlib import Path

from models.scenarios import link
from models.scenarios.scenario import Scenario

THREE_STRAINS = (Path(__file__).parents[1] / "model_files" / "three-strains.toml").read_text()


def test_the_diagram_names_the_strains_on_each_branch_and_who_invades_whom(dashboard):
    view = {"tab": "bifurcation", "x": "b3", "xrange": "0.5,4"}
    dashboard.open(
        "/stability" + link.encode(Scenario(model_text=THREE_STRAINS, parameters={"b2": 0.5}), view)
    )
    names = {trace["name"] for trace in dashboard.traces("bifurcation")}
    assert {"A only, stable", "A only, unstable", "A and C only, stable", "C only, unstable"} <= names
    assert "C can invade A" in dashboard.part("bifurcation-points").inner_text()
