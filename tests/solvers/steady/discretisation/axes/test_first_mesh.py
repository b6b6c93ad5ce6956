"""No mesh steps over a narrow feature: alone, in a batch, or along a branch."""

import numpy as np
import pytest
from pytest import approx

from solvers.steady import analyze, discretise, find_threshold, r0_batch

BUMP = """
parameters = { beta = 1, at = 37.3, width = 0.003, end = 80 }
ages.infection.to = "end"
terms.incidence = "S*integral(beta*(0.02 + exp(-((a - at)/width)^2)/(width*sqrt(pi)))*i)"
states.S = { rate = "1 - S - incidence", initial = 1 }
states.i = { age = "infection", infected = true, rate = "-0.01*i", boundary = "new(incidence)" }
"""


def exact(beta=1, at=37.3, width=0.003, end=80):
    return beta * (-2 * np.expm1(-0.01 * end) + np.exp(-0.01 * at + (0.005 * width) ** 2))


@pytest.mark.parametrize("width", [1e-5, 0.003, 0.3])
def test_r0_counts_a_bump_of_any_width(problem, width):
    assert find_threshold(problem(BUMP, width=width)).r0 == approx(exact(width=width), rel=1e-7)


@pytest.mark.parametrize(("name", "low", "high"), [("beta", 1, 2), ("end", 50, 90), ("at", 5, 70)])
def test_a_batch_counts_it_wherever_it_is(problem, name, low, high):
    values = {name: np.linspace(low, high, 9)}
    assert r0_batch(problem(BUMP), values).r0 == approx(exact(**values), rel=1e-6)


def test_a_branch_keeps_it_when_it_moves(problem):
    system, x = discretise(problem(BUMP), analyze(problem(BUMP), eigenvalues=False).endemic)
    assert system.with_values({"at": 44}).equilibrium(x).values["S"] == approx(1 / exact(at=44), rel=1e-6)


def test_a_narrow_ridge_of_a_kernel_counts_or_is_refused(problem):
    """Those aged 5 or more meet those who are 5 years younger, and the ridge has the area 1."""
    text = """
    parameters.width = 0.03
    ages.life.to = 20
    profiles.ridge = "exp(-((a - a2 - 5)/width)^2)/(width*sqrt(pi))"
    states.u = { age = "life", rate = "0", boundary = 1 }
    states.met = { rate = "integral(mix(ridge, u)*u, 8, 20) - met" }
    """
    assert analyze(problem(text), eigenvalues=False).endemic.values["met"] == approx(12, rel=1e-6)
    assert "too narrow" in analyze(problem(text, width=1e-5)).notes[0]
