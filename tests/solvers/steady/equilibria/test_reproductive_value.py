"""Populations that exactly replace themselves, against Lotka's formula for their final size."""

import math

import pytest
from pytest import approx
from scipy.integrate import quad

from solvers.steady import analyze, discretise, r0_batch

REPLACING = """
parameters = { beta = 0.4, mu = 0.05, more = 1, fatal = 0 }
ages.life.to = 30
profiles.shape = "where(10 < a < 25, a, 0)"
profiles.fertility = "more*shape/integral(shape*exp(-mu*a))"
terms.force = "beta*integral(i)"
terms.births = "integral(fertility*(s + i))"
states.s = { age = "life", rate = "2*i - (force + mu)*s", boundary = "births", initial = 1 }
states.i = { age = "life", rate = "new(force*s) - (2 + mu + fatal)*i", infected = true, initial = 0.1 }
"""


def final_size(mu):
    """From one person at each age: their future births, over the mean age at birth, times the lifetime."""
    births = quad(lambda b: b * -math.expm1(-mu * b) / mu, 10, 25)[0]
    return births / quad(lambda b: b * b * math.exp(-mu * b), 10, 25)[0] * -math.expm1(-30 * mu) / mu


@pytest.mark.parametrize("mu", [0.05, 0.2])
def test_the_size_is_set_by_the_initial_reproductive_value(problem, mu):
    analysis = analyze(problem(REPLACING, mu=mu))
    assert analysis.disease_free.values["s"] == approx(final_size(mu), rel=1e-7)
    assert sum(analysis.endemic.values.values()) == approx(1.1 * final_size(mu), rel=1e-7)
    assert (analysis.endemic.stable, analysis.endemic.neutral) == (True, 1)
    assert analysis.population_growth_rate is None
    assert any(f"{1.1 * analysis.r0:.6g}" in note for note in analysis.notes)


@pytest.mark.parametrize(
    ("s", "i", "size"),
    [
        ("0.9", "0.1", 1),
        ("0.97*7", "7*3/100", 7),
        ("990", "10", 1000),
        ("(1 - mu)*beta*5", "5*mu*beta", 2),
        ("max(2 - exp(-a), 0)", "exp(-a)", 2),
        ("100", "900", 100),
        ("1 - mu", "0.05", 0.95),
    ],
)
def test_infected_who_were_taken_out_of_the_population_count_toward_it(problem, s, i, size):
    analysis = analyze(problem(REPLACING, scenario={"initial": {"s": s, "i": i}}), eigenvalues=False)
    assert analysis.disease_free.values["s"] == approx(size * final_size(0.05), rel=1e-7)
    if s == "0.9":
        assert sum(analysis.endemic.values.values()) == approx(final_size(0.05), rel=1e-7)
        (note,) = analysis.notes
        assert "whole population" in note and f"{0.9 * analysis.r0:.6g}" in note


def test_shares_count_where_the_mesh_is_exact_but_not_in_a_plain_total(problem):
    start = {"initial": {"s": "0.9", "i": "0.1"}}
    immortal = analyze(problem(REPLACING, mu=0, scenario=start), eigenvalues=False)
    assert immortal.disease_free.values["s"] == approx(30)
    plain = REPLACING.replace('"integral(fertility*(s + i))"', '"outflow(s + i)"')
    assert analyze(problem(plain, mu=0, scenario=start)).disease_free.values["s"] == approx(27)


def test_sweeps_and_continuation_keep_that_size(problem):
    case = problem(REPLACING)
    analysis = analyze(case, eigenvalues=False)
    assert r0_batch(case, {"beta": [0.1, 0.2, 0.3, 0.4, 0.8]}).r0[-2:] == approx(
        [analysis.r0, 2 * analysis.r0]
    )
    system, x = discretise(case, analysis.endemic)
    moved = system.with_values({"mu": 0.06})
    assert sum(moved.totals(moved.newton(x)).values()) == approx(1.1 * final_size(0.06), rel=1e-6)


def test_a_fatal_infection_leaves_such_a_population_no_endemic_state(problem):
    analysis = analyze(problem(REPLACING, fatal=0.1), eigenvalues=False)
    assert analysis.r0 > 1 and analysis.endemic is None


def test_a_population_that_nearly_replaces_itself_has_no_steady_size(problem):
    growing, shrinking = (
        analyze(problem(REPLACING, more=more), eigenvalues=False) for more in (1.001, 0.999)
    )
    assert growing.population_growth_rate == approx(0.001 / 17.65, rel=1e-2)
    assert "grows without limit" in growing.notes[0] and "dies out" in shrinking.notes[0]


def test_an_open_class_has_its_own_reproductive_value(problem):
    text = """
    ages.life = { to = 4, tail = "open" }
    states.n = { age = "life", rate = "-n/4", boundary = "exp(0.5)/4*integral(n, 2, inf)", initial = 1 }
    """
    state, value = analyze(problem(text)).endemic, 4 * math.expm1(0.5) + 2 * math.exp(0.5)
    assert state.values["n"] == approx(4 * value / 6, rel=1e-7)
