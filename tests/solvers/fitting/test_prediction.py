import numpy as np
import pytest

import solvers
from models import Scenario, resolve
from solvers.fitting.prediction import predict
from solvers.fitting.task import Series


def predicted(problem, x, ends=(), **options):
    series = Series(x=list(x), ends=list(ends), y=[0] * len(x), noise="normal", **options)
    return predict(problem, [series], 1e-6).values[0]


def test_a_count_is_incidence_integrated_over_its_period():
    # With no births or deaths, the cases of a period are what S loses in it.
    closed = resolve(Scenario(model="sir-infection-age", parameters={"Lambda": 0, "mu": 0}))
    weeks = np.arange(0.0, 141, 7)
    lost = -np.diff(solvers.simulate(closed, weeks, tolerance=1e-6).series["S"])
    cases = predicted(closed, weeks[:-1], weeks[1:], by="time", match=["incidence"], measure="count")
    assert cases == pytest.approx(lost, abs=1e-3)


def test_the_number_that_a_pulse_has_moved_is_a_running_total_already():
    cull = {"from": "S", "share": 0.5, "time": 0}
    problem = resolve(Scenario(model="sir-infection-age", pulses={"cull": cull}))
    options = {"by": "time", "match": ["cull_moved"]}
    assert predicted(problem, [3, 9], measure="cumulative", **options) == pytest.approx([499.5, 499.5])
    assert predicted(problem, [3], [9], measure="count", **options) == pytest.approx([0], abs=1e-6)


def test_age_groups_hold_the_whole_density():
    problem = resolve(Scenario(model="sir-infection-age"))
    groups = predicted(problem, [0, 2.5, 7], [2.5, 7, None], by="age", match=["i"], measure="count", at=90)
    assert groups.sum() == pytest.approx(solvers.simulate(problem, [90]).series["i"][0], rel=2e-3)


@pytest.mark.parametrize(("at", "accuracy"), [(None, 1e-7), (70, 1e-4)])
def test_a_share_weighs_each_age_by_its_population(catalytic, at, accuracy):
    def people(rate):
        return (np.exp(-rate * np.array([0, 5, 20])) - np.exp(-rate * np.array([20, 10, 60]))) / rate

    options = {"by": "age", "match": ["z"], "measure": "share", "at": at}
    shares = predicted(catalytic, [0, 5, 20], [20, 10, None], **options)
    assert shares == pytest.approx(1 - people(0.15) / people(0.05), abs=accuracy)
    ages = np.array([0.5, 7, 7, 60])
    assert predicted(catalytic, ages, **options) == pytest.approx(1 - np.exp(-0.1 * ages), abs=accuracy)
