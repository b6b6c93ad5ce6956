import math

import numpy as np
import pytest
from scipy.integrate import quad

from models import InputError, Scenario, resolve
from models.formulas.algebra import gradient
from models.formulas.distributions import DISTRIBUTIONS
from models.formulas.evaluation import evaluate
from models.formulas.expression import Name
from models.formulas.parser import parse
from solvers.steady import find_threshold, r0_batch

FAMILIES = pytest.mark.parametrize("family", ["gamma", "lognormal", "weibull"])


def stage(hazard, profile="1"):
    """R0 is the integral of the profile over the time spent in the stage."""
    text = f"""format = 1
        parameters = {{ mean = 5, sd = 2 }}
        ages.stage.to = 150
        profiles.p = "{profile}"
        [states.i]
        age = "stage"
        infected = true
        rate = "-({hazard})*i"
        boundary = "new(integral(p*i))" """
    return resolve(Scenario(model_text=text))


@FAMILIES
@pytest.mark.parametrize("sd", [0.05, 2, 5, 9])
def test_a_density_has_its_mean_and_spread_and_its_hazard(family, sd):
    density, hazard = (DISTRIBUTIONS[f"{family}_{kind}"] for kind in ("density", "hazard"))

    def moment(k, start=-150.0):
        def integrand(u):
            return math.exp((k + 1) * u) * density(math.exp(u), 5.0, sd)

        return quad(integrand, start, 15, points=np.log([3, 4.5, 5.02, 5.5, 50]).clip(start), epsrel=1e-11)[0]

    assert [moment(k) for k in range(3)] == pytest.approx([1, 5, 25 + sd**2], rel=1e-8)
    assert hazard(5.0, 5.0, sd) == pytest.approx(density(5.0, 5.0, sd) / moment(0, math.log(5)), rel=1e-8)


def test_hazards_hold_where_nobody_is_left():
    x = np.array([20, 60, 1e3, 1e6])
    y = 0.5 * x  # a mean of 8 and a spread of 4 are four stages at the rate 0.5
    erlang = 0.5 * y**3 / 6 / (1 + y + y**2 / 2 + y**3 / 6)
    assert DISTRIBUTIONS["gamma_hazard"](x, 8.0, 4.0) == pytest.approx(erlang, rel=1e-12)
    rayleigh = DISTRIBUTIONS["weibull_hazard"](x, math.sqrt(math.pi) / 2, math.sqrt(1 - math.pi / 4))
    assert rayleigh == pytest.approx(2 * x, rel=1e-11)
    sigma = math.sqrt(math.log(1.0001))
    z = np.log(x) / sigma + sigma / 2
    mills = z + 1 / z - 2 / z**3
    assert DISTRIBUTIONS["lognormal_hazard"](x, 1.0, 0.01) == pytest.approx(mills / sigma / x, rel=1e-10)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_the_edges_of_a_distribution(name):
    function = DISTRIBUTIONS[name]
    assert function(np.array([-1.0, 0.0]), 5.0, 2.0).tolist() == [0, 0]
    assert function(0.0, 5.0, 5.0) == pytest.approx(0 if "lognormal" in name else 0.2)
    assert np.isnan([function(1.0, 5.0, 0.0), function(1.0, -5.0, 2.0)]).all()


@FAMILIES
def test_a_stage_lasts_its_mean_wherever_the_sliders_are(family):
    problem = stage(f"{family}_hazard(a, mean, sd)")
    assert find_threshold(problem).r0 == pytest.approx(5, rel=1e-6)
    means = [3, 4.5, 6, 8]
    assert r0_batch(problem, {"mean": means, "sd": [0.5, 1, 2, 3]}).r0 == pytest.approx(means, rel=1e-6)


@pytest.mark.parametrize(
    ("profile", "area"),
    [
        *((f"{family}_density(a, 61.3, 0.01)", 1) for family in ("gamma", "lognormal", "weibull")),
        ("gamma_density(a - 70.1, 0.02, 0.02)", 1),
        ("tanh((a - 61.3)/0.001) - tanh((a - 61.32)/0.001)", 0.04),
        ("erf((a - 61.3)/0.001) - erf((a - 61.32)/0.001)", 0.04),
        ("where(mod(a, 50) < 0.01, 1, 0)", 0.03),
        ("floor(a/70)", 90),
        ("mod(a, 70)", 4950),
    ],
)
def test_narrow_features_of_the_functions_are_found(profile, area):
    assert find_threshold(stage("0", profile)).r0 == pytest.approx(area, rel=1e-6)


@pytest.mark.parametrize("text", ["tanh(x*x)", "erf(x/2)", "mod(5*x, x + 1)", "x*floor(3*x)"])
def test_derivatives(text):
    expr = parse(text, ["x"])
    slope = (evaluate(expr, {"x": 0.8 + 1e-6}) - evaluate(expr, {"x": 0.8 - 1e-6})) / 2e-6
    assert evaluate(gradient(expr, frozenset("x"))["x"], {"x": 0.8}) == pytest.approx(slope, rel=1e-8)


def test_a_distribution_takes_no_state():
    with pytest.raises(InputError, match=r"gamma_hazard\(\) cannot use i"):
        stage("gamma_hazard(a, integral(i), 2)")


def test_gamma_of_age_stays_an_error():
    for declared in ([], ["gamma"]):
        with pytest.raises(InputError, match="function"):
            parse("gamma(a)", declared)


def test_a_new_function_or_key_takes_no_name_away():
    taken = ["past", "mod", "floor", "erf", "tanh", "period", "pulses", "signed", "since", *DISTRIBUTIONS]
    parameters = "\n".join(f"parameters.{name} = 2" for name in taken)
    text = f"""format = 1\n{parameters}
        profiles.all = "{" + ".join(taken)} + mod(7, mod) + floor(floor/3)"
        states.u.rate = "-past(u, past)" """
    assert resolve(Scenario(model_text=text)).evaluate(Name("all")) == 2 * len(taken) + 1
