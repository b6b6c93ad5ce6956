"""integral() in profiles and initial values, against exact integrals."""

from dataclasses import replace

import numpy as np
import pytest

from models import LimitError, resolve
from models.formulas.expression import Name, variables
from models.scenarios.scenario import read_scenario

MODEL = """format = 1
[parameters]
k = 2
last = 10
[ages.life]
to = "last"
[profiles]
g = "exp(-k*a)"
f = 0
[states.n]
age = "life"
rate = "-f*n"
"""
AGES = np.array([0, 0.3, 4, 9.99])


def problem(formula, g="exp(-k*a)", **fields):
    return resolve(read_scenario({"model_text": MODEL, "profiles": {"f": formula, "g": g}, **fields}))


@pytest.mark.parametrize(
    ("formula", "exact"),
    [
        ("integral(g)", (1 - np.exp(-20)) / 2),
        ("integral(g, -5, inf)", (1 - np.exp(-20)) / 2),
        ("integral(g, 3, 1)", 0),
        ("integral(sqrt(a))", 2 / 3 * 10**1.5),
        ("integral(exp(-1000*a))", 1e-3),
        ("integral(where(1.234 < a < 1.2345, 1, 0))", 0.0005),
        ("a * integral(a / integral(a))", AGES),
        ("exp(-integral(k/(last - a), 0, a))", (1 - AGES / 10) ** 2),
        ("integral(a, a, inf)", (100 - AGES**2) / 2),
        ("integral(k * exp(-integral(k, 0, a)))", 1 - np.exp(-20)),
    ],
)
def test_an_integral_is_exact(formula, exact):
    assert problem(formula).evaluate(Name("f"), a=AGES) == pytest.approx(exact, rel=1e-11)


def test_a_table_can_be_normalised():
    table = {"kind": "curve", "x": [0, 1.1], "y": [3, 1], "interpolation": "steps"}
    assert problem("g/integral(g)", table).evaluate(Name("f"), a=0.5) == pytest.approx(3 / 12.2, rel=1e-13)


def test_a_total_is_no_function_of_age():
    assert variables(problem("integral(g)").profiles["f"]) == set()
    assert variables(problem("integral(g, 0, a)").profiles["f"]) == {"a"}


def test_it_follows_batches_of_parameters():
    k, last = np.array([[1.0], [2.0], [1.0]]), np.array([1.0, 5.0])
    batch = replace(problem("integral(g)"), values={"k": k, "last": last})
    assert batch.evaluate(Name("f")) == pytest.approx((1 - np.exp(-k * last)) / k, rel=1e-12)


def test_it_follows_a_schedule():
    bound = problem(
        "integral(k*a + where(t > a, 1, 0))", schedules={"k": {"kind": "steps", "times": [5], "values": [4]}}
    )
    assert bound.evaluate(Name("f"), t=np.array([1.0, 6.0])) == pytest.approx([101, 206])
    assert bound.breaks_in_time([Name("f")], 20).jumps.tolist() == [5]


def test_conditions_on_running_integrals_are_bounded_in_work():
    wavy = "+".join(f"abs(sin({k}*a))" for k in range(1, 30))
    assert problem("g/max(integral(g, a, inf), 1e-12)").evaluate(Name("f"), a=1.0) == pytest.approx(2)
    with pytest.raises(LimitError, match="inside one another"):
        problem("integral(abs(integral(g, 0, a) - 1))", wavy)


def test_nested_running_integrals_are_bounded_in_work():
    with pytest.raises(LimitError):
        problem("integral(integral(integral(g, 0, a), 0, a), 0, a)").evaluate(
            Name("f"), a=np.linspace(0, 9, 20000)
        )
