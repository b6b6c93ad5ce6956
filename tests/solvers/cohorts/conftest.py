import numpy as np
import pytest

from models import Scenario, read_model, resolve
from solvers.cohorts.budget import Budget
from solvers.cohorts.solving import levels_of
from solvers.cohorts.tabulation.mesh import refined
from solvers.cohorts.tabulation.start import InitialValues

# One structure, and so one kernel, for every test of transport: the profiles are replaced case by case.
TRANSPORT = """
format = 1
t_end = 6
[parameters]
k = 0.3
end = 4
[ages.age]
to = "end"
[profiles]
loss = "k"
source = "0"
births = "1"
fertility = "0"
[states.u]
age = "age"
rate = "source - loss*u"
boundary = "births + integral(fertility*u)"
[states.gone]
rate = "outflow(u) + integral(loss*u)"
"""


@pytest.fixture(scope="session")
def transport():
    def make(tail="closed", **changes):
        text = TRANSPORT
        if tail == "open":
            text = text.replace('to = "end"', 'to = "end"\ntail = "open"').replace("outflow(u) + ", "")
        return resolve(Scenario(**changes), read_model(text))

    return make


@pytest.fixture
def raw_levels():
    """The totals of the scheme itself, level by level, before any extrapolation."""

    def run(problem, times, count):
        times = np.array(times, dtype=float)
        levels = levels_of(problem, InitialValues(problem), times, times[-1], 1e-7, Budget(1e10))
        done = [levels.plan(levels.coarsest, None)]
        done += [levels.follow(refined(levels.coarsest, k), k, None) for k in range(1, count)]
        return [level.curves[: len(problem.model.states), :-1].T for level in done]

    return run
