import pytest

from models.errors import NotApplicable
from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers.sweeps.elasticity import elasticities


def problem(model="sirs-waning", **parameters):
    return resolve(Scenario(model=model, parameters=parameters))


@pytest.mark.parametrize(("quantity", "sign"), [("r0", 1), ("endemic:S", -1)])
def test_elasticities_match_the_closed_form(quantity, sign):
    exact = {"beta": 1, "gamma": -0.2 / 0.25, "mu": -0.05 / 0.25, "duration": 0, "I0": 0}
    found = elasticities(problem(mu=0.05), quantity).by_parameter
    assert found == pytest.approx({name: sign * value for name, value in exact.items()}, abs=2e-6)
    assert list(found)[:3] == ["beta", "gamma", "mu"]


def test_at_the_edge_of_the_domain_the_difference_is_one_sided():
    text = """format = 1
        parameters.q = { value = 1, domain = "proportion" }
        states.I = { infected = true, rate = "new(2*q^3*(1 - I)*I) - I" }"""
    assert elasticities(resolve(Scenario(model_text=text)), "r0").by_parameter["q"] == pytest.approx(
        3, abs=1e-5
    )


def test_a_parameter_at_zero_and_a_switch_have_none():
    found = elasticities(problem("hbv-age"), "r0")
    assert "zero" in found.gaps["nu"]
    assert "average_births" not in {*found.by_parameter, *found.gaps}


def test_an_output_at_zero_has_none():
    with pytest.raises(NotApplicable, match="is zero at these values"):
        elasticities(problem(beta=0.1), "endemic:I")
