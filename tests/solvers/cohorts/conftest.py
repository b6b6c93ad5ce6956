import numpy as np
import pytest

from models import Scenario, read_model, resolve
from solvers.cohorts.codegen.generator import generate
from solvers.cohorts.levels import Levels
from solvers.cohorts.tabulation.coefficients import Coefficients
from solvers.cohorts.tabulation.grid import coarsest_grid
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
        coefficients = Coefficients(problem, generate(problem.model).layout, times[-1])
        grids = coarsest_grid(
            problem, {axis: b.jumps for axis, b in coefficients.breaks.items()}, times[-1] / 8
        )
        levels = Levels(coefficients, InitialValues(problem), grids, times, times[-1])
        return [levels.run(level, 1e-10, 1e10, np.zeros(0), 0).totals for level in range(count)]

    return run
