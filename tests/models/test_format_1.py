"""Files and links of format 1 open for ever. The fixtures are frozen; their numbers are worked out here."""

from math import exp, pi
from pathlib import Path

import pytest

from models import resolve
from models.scenarios import link
from models.scenarios.scenario import read_scenario
from models.scenarios.scenario_file import load_scenario

FROZEN = Path(__file__).with_name("format_1")
SURVIVAL = exp(-2 / 4)


def last_values(run):
    return {name: values[-1] for name, values in (run["series"] | run["outputs"]).items()}


def test_the_model_file(agescope):
    run = agescope("run", FROZEN / "model.toml", "--tolerance", "1e-6", "--json").json()
    exact = {"u": 12 * (1 - SURVIVAL), "w": 9 * SURVIVAL, "Y": 6, "weighted": 3, "mixed": 48}
    exact |= {"incidence": 1.5 * SURVIVAL, "prevalence": 9 * SURVIVAL, "u_outflow": 3 * SURVIVAL}
    found = last_values(run)
    assert run["t"][-1] == 6
    assert run["cumulative"]["incidence"][-1] == pytest.approx(9 * SURVIVAL, rel=1e-5)
    assert {name: found[name] for name in exact} == pytest.approx(exact, rel=1e-5)


def test_the_scenario_file(agescope):
    run = agescope("run", "--scenario", FROZEN / "scenario.json", "--json").json()
    # At t = 2 the young are those of one whole season: 6 (1 - sin(pi (a - 1))/2) arrived at t = 3 - a.
    first, second = 6 - 6 / pi, 6 + 6 / pi
    exact = {
        "w": 5 + 6 * SURVIVAL * (0.25 + 0.625),
        "Y": 10 + 2**2,
        "weighted": first + 3 * second,
        "mixed": (0.5 * 2 + 1.5 * 4) * (first + second),
    }
    found = last_values(run)
    assert {name: found[name] for name in exact} == pytest.approx(exact, rel=1e-5)


def test_the_link_holds_the_same_scenario():
    opened = link.decode((FROZEN / "link.txt").read_text().strip())
    assert (opened.view, opened.complaints) == ({"tab": "map"}, ())
    assert read_scenario(opened.fields) == load_scenario(FROZEN / "scenario.json")


def test_a_short_link_and_a_short_file_name_the_catalogue():
    opened = link.decode("/explore?model=hbv-age&preset=before-vaccination&p=0.4&start=endemic")
    written = {"format": 1, "model": "hbv-age", "preset": "before-vaccination", "parameters": {"p": 0.4}}
    assert read_scenario(opened.fields) == read_scenario(written | {"start": "endemic"})
    assert resolve(read_scenario(written)).values["omega"] == 1
