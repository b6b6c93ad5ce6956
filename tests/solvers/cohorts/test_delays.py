"""Delays, signed states and chaos."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from models import Scenario, read_model, resolve
from solvers import simulate
from solvers.sweeps.measurement import measure

FEEDBACK = read_model("""
format = 1
parameters.tau = 1
ages.age.to = 2
states.x = { signed = true, rate = "-past(x, tau)", initial = 1 }
states.u = { age = "age", signed = true, rate = "0", boundary = "cos(t)", initial = "cos(a)" }
""")
BLOOD = read_model("""
format = 1
t_end = 2000
parameters.n = 10
states.x = { rate = "0.2*past(x, 23)/(1 + past(x, 23)^n) - 0.1*x", initial = 1.2 }
""")


def test_a_delayed_feedback_follows_the_method_of_steps():
    t = np.linspace(0, 3, 31)
    run = simulate(resolve(Scenario(), FEEDBACK), t, tolerance=1e-6, frames=2, bins=20)
    exact = 1 - t + np.maximum(t - 1, 0) ** 2 / 2 - np.maximum(t - 2, 0) ** 3 / 6
    assert_allclose(run.series["x"], exact, atol=1e-6)
    assert set(run.series) == {"x", "u"} and set(run.cells) == {"age"}
    density = run.densities["u"]
    assert_allclose(density.values[-1], np.diff(np.sin(density.edges - 3)) / 0.1, atol=1e-3)


def test_a_delay_of_zero_is_no_delay():
    run = simulate(resolve(Scenario(parameters={"tau": 0}), FEEDBACK), [2], tolerance=1e-6)
    assert run.series["x"][0] == pytest.approx(np.exp(-2), rel=1e-6)


def test_a_chaotic_run_is_drawn_and_says_how_far_it_holds():
    problem = resolve(Scenario(t_end=10_000), BLOOD)
    run = simulate(problem)
    assert 100 < run.trusted_until < 5000 and "only up to" in run.notes[0]
    early = run.t[run.t <= run.trusted_until]
    wanted = simulate(problem, early, tolerance=1e-5).series["x"]
    assert_allclose(run.series["x"][: early.size], wanted, atol=1e-3 * wanted.max())
    assert 0.2 < run.series["x"].min() < run.series["x"].max() < 1.5
    assert "trusted only up to" in measure(problem, ["final:x"], {}).gaps[0]


def test_a_long_regular_oscillation_is_not_taken_for_chaos():
    run = simulate(resolve(Scenario(parameters={"n": 6}, t_end=10_000), BLOOD))
    assert run.trusted_until is None and run.error_estimate <= 1e-3


ECHO = """
format = 1
parameters.tau = 0.7
profiles.sent = "1 + sin(5*t)"
states.x = { rate = "new(past(sent*y, tau, 0)) - x", infected = true }
states.y = { rate = "-y", initial = 1 }
"""


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
def test_the_tolerance_covers_an_incidence_that_is_delayed(tolerance):
    t = np.union1d(np.linspace(0, 2.9, 40), [0.699, 0.7, 0.701])
    run = simulate(resolve(Scenario(model_text=ECHO)), t, tolerance=tolerance)
    exact = (t >= 0.7) * (1 + np.sin(5 * (t - 0.7))) * np.exp(0.7 - t)
    assert not run.notes
    assert_allclose(run.outputs["incidence"], exact, atol=tolerance * exact.max(), rtol=0)


def test_a_jump_that_a_delay_smears_is_named_with_its_time():
    problem = resolve(Scenario(model_text=ECHO, profiles={"sent": "where(t < 1.01, 1, 0.2)"}))
    (note,) = simulate(problem, [1, 1.71, 2.9]).notes
    assert "incidence did not reach" in note and "t = 1.71" in note
