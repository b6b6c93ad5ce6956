"""Models without age, where the reactions stand alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from models import InputError, LimitError, Scenario, read_model, resolve
from solvers import simulate

CYCLE = read_model("""
format = 1
parameters = { p = 1, q = 2, r = 3, s = 0.5 }
states.x = { rate = "r*z + s*y - p*x", initial = 1 }
states.y.rate = "p*x - (q + s)*y"
states.z.rate = "q*y - r*z"
""")
ODD_LOSSES = read_model("""
format = 1
parameters = { cap = 1, growth = 0, harvest = 0 }
states.u = { rate = "growth*u^2 - min(u, cap) - harvest", initial = 3 }
""")


@pytest.mark.parametrize("p", [1, 1e3, 1e9])
def test_a_cycle_of_flows_matches_the_matrix_exponential(p):
    times = [0.5, 1, 4]
    run = simulate(resolve(Scenario(parameters={"p": p}), CYCLE), times, tolerance=1e-6)
    flows = np.array([[-p, 0.5, 3], [p, -2.5, 0], [0, 2, -3]])
    exact = np.array([expm(flows * t)[:, 0] for t in times]).T
    for found, wanted in zip(run.series.values(), exact, strict=True):
        assert_allclose(found, wanted, atol=1e-6 * wanted.max())
    assert_allclose(sum(run.series.values()), 1, rtol=1e-11)


def test_a_loss_that_is_no_multiple_of_its_state():
    run = simulate(resolve(Scenario(), ODD_LOSSES), [1, 5], tolerance=1e-6)
    assert_allclose(run.series["u"], [2, np.exp(-3)], atol=2e-6)


def test_a_blow_up_names_the_state_and_the_time():
    with pytest.raises(InputError, match=r"blows up at t = 0\.3\d*: u grows"):
        simulate(resolve(Scenario(parameters={"growth": 1, "cap": 0}), ODD_LOSSES), [1])


def test_a_state_that_the_model_drives_below_zero_is_named():
    with pytest.raises(InputError, match=r"u would turn negative at t = 1\.5:"):
        simulate(resolve(Scenario(parameters={"harvest": 2, "cap": 0}), ODD_LOSSES), [4])


def test_a_negative_boundary_stops_with_the_models_advice():
    with pytest.raises(InputError, match=r"s\(0\) would turn negative.*average_births"):
        simulate(resolve(Scenario(model="hbv-age", parameters={"nu": 1})))


def test_the_work_limit_refuses_or_gives_the_best_so_far():
    problem = resolve(Scenario(model="sirs-waning"))
    with pytest.raises(LimitError, match="Raise the tolerance"):
        simulate(problem, tolerance=1e-10, work_limit=2e7)
    assert 1e-10 < simulate(problem, tolerance=1e-10, work_limit=2e7, strict=False).error_estimate < 1e-2
    with pytest.raises(LimitError, match="shorten the time span"):
        simulate(problem, [1e15])


@pytest.mark.parametrize("times", [[], [2, 1], [-1], [np.nan], [1, np.inf]])
def test_bad_times_are_refused(times):
    with pytest.raises(InputError, match="output times"):
        simulate(resolve(Scenario(), CYCLE), times)


def test_time_zero_alone_gives_the_initial_values():
    assert simulate(resolve(Scenario(), CYCLE), [0]).series["x"].tolist() == [1]


def test_a_state_can_slide_along_a_threshold():
    """u rises to 1 at t = 0.5, and is held there by a loss that starts at 1."""
    model = read_model("""
        format = 1
        states.u.rate = "2 - where(u > 1, 5*u, 0)"
        states.w.rate = "where(u > 1, 5*u, 0)"
    """)
    run = simulate(resolve(Scenario(), model), [0.25, 1, 3])
    assert_allclose(run.series["u"], [0.5, 1, 1], atol=1e-3)
    assert_allclose(run.series["w"], [0, 1, 5], atol=5e-3)
