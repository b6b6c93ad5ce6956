import numpy as np
import pytest

from models.catalog import catalog


@pytest.mark.parametrize("model", catalog())
def test_a_frame_during_a_drag_is_at_most_100_kb(client, post, model):
    scenario = {"model": model}
    bodies = {"run": {"detail": "preview"}, "steady": {"eigenvalues": False}, "rates": {}}
    assert post("explore/run", {"scenario": scenario})["curves"]
    frames = [
        client.post(f"/_data/explore/{name}", json={"scenario": scenario, **body})
        for name, body in bodies.items()
    ]
    assert all(frame.data.startswith(b"AGS1") for frame in frames)
    assert sum(len(frame.data) for frame in frames) <= 100_000


def test_the_picture_of_a_long_run_ends_on_the_equilibrium_that_it_is_drawn_against(post):
    scenario = {"model": "hbv-age", "t_end": 600, "tolerance": 1e-4}
    run = post("explore/run", {"scenario": scenario})
    equilibrium = post("explore/steady", {"scenario": scenario})["equilibrium"]
    for name in ("s", "c", "prevalence"):
        assert run["curves"][name][-1] == pytest.approx(equilibrium["levels"][name], rel=2e-3)
    assert sum(equilibrium["levels"][name] for name in "slxcrv") == pytest.approx(1)
    density, profile = run["density"], equilibrium["profile"]
    expected = np.interp(density["ages"], profile["ages"], profile["values"])
    assert np.abs(density["values"][:, -1] - expected).sum() < 0.02 * expected.sum()


def test_the_rates_tell_constant_profiles_from_varying_ones(post):
    profiles = post("explore/rates", {"scenario": {"model": "sir-infection-age"}})["profiles"]
    assert {entry["name"]: entry["constant"] for entry in profiles} == {
        "beta_a": None,
        "mu_a": 0.002,
        "delta_a": 0.1,
    }
    assert profiles[0]["ages"][np.argmax(profiles[0]["values"])] == 4


def test_an_unknown_density_is_named(post):
    error = post("explore/run", {"scenario": {"model": "sirs-waning"}, "density": "R"})["error"]
    assert "Did you mean 'r'" in error["message"]


def test_a_brief_peak_is_not_lost_in_a_long_run(post):
    short, long = (
        post("explore/run", {"scenario": {"model": "hbv-age", "t_end": span}})["peak"] for span in (5, 1000)
    )
    assert long["value"] == pytest.approx(short["value"], rel=2e-3)
    assert long["time"] == pytest.approx(short["time"], rel=2e-2)


def test_what_comes_with_a_run_is_what_its_own_route_answers(post):
    scenario = {"model": "sirs-waning", "parameters": {"beta": 0.41}}
    also = post("explore/run", {"scenario": scenario, "also": ["steady", "reproduction"]})["also"]
    steady, reproduction = (post(f"explore/{name}", {"scenario": scenario}) for name in also)
    assert also["steady"]["r0"] == steady["r0"] == pytest.approx(0.41 / 0.2001)
    assert also["steady"]["equilibrium"]["levels"] == steady["equilibrium"]["levels"]
    assert also["reproduction"]["values"] == pytest.approx(reproduction["values"], rel=5e-3)


@pytest.mark.parametrize(("detail", "second"), [("preview", "computed"), ("picture", "hit")])
def test_a_preview_is_never_stored(client, post, detail, second):
    body = {"scenario": {"model": "sirs-waning", "parameters": {"beta": 0.42}}, "detail": detail}
    post("explore/run", body)
    assert client.post("/_data/explore/run", json=body).headers["X-Cache"] == second


@pytest.mark.parametrize(("holidays", "period"), [(0, None), (0.5, 1)])
def test_a_period_is_shown_only_while_the_seasons_have_an_effect(post, holidays, period):
    scenario = {"model": "measles", "parameters": {"holidays": holidays}}
    assert post("explore/steady", {"scenario": scenario, "eigenvalues": False})["period"] == period
