import math

import pytest

from models import Scenario, resolve
from models.catalog import catalog
from solvers import simulate

MODEL = """format = 1
t_end = 10
parameters = { width = 0.005, place = 3.1 }
states.y = { rate = "1" }
states.z = { rate = "exp(-((y - place)/width)^2)/width", initial = 1 }
"""


def is_doubted(run):
    return any("narrow bump in" in note for note in run.notes)


@pytest.mark.parametrize("place", [3.1, 5, 7.77])
@pytest.mark.parametrize("width", [1e-5, 0.005, 0.03, 0.2, 1])
def test_a_bump_in_a_state_is_integrated_or_doubted(width, place):
    run = simulate(resolve(Scenario(model_text=MODEL, parameters={"width": width, "place": place})), [10])
    is_right = run.series["z"][0] == pytest.approx(1 + math.sqrt(math.pi), rel=1e-3)
    assert is_right or is_doubted(run)
    assert width < 1 or (is_right and not is_doubted(run))


@pytest.mark.parametrize("name", catalog())
def test_saturation_raises_no_doubt(name):
    assert not is_doubted(simulate(resolve(Scenario(model=name))))


def test_a_bump_in_a_delayed_state_is_doubted_too():
    assert is_doubted(simulate(resolve(Scenario(model_text=MODEL.replace("(y -", "(past(y, 1) -"))), [10]))


@pytest.mark.parametrize("level", ["y + integral(u)", "2*y/(1 + integral(u)/y)"])
def test_a_bump_along_a_formula_of_several_states_is_doubted(level):
    text = MODEL.replace("(y -", f"({level} -").replace('rate = "1" }', 'rate = "1", initial = 0.5 }')
    text += 'ages.age.to = 20\nstates.u = { age = "age", rate = "0", boundary = 0.5 }'
    narrow, wide = (simulate(resolve(Scenario(model_text=text, parameters={"width": w}))) for w in (1e-5, 2))
    assert is_doubted(narrow) and not is_doubted(wide)


@pytest.mark.parametrize(
    "rate",
    [
        "exp(-((integral(a*u) - place)/width)^2)",
        "1/(1 + (integral(a*u) - place)*(integral(a*u) - place)/width^2)",
        "integral(exp(-((u - place)/width)^2))",
        "1/(1 + ((integral(exp(-a)*u)/y - place)/width)^2)",
        "integral(u/(1 + exp((u - place)/width))/(1 + exp((place - u)/width)))",
    ],
)
def test_a_bump_along_a_density_or_a_weighted_integral_is_doubted(rate):
    text = MODEL.replace("exp(-((y - place)/width)^2)/width", rate).replace('"1" }', '"1", initial = 1 }')
    text += 'ages.age.to = 20\nstates.u = { age = "age", rate = "1" }'
    narrow, wide = (
        simulate(resolve(Scenario(model_text=text, parameters={"width": w})), tolerance=0.1)
        for w in (1e-5, 2)
    )
    assert is_doubted(narrow) and not is_doubted(wide)


def test_a_bump_that_is_written_as_a_product_is_doubted():
    text = MODEL.replace("-((y - place)/width)^2", "-0.5*(y - place)*(y - place)/width^2")
    assert is_doubted(simulate(resolve(Scenario(model_text=text, parameters={"width": 1e-4}))))


@pytest.mark.parametrize(
    ("rate", "is_narrow"),
    [
        ("exp(-((integral(a*u) - 1000)/0.1)^2)", True),
        ("exp(-((past(integral(a*u), 1) - 3.1)/0.001)^2)", True),
        ("2 + sin(integral(a*u)/100)", False),
    ],
)
def test_round_places_and_delays_hide_no_bump_and_a_wave_is_none(rate, is_narrow):
    text = MODEL.replace("exp(-((y - place)/width)^2)/width", rate)
    text += 'ages.age.to = 20\nstates.u = { age = "age", rate = "1" }'
    assert is_doubted(simulate(resolve(Scenario(model_text=text)), tolerance=0.1)) == is_narrow
