"""Many values of R0 at once, against closed forms and against one value at a time."""

import numpy as np
import pytest
from pytest import approx

from models.errors import InputError, NotApplicable
from solvers.steady import find_threshold, r0_batch
from solvers.steady.batch.r0 import _R0Solver

PULSE = """
parameters = { centre = 5, start = 1 }
ages.infection.to = 50
profiles.shape = "0.01 + exp(-((a - centre)/0.1)^2)"
states.i = { age = "infection", infected = true, rate = "0", boundary = "new(integral(shape*i))" }
"""
CLOSED = """
parameters = { beta = 0.5, vaccinated = 0.2, mu = 0 }
terms.N = "S + I + R"
states.S = { rate = "mu*(N - S) - beta*S*I/N", initial = "1000*(1 - vaccinated)" }
states.I = { rate = "new(beta*S*I/N) - (0.2 + mu)*I", infected = true, initial = 1 }
states.R = { rate = "0.2*I - mu*R", initial = "1000*vaccinated" }
"""
LOGISTIC = """
parameters = { K = 100, beta = 0.01 }
states.S = { rate = "S*(1 - S/K) - beta*S*I", initial = 5 }
states.I = { rate = "new(beta*S*I) - I", infected = true }
"""
CONTACTS = {"kind": "matrix", "ages": [0, 5, 20], "values": [[2, 1, 0.5], [1, 3, 1], [0.2, 0.3, 1]]}


@pytest.fixture
def slow_points(monkeypatch):
    points, alone = [], _R0Solver._solve_alone
    monkeypatch.setattr(_R0Solver, "_solve_alone", lambda self, k: points.append(k) or alone(self, k))
    return points


def test_the_typhoid_surface_is_its_closed_form_by_route(problem, slow_points):
    sigma, delay = np.linspace(0, 2, 50)[:, None], np.linspace(0, 130, 40)
    found = r0_batch(problem("typhoid-treatment", age_effect=0), {"sigma": sigma, "delay": delay})
    loss, waiting = 0.0505, np.where(delay > 120, 0, np.exp(-0.0505 * delay))
    untreated = (1 - waiting) / loss + waiting / (loss + sigma)
    treated = waiting * sigma / (loss + sigma) / loss
    exact = {
        "untreated": 0.12 * untreated,
        "treated": 0.03 * treated,
        "environment": 0.05 * untreated + 0.02 * treated,
    }
    for route, share in exact.items():
        assert found.routes[route] == approx(share, abs=2e-7)
    assert found.r0 == approx(sum(exact.values()), rel=2e-7)
    assert len(slow_points) <= 3 and not found.reasons


@pytest.mark.parametrize(
    ("model", "profiles", "columns"),
    [
        ("hbv-age", None, {"p": (0, 2), "nu": (0, 0.1), "sigma": (1, 50)}),
        ("hbv-age", {"kernel": CONTACTS}, {"p": (0, 2), "omega": (0, 1)}),
        ("hbv-age", {"kernel": "0.1*exp(-((a - a2)/30)^2)"}, {"p": (0.1, 1)}),
        ("hbv-immigration", None, {"a1": (0.05, 2), "v": (0, 1)}),
        ("hbv-susceptibility", None, {"a_max": (10, 100), "beta_E": (0, 1e-3)}),
        ("hbv-two-ages", None, {"gamma_e": (1, 10), "mu": (0.01, 0.05)}),
        ("seir-immigration", None, {"power": (0.3, 1), "alpha": (0, 0.01)}),
        ("sirs-waning", None, {"duration": (5, 300), "beta": (0, 1)}),
    ],
)
def test_a_batch_agrees_with_one_point_at_a_time(problem, slow_points, model, profiles, columns):
    case, random = problem(model, profiles), np.random.default_rng(1)
    values = {name: random.uniform(*ends, 60) for name, ends in columns.items()}
    found = r0_batch(case, values)
    for k in range(0, 60, 15):
        assert found.r0[k] == approx(
            find_threshold(case.with_values({n: v[k] for n, v in values.items()})).r0, rel=6e-7
        )
    assert len(slow_points) <= 4


def test_a_narrow_feature_that_moves_is_never_missed(problem):
    found = r0_batch(problem(PULSE), {"centre": np.linspace(2, 48, 40)})
    assert found.r0 == approx(0.5 + 0.1 * np.sqrt(np.pi), rel=1e-6)


@pytest.mark.parametrize("mu", [0, 0.05])
def test_a_conserved_population_settles_from_its_initial_values(problem, slow_points, mu):
    shares = np.linspace(0, 0.9, 30)
    found = r0_batch(problem(CLOSED, mu=mu), {"vaccinated": shares})
    assert found.r0 == approx(2 if mu else 2.5 * (1 - shares), rel=1e-7)
    assert len(slow_points) == 1


def test_a_nonlinear_population_takes_the_slow_way_to_the_same_answer(problem):
    sizes = np.array([50, 100, 200, 400, 800])
    assert r0_batch(problem(LOGISTIC), {"K": sizes}).r0 == approx(0.01 * sizes)


def test_a_value_just_outside_its_domain_is_named_in_full(problem):
    assert r0_batch(problem("hbv-age"), {"omega": [1.0000001]}).reasons[0].endswith("not 1.0000001.")


def test_a_point_with_no_r0_is_nan_with_its_reason(problem):
    found = r0_batch(
        problem("typhoid-treatment"), {"delta": [0.1, 0, -1, np.nan, 0.2, 0.3, 0.4], "mu": [[5e-4], [0]]}
    )
    assert np.isfinite(found.r0).tolist() == [[True, False, False, False, True, True, True], [False] * 7]
    assert sorted(found.reasons) == np.flatnonzero(np.isnan(found.r0)).tolist()
    assert "for ever" in found.reasons[1] and "delta must be" in found.reasons[2]
    assert "grows without limit" in found.reasons[7]


def test_no_columns_give_the_present_point_and_no_rows_give_nothing(problem):
    assert r0_batch(problem(LOGISTIC), {}).r0 == approx(1)
    assert r0_batch(problem(LOGISTIC), {"K": []}).r0.shape == (0,)


def test_an_unknown_parameter_and_a_model_without_infection_are_refused(problem):
    with pytest.raises(InputError, match="Did you mean 'beta'"):
        r0_batch(problem(LOGISTIC), {"betta": [1]})
    with pytest.raises(NotApplicable, match="infected"):
        r0_batch(problem("blowflies.toml"), {"gamma": [1]})


def test_every_point_that_an_open_axis_cannot_carry_is_refused(problem):
    starts = np.linspace(1, 59, 30)[:, None]
    found = r0_batch(problem("hbv-immigration"), {"a1": starts, "beta": np.linspace(1, 20, 5)})
    assert (np.isnan(found.r0) == (starts > 20)).all()
    assert all("does not vanish" in reason for reason in found.reasons.values())
