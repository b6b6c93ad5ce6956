"""R0 and growth rates against closed forms, with the features that make a mesh hard to choose."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq

from solvers.steady import analyze, disease_free, find_threshold

RENEWAL = """
parameters = { beta = 1, loss = 0.5, end = 10 }
ages.infection.to = "end"
profiles = { shape = "1", loss_a = "loss" }
terms.incidence = "beta*S*integral(shape*i)"
states.S = { rate = "1 - S - incidence", initial = 1 }
states.i = { age = "infection", infected = true, rate = "-loss_a*i", boundary = "new(incidence)" }
"""
MEDFLY = """
ages.life.to = 200
[states.n]
age = "life"
rate = "-0.00095*exp(0.0581*a)*n"
boundary = "integral(47*exp(-0.04*(a - 11))*n, 11, inf)"
initial = "exp(-a)"
"""
VECTORS = """
states.S = { rate = "0.1*(1 - S) - 3*S*W", initial = 1 }
states.I = { rate = "new(3*S*W, 'bites') - 0.5*I", infected = true }
states.W = { rate = "new(2*(1 - W)*I, 'meals') - 4*W", infected = true, initial = 0.1 }
"""


@pytest.mark.parametrize(
    ("profiles", "exact"),
    [
        ({"shape": "a^0.1", "loss_a": "0"}, 10**1.1 / 1.1),
        ({"shape": "1/sqrt(a)", "loss_a": "0"}, 2 * math.sqrt(10)),
        ({"shape": "where(2.5 < a < 2.501, 1000, 0)", "loss_a": "0"}, 1.0),
        ({"shape": "exp(-((a - 6.3)/0.02)^2)", "loss_a": "0"}, 0.02 * math.sqrt(math.pi)),
        ({"shape": "abs(sin(a))", "loss_a": "0"}, 7 + math.cos(10)),
        ({"loss_a": "1e6"}, 1e-6),
        ({"loss_a": "where(a < 3, 0, 1e4)"}, 3.0001),
        ({"loss_a": "0.3/(end - a)"}, 10 / 1.3),
        ({"loss_a": "1/(end - a)"}, 5.0),
        ({"loss_a": "1/(end - a)^2"}, quad(lambda a: math.exp(0.1 - 1 / (10 - a)), 0, 10)[0]),
        ({"shape": "where(a > 9, 1, 0)", "loss_a": "3"}, (math.exp(-27) - math.exp(-30)) / 3),
        ({"shape": "exp(-a)/integral(exp(-a), 0, end)", "loss_a": "0"}, 1.0),
        (
            {
                "shape": {"kind": "curve", "x": [1, 2, 4], "y": [0, 3, 1], "interpolation": "linear"},
                "loss_a": "0",
            },
            11.5,
        ),
        (
            {
                "shape": {"kind": "curve", "x": [1, 2, 4], "y": [0, 3, 1], "interpolation": "steps"},
                "loss_a": "0",
            },
            12,
        ),
    ],
)
def test_r0_is_exact_across_cusps_jumps_pulses_and_fast_or_unbounded_rates(problem, profiles, exact):
    found = find_threshold(problem(RENEWAL, profiles))
    assert found.r0 == approx(exact, rel=5e-7, abs=0)
    assert found.error_estimate < 1e-6


@pytest.mark.parametrize("beta", [1e-12, 1e-3, 0.4, 2, 1e4])
def test_the_growth_rate_solves_the_euler_lotka_equation(problem, beta):
    exact = brentq(lambda x: beta * -math.expm1(-10 * x) / x - 1, -10, 2e4, xtol=1e-14) - 0.5
    assert find_threshold(problem(RENEWAL, beta=beta), growth=True).growth_rate == approx(exact, rel=1e-7)


@pytest.mark.parametrize("beta", [0, 1e-9, 0.3, 7])
def test_an_open_tail_carries_the_rest_exactly(problem, beta):
    text = RENEWAL.replace('ages.infection.to = "end"', 'ages.infection = { to = "end", tail = "open" }')
    analysis = analyze(problem(text, beta=beta, end=1))
    assert (analysis.r0, analysis.growth_rate) == approx((2 * beta, beta - 0.5), rel=1e-9)
    if beta == 7:
        state = analysis.endemic
        assert state.tails["i"] == approx(state.values["i"] * math.exp(-0.5), rel=1e-9)


def test_without_transmission_a_closed_axis_has_no_growth_rate(problem):
    analysis = analyze(problem(RENEWAL, beta=0))
    assert (analysis.r0, analysis.growth_rate, analysis.disease_free.stable) == (0, None, True)
    assert "no growth rate" in analysis.notes[0]


def test_the_medfly_grows_at_its_published_rate(problem):
    """The example of de Roos's PSPManalysis manual."""
    analysis = analyze(problem(MEDFLY))
    assert analysis.growth_rate == analysis.population_growth_rate == approx(0.41905662, abs=5e-9)
    assert analysis.r0 is None
    assert [(state.kind, state.values, state.stable) for state in analysis.equilibria] == [
        ("steady", {"n": 0}, False)
    ]


def test_routes_in_series_share_r0_by_the_eigenvectors(problem):
    found = find_threshold(problem(VECTORS))
    assert found.r0 == approx(math.sqrt(3))
    assert found.r0_routes == approx({"bites": math.sqrt(3) / 2, "meals": math.sqrt(3) / 2})


def test_unmarked_transmission_that_sustains_itself_leaves_no_finite_r0(problem):
    found = find_threshold(
        problem(RENEWAL.replace('"new(incidence)"', '"new(incidence) + integral(i)"')), growth=True
    )
    assert found.r0 is None and "new()" in found.notes[0]
    assert found.growth_rate == approx(1.5, rel=1e-6)


def test_infection_within_a_cohort_alone_ends_with_it(problem):
    text = RENEWAL.replace('"-loss_a*i", boundary = "new(incidence)"', '"new(beta*S*i) - loss_a*i"')
    assert find_threshold(problem(text)).r0 == 0
    inherited = text.replace(
        '"new(beta*S*i) - loss_a*i"', '"new(beta*S*i) - loss_a*i", boundary = "0.1*integral(i)"'
    )
    assert find_threshold(problem(inherited)).r0 == approx(2, rel=1e-6)


def test_rates_that_vary_in_time_are_refused_until_they_stop_varying(problem):
    seasonal = problem(RENEWAL, {"shape": "1 + (loss - 0.4)*sin(t)"})
    analysis = analyze(seasonal)
    assert (analysis.r0, analysis.equilibria, disease_free(seasonal)) == (None, (), None)
    assert "depend on t" in analysis.notes[0]
    steady = problem(RENEWAL, {"shape": "1 + (loss - 0.4)*sin(t)"}, loss=0.4)
    assert analyze(steady).r0 == approx(-math.expm1(-4) / 0.4)


@pytest.mark.parametrize(("b", "fate"), [(0.0121, "shrinks"), (0.06, "grows")])
def test_a_population_with_no_steady_size_says_so_and_gives_its_growth_rate(problem, b, fate):
    analysis = analyze(problem("hbv-age-counts", b=b, interior_births=0))
    exact = brentq(lambda x: b * (np.exp(-15 * x) - np.exp(-49 * x)) / x - 1, -0.1, 0.11) - 0.0125
    assert analysis.population_growth_rate == approx(exact, rel=1e-7)
    assert fate in analysis.notes[0] and analysis.in_shares


def test_a_state_that_only_accumulates_leaves_r0_alone(problem):
    usual, immortal = (analyze(problem("hbv-immigration", mu_R_factor=factor)) for factor in (1, 0))
    assert immortal.r0 == approx(usual.r0)
    assert immortal.endemic.values["R"] is None
    assert immortal.endemic.values["c"] == approx(usual.endemic.values["c"])


def test_a_scalar_may_lose_itself_through_an_integral(problem):
    text = """
    ages.life.to = 10
    states.s = { age = "life", rate = "-(0.1 + 0.3*I)*s", boundary = "1" }
    states.I = { rate = "new(integral(0.3*I*s)) - integral(0.1*I*s)", infected = true }
    """
    found = find_threshold(problem(text), growth=True)
    assert (found.r0, found.growth_rate) == approx((3, -2 * math.expm1(-1)))


def test_a_growth_rate_near_zero_keeps_its_digits_despite_a_cusp(problem):
    found = find_threshold(problem("hbv-susceptibility", mu_I=0.005, mu_E=10), growth=True)
    assert -1e-3 < found.growth_rate < 0
    assert found.error_estimate <= 2e-7
