"""Conditions on a state: crossed, slid along, and left again."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from models import Scenario, read_model, resolve
from solvers import simulate

DOSES = read_model("""
format = 1
parameters = { start = 50, growth = 0 }
terms.given = "where(S > 0, 10, 0)"
states.S = { rate = "2 + growth*t - given", initial = "start" }
states.V.rate = "given"
""")
LOCKDOWN = read_model("""
format = 1
t_end = 60
ages.age.to = 1000
profiles.seed = "where(a < 100, 1e-4, 0)"
terms.beta = "where(integral(i) > 0.05, 0.1, 0) + where(0.05 >= integral(i), 0.6, 0)"
states.S = { rate = "-beta*S*integral(i)", initial = 0.99 }
states.i = { age = "age", rate = "-0.2*i", boundary = "beta*S*integral(i)", initial = "seed" }
outputs.locked = "where(integral(i) > 0.05, 1, 0)"
""")
BY_AGE = read_model("""
format = 1
ages.age.to = 4
states.s = { age = "age", rate = "-where(s > 0, 0.8, 0)", boundary = 1 }
states.v = { age = "age", rate = "where(s > 0, 0.8, 0)" }
""")


@pytest.mark.parametrize("start", [50, 0])
def test_doses_are_given_only_while_anyone_is_left(start):
    t = np.linspace(0, 20, 41)
    run = simulate(resolve(Scenario(parameters={"start": start}), DOSES), t, tolerance=1e-6)
    assert_allclose(run.series["V"], np.minimum(10 * t, start + 2 * t), atol=1e-5)
    assert run.series["S"].min() >= 0


def test_a_state_leaves_its_threshold_when_the_supply_falls_short():
    run = simulate(resolve(Scenario(parameters={"start": 0, "growth": 1}), DOSES), [7, 12], tolerance=1e-6)
    assert_allclose(run.series["S"], [0, 8], atol=1e-5)


def test_a_lockdown_holds_an_integral_at_its_limit():
    """While the infected stay at 0.05, S falls by 0.01 a day, and transmission is 0.2/S."""
    run = simulate(resolve(Scenario(), LOCKDOWN), [20, 30, 40], tolerance=1e-5)
    assert_allclose(run.series["i"], 0.05, rtol=1e-5)
    assert_allclose(np.diff(run.series["S"]), -0.1, rtol=1e-4)
    assert_allclose(run.outputs["locked"], (0.6 - 0.2 / run.series["S"]) / 0.5, rtol=1e-3)


def test_doses_by_age_stop_in_each_cohort_as_it_runs_out():
    run = simulate(resolve(Scenario(), BY_AGE), [3])
    assert run.series["s"][0] == pytest.approx(0.625, rel=1e-3)
    assert run.series["s"][0] + run.series["v"][0] == pytest.approx(3, rel=1e-9)
