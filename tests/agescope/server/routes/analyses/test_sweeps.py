import numpy as np
import pytest

from agescope.server.routes.analyses import sweeps

SIRS = {"model": "sirs-waning"}
AXES = [{"name": "beta", "low": 0, "high": 1, "count": 33}, {"name": "gamma", "values": [0.1, 0.2] * 8}]


def chunks(post, route, body):
    answers = [post(route, body)]
    while answers[-1]["stop"] < answers[-1]["total"]:
        answers.append(post(route, {**body, "start": answers[-1]["stop"]}))
    return answers


def test_chunks_cover_the_grid_once(post, monkeypatch):
    monkeypatch.setattr(sweeps, "_FIRST_CHUNK_SECONDS", 0)
    body = {"scenario": SIRS, "axes": AXES, "quantities": ["r0"]}
    first = post("sweeps/preview", body)
    rest = chunks(post, "sweeps/grid", {**body, "start": first["stop"]})
    indices, r0 = (
        np.concatenate(each)
        for each in zip(*((c["indices"], c["values"]["r0"]) for c in (first, *rest)), strict=True)
    )
    assert sorted(indices) == list(range(33 * 16))
    beta, gamma = first["axes"]
    assert r0 == pytest.approx(beta[indices % 33] / (gamma[indices // 33] + 1e-4), abs=1e-8)


def test_a_state_that_is_shown_as_a_mean_is_divided_by_its_axis(post):
    states = [f"endemic:{name}" for name in "slxcrv"]
    assert sum(
        post("sweeps/point", {"scenario": {"model": "hbv-age"}, "quantities": states}).values()
    ) == pytest.approx(1)


def test_the_menu_leads_with_parameters_that_raise_and_lower_r0(post):
    parameters = post("sweeps/menu", {"scenario": SIRS})["parameters"]
    assert (parameters[:2], parameters[-1]) == (["beta", "gamma"], "I0")


def test_an_infinite_limit_survives_the_trip(post):
    assert post("sweeps/target", {"scenario": SIRS, "parameter": "beta"})["limits"][1] == {
        "at": "inf",
        "r0": "inf",
    }


@pytest.mark.parametrize(
    ("route", "body", "message"),
    [
        (
            "grid",
            {"axes": [{"name": n, "count": 600} for n in ("beta", "mu")], "quantities": ["r0"]},
            "360,000 points",
        ),
        ("grid", {"axes": AXES[:1] * 2, "quantities": ["r0"]}, "beta is varied twice"),
        ("grid", {"axes": AXES, "quantities": ["r0"], "start": 9999}, "cannot start at"),
        ("grid", {"axes": [{"name": "beta", "values": [-1]}], "quantities": ["r0"]}, "zero or more"),
        ("preview", {"axes": AXES, "quantities": ["peak:I"]}, "has a preview"),
        (
            "sobol-points",
            {"ranges": [{"name": "beta"}, {"name": "mu"}], "quantity": "r0", "samples": 2**30},
            "limit",
        ),
        ("sobol-indices", {"ranges": [{"name": "beta"}, {"name": "mu"}], "values": [1, 2, 3]}, "do not fill"),
    ],
)
def test_refusals(post, route, body, message):
    assert message in post(f"sweeps/{route}", {"scenario": SIRS, **body})["error"]["message"]


@pytest.mark.parametrize(("model", "quantity"), [("sirs-waning", "r0"), ("hbv-age-counts", "r0")])
def test_the_page_opens_on_an_output_that_exists(post, model, quantity):
    assert post("sweeps/menu", {"scenario": {"model": model}})["quantity"] == quantity
