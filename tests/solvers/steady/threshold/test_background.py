"""Populations that grow or shrink for ever, analysed in shares."""

import numpy as np
import pytest
from pytest import approx

from solvers.steady import analyze, discretise, endemic_state, r0_batch

FATAL_SIS = """
parameters = { b = 0.3, beta = 2, alpha = 0.5 }
terms.cases = "beta*S*I/(S + I)"
states.S = { rate = "b*(S + I) - 0.1*S - cases + I", initial = 900 }
states.I = { rate = "new(cases) - (1.1 + alpha)*I", infected = true, initial = 100 }
"""


@pytest.mark.parametrize("b", [0.02, 0.3])
def test_the_infected_share_obeys_its_logistic_equation(problem, b):
    """i' = (beta - 1 - b - alpha) i - (beta - alpha) i^2, while the population grows at b - 0.1 - alpha i."""
    analysis, rate = analyze(problem(FATAL_SIS, b=b)), 0.5 - b
    assert (analysis.r0, analysis.growth_rate) == approx((2 / (1.5 + b), rate))
    assert analysis.in_shares and analysis.population_growth_rate == approx(b - 0.1)
    state = analysis.endemic
    assert state.values == approx({"S": 1 - rate / 1.5, "I": rate / 1.5})
    assert state.population_growth_rate == approx(b - 0.1 - rate / 3)
    assert (state.eigenvalues, state.stable) == (approx((-rate,)), True)


def test_sweeps_branches_and_starts_are_in_shares_too(problem):
    case, births = problem(FATAL_SIS), np.linspace(0.15, 0.9, 6)
    assert r0_batch(case, {"b": births}).r0 == approx(2 / (1.5 + births))
    system, x = discretise(case, analyze(case).endemic)
    moved = system.with_values({"b": 0.2})
    assert moved.totals(moved.newton(x))["I"] == approx(0.2)
    assert endemic_state(case).values["I"] == approx(1000 * 0.2 / 1.5)


def test_hepatitis_in_people_agrees_with_hepatitis_in_shares(problem):
    people, shares = analyze(problem("hbv-age-counts")), analyze(problem("hbv-age"))
    assert (people.r0, people.growth_rate) == approx((shares.r0, shares.growth_rate), rel=1e-7)
    ages = np.linspace(0, 80, 17)
    everyone = sum(people.endemic.profile(name, ages) for name in people.endemic.values)
    assert people.endemic.profile("C", ages) / everyone == approx(shares.endemic.profile("c", ages), abs=1e-7)


def test_a_delay_is_discounted_by_the_growth(problem):
    late = FATAL_SIS.replace("new(cases)", "new(past(cases, 2))")
    assert analyze(problem(late), eigenvalues=False).r0 == approx(2 * np.exp(-0.4) / 1.8)
