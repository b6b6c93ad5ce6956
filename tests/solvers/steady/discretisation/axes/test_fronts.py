"""Conditions that move with a state, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from solvers.steady import analyze
from solvers.steady.discretisation.axes.element import element
from solvers.steady.discretisation.axes.fronts import projected

MATURING = """
parameters = { size = 1 }
ages.life.to = 6
states.food = { rate = "3 - food*(1 + integral(n))", initial = 1 }
states.w = { age = "life", rate = "food" }
states.n = { age = "life", rate = "-n", boundary = "integral(where(w > size, 5*n, 0))", initial = 1 }
"""
LATE_CARE = """
ages.infection.to = 5
states.S = { rate = "1 - S - 3*S*integral(i)", initial = 1 }
[states.i]
age = "infection"
infected = true
rate = "-where(a > 0.5 + S, 4, 0)*i"
boundary = "new(3*S*integral(i))"
"""


def test_the_step_integrates_exactly_and_the_spike_is_its_derivative():
    shape = element(7)
    ages = np.arange(2)[:, None] + shape.nodes
    step, spike = projected(ages**2 - 1.69, shape)
    assert (shape.weights * step * ages**3).sum() == approx((16 - 1.3**4) / 4)
    assert (projected(ages**2 - 1.69 + 1e-7, shape)[0] - step) / 1e-7 == approx(spike, abs=1e-4)


@pytest.mark.parametrize("size", [0.3, 2])
def test_maturity_at_a_size_sets_the_food(problem, size):
    state, age = analyze(problem(MATURING, size=size)).endemic, -math.log(0.2 + math.exp(-6))
    assert state.values["food"] == approx(size / age, rel=1e-7)
    # The rightmost eigenvalue solves the characteristic equation, in which the age at maturity moves.
    z, food, n = state.eigenvalues[0], size / age, state.values["n"]
    births, survival = n / -math.expm1(-6), -np.expm1(-6 * (1 + z)) / (1 + z)
    by_food = 5 * births * math.exp(-age) * -np.expm1(-z * age) / (z * food)
    by_births = 1 - 5 * (np.exp(-(1 + z) * age) - np.exp(-6 * (1 + z))) / (1 + z)
    assert by_births * (z + 1 + n) == approx(-food * survival * by_food, rel=1e-5)


def test_a_rate_may_start_at_an_age_that_moves(problem):
    def cases(s):
        return 3 * s * (0.5 + s - math.expm1(-4 * (4.5 - s)) / 4)

    analysis = analyze(problem(LATE_CARE), eigenvalues=False)
    assert analysis.r0 == approx(cases(1), rel=1e-7)
    assert analysis.endemic.values["S"] == approx(brentq(lambda s: cases(s) - 1, 0, 1), rel=1e-7)


def test_a_jump_in_a_scalar_says_that_a_state_may_be_missing(problem):
    analysis = analyze(problem('states.x = { rate = "1 - x - where(x > 0.5, 2, 0)" }'))
    assert analysis.equilibria == () and any("may be missing" in note for note in analysis.notes)


def test_a_state_may_move_its_own_front(problem):
    """Growth slows at the size 1, which is reached at the age 1/food."""
    text = """
    ages.life.to = 4
    states.w = { age = "life", rate = "where(w < 1, food, 0.25*food)" }
    states.food = { rate = "3 - food - 0.5*outflow(w)", initial = 1 }
    """
    (state,) = analyze(problem(text)).equilibria
    assert (state.values["food"], state.outputs["w_outflow"]) == approx((1.75, 2.5), rel=1e-6)
    # The final size is 0.75 + 0.25 * (all the food eaten), so each age counts alike.
    z = state.eigenvalues[0]
    assert z + 1 == approx(0.125 * np.expm1(-4 * z) / z, rel=1e-5)


def test_a_guard_against_an_empty_state_does_not_hide_the_slope(problem):
    text = """
    terms.cases = "where(I > 0, 3*S*I/(S + I), 0)"
    states.S = { rate = "1 - S - cases", initial = 1 }
    states.I = { rate = "new(cases) - I", infected = true }
    """
    analysis = analyze(problem(text))
    assert (analysis.r0, analysis.growth_rate, analysis.notes) == (approx(3), approx(2), ())
