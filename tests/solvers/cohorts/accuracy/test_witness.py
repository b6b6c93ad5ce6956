"""A level that is run only through the first wave, to measure the error there."""

import numpy as np
import pytest

from models import Scenario, resolve
from solvers import simulate
from solvers.cohorts.accuracy import refinement
from solvers.cohorts.accuracy.judging import Judge


@pytest.mark.parametrize(
    ("model", "t_end", "suffices"),
    [("sir-infection-age", 3000, True), ("hbv-immigration", 1500, True), ("hbv-immigration", 100, False)],
)
def test_the_estimate_covers_the_error_whether_or_not_a_witness_suffices(monkeypatch, model, t_end, suffices):
    problem, times = resolve(Scenario(model=model)), np.linspace(0, t_end, 401)
    with monkeypatch.context() as patch:
        patch.setattr(refinement, "_WORTH_SHORTENING", np.inf)
        truth = simulate(problem, times, tolerance=2e-6)
    estimates, witnessed = [], Judge.witnessed

    def noted(*given):
        verdict = witnessed(*given)
        estimates.append(verdict.error)
        return verdict

    monkeypatch.setattr(Judge, "witnessed", noted)
    run = simulate(problem, times, tolerance=1e-4)
    error = max(np.abs(run.series[name] - true).max() / true.max() for name, true in truth.series.items())
    assert (run.error_estimate == estimates[-1]) == suffices
    assert error <= run.error_estimate <= 1e-4


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_frames_add_up_to_the_totals_where_cells_are_wider_than_the_first_cases(tolerance):
    problem = resolve(Scenario(model="typhoid-treatment", preset="eliminates"))
    run = simulate(problem, tolerance=tolerance, frames=201, bins=400)
    density, total = run.densities["i"], run.series["i"]
    in_frames = density.values @ np.diff(density.edges) + density.tail
    assert density.values.min() >= 0
    assert np.abs(in_frames - np.interp(density.t, run.t, total)).max() < 2e-3 * total.max()
