"""x' = -k x(t - tau) with the history exp(r t) is exp(r t) for ever, where r = W(-k tau)/tau."""

import numpy as np
import pytest
from scipy.special import lambertw

from models import Scenario, resolve
from solvers import simulate

MODEL = """format = 1
parameters = { k = 1, tau = 1, r = 0 }
states.x = { signed = true, rate = "-k*past(x, tau, exp(r*t))", initial = 1 }"""


def decay(k, tau, times, tolerance):
    rate = lambertw(-k * tau).real / tau if tau else -k
    problem = resolve(Scenario(model_text=MODEL, parameters={"k": k, "tau": tau, "r": rate}))
    run = simulate(problem, times, tolerance=tolerance, work_limit=3e9)
    assert run.problem is problem
    assert np.abs(run.series["x"] - np.exp(rate * run.t)).max() <= max(run.error_estimate, 1e-9) <= tolerance
    return run


@pytest.mark.parametrize("tau", [0, 1e-12, 1e-6, 1e-4, 1e-2])
def test_a_delay_of_any_length_costs_few_steps(tau):
    assert decay(0.5, tau, np.linspace(0, 10, 21), 1e-5).steps < 200_000


def test_a_stretch_that_changes_the_solution_is_not_trusted():
    decay(100, 1e-4, [0, 0.01, 0.02, 0.05, 10], 1e-3)
