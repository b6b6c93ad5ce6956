import pytest

QUESTION = [
    "--minimize",
    "endemic:doses",
    "--subject-to",
    "r0<=1",
    "--vary-profile",
    "p_a=0:3",
    "--bands",
    "0,18",
]


def test_a_saved_plan_gives_the_figures_that_were_reported(agescope, tmp_path):
    plan = agescope("optimize", "hbv-age", *QUESTION, "--json", "--save", tmp_path / "plan.json").json()
    analysis = agescope("analyze", "--scenario", tmp_path / "plan.json", "--json").json()
    assert plan["feasible"]
    assert plan["profiles"]["p_a"]["x"] == [0, 18]
    assert plan["constraints"]["r0"] == pytest.approx(analysis["r0"], rel=1e-9)
    assert plan["objective"] == pytest.approx(analysis["equilibria"][0]["outputs"]["doses"], rel=1e-7)
    assert plan["today"]["profiles"]["p_a"]["y"] == pytest.approx([0.3, 0.3])
