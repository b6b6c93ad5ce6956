"""Order, mass and sign, on the catalogue and on random problems."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from models import Scenario, resolve
from models.catalog import catalog
from solvers import simulate
from tests.solvers.cohorts.numpy_reading import FRAMES, Answer, characteristics, common_length, error

# The NumPy reading has no pulses, so test_measles.py has a solver of its own.
WITH_AGES = [name for name, model in catalog().items() if model.axes and not model.file.pulses]


@pytest.mark.parametrize("name", catalog())
def test_the_scheme_is_second_order(name, raw_levels):
    problem = resolve(Scenario(model=name))
    levels = raw_levels(problem, problem.t_end * np.array([0.05, 0.1, 0.2, 0.3]), 7)
    scale = np.maximum(levels[-1].max(axis=0), 1e-300)
    changes = [(np.abs(levels[k + 1] - levels[k]) / scale).max() for k in (3, 4, 5)]
    assert -np.polyfit(range(3), np.log2(changes), 1)[0] > 1.85


@pytest.mark.parametrize("name", WITH_AGES)
def test_the_kernel_agrees_with_a_plain_numpy_reading(name):
    """The NumPy solver is explicit, and shares only the parser and the cell averages with the kernel."""
    model = catalog()[name]
    problem = resolve(
        Scenario(model=name, t_end=model.file.t_end / (5 if model.file.time_unit == "day" else 20))
    )
    step = problem.t_end / (2000 if model.file.time_unit == "day" else 600)
    run = simulate(problem, np.linspace(0, problem.t_end, FRAMES), tolerance=1e-5, frames=FRAMES)
    ours = Answer(run.series, {name: density.values for name, density in run.densities.items()})
    assert error(characteristics(problem, int(common_length(problem) / step) + 1), ours) < 2e-3


@pytest.mark.parametrize(
    "changes", [{}, {"duration": 7.77, "beta": 3}, {"gamma": 40, "beta": 60, "I0": 1e-9}]
)
def test_a_closed_loop_keeps_its_mass(changes):
    run = simulate(resolve(Scenario(model="sirs-waning", parameters={"mu": 0, **changes}, t_end=100)))
    assert_allclose(sum(run.series.values()), 1, rtol=1e-8)


def test_fractions_by_age_add_up_to_one():
    run = simulate(resolve(Scenario(model="hbv-age", parameters={"b": 0, "nu": 0.1})), frames=5)
    assert_allclose(sum(run.series.values()), 80, rtol=1e-9)
    assert_allclose(sum(density.values for density in run.densities.values()), 1, atol=5e-3)


def test_cumulative_incidence_is_what_the_susceptibles_lost():
    run = simulate(resolve(Scenario(model="sir-infection-age", parameters={"mu": 0, "Lambda": 0})))
    assert_allclose(run.series["S"] + run.cumulative["incidence"], 999, rtol=1e-6)


@given(
    loss=st.floats(-3, 6).map(lambda power: 10**power),
    jump=st.floats(0, 4),
    end=st.floats(0.5, 9),
    start=st.floats(0, 5),
)
def test_mass_and_sign_hold_for_any_rates(loss, jump, end, start, transport):
    problem = transport(
        parameters={"k": loss, "end": end},
        profiles={"loss": f"where(a < {jump}, 0.1, k)"},
        initial={"u": start},
    )
    run = simulate(problem, tolerance=0.02, frames=4, bins=50, strict=False, work_limit=3e7)
    assert min(run.series["u"].min(), run.densities["u"].values.min()) >= 0
    held = run.series["u"] + run.series["gone"]
    assert_allclose(held, start * end + run.t, rtol=1e-6, atol=1e-6)


def test_results_move_smoothly_with_a_jump():
    delays = np.linspace(6.9, 7.6, 15)
    problems = [resolve(Scenario(model="typhoid-treatment", parameters={"delay": delay})) for delay in delays]
    cases = np.array([simulate(problem, [60], tolerance=1e-5).series["i"][0] for problem in problems])
    assert np.abs(np.diff(cases, 2)).max() < 0.02 * np.diff(cases).min()


def test_memory_does_not_grow_with_the_span():
    def peak(t_end):
        problem = resolve(Scenario(model="sir-infection-age", t_end=t_end))
        simulate(problem, tolerance=0.1, frames=50)
        tracemalloc.start()
        simulate(problem, tolerance=0.1, frames=50)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(73_000) < 1.05 * peak(730)


def test_a_run_can_start_at_the_endemic_equilibrium():
    run = simulate(resolve(Scenario(model="typhoid-treatment", start="endemic", t_end=200)), tolerance=1e-6)
    for values in run.series.values():
        assert_allclose(values, values[0], rtol=2e-6)
    assert run.series["S"][0] == pytest.approx(4985.6077567, rel=1e-8)


def test_prevalence_follows_the_exact_decay_of_the_first_cases():
    """Without transmission, the 20 (1 - exp(-40)) first cases leave at the rate mu + delta."""
    problem = resolve(Scenario(model="sir-infection-age", parameters={"beta": 0, "I0": 20}, t_end=30))
    run = simulate(problem, tolerance=1e-6)
    assert_allclose(run.outputs["prevalence"], 20 * np.exp(-0.102 * run.t), atol=20 * 2e-6, rtol=0)
