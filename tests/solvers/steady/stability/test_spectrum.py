"""Eigenvalues against characteristic equations that are known in closed form, and against a run."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import lambertw

from solvers import simulate
from solvers.steady import analyze

HOPF, FREQUENCY = 26.0971557714, 2.0287578381


def test_nicholsons_blowflies_at_their_hopf_point(problem):
    analysis = analyze(problem("blowflies.toml", gamma=HOPF))
    assert [state.kind for state in analysis.equilibria] == ["steady", "steady"]
    assert analysis.endemic.values["n"] == approx(math.e * math.log(HOPF), rel=1e-10)
    assert analysis.endemic.eigenvalues[:2] == approx([FREQUENCY * 1j, -FREQUENCY * 1j], abs=1e-8)
    for factor, stable in ((1 - 1e-6, True), (1 + 1e-6, False)):
        assert analyze(problem("blowflies.toml", gamma=HOPF * factor)).endemic.stable is stable


@pytest.mark.parametrize("gamma", [1.5, 5, 60, 1e6])
def test_every_listed_eigenvalue_is_the_next_root_of_the_delay_equation(problem, gamma):
    roots = lambertw((1 - math.log(gamma)) * math.e, np.arange(-8, 9)) - 1
    found = [z for z in analyze(problem("blowflies.toml", gamma=gamma)).endemic.eigenvalues if z.imag >= 0]
    exact = sorted((z for z in roots if z.imag >= 0), key=lambda z: -z.real)
    assert len(found) >= 2
    assert found == approx(exact[: len(found)], rel=1e-6)


@pytest.mark.parametrize("duration", [31.2032566, 365, 20_000])
def test_the_rightmost_of_a_long_chain_of_eigenvalues_is_found(problem, duration):
    state = analyze(problem("sirs-waning", duration=duration)).endemic
    force, gamma, mu = 0.5 * state.values["I"], 0.2, 1e-4
    z = 1j * np.arange(1, 400) / duration
    with np.errstate(all="ignore"):
        for _ in range(60):
            returning = gamma * np.exp(-(z + mu) * duration)
            value = z * (z + mu + force) + force * (gamma + mu - returning)
            z = z - value / (2 * z + mu + force * (1 + duration * returning))
    roots = z[np.abs(value) < 1e-14]
    best = roots[roots.real.argmax()]
    assert state.eigenvalues[0] == approx(complex(best.real, abs(best.imag)), rel=1e-7)


@pytest.mark.parametrize("gain", [1e-2, 1e-6])
def test_eigenvalues_far_to_the_left_are_found_behind_the_false_ones(problem, gain):
    text = f"""
    ages.life.to = 1
    states.n = {{ age = "life", rate = "0", boundary = "1 - {gain}*outflow(n)" }}
    """
    (state,) = analyze(problem(text)).equilibria
    assert state.stable
    assert [z.real for z in state.eigenvalues] == approx([math.log(gain)] * len(state.eigenvalues), rel=1e-5)
    assert len(state.eigenvalues) >= 2


def test_pure_ageing_has_no_eigenvalue_and_is_stable(problem):
    text = 'ages.life.to = 5\nstates.n = { age = "life", rate = "-a*n", boundary = "1" }'
    (state,) = analyze(problem(text)).equilibria
    assert (state.eigenvalues, state.stable) == ((), True)


def test_the_decay_rate_and_period_are_those_of_a_run(problem):
    case = problem("sir-infection-age", scenario={"t_end": 4000})
    state, times = analyze(case).endemic, np.linspace(2500, 4000, 1501)
    gap = simulate(case, times, tolerance=1e-4).series["i"] - state.values["i"]
    swings = np.diff(gap)
    (peaks,) = np.nonzero((swings[1:-1] > swings[:-2]) & (swings[1:-1] >= swings[2:]))
    decay = np.polyfit(times[peaks], np.log(swings[peaks + 1]), 1)[0]
    assert decay == approx(state.eigenvalues[0].real, rel=1e-2)
    assert np.diff(times[peaks]).mean() == approx(2 * math.pi / state.eigenvalues[0].imag, rel=3e-3)
