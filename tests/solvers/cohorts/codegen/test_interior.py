"""The short loop over a zone's interior gives what the general loop does, or leaves the cohorts to it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from models import Scenario, resolve
from solvers import simulate
from solvers.cohorts.codegen import axis_code
from solvers.cohorts.codegen.generator import generate

MODEL = """format = 1
t_end = 5
parameters = { fast = 1, empty_from = 11 }
ages.age.to = 10
profiles.young = "where(a < empty_from, 1, 0)"
states.s = { age = "age", rate = "-s*integral(i)*sqrt(i/(s + i))/10", boundary = 1, initial = "young" }

[states.i]
age = "age"
rate = "s*integral(i)*sqrt(i/(s + i))/10 - where(3 < a < 4, fast, 1)*i - i*log(1 + 1/i)/10"
boundary = 0.3
initial = "young"
"""


@pytest.mark.parametrize(
    "values", [{}, {"fast": 1e5}, {"empty_from": 2}], ids=["mild", "stiff", "0 times inf"]
)
def test_both_loops_agree(values, monkeypatch):
    def run(text):
        problem = resolve(Scenario(model_text=text, parameters=values))
        return "leaps" in generate(problem.model).source, simulate(problem, tolerance=0.02)

    has_both, both = run(MODEL)
    monkeypatch.setattr(axis_code, "_MOST_TWICE", 0)
    has_second, general = run(MODEL.replace("format = 1", 'format = 1\ntitle = "General"'))
    assert has_both and not has_second
    for name, curve in general.series.items():
        assert_allclose(both.series[name], curve, rtol=1e-9)


def test_a_density_that_vanishes_in_the_interior_is_told(transport):
    problem = transport(parameters={"k": 200, "end": 40}, profiles={"births": "0"}, initial={"u": "1"})
    run = simulate(problem, np.linspace(0, 6, 7), tolerance=0.02)
    assert run.series["u"][-1] == 0
    assert any("fell below" in note for note in run.notes)
