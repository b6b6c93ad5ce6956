"""Random models that are hard to get right, each for another reason."""

from dataclasses import replace

import pytest

from benchmarks.random_models.cases import disguised, draw
from benchmarks.random_models.reference import INCIDENCE, truth
from solvers import analyze, simulate

HARD = {
    "two levels agree by chance after a first wave": (1156, 1e-3),
    "the error that is left is of third order": (1163, 1e-4),
    "incidence ripples as cohorts move through their cells": (2434, 1e-3),
    "a delayed flow is read between two moves of the cohorts": (3794, 1e-4),
    "a fast state lags in the short steps of an outbreak": (1683, 1e-3),
    "a smooth front in age is narrower than a cell": (3013, 1e-4),
    "a window lies near the start of its axis": (1330, 1e-3),
    "a bump's breaks reach far beyond it": (1660, 1e-3),
    "a window is a fifty-thousandth of the span": (4597, 1e-4),
    "an output time lies just after a kink": (5406, 1e-4),
    "the moves of a bump's cohorts would halve the first level's steps": (5851, 1e-2),
    "two levels are as far from each other as from the truth": (5380, 1e-2),
    "the estimate just passes once the first wave is left out": (5690, 1e-5),
    "a bump's cells set the step": (2914, 1e-3),
}


@pytest.mark.parametrize("reason", HARD)
def test_the_run_meets_its_tolerance(reason):
    seed, tolerance = HARD[reason]
    case = replace(draw(seed), tolerance=tolerance)
    true = truth(case)
    run = simulate(case.problem, true.t)
    assert true.error < tolerance / 10 and not run.trusted_until
    for name, curve in {**run.series, INCIDENCE: run.outputs.get(INCIDENCE)}.items():
        if curve is not None:
            assert curve == pytest.approx(true.curves[name], rel=0, abs=tolerance * true.largest[name])


def test_a_state_that_only_a_coarse_level_fills_does_not_end_the_refinement():
    case = draw(3640)
    run = simulate(case.problem, [1e-5 * case.t_end], tolerance=0.5)
    assert run.series["S"][0] == pytest.approx(
        1e-5 * case.t_end * case.values["N0"] / case.values["life"], 0.01
    )


def test_the_periodic_r0_is_found_through_noise_in_the_multiplier():
    own, other = (analyze(case.problem).periodic for case in (draw(4223), disguised(draw(4223))))
    assert other.r0 == pytest.approx(own.r0, rel=1e-5)
