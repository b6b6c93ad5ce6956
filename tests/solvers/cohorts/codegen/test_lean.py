"""The lean kernel serves only where its savings hold."""

import numpy as np
import pytest

from models import Scenario, read_model, resolve
from solvers import simulate
from solvers.cohorts.codegen.lean import NO_SAVINGS, savings_for

# With no births and no ages reached beyond 3, the total of u decays by the loss along each cohort's path.
MODEL = read_model("""
format = 1
parameters = { k = 0.3, extra = 0 }
ages.age.to = 4
profiles.loss = "k"
states.v.initial = 1
states.v.rate = "0"
states.u = { age = "age", rate = "-loss*u - extra*u*v", initial = "where(a < 1, 1, 0)" }
""")
FROM_ONE = {"kind": "steps", "times": [1], "values": [0.5]}


@pytest.mark.parametrize(
    ("changes", "is_lean", "exact"),
    [
        ({}, True, np.exp(-0.6)),
        ({"parameters": {"k": 1}}, True, np.exp(-2)),
        ({"parameters": {"extra": 0.5}}, False, np.exp(-1.6)),
        ({"schedules": {"extra": FROM_ONE}}, False, np.exp(-1.1)),
        ({"profiles": {"loss": "k*a"}}, False, np.exp(-0.6) * (1 - np.exp(-0.6)) / 0.6),
        ({"profiles": {"loss": "k*t"}}, True, np.exp(-0.6)),
    ],
)
def test_a_term_that_is_switched_on_counts(changes, is_lean, exact):
    problem = resolve(Scenario(**changes), MODEL)
    assert (savings_for(problem) != NO_SAVINGS) == is_lean
    assert simulate(problem, [2], tolerance=1e-6).series["u"][0] == pytest.approx(exact, rel=1e-6)
