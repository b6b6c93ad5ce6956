"""Pulses at ages and at times, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from models import Scenario, read_model, resolve
from solvers import simulate

MODEL = read_model("""
format = 1
t_end = 6
parameters.mu = 0.2
ages.age.to = 10
states.s = { age = "age", rate = "-mu*s", boundary = 1, initial = "exp(-mu*a)" }
states.v = { age = "age", rate = "-mu*v" }
states.X = { rate = "1 - X", initial = 1 }
states.Y.rate = "0"
""")


def run_with(times, frames=0, **pulses):
    return simulate(resolve(Scenario(pulses=pulses), MODEL), times, tolerance=1e-6, frames=frames)


def alive(low, high):
    return (np.exp(-0.2 * low) - np.exp(-0.2 * high)) / 0.2


@pytest.mark.parametrize("age", [0, 1.25, 0.8371])
def test_a_dose_takes_its_share_of_all_who_pass_its_age(age):
    t = np.array([0.3, 2, 6])
    run = run_with(t, dose={"from": "s", "to": "v", "share": 0.9, "age": age})
    assert_allclose(run.series["v"], 0.9 * alive(age, age + t), atol=3e-6)
    assert_allclose(run.outputs["dose_moved"], 0.9 * np.exp(-0.2 * age) * t, atol=5e-6)
    assert_allclose(run.series["s"] + run.series["v"], alive(0, 10), rtol=1e-6)


def test_doses_act_in_order_from_when_they_begin_and_may_leave_the_model():
    run = run_with(
        [1, 5],
        frames=2,
        late={"from": "s", "share": 0.5, "age": 3, "since": 4},
        first={"from": "s", "to": "v", "share": 0.4, "age": 1},
        second={"from": "v", "to": "s", "share": 0.25, "age": 1},
    )
    assert_allclose(run.outputs["late_moved"], [0, 0.5 * 0.7 * np.exp(-0.6)], atol=1e-6)
    assert_allclose(run.series["v"], 0.3 * alive(1, 1 + run.t), rtol=2e-6)
    assert not run.densities["v"].values[:, :19].any()


def test_an_output_that_jumps_with_a_coefficient_has_the_value_after_the_jump():
    run = run_with([1, 2, 6], dose={"from": "s", "to": "v", "share": 0.9, "age": 1.25, "since": 2})
    assert_allclose(run.outputs["dose_rate"], 0.9 * np.exp(-0.25) * np.array([0, 1, 1]), atol=1e-3)


def test_a_campaign_takes_its_share_of_some_ages_at_each_instant():
    pulse = {"from": "s", "to": "v", "share": "where(1 <= a < 2.5, 0.8, 0)", "time": 1.1, "every": 2}
    run = run_with([1.1 - 1e-6, 1.1, 3.1], campaign=pulse)
    moved = 0.8 * alive(1, 2.5)
    assert_allclose(run.outputs["campaign_moved"], [0, moved, 2 * moved], atol=2e-6)
    assert_allclose(run.series["v"], [0, moved, moved * (1 + np.exp(-0.4))], atol=2e-6)


def test_the_value_at_an_instant_is_the_one_after_it_even_at_the_ends():
    run = run_with([0, 0.1 * 3, 0.6], cull={"from": "X", "to": "Y", "share": 0.5, "time": 0, "every": 0.3})
    after = [0.5]
    for _ in range(2):
        after.append(0.5 * (1 - (1 - after[-1]) * np.exp(-0.3)))
    assert_allclose(run.series["X"], after, rtol=1e-6)
    assert_allclose(run.series["Y"], np.cumsum(after), rtol=1e-6)
    assert run.peaks["X"].value == pytest.approx(2 * after[1], rel=1e-6)


def test_a_campaign_for_one_birth_cohort_has_its_ages_at_its_own_time():
    cohort = {"from": "s", "to": "v", "share": "where(t - 3.9 <= a < t - 3.23, 0.5, 0)", "time": 5}
    run = run_with([6], cohort=cohort)
    assert_allclose(run.outputs["cohort_moved"], 0.5 * alive(1.1, 1.77), rtol=2e-6)
