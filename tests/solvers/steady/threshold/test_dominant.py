"""Growth rates where one state takes from another, against the roots of delay equations."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import lambertw

from solvers.steady import analyze, find_threshold

DELAYED_LOSS = """
parameters = { own = 1, k = 0.1, lag = 1 }
ages.wait.to = "lag"
states.line = { age = "wait", rate = "0", boundary = "x" }
states.x = { rate = "-own*x - k*outflow(line)", initial = 1 }
"""
TRACING = """
parameters = { beta = 3, found = 0.9, lag = 0.25 }
ages.wait.to = "lag"
states.S = { rate = "1 - S - beta*S*I", initial = 1 }
states.line = { age = "wait", infected = true, rate = "-line", boundary = "new(beta*S*I)" }
states.I = { infected = true, rate = "new(beta*S*I) - I - found*outflow(line)", initial = 0.001 }
"""


def rightmost_root(own, k, lag):
    """Of z + own + k exp(-z lag) = 0."""
    roots = lambertw(-k * lag * math.exp(own * lag), np.arange(-2, 3)) / lag - own
    return max(roots, key=lambda z: (round(z.real, 12), z.imag))


@pytest.mark.parametrize(("own", "k", "lag"), [(1, 0.1, 1), (1, 2, 1), (0.1, 3, 2), (-1, 0.5, 0.3)])
def test_the_growth_rate_is_the_rightmost_root_with_its_sign(problem, own, k, lag):
    analysis, root = analyze(problem(DELAYED_LOSS, own=own, k=k, lag=lag)), rightmost_root(own, k, lag)
    assert analysis.growth_rate == approx(root.real, rel=1e-7)
    assert analysis.equilibria[0].eigenvalues[0] == approx(root, rel=1e-7)
    assert analysis.equilibria[0].stable == (root.real < 0)


@pytest.mark.parametrize("beta", [3, 4, 20])
def test_isolation_after_a_delay_keeps_r0_as_the_threshold(problem, beta):
    found, caught = find_threshold(problem(TRACING, beta=beta), growth=True), 0.9 * math.exp(-0.25)
    assert (found.r0, found.r0_is_threshold) == (approx(beta * (1 - caught)), True)
    assert found.growth_rate == approx(rightmost_root(1 - beta, beta * caught, 0.25).real, rel=1e-7)


def test_r0_is_withheld_where_it_is_no_threshold(problem):
    """Removing more than are there makes an outbreak grow, and later swing, though the formula is below 1."""
    found = find_threshold(problem(TRACING, beta=8, found=2.5, lag=1))
    assert found.r0 is None and "no threshold" in found.notes[0]
    assert found.growth_rate == approx(rightmost_root(-7, 20 / math.e, 1).real, rel=1e-7)


def test_r0_is_withheld_where_the_delay_is_not_marked_as_new(problem):
    found = find_threshold(problem(TRACING.replace('"new(beta*S*I)"', '"beta*S*I"')), growth=True)
    assert found.r0 is None and "mark that inflow" in found.notes[0]
    assert found.growth_rate == approx(rightmost_root(-2, 2.7 * math.exp(-0.25), 0.25).real, rel=1e-7)


def test_a_model_that_is_never_empty_has_no_growth_rate(problem):
    analysis = analyze(problem('states.food.rate = "2 - food*(1 + n)"\nstates.n.rate = "(food - 1)*n"'))
    assert analysis.growth_rate is None and "does not stay empty" in analysis.notes[0]
    assert analysis.endemic.values == approx({"food": 1, "n": 1})


def test_a_ratio_with_a_corner_at_zero_has_no_growth_rate(problem):
    text = """
    states.m = { rate = "3*m*f/(m + f) - m", initial = 1 }
    states.f = { rate = "3*m*f/(m + f) - f", initial = 1 }
    """
    analysis = analyze(problem(text))
    assert analysis.growth_rate is None and not any(state.stable for state in analysis.equilibria)
    assert any("corner" in note for note in analysis.notes)


def test_a_search_that_fails_does_not_claim_growth(problem):
    stuck = """
    states.x = { rate = "1 - x - where(x > 0.5, 2, 0)" }
    states.I = { rate = "new(x*I) - I", infected = true }
    """
    found = find_threshold(problem(stuck))
    assert found.r0 is None and "did not converge" in found.notes[0]


def test_r0_says_when_the_uninfected_population_does_not_rest(problem):
    cycling = """
    states.x = { rate = "x*(1 - x/6) - x*y/(1 + x)", initial = 1 }
    states.y = { rate = "2*x*y/(1 + x) - y", initial = 1 }
    states.I = { rate = "new(y*I) - I", infected = true }
    """
    assert "unstable even with no one infected" in analyze(problem(cycling)).notes[0]


def test_isolated_groups_each_have_their_reproduction_number(problem):
    text = """
    ages.life.to = 2
    profiles.contacts = "1 + 0*a*a2"
    states.s = { age = "life", rate = "-mix(contacts, i)*s", boundary = 1 }
    states.i = { age = "life", rate = "new(mix(contacts, i)*s) - 5*i", infected = true }
    """
    apart = "where(a < 1, 1, 0)*where(a2 < 1, 15, 0) + where(a >= 1, 1, 0)*where(a2 >= 1, 10, 0)"
    analysis, stay = analyze(problem(text, {"contacts": apart}), eigenvalues=False), 0.2 + math.expm1(-5) / 25
    assert analysis.r0 == approx(15 * stay)
    assert any(f"{15 * stay:.4g}, {10 * stay:.4g}" in note for note in analysis.notes)
