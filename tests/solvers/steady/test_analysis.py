"""The catalogue's steady states, against independent values and against runs."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from models.catalog import catalog
from solvers import simulate
from solvers.steady import analyze, disease_free
from solvers.steady.discretisation import grid

# reference.json was computed without AgeScope, one model at a time. R0, growth
# rates and equilibria come from the steady-state equations in age, integrated by DOP853 at a relative
# tolerance of 1e-12, and from each model's characteristic equation. `eigenvalue` is the endemic state's
# rightmost, as [real, imaginary]. A case without `endemic` has no endemic state; any other missing key was
# not computed. The programs that made the file are not in this repository, and AgeScope must not remake it.
REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
SETTLING = list(catalog())


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: "-".join([case["model"], *case["set"]]))
def test_reference_values(problem, case):
    analysis = analyze(problem(case["model"], case["profiles"], **case["set"]))
    for figure in case.keys() & {"r0", "r0_routes", "r0_is_threshold", "growth_rate"}:
        assert getattr(analysis, figure) == approx(case[figure], rel=2e-7, abs=0)
    assert (analysis.endemic.values if analysis.endemic else {}) == approx(case.get("endemic", {}), rel=2e-7)
    assert analysis.error_estimate < 1e-6
    if "eigenvalue" in case:
        assert analysis.endemic.eigenvalues[0] == approx(complex(*case["eigenvalue"]), rel=1e-7)
        assert analysis.endemic.stable == (case["eigenvalue"][0] < 0)


def test_typhoid_with_constant_rates_is_its_ode(problem):
    ode, aged = analyze(problem("typhoid-ode")), analyze(problem("typhoid-treatment", delay=0, age_effect=0))
    assert aged.r0_routes == approx(ode.r0_routes, rel=1e-10)
    assert aged.growth_rate == approx(ode.growth_rate, rel=1e-10)
    assert list(aged.endemic.values.values()) == approx(list(ode.endemic.values.values()), rel=1e-10)
    assert aged.endemic.eigenvalues[:2] == approx(ode.endemic.eigenvalues[:2], rel=1e-9)


@pytest.mark.parametrize("beta", [1e-4, 1e-2, 10])
def test_a_profile_is_accurate_at_every_age_however_steep(problem, beta):
    state = analyze(problem("hbv-susceptibility", beta_I=beta), eigenvalues=False).endemic
    ages = np.append(np.linspace(0, 60, 500), np.geomspace(1e-7, 1, 200))
    exact = 10 * np.exp(-(0.018 + beta * state.values["I"]) * ages)
    assert state.profile("S", ages) == approx(exact, abs=1e-6 * 10)
    assert state.outputs["S_outflow"] == approx(exact[499], abs=1e-6)


@pytest.mark.parametrize(
    ("model", "values", "t_end"),
    [
        ("sir-infection-age", {"mu": 0.01, "Lambda": 10}, 1500),
        ("sirs-waning", {"duration": 15}, 500),
        ("hbv-immigration", {"mu": 0.05}, 300),
        ("hbv-age", {}, 300),
        ("hbv-susceptibility", {}, 1500),
        ("hbv-two-ages", {}, 400),
        ("seir-immigration", {}, 80),
        ("typhoid-treatment", {"mu": 0.01, "Lambda": 100}, 1500),
        ("typhoid-ode", {"mu": 0.01, "Lambda": 100}, 1500),
    ],
)
def test_a_long_run_ends_at_the_endemic_state(problem, model, values, t_end):
    case = problem(model, scenario={"t_end": t_end}, **values)
    state, run = analyze(case, eigenvalues=False).endemic, simulate(case, tolerance=1e-3)
    assert {name: series[-1] for name, series in run.series.items()} == approx(state.values, rel=3e-3)
    assert run.outputs["incidence"][-1] == approx(state.outputs["incidence"], rel=3e-3)


@settings(max_examples=40)
@given(model=st.sampled_from(SETTLING), data=st.data())
def test_r0_decides_everything_anywhere_on_the_sliders(problem, model, data):
    parameters, values = catalog()[model].parameters, {}
    for name in data.draw(st.sets(st.sampled_from(sorted(parameters)), max_size=5)):
        low, high = parameters[name].slider_range()
        share = data.draw(st.integers(0, 20)) / 20
        values[name] = round(share) if parameters[name].domain == "switch" else low + share * (high - low)
    analysis = analyze(problem(model, **values))
    assert analysis.error_estimate < 1e-6
    if analysis.r0 is None or any("negative" in note for note in analysis.notes):
        assert analysis.notes
        return
    assert (analysis.endemic is not None) == (analysis.r0 > 1 or not analysis.r0_is_threshold)
    assert (analysis.disease_free is not None) == analysis.r0_is_threshold
    if analysis.growth_rate is not None:
        assert (analysis.growth_rate > 0) == (analysis.r0 > 1)
    if analysis.disease_free:
        assert analysis.disease_free.stable == (analysis.r0 < 1)


def test_the_disease_free_state_alone_has_its_closed_form(problem):
    """With constant rates, S settles at Lambda/mu at the rate mu, and cases grow at beta S - loss."""
    state = disease_free(problem("sir-infection-age", {"beta_a": "beta"}, beta=2e-4, Lambda=3, mu=0.004))
    assert state.values == approx({"S": 750, "i": 0})
    assert state.eigenvalues[:2] == approx([0.15 - 0.104, -0.004], rel=1e-7)
    assert state.stable is False
    assert disease_free(problem("seir-immigration")) is None


def test_an_analysis_too_large_for_memory_says_so(problem, monkeypatch):
    monkeypatch.setattr(grid, "MAX_NUMBERS", 1000)
    analysis = analyze(problem("hbv-age"))
    assert analysis.r0 is None and "too much memory" in analysis.notes[0]


@pytest.mark.parametrize("model", SETTLING)
def test_a_preview_has_three_digits(problem, model):
    quick, exact = analyze(problem(model), preview=True), analyze(problem(model), eigenvalues=False)
    assert (quick.r0, quick.growth_rate) == approx((exact.r0, exact.growth_rate), rel=1e-3)
    assert quick.endemic.values == approx(exact.endemic.values, rel=1e-3)
    assert quick.notes == exact.notes
