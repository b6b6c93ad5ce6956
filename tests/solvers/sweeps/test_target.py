import math

import pytest

from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers.sweeps.thresholds import find_threshold


def with_r0(formula, parameter="value = 1"):
    """An SIS model whose R0 is this formula of x."""
    text = f"""format = 1
        parameters.x = {{ {parameter} }}
        states.I = {{ infected = true, initial = 0.1, rate = "new(({formula})*(1 - I)*I) - I" }}"""
    return find_threshold(resolve(Scenario(model_text=text)), "x")


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("3/(1 + x)", [2]),
        ("x/5000", [5000]),  # far beyond the slider
        ("1e4*x", [1e-4]),
        ("0.75 + (x - 2)^2", [1.5, 2.5]),
        ("0.9999 + (x - 2.03)^2", [2.02, 2.04]),  # both between two samples
    ],
)
def test_every_crossing_is_found(formula, values):
    assert [crossing.value for crossing in with_r0(formula).crossings] == pytest.approx(values, rel=1e-7)


@pytest.mark.parametrize(
    ("formula", "parameter", "statement"),
    [
        ("3/(1 + x)", "value = 1", "R₀ = 1 at x = 2, and is under 1 just above that value."),
        ("1.25 + 1/(1 + x)", "value = 1", "As x grows without limit, R₀ only approaches 1.25."),
        ("1 + 1/(1 + x)", "value = 1", "No value of x brings R₀ down to 1."),
        ("x/2", 'value = 0.5, domain = "proportion"', "The nearest it comes is 0.5, at x = 1."),
        ("1.5 + (x - 0.7)^2", "value = 1", "The nearest it comes is 1.5, at x = 0.7."),
        ("2", "value = 1", "R₀ does not depend on x here: it stays at 2."),
        ("where(x < 1.3, 2, 0.5)", "value = 1", "R₀ jumps past 1 at x = 1.3"),
    ],
)
def test_the_answer_in_words(formula, parameter, statement):
    assert statement in with_r0(formula, parameter).statement


def test_limits_at_infinity():
    assert with_r0("1 + sqrt(x)").limits[1].r0 == math.inf
    assert with_r0("3/(1 + x)").limits[1].r0 == 0


def test_endless_treatment_leaves_the_typhoid_papers_limit():
    problem = resolve(
        Scenario(model="typhoid-treatment", parameters={"age_effect": 0, "delay": 0, "beta2": 9e-6})
    )
    search, p = find_threshold(problem, "sigma"), problem.values
    limit = p["Lambda"] / p["mu"] * (p["beta2"] + p["rho"] * p["eta2"] / p["delta"]) / (p["mu"] + p["nu2"])
    assert not search.crossings
    assert (search.limits[1].at, search.limits[1].r0) == (math.inf, pytest.approx(limit, rel=1e-6))


def test_with_infected_arrivals_it_says_that_r0_is_no_threshold():
    search = find_threshold(resolve(Scenario(model="seir-immigration")), "beta")
    assert search.crossings[0].value == pytest.approx(0.003 / search.r0, rel=1e-7)
    assert "no threshold" in search.statement
