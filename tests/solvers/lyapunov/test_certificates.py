import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.catalog import catalog
from models.errors import InputError
from models.model_file.reading import read_model
from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers import simulate
from solvers.lyapunov import certificates
from solvers.steady import find_threshold


def found(model, **fields):
    return certificates(resolve(Scenario.model_validate({"model": model, **fields})))


def assert_falls(descent):
    assert descent.promised
    assert descent.rises_at is None
    total = descent.total[np.isfinite(descent.total)]
    assert total.size >= descent.t.size - 1
    assert np.diff(total).max() < 1e-6 * total[0]
    assert total[-1] < total[0]


@pytest.mark.parametrize(
    ("model", "name", "fields"),
    [
        ("sir-infection-age", "endemic", {}),
        ("sir-infection-age", "disease-free", {"preset": "below-threshold"}),
        ("hbv-immigration", "endemic", {"preset": "no-vertical-transmission"}),
        ("hbv-immigration", "endemic", {"parameters": {"v": 0, "beta": 3, "C0": 0.001, "S0": 1}}),
        ("seir-immigration", "endemic", {}),
        ("seir-immigration", "endemic", {"preset": "bilinear"}),
        ("seir-immigration", "endemic", {"parameters": {"alpha_i": 0.01, "power": 0.5}}),
        ("typhoid-treatment", "disease-free", {"preset": "eliminates"}),
        ("typhoid-treatment", "disease-free", {"parameters": {"Lambda": 2.4, "S0": 9000}}),
        (
            "typhoid-treatment",
            "disease-free",
            {"preset": "eliminates", "initial": {"i": "0", "i_c": "exp(-a)"}},
        ),
        ("typhoid-ode", "endemic", {}),
        ("typhoid-ode", "disease-free", {"parameters": {"nu1": 0.4}}),
        ("typhoid-ode", "disease-free", {"preset": "eliminates"}),
    ],
)
def test_a_functional_falls_where_its_theorem_says(model, name, fields):
    assert_falls(found(model, **fields).descents[name])


@settings(max_examples=12)
@given(st.floats(0, 40), st.floats(0, 1), st.floats(1e-5, 2e-3), st.floats(0.01, 1), st.floats(1e-3, 0.3))
def test_the_immigration_functional_falls_at_any_values(beta, q, arrivals, susceptible, carriers):
    parameters = {"v": 0, "beta": beta, "q": q, "Lambda_c": arrivals, "S0": susceptible, "C0": carriers}
    descent = found("hbv-immigration", parameters=parameters).descents["endemic"]
    assert descent.promised and descent.finite_from is not None
    assert descent.rises_at is None


def test_with_constant_rates_the_weights_are_those_of_the_ordinary_model():
    aged = found("typhoid-treatment", preset="eliminates", tolerance=1e-6).descents["disease-free"]
    plain = found("typhoid-ode", preset="eliminates", tolerance=1e-6).descents["disease-free"]
    # V1 counts an untreated case as 1, and (2.17) as the R0 that it causes over the 10,000 susceptible.
    r0 = 1e4 * (1.7e-5 + 0.5 * 5e-6 / 0.3005) / 0.5505
    for with_age, without, factor in (("i", "I", r0), ("i_c", "I_c", 1), ("B", "B", 1)):
        expected = factor * np.interp(aged.t, plain.t, plain.terms[without])
        assert np.abs(1e4 * aged.terms[with_age] - expected).max() < 1e-4 * expected.max()


def test_the_slope_is_the_one_in_the_proof():
    """Theorem 3 of Cai et al. gives V' = -mu (S - S0)^2/(S S0) + (R0 - 1) incidence/S0, at any R0."""

    problem = resolve(Scenario(model="typhoid-treatment", t_end=200, tolerance=1e-5))
    descent, run = (
        certificates(problem).descents["disease-free"],
        simulate(problem, np.linspace(0, 200, 2001)),
    )
    crowding = 5e-4 * (run.series["S"] - 1e4) ** 2 / (run.series["S"] * 1e4)
    change = (find_threshold(problem).r0 - 1) * run.cumulative["incidence"][-1] / 1e4 - np.trapezoid(
        crowding, run.t
    )
    assert descent.total[-1] - descent.total[0] == pytest.approx(change, rel=2e-4)
    assert not descent.promised
    assert descent.rises_at == descent.t[1]


def test_it_starts_where_it_is_finite():
    descent = found("seir-immigration").descents["endemic"]
    assert np.isnan(descent.terms["i"][0]) and np.isfinite(descent.terms["S"][0])
    assert descent.finite_from == descent.t[1]
    assert found("typhoid-ode", parameters={"I0": 0}).descents["endemic"].finite_from is None


def test_at_the_equilibrium_it_is_zero():
    away, at = (
        found("seir-immigration", start=start).descents["endemic"] for start in ("initial", "endemic")
    )
    assert at.total.max() < 1e-6 * np.nanmax(away.total)
    assert at.rises_at is None


@pytest.mark.parametrize(
    ("fields", "failing"),
    [
        ({}, "No mother infects"),
        ({"parameters": {"v": 0}, "profiles": {"v_a": "where(a > 30, 0.1, 0)"}}, "No mother infects"),
        ({"parameters": {"v": 0, "screening": 1}}, "Infected people arrive"),
        ({"parameters": {"v": 0, "keep_survivors": 1}}, "Those still acute"),
        (
            {"parameters": {"v": 0}, "schedules": {"p": {"kind": "steps", "times": [5], "values": [0]}}},
            "No rate",
        ),
    ],
)
def test_hypotheses_are_checked_at_the_current_values(fields, failing):
    descent = found("hbv-immigration", **fields).descents["endemic"]
    (failed,) = [check.text for check in descent.checks if not check.holds]
    assert failed.startswith(failing) and not descent.promised


def test_a_functional_that_rests_on_unchecked_assumptions_is_never_promised():
    descents = found("hbv-susceptibility", preset="table-1").descents
    assert descents["endemic"] is None
    assert [check.holds for check in descents["disease-free"].checks] == [True, True, True, None]
    assert not descents["disease-free"].promised


def test_a_wrong_functional_is_seen_to_rise():
    text = catalog()["sir-infection-age"].text.replace('S = 1, i = "phi"', 'S = 1, i = "1.1*phi"')
    descent = certificates(resolve(Scenario(), read_model(text))).descents["endemic"]
    assert descent.promised and descent.rises_at is not None


@pytest.mark.parametrize("name", [name for name, model in catalog().items() if model.file.population_bound])
@pytest.mark.parametrize("crowding", [1, 3])
def test_the_population_stays_within_its_bound(name, crowding):
    start = crowding * catalog()[name].parameters["S0"].value
    bounded = found(name, parameters={"S0": start}).population
    assert np.all(bounded.population <= bounded.bound * (1 + 1e-3))


def test_the_bound_is_attained_when_everyone_dies_at_one_rate():
    bounded = found("sir-infection-age", parameters={"delta": 0, "S0": 100}, tolerance=1e-5).population
    assert bounded.ceiling == pytest.approx(1000)
    assert bounded.population == pytest.approx(bounded.bound, rel=1e-4)


def test_a_death_rate_that_vanishes_at_some_age_leaves_no_ceiling():
    bounded = found("seir-immigration").population
    assert bounded.inflow == pytest.approx(2000 + 4000 + 2000)
    assert bounded.ceiling is None


def test_a_bound_that_is_not_finite_is_refused():
    text = catalog()["typhoid-ode"].text.replace('inflow = { S = "Lambda" }', 'inflow = { S = "Lambda/B0" }')
    with pytest.raises(InputError, match="not finite"):
        certificates(resolve(Scenario(), read_model(text)))
