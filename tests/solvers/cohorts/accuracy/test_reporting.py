"""What the tolerance covers, what a run says about itself, and how it spends its work."""

import numpy as np
import pytest

from models import LimitError, Scenario, resolve
from solvers import simulate
from solvers.simulation import progress


def relative(found, true):
    return np.abs(found - true).max() / np.abs(true).max()


@pytest.mark.parametrize("model", ["sir-infection-age", "hbv-two-ages", "typhoid-treatment"])
def test_the_tolerance_covers_incidence_and_its_sum(model):
    run, true = (simulate(resolve(Scenario(model=model)), tolerance=each) for each in (1e-3, 1e-6))
    assert relative(run.outputs["incidence"], true.outputs["incidence"]) < 1e-3
    assert relative(run.cumulative["incidence"], true.cumulative["incidence"]) < 1e-3


def test_a_single_late_time_is_still_judged_on_the_whole_path():
    """By its end the run has come to rest, where every grid agrees."""
    problem = resolve(Scenario(model="sirs-waning", parameters={"beta": 0.22, "I0": 0.1}, t_end=5000))
    alone, true = simulate(problem, [5000], tolerance=1e-5), simulate(problem, tolerance=1e-7)
    assert alone.peaks["r"].value == pytest.approx(true.peaks["r"].value, rel=1e-5)


@pytest.mark.parametrize("model", ["hbv-immigration", "hbv-two-ages", "sir-infection-age"])
def test_a_pictures_error_is_estimated(model):
    run, true = (simulate(resolve(Scenario(model=model)), frames=9, tolerance=each) for each in (1e-3, 1e-5))
    for name, density in run.densities.items():
        wanted = true.densities[name].values
        error = np.abs(density.values - wanted).sum(axis=1).max() / wanted.sum(axis=1).max()
        assert error <= density.error_estimate <= 100 * error


def test_only_the_densities_asked_for_are_filmed():
    run = simulate(resolve(Scenario(model="hbv-two-ages")), frames=2, densities=["i"], tolerance=0.1)
    assert list(run.densities) == ["i"]


def test_a_state_that_underflows_is_named():
    run = simulate(resolve(Scenario(model="sirs-waning", parameters={"beta": 0.01}, t_end=3000)))
    assert run.notes[0].startswith("I") and "smallest number" in run.notes[0]


def test_a_rebound_from_less_than_one_person_is_told_for_counts_alone():
    counts, shares = (
        simulate(resolve(Scenario(model=name))) for name in ("sir-infection-age", "sirs-waning")
    )
    assert "a real outbreak would have ended" in counts.notes[0]
    assert not shares.notes


def test_a_long_run_reports_its_progress():
    shares = []
    before = progress.set(shares.append)
    try:
        simulate(resolve(Scenario(model="sirs-waning")), tolerance=1e-9, work_limit=1e9)
    finally:
        progress.reset(before)
    assert shares == sorted(shares) and 0 < shares[0] < shares[-1] <= 1


def test_a_run_past_the_limit_is_refused_before_it_reaches_it():
    shares = []
    before = progress.set(shares.append)
    try:
        with pytest.raises(LimitError):
            simulate(resolve(Scenario(model="sirs-waning", t_end=1e9)))
    finally:
        progress.reset(before)
    assert not shares


def test_old_ages_get_few_cells_when_the_young_need_many(transport):
    problem = transport(parameters={"end": 80}, profiles={"loss": "1e-3 + 20*exp(-10*a)"}, t_end=100)
    run = simulate(problem, [100], tolerance=1e-3)
    ages = np.append(np.linspace(0, 3, 30_001), np.linspace(3.01, 80, 7700))
    assert run.series["u"][0] == pytest.approx(
        np.trapezoid(np.exp(-1e-3 * ages - 2 + 2 * np.exp(-10 * ages)), ages), rel=1e-3
    )
    assert run.cells["age"] < 0.25 * run.steps * 80 / 100
