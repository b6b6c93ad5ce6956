import numpy as np
import pytest
from scipy import stats

import solvers
from models import InputError, Scenario, resolve
from solvers.fitting.objective import Objective
from solvers.fitting.prediction import predict
from solvers.fitting.search import advance, is_done, progress
from solvers.fitting.task import FitTask, Observations, Search
from solvers.fitting.uncertainty import summarise

WEEKS = np.arange(0.0, 141, 7)
BANDS = np.array([0, 1, 2, 5, 10, 15, 20, 30, 40, 60, 80.0])


def problem(model="sir-infection-age", **changes):
    return resolve(Scenario(model=model, **changes))


def observations(edges, y=None, **options):
    options = {"by": "time", "of": ("incidence",), "measure": "count"} | options
    y = np.zeros(len(edges) - 1) if y is None else y
    return Observations(x=edges[:-1].tolist(), ends=edges[1:].tolist(), y=y.tolist(), **options)


def fit(start, seen, bounds, seconds=60, **options):
    parameters = [{"name": name, "low": low, "high": high} for name, (low, high) in bounds.items()]
    task = FitTask(observations=seen, parameters=parameters, **options)
    search, shares = Search(), []
    while not is_done(objective := Objective(start, task), search):
        shares.append(progress(objective, search))
        search = Search.model_validate_json(advance(objective, search, seconds).model_dump_json())
    assert shares == sorted(shares)
    return summarise(objective, search)


def weekly_cases(seed=1, **truth):
    exact = 10 * predict(problem(parameters=truth), observations(WEEKS), 1e-7)
    return observations(WEEKS, np.random.default_rng(seed).poisson(exact))


def covers(estimate, truth):
    return estimate.interval[0] < truth < estimate.interval[1]


def test_a_count_is_incidence_integrated_over_its_period():
    # With no births or deaths, the cases of a period are what S loses in it.
    closed = problem(parameters={"Lambda": 0, "mu": 0})
    susceptible = solvers.simulate(closed, WEEKS, tolerance=1e-7).series["S"]
    assert predict(closed, observations(WEEKS), 1e-7) == pytest.approx(-np.diff(susceptible), abs=1e-3)


def test_age_groups_hold_the_whole_density():
    edges = np.array([0, 2.5, 7, 40, 41.0])
    seen = observations(edges, by="age", of=("i",), at=90.0)
    seen = seen.model_copy(update={"x": seen.x[:-1], "ends": (2.5, 7, None), "y": seen.y[:-1]})
    total = solvers.simulate(problem(), [90], tolerance=1e-6).series["i"][0]
    assert predict(problem(), seen, 1e-6).sum() == pytest.approx(total, rel=2e-3)


def test_known_parameters_are_recovered_from_a_start_with_no_epidemic():
    seen, start = weekly_cases(beta=9e-4, delta=0.2), problem(parameters={"beta": 2e-5})
    result = fit(start, seen, {"beta": (1e-5, 1e-2), "delta": (0, 1)}, loss="poisson", scale=10)
    for estimate, truth in zip(result.estimates, (9e-4, 0.2), strict=True):
        assert covers(estimate, truth)
        assert truth / 2 < estimate.interval[0] and estimate.interval[1] < 2 * truth


def test_least_squares_on_counts_is_warned_of():
    result = fit(problem(), weekly_cases(beta=7e-4), {"beta": (1e-5, 1e-2)}, scale=10, search_widely=False)
    assert result.estimates[0].value == pytest.approx(7e-4, rel=0.01)
    assert "use Poisson" in " ".join(result.warnings)


def test_short_steps_reach_the_same_fit_as_one_long_step():
    arguments = problem(), weekly_cases(beta=8e-4), {"beta": (1e-5, 1e-2)}
    long, short = (
        fit(*arguments, seconds, loss="poisson", scale=None, search_widely=False) for seconds in (60, 0)
    )
    assert short.estimates[0].value == pytest.approx(long.estimates[0].value, rel=1e-4)
    assert covers(short.scale, 10) and not short.warnings


@pytest.mark.parametrize("at", [None, 5.0])
def test_prevalence_by_age_recovers_the_contact_rate(at):
    options = {"by": "age", "of": ("c", "r"), "measure": "share", "at": at}
    exact = predict(problem("hbv-age", parameters={"beta": 20}), observations(BANDS, **options), 1e-6)
    seen = observations(BANDS, exact + np.random.default_rng(2).normal(0, 0.005, exact.size), **options)
    (beta,) = fit(problem("hbv-age"), seen, {"beta": (1, 50)}, search_widely=False).estimates
    assert covers(beta, 20) and beta.interval[1] - beta.interval[0] < 2


def test_the_interval_is_exact_for_a_linear_model():
    # With no infection, S(t) = S0 exp(-mu t) when Lambda = 0: a regression through the origin.
    start = problem(parameters={"Lambda": 0, "I0": 0})
    basis = np.exp(-0.002 * WEEKS[:-1])
    y = 800 * basis + np.random.default_rng(3).normal(0, 1, basis.size)
    seen = observations(WEEKS, y, of=("S",), measure="value")
    (estimate,) = fit(start, seen, {"S0": (0, 5000)}, search_widely=False).estimates
    slope = basis @ y / (basis @ basis)
    margin = stats.t.ppf(0.975, y.size - 1) * np.sqrt(
        np.sum((y - slope * basis) ** 2) / (y.size - 1) / (basis @ basis)
    )
    assert estimate.interval == pytest.approx((slope - margin, slope + margin), abs=0.005 * margin)


def test_parameters_that_act_as_a_product_are_named():
    start = problem(profiles={"delta_a": "delta*Lambda/2"}, parameters={"I0": 10, "beta": 0})
    y = 10 * np.exp(-0.05 * WEEKS[:-1]) + np.random.default_rng(4).normal(0, 0.02, WEEKS.size - 1)
    seen = observations(WEEKS, y, of=("i",), measure="value")
    bounds = {"delta": (0.01, 1), "Lambda": (0.1, 10), "peak": (1, 9), "I0": (1, 50)}
    result = fit(start, seen, bounds, search_widely=False)
    assert "cannot tell delta and Lambda apart" in " ".join(result.warnings)
    assert "say nothing about peak" in " ".join(result.warnings)
    assert [estimate.interval is None for estimate in result.estimates] == [True, True, True, False]
    assert covers(result.estimates[3], 10)


def test_a_binding_bound_and_a_poor_fit_are_reported():
    result = fit(problem(), weekly_cases(beta=9e-4), {"beta": (5e-4, 7e-4)}, loss="poisson", scale=10)
    assert result.estimates[0].value == pytest.approx(7e-4, rel=1e-4)
    for part in ("bound of beta", "as much as Poisson"):
        assert part in " ".join(result.warnings)


def test_a_trend_that_the_model_lacks_is_reported():
    seen = observations(WEEKS, 500 + WEEKS[:-1], of=("S",), measure="value")
    result = fit(problem(parameters={"Lambda": 0, "I0": 0}), seen, {"S0": (0, 5000)}, search_widely=False)
    assert "Neighbouring residuals" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("seen", "bounds", "cause"),
    [
        (observations(WEEKS), {"beta": (2, 1)}, "lower bound of beta"),
        (observations(WEEKS), {"beta": (-1, 1)}, "beta must be"),
        (observations(WEEKS), {"betta": (0, 1)}, "Did you mean 'beta'"),
        (observations(WEEKS), {}, "at least one parameter"),
        (observations(WEEKS[:2]), {"beta": (0, 1)}, "1 observations cannot fix"),
        (observations(WEEKS - 7), {"beta": (0, 1)}, "before the run"),
        (observations(WEEKS, of=("S",)), {"beta": (0, 1)}, "'S' cannot be compared"),
        (observations(BANDS, by="age", of=("i",)), {"beta": (0, 1)}, "from 40 lies outside"),
    ],
)
def test_a_task_that_cannot_be_fitted_says_why(seen, bounds, cause):
    with pytest.raises(InputError, match=cause):
        fit(problem(), seen, bounds)
