import numpy as np
import pytest

from models import read_model
from models.formulas.evaluation import evaluate
from models.formulas.operators import marked_new
from models.formulas.parser import parse
from models.outputs import all_outputs

MODEL = """format = 1
ages.infection = { from = 2, to = 6 }
profiles.w = "a"
states.S = { rate = "-new(100)" }
states.E = { infected = true, rate = "new(3*S) - E" }
[states.i]
age = "infection"
infected = true
rate = "new(0.5) - i"
boundary = "E + new(w*S + integral(w*i))"
"""


def value(expr):
    """At S = 10, E = 7 and i(a) = a, by Simpson's rule, which is exact for these."""
    model, ages = read_model(MODEL), np.array([2.0, 4.0, 6.0])
    bindings = {"S": 10, "E": 7, "i": ages, **model.profiles}

    def operator(node):
        body = evaluate(node.args[0], bindings, a=ages)
        return body[-1] if node.op == "outflow" else body @ [1, 4, 1] * 2 / 3

    return evaluate(expr, bindings, operator=operator)


def test_the_automatic_outputs():
    found = {name: value(expr) for name, expr in all_outputs(read_model(MODEL)).items()}
    at_birth = 2 * 10 + (6**3 - 2**3) / 3
    assert found == pytest.approx(
        {"incidence": 30 + 0.5 * 4 + at_birth, "prevalence": 7 + 16, "i_outflow": 6}
    )


def test_the_files_own_outputs_replace_them():
    assert value(all_outputs(read_model(MODEL + '[outputs]\nprevalence = "E/S"'))["prevalence"]) == 0.7


def test_a_model_with_no_infection_has_no_incidence():
    assert all_outputs(read_model("format = 1\nstates.N.rate = 1")) == {}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + 2", 0),
        ("5 - new(2) + new(7, 'route')", 5),
        ("3*(new(2) + 1)/4", 1.5),
        ("where(1 < 2, new(2) + 1, new(5))", 2),
        ("(new(2) + 1)^2", 8),
    ],
)
def test_only_what_new_contributes_counts(formula, expected):
    assert evaluate(marked_new(parse(formula)), {}) == expected
