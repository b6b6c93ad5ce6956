import numpy as np
import pytest
from scipy import optimize, stats

import solvers
from models import InputError, Scenario, resolve
from solvers.fitting import results
from solvers.fitting.objective import Objective
from solvers.fitting.search import Search, advance, complete
from solvers.fitting.task import FitTask, Series

WEEKS = np.arange(0.0, 141, 7)
AGES = np.array([1.0, 3, 6, 10, 15, 25])
CUTOFF = stats.chi2.ppf(0.95, 1)


def epidemic(**parameters):
    return resolve(Scenario(model="sir-infection-age", parameters=parameters))


def weekly(y, **options):
    given = {"by": "time", "x": WEEKS[:-1], "ends": WEEKS[1:], "match": ["incidence"], "measure": "count"}
    return Series(**given | {"y": np.array(y, float), "noise": "poisson"} | options)


def survey(positives, **options):
    given = {"by": "age", "x": AGES, "tested": [40] * 6, "match": ["z"], "measure": "share"}
    return Series(y=positives, noise="binomial", **given | options)


def task(series, bounds, search_widely=False):
    vary = [{"name": name, "low": low, "high": high} for name, (low, high) in bounds.items()]
    return FitTask(
        series=series if isinstance(series, list) else [series], vary=vary, search_widely=search_widely
    )


def fit(problem, *arguments, **options):
    return results.fit(problem, task(*arguments, **options))


def weekly_cases(scale=10, **truth):
    exact = np.diff(solvers.simulate(epidemic(**truth), WEEKS, tolerance=1e-7).cumulative["incidence"])
    return np.random.default_rng(1).poisson(scale * exact)


def profile_interval(misfit, low, high, cutoff=CUTOFF):
    """The estimate and its interval, by SciPy's scalar routines."""
    best = optimize.minimize_scalar(misfit, bounds=(low, high), options={"xatol": 1e-10})
    ends = (optimize.brentq(lambda x: misfit(x) - best.fun - cutoff, best.x, end) for end in (low, high))
    return best.x, *ends


def figures(estimate):
    return estimate.value, estimate.low, estimate.high


def test_a_serosurvey_with_an_unknown_sensitivity_has_the_exact_profiles(catalytic):
    positives = [6, 12, 22, 27, 29, 33]

    def misfit(force, scale):
        return -2 * stats.binom.logpmf(positives, 40, scale * (1 - np.exp(-force * AGES))).sum()

    def least(function):
        return optimize.minimize_scalar(function, bounds=(0.01, 1), options={"xatol": 1e-10}).fun

    result = fit(catalytic, survey(positives, scale=None), {"force": (0.01, 1)})
    force = profile_interval(lambda force: least(lambda scale: misfit(force, scale)), 0.02, 0.9)
    scale = profile_interval(lambda scale: least(lambda force: misfit(force, scale)), 0.4, 1)
    assert figures(result.estimates["force"]) == pytest.approx(force, rel=1e-3)
    assert figures(result.scales[0]) == pytest.approx(scale, rel=1e-3)
    assert result.log_likelihood == pytest.approx(-misfit(force[0], scale[0]) / 2, abs=1e-4)
    band = result.overlays[0].expected
    assert (band.low > 0).all() and (band.low < band.y).all() and (band.y < band.high).all()
    assert not result.notes and result.r0 is None


def test_the_interval_and_the_band_are_exact_for_a_linear_model():
    # With no infection, S(t) = S0 exp(-mu t) when Lambda = 0: a regression through the origin.
    basis = np.exp(-0.002 * WEEKS[:-1])
    y = 800 * basis + np.random.default_rng(3).normal(0, 1, basis.size)
    series = weekly(y, match=["S"], measure="value", noise="normal")
    result = fit(epidemic(Lambda=0, I0=0), series, {"S0": (0, 5000)})
    slope = basis @ y / (basis @ basis)
    variance = np.sum((y - slope * basis) ** 2) / (y.size - 1) / (basis @ basis)
    margin = stats.t.ppf(0.975, y.size - 1) * np.sqrt(variance)
    exact = (slope, slope - margin, slope + margin)
    assert figures(result.estimates["S0"]) == pytest.approx(exact, abs=0.005 * margin)
    assert result.overlays[0].expected.high == pytest.approx((slope + margin) * basis, abs=0.005 * margin)


def test_r0_has_the_interval_that_it_would_have_as_a_parameter():
    text = """
        format = 1
        title = "Early growth"
        time_unit = "day"
        t_end = 140
        parameters.beta = { value = 0.3, domain = "positive" }
        parameters.gamma = { value = 0.2, domain = "positive" }
        states.I = { rate = "new(beta*I) - gamma*I", initial = 4, infected = true }
    """
    times = np.arange(0.0, 31, 5)

    def means(beta, gamma):
        infected = 4 * np.exp((beta - gamma) * times)
        return np.diff(infected) * beta / (beta - gamma), infected[1:]

    cases, infected = (np.random.default_rng(5).poisson(each) for each in means(0.25, 0.15))

    def least_misfit(r0):
        def misfit(gamma):
            return -2 * stats.poisson.logpmf([cases, infected], means(r0 * gamma, gamma)).sum()

        return optimize.minimize_scalar(misfit, bounds=(0.02, 0.6), options={"xatol": 1e-10}).fun

    series = [
        weekly(cases, x=times[:-1], ends=times[1:]),
        weekly(infected, x=times[1:], ends=(), match=["I"], measure="value"),
    ]
    result = fit(resolve(Scenario(model_text=text)), series, {"beta": (0.05, 2), "gamma": (0.01, 2)})
    assert figures(result.r0) == pytest.approx(profile_interval(least_misfit, 1.2, 3), rel=1e-3)


def test_a_running_total_gives_the_interval_of_its_increments():
    cases, bounds = weekly_cases(beta=8e-4), {"beta": (1e-4, 1e-2)}
    start = epidemic(beta=7.5e-4)
    totals = weekly(np.cumsum(cases), x=WEEKS[1:], ends=(), measure="cumulative", scale=10)
    by_totals, by_counts = (fit(start, series, bounds) for series in (totals, weekly(cases, scale=10)))
    assert figures(by_totals.estimates["beta"]) == pytest.approx(
        figures(by_counts.estimates["beta"]), rel=1e-5
    )
    assert by_totals.overlays[0].expected.y[-1] == pytest.approx(cases.sum(), rel=0.05)


def test_a_wide_search_finds_the_epidemic_from_a_start_with_none():
    series = weekly(weekly_cases(beta=9e-4), scale=10, noise="negative-binomial")
    result = fit(epidemic(beta=2e-5), series, {"beta": (1e-5, 1e-2)}, search_widely=True)
    assert 8.8e-4 < result.estimates["beta"].low < 9e-4 < result.estimates["beta"].high < 9.2e-4


def test_the_solver_is_tightened_until_its_error_is_small_beside_the_noise():
    objective = Objective(
        epidemic(beta=7.9e-4), task(weekly(weekly_cases(1e6, beta=8e-4), scale=1e6), {"beta": (1e-4, 1e-2)})
    )
    result = results.summarise(objective, search := complete(objective))
    assert search.tolerance < 1e-4 and result.solver_error < 0.01
    beta = result.estimates["beta"]
    assert beta.low < 8e-4 < beta.high < beta.low * (1 + 1e-4)


def test_single_steps_in_fresh_processes_reach_the_very_same_fit(catalytic):
    wanted = task(survey([6, 12, 22, 27, 33, 39]), {"force": (0.01, 1)})
    search, shares = Search(), []
    while not search.is_done:
        search = Search.model_validate_json(
            advance(Objective(catalytic, wanted), search, 0).model_dump_json()
        )
        shares.append(search.share_done)
    assert shares == sorted(shares) and len(shares) > 5
    assert (
        results.summarise(Objective(catalytic, wanted), search).estimates
        == results.fit(catalytic, wanted).estimates
    )


def test_an_end_at_the_edge_of_what_is_possible_is_a_true_end(catalytic):
    # Nobody is positive, so the misfit is 2 * force * (the sum of the ages tested).
    result = fit(catalytic, survey([0] * 6), {"force": (0, 1)})
    exact = (0, 0, CUTOFF / (2 * 40 * AGES.sum()))
    assert figures(result.estimates["force"]) == pytest.approx(exact, rel=2e-3, abs=1e-8)
    assert not result.notes


def test_an_end_that_the_data_do_not_fix_is_open(catalytic):
    result = fit(catalytic, survey([40] * 6), {"force": (0.01, 10)})
    force = result.estimates["force"]
    assert force.high is None and force.reach[1] == 10
    assert -80 * np.log1p(-np.exp(-force.low * AGES)).sum() == pytest.approx(CUTOFF, abs=0.03)
    assert "force is open" in " ".join(result.notes)


def test_parameters_that_the_data_cannot_see_get_no_interval(catalytic):
    bounds = {"force": (0.03, 0.5), "factor": (0.7, 1.5), "mu": (0.04, 0.06)}
    result = fit(catalytic, survey([6, 12, 22, 27, 33, 39]), bounds)
    assert [(each.low, each.high) for each in result.estimates.values()] == [(None, None)] * 3
    assert "cannot tell force and factor apart" in " ".join(result.notes)
    assert "say nothing about mu" in " ".join(result.notes)


def test_a_binding_bound_and_a_poor_fit_are_reported():
    result = fit(epidemic(), weekly(weekly_cases(beta=9e-4), scale=10), {"beta": (5e-4, 7e-4)})
    for estimate in (result.estimates["beta"], result.r0):
        assert 0.999 * estimate.value < estimate.low < estimate.value and estimate.high is None
    assert result.estimates["beta"].value == 7e-4
    for part in ("bound of beta", "as widely as Poisson"):
        assert part in " ".join(result.notes)


def test_a_trend_that_the_model_lacks_is_reported():
    series = weekly(500 + WEEKS[:-1], match=["S"], measure="value", noise="normal")
    assert "Neighbouring residuals" in " ".join(
        fit(epidemic(Lambda=0, I0=0), series, {"S0": (0, 5000)}).notes
    )


def test_normal_noise_on_counts_is_warned_of():
    series = weekly(weekly_cases(beta=7e-4), scale=10, noise="normal")
    assert "choose negative binomial" in " ".join(fit(epidemic(), series, {"beta": (1e-5, 1e-2)}).notes)


@pytest.mark.parametrize(
    ("options", "bounds", "cause"),
    [
        ({}, {"beta": (2, 1)}, "lower bound of beta"),
        ({}, {"beta": (-1, 1)}, "beta must be"),
        ({}, {"betta": (0, 1)}, "Did you mean 'beta'"),
        ({}, {}, "at least one parameter"),
        ({"x": [0], "ends": [7], "y": [3], "noise": "normal"}, {"beta": (0, 1)}, "cannot fix"),
        ({"x": WEEKS[:-1] - 7}, {"beta": (0, 1)}, "before the run"),
        ({"match": ["S"]}, {"beta": (0, 1)}, "'S' is not an output"),
        ({"by": "age", "match": ["i"]}, {"beta": (0, 1)}, "lie outside the model's ages"),
        ({"y": -np.ones(20)}, {"beta": (0, 1)}, "cannot be negative"),
        (
            {"tested": [0.5] * 20, "noise": "binomial", "measure": "value"},
            {"beta": (0, 1)},
            "1 positive of 0.5",
        ),
    ],
)
def test_a_task_that_cannot_be_fitted_says_why(options, bounds, cause):
    with pytest.raises(InputError, match=cause):
        fit(epidemic(), weekly(**{"y": np.ones(20)} | options), bounds)


def test_a_fit_passes_on_the_notes_of_its_run():
    """The first wave leaves less than one case, and only births bring a second."""
    problem, days = epidemic(Lambda=0.5, mu=5e-4), np.arange(0.0, 3001, 100)
    cases = np.diff(solvers.simulate(problem, days).cumulative["incidence"]).round()
    found = fit(problem, weekly(cases, x=days[:-1], ends=days[1:]), {"beta": (5e-4, 8e-4)})
    assert any(note.startswith("At the fitted values: The number infected falls") for note in found.notes)
