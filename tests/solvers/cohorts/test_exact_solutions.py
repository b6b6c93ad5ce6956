"""Transport problems whose solutions are known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from models import Scenario, read_model, resolve
from solvers import simulate

TIMES = np.array([0.37, 1.0, 2.9, 4.0, 6.0])


def total(density, t, points=()):
    return quad(density, 0, min(t, 4), args=(t,), points=[p for p in points if p < min(t, 4)], epsrel=1e-12)[
        0
    ]


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-7])
@pytest.mark.parametrize(
    ("profiles", "density", "points"),
    [
        ({}, lambda a, t: np.exp(-0.3 * a), ()),
        ({"loss": "a^2"}, lambda a, t: np.exp(-(a**3) / 3), ()),
        ({"loss": "where(a < 1.2345, 0, 2)"}, lambda a, t: np.exp(-2 * max(a - 1.2345, 0)), (1.2345,)),
        ({"loss": "sqrt(a)"}, lambda a, t: np.exp(-2 / 3 * a**1.5), ()),
        ({"loss": "2/(end - a)"}, lambda a, t: (1 - a / 4) ** 2, ()),
        ({"births": "1 + sin(5*t)"}, lambda a, t: (1 + np.sin(5 * (t - a))) * np.exp(-0.3 * a), ()),
        ({"loss": "a*t"}, lambda a, t: np.exp(-(t - a) * a**2 / 2 - a**3 / 3), ()),
    ],
    ids=["constant", "smooth", "jump", "cusp", "unbounded", "seasonal", "age and time"],
)
def test_totals_meet_the_tolerance(transport, profiles, density, points, tolerance):
    run = simulate(transport(profiles=profiles), TIMES, tolerance=tolerance)
    exact = np.array([total(density, t, points) for t in TIMES])
    assert np.abs(run.series["u"] - exact).max() <= tolerance * exact.max()
    assert run.error_estimate <= tolerance


def test_the_front_stays_a_jump(transport):
    density = simulate(transport(), [2.0], frames=1, bins=100).densities["u"]
    exact = np.diff(-np.exp(-0.3 * np.minimum(density.edges, 2.0))) / 0.3 / 0.04
    assert_allclose(density.values[0], exact, atol=1e-4)


def test_a_source_fills_each_cohort_as_it_ages(transport):
    run = simulate(transport(profiles={"source": "a", "births": "0", "loss": "0"}), [6], tolerance=1e-7)
    assert run.series["u"][0] == pytest.approx(4**3 / 6, rel=1e-7)


def test_renewal_through_an_open_axis_grows_exponentially(transport):
    changes = {"profiles": {"births": "0", "fertility": "0.8"}, "initial": {"u": "1"}}
    run = simulate(transport("open", **changes), TIMES, tolerance=1e-7, frames=3)
    assert_allclose(run.series["u"], 4 * np.exp(0.5 * TIMES), rtol=1e-7)
    density = run.densities["u"]
    assert density.tail[1] == pytest.approx(3 * np.exp(-0.9), rel=1e-6)
    assert density.values[-1].mean() * 4 + density.tail[-1] == pytest.approx(run.series["u"][-1], rel=1e-6)


def test_outflow_is_the_density_at_the_end(transport):
    run = simulate(transport(initial={"u": "exp(-k*a)"}), TIMES, tolerance=1e-6)
    assert_allclose(run.outputs["u_outflow"], np.exp(-1.2), rtol=2e-6)
    assert_allclose(run.cumulative["u_outflow"], np.exp(-1.2) * TIMES, rtol=1e-5)


@pytest.mark.parametrize(
    ("schedule", "integral_of_k"),
    [
        ({"kind": "steps", "times": [1.1, 2.345], "values": [2, 0]}, 0.33 + 2 * 1.245),
        ({"kind": "ramp", "times": [1, 2], "values": [0.3, 1.3]}, 0.3 + 0.8 + 1.3),
        ({"kind": "season", "amplitude": 1, "period": 0.4}, 0.3 * (3 + np.sin(15 * np.pi) / (5 * np.pi))),
    ],
    ids=["steps", "ramp", "season"],
)
def test_schedules_act_when_they_say(transport, schedule, integral_of_k):
    problem = transport(schedules={"k": schedule}, profiles={"births": "0"}, initial={"u": "1"})
    assert simulate(problem, [3], tolerance=1e-6).series["u"][0] == pytest.approx(
        np.exp(-integral_of_k), rel=1e-6
    )


def test_incidence_at_the_instant_of_a_step_is_the_one_after_it():
    steps = {"beta": {"kind": "steps", "times": [20], "values": [1e-4]}}
    problem = resolve(Scenario(model="sir-infection-age", schedules=steps))
    run = simulate(problem, [20 - 1e-4, 20, 20 + 1e-4, 30], tolerance=1e-6)
    before, at, after, _ = run.outputs["incidence"]
    assert at == pytest.approx(after, rel=1e-4) and at < before / 2
    assert not run.notes


def test_a_scheduled_jump_moves_in_age(transport):
    """The loss starts at age k: 3 at first, and 1 from t = 2. The oldest cohort at t = 3 has met it
    for one unit."""
    steps = {"k": {"kind": "steps", "times": [2], "values": [1]}}
    problem = transport(parameters={"k": 3}, schedules=steps, profiles={"loss": "where(a < k, 0, 1)"})
    exact = 1 + (1 - np.exp(-1)) + np.exp(-1)
    assert simulate(problem, [3], tolerance=1e-6).series["u"][0] == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("rate", [1e2, 1e5, 1e12])
def test_any_loss_rate_is_stable(transport, rate):
    run = simulate(transport(parameters={"k": rate}), TIMES)
    assert_allclose(run.series["u"], 1 / rate, rtol=1e-3)
    assert run.steps < 20_000


@pytest.mark.parametrize(("power", "left"), [(1, np.exp(-1)), (2, 1 / 2), (0.5, 1 / 4)])
def test_a_loss_that_is_a_power_of_the_density(power, left):
    model = read_model(f"""
        format = 1
        parameters.power = {power}
        ages.age.to = 4
        states.u = {{ age = "age", rate = "-u^power", initial = 1 }}
    """)
    run = simulate(resolve(Scenario(), model), [1], tolerance=1e-7)
    assert run.series["u"][0] == pytest.approx(3 * left, rel=1e-7)


@pytest.mark.parametrize("work_limit", np.geomspace(3e6, 3e7, 12))
def test_a_run_cut_short_still_has_its_frames(transport, work_limit):
    run = simulate(transport(), [5], tolerance=1e-10, frames=1, bins=10, work_limit=work_limit, strict=False)
    exact = np.diff(-np.exp(-0.3 * np.linspace(0, 4, 11))) / 0.3 / 0.4
    assert_allclose(run.densities["u"].values[0], exact, rtol=1e-5)


def test_a_fast_state_trails_its_inflow_even_at_long_steps():
    text = """format = 1
    t_end = 8000
    states.slow = { rate = "-slow/1000", initial = 1 }
    states.fast = { rate = "slow - 5*fast" }
    """
    run = simulate(resolve(Scenario(model_text=text)), np.linspace(200, 8000, 40), tolerance=1e-5)
    exact = np.exp(-run.t / 1000) / (5 - 1 / 1000)
    assert np.abs(run.series["fast"] - exact).max() < 1e-5 * exact.max()
