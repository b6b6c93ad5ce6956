"""A preview is the same, to its three digits, whatever was previewed before it."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from models.catalog import catalog
from solvers.steady import analyze, endemic_state, warm_start
from solvers.steady.equilibria import occupied, verification


@settings(max_examples=40)
@given(model=st.sampled_from(sorted(catalog())), data=st.data())
def test_a_warm_preview_agrees_with_the_full_analysis(problem, model, data):
    parameters, values = catalog()[model].parameters, {}
    sliders = sorted(name for name, each in parameters.items() if each.domain != "switch")
    for name in data.draw(st.sets(st.sampled_from(sliders), min_size=1, max_size=2)):
        low, high = parameters[name].slider_range()
        values[name] = low + data.draw(st.integers(0, 20)) / 20 * (high - low)
    analyze(problem(model), preview=True)
    quick, exact = (
        analyze(problem(model, **values), preview=True),
        analyze(problem(model, **values), eigenvalues=False),
    )
    assert quick.r0 == (exact.r0 and approx(exact.r0, rel=1e-3))
    assert quick.growth_rate == (exact.growth_rate and approx(exact.growth_rate, rel=1e-3))
    assert (quick.endemic is None) == (exact.endemic is None)
    if exact.endemic:
        assert quick.endemic.values == approx(exact.endemic.values, rel=3e-3)


@pytest.mark.parametrize(("model", "values"), [("hbv-two-ages", {"mu": 0.05223}), ("hbv-age", {"beta": 8.7})])
def test_a_preview_keeps_the_digits_of_a_growth_rate_near_zero(problem, model, values):
    analyze(problem(model), preview=True)
    quick, exact = (analyze(problem(model, **values), preview=preview) for preview in (True, False))
    assert exact.r0 == approx(1, abs=0.005)
    assert quick.growth_rate == approx(exact.growth_rate, rel=1e-3)


def test_a_warm_preview_makes_no_search(problem, monkeypatch):
    warm_start.forget()
    analyze(problem("sirs-waning"), preview=True)
    monkeypatch.setattr(occupied, "rough_steady_states", lambda *_: pytest.fail("It searched."))
    found = analyze(problem("sirs-waning", beta=0.6), preview=True)
    assert found.endemic.values["S"] == approx(0.2001 / 0.6, rel=1e-4)


def test_a_backward_bifurcation_is_not_lost_after_a_preview_above_the_threshold(problem):
    analyze(problem("backward.toml", k=4, beta=1.5), preview=True)
    assert analyze(problem("backward.toml", k=4, beta=0.8), preview=True).endemic is not None
    assert analyze(problem("backward.toml", k=4, beta=0.6), preview=True).endemic is None


@pytest.mark.parametrize("beta", [0.8, 0.9, 0.99])
def test_a_preview_has_the_upper_state_where_the_susceptible_are_implicit(problem, beta):
    text = """
    parameters.beta = 2
    states.I = { rate = "new(beta*I*(1 + 4*I)*(1 - I)) - I", infected = true, initial = 0.5 }
    """
    found = analyze(problem(text, beta=beta), preview=True).endemic
    assert found.values["I"] == approx((3 + math.sqrt(25 - 16 / beta)) / 8, rel=1e-3)


def test_a_start_at_the_only_endemic_state_needs_no_eigenvalues(problem, monkeypatch):
    monkeypatch.setattr(verification, "spectrum", lambda *_: pytest.fail("It computed eigenvalues."))
    assert endemic_state(problem("sirs-waning")).values["S"] == approx(0.4002)


def test_initial_values_are_passed_over_only_where_they_do_not_matter(problem):
    first = analyze(problem("sir-infection-age", delta=0.0123), preview=True)
    again = analyze(problem("sir-infection-age", delta=0.0123, S0=5), preview=True)
    assert again.r0 == approx(first.r0, rel=1e-4)
    closed = (
        analyze(problem("sir-infection-age", mu=0, Lambda=0, S0=s), preview=True).r0 for s in (400, 800)
    )
    assert 2 * next(closed) == approx(next(closed), rel=1e-4)


def test_a_drag_past_self_sustaining_infection_loses_r0(problem):
    text = """
    parameters.inherited = 0.9
    states.S = { rate = "1 - S - S*I", initial = 1 }
    states.I = { rate = "new(S*I) + inherited*I - I - I^2", infected = true }
    """
    found = [analyze(problem(text, inherited=value), preview=True).r0 for value in (0.9, 0.95, 1.05)]
    assert found == [approx(10), approx(20), None]
