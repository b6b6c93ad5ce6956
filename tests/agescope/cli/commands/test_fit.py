import json
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

MODEL = Path(__file__).parents[3] / "model_files/catalytic.toml"
SURVEY = "age,positive,tested\n1-4,9,40\n5-9,25,40\n10-19,33,40\n20+,39,40\n"
FORCE = ("--match", "z", "--vary", "force", "--nearby")


@pytest.fixture
def file(tmp_path):
    def write(text, name="data.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def best_force(positives, tested, starts, ends):
    """In the closed form of the model's shares."""

    def misfit(force):
        infected, everyone = ((np.exp(-r * starts) - np.exp(-r * ends)) / r for r in (force + 0.05, 0.05))
        return -stats.binom.logpmf(positives, tested, 1 - infected / everyone).sum()

    return optimize.minimize_scalar(misfit, bounds=(0.01, 1), options={"xatol": 1e-9}).x


def test_a_serosurvey_is_fitted_saved_and_repeated(agescope, file, tmp_path):
    saved = tmp_path / "fit.json"
    found = agescope(
        "fit", MODEL, file(SURVEY), "--tested", "tested", *FORCE, "--json", "--save", saved
    ).json()
    exact = best_force([9, 25, 33, 39], 40, np.array([1, 5, 10, 20]), np.array([5, 10, 20, 60]))
    assert found["estimates"]["force"]["value"] == pytest.approx(exact, rel=2e-4)
    assert agescope("fit", "--repeat", saved, "--json").json() == found

    content = json.loads(saved.read_text())
    content["estimates"]["force"]["low"] /= 2
    printed = agescope("fit", "--repeat", file(json.dumps(content), "other.json"))
    assert "share of z" in printed.stdout and "another result for force" in printed.stderr


def test_a_scenario_file_may_supply_the_model(agescope, file):
    scenario = file(json.dumps({"model_text": MODEL.read_text()}), "scenario.json")
    rows = agescope("fit", "--scenario", scenario, file(SURVEY), "--tested", "3", *FORCE, "--csv", "-").stdout
    assert rows.splitlines()[1].startswith("positive,1.0,5.0,0.225,")


def test_people_may_have_a_row_each(agescope, file):
    people = file("age,result\n" + "2,0\n2,0\n3,1\n4,0\n4,0\n9,1\n9,1\n")
    found = agescope("fit", MODEL, people, "--noise", "binomial", *FORCE, "--json").json()
    ages = np.array([2, 2, 3, 4, 4, 9, 9])
    exact = best_force([0, 0, 1, 0, 0, 1, 1], 1, ages, ages + 1)
    assert found["estimates"]["force"]["value"] == pytest.approx(exact, rel=2e-3)


def test_dated_series_from_two_files_keep_their_distance(agescope, file):
    cases = file("date,cases\n2024-03-11,9\n2024-03-18,21\n2024-03-25,38\n2024-04-01,70\n", "a.csv")
    levels = file("date,S\n2024-03-04,998.5\n2024-03-20,975.5\n2024-04-09,850.5\n", "b.csv")
    options = ("--match", "incidence", "--match", "S", "--noise", "poisson", "--noise", "-", "--start", "2")
    found = agescope(
        "fit", "sir-infection-age", cases, levels, *options, "--vary", "beta", "--nearby", "--json"
    )
    first, second = found.json()["series"]
    assert (first["x"], first["measure"], first["noise"]) == ([9, 16, 23, 30], "count", "poisson")
    assert (second["x"], second["measure"], second["noise"]) == ([2, 18, 38], "value", "normal")
    r0 = found.json()["r0"]
    assert r0["low"] < r0["value"] < r0["high"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--match", "z"), "needs MODEL, FILE, --match and --vary"),
        (("--tested", "people", "--column", "positive", *FORCE), '"people" is none of the other columns'),
        (("--tested", "positive", *FORCE), "40 are positive of 9 tested"),
        (("--tested", "tested", "--noise", "poisson", *FORCE), "go together"),
        (("--tested", "tested", "--noise", "gamma", *FORCE), "The choices are normal"),
        (("--tested", "tested", "--scale", "1", "--scale", "2", *FORCE), "given 2 times for 1 --match"),
        (("--tested", "tested", "--match", "zz", "--vary", "force"), "Did you mean 'z'"),
        (("--repeat", "fit.json"), "only output options"),
    ],
)
def test_a_mistake_is_named(agescope, file, options, cause):
    outcome = agescope("fit", MODEL, file(SURVEY), *options)
    assert outcome.exit_code == 2 and cause in outcome.stderr
