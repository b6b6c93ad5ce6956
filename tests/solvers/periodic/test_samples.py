"""One sample a period of a seasonal SEIR model, against SciPy's own integrator."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import odeint

from models.errors import NotApplicable
from models.problem import resolve
from models.scenarios.scenario import Scenario
from models.templates import templates
from solvers.periodic.samples import check_repeats, samples_at


def seasonal(**parameters):
    return resolve(Scenario(model_text=templates()["seasonal-seir"].text, parameters=parameters))


def late_prevalence(beta, strength):
    def rates(y, t):
        s, e, i = np.exp(y)
        cases = beta * (1 + strength * np.cos(2 * np.pi * t)) * s * i
        return [(0.02 - cases) / s - 0.02, cases / e - 365 / 8 - 0.02, 365 / 8 * e / i - 365 / 7 - 0.02]

    path = odeint(rates, np.log([0.1, 3e-4, 3e-4]), np.arange(200.0), rtol=1e-6, atol=1e-6, mxstep=5000)
    return np.exp(path[-2:, 1:]).sum(axis=1)


@pytest.mark.parametrize(("strength", "count"), [(0.02, 1), (0.15, 2)])
def test_annual_and_biennial_epidemics(strength, count):
    found = samples_at(seasonal(β=900), "ε", strength)
    assert (found.repeats_after, found.is_rough) == (count, False)
    assert sorted(found.values["prevalence"][-2:]) == approx(sorted(late_prevalence(900, strength)), rel=0.03)


def test_chaos_has_no_repeat():
    found = samples_at(seasonal(β=1800, σ=35.84, γ=100), "ε", 0.28)
    assert found.repeats_after is None and np.ptp(np.log10(found.values["I"])) > 1


def test_an_infection_that_dies_out_is_not_taken_for_chaos():
    found = samples_at(seasonal(), "β", 40)
    assert (found.repeats_after, found.is_rough) == (1, False) and found.values["I"].max() < 1e-20


def test_a_value_outside_the_domain_is_a_gap():
    assert "must be" in samples_at(seasonal(), "ε", 2).gap


def test_a_scenario_with_no_period_is_refused_with_a_remedy():
    with pytest.raises(NotApplicable, match="Give a parameter a season"):
        check_repeats(resolve(Scenario(model="typhoid-ode")))


def test_a_run_that_has_lost_its_infection_is_a_gap_and_no_extinction():
    problem = resolve(Scenario(model_text=templates()["seasonal-seir"].text, initial={"E": "0", "I": "0"}))
    assert "An outbreak would grow" in samples_at(problem, "ε", 0.1).gap
