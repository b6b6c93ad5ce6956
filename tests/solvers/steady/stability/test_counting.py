"""The count of unstable eigenvalues, against delay equations whose roots are all known."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import lambertw

from solvers.steady import analyze
from solvers.steady.stability import spectrum

SCHOOL = """
t_end = 30
ages.life.to = 70
profiles.contacts = "1 + where(6 < a < 16, 5, 0)*where(6 < a2 < 16, 1, 0)"
terms.force = "18*mix(contacts, i)"
states.s = { age = "life", rate = "-force*s", boundary = 1 }
states.e = { age = "life", rate = "new(force*s) - 40*e", infected = true }
states.i = { age = "life", rate = "40*e - 65*i", infected = true }
"""


def unstable_roots(gamma):
    roots = lambertw((1 - math.log(gamma)) * math.e, np.arange(-40, 41)) - 1
    return sorted(roots[roots.real > 0], key=lambda z: (-round(z.real, 9), -z.imag))


@pytest.mark.parametrize("gamma", [5, 60, 1e6, 1e15])
def test_every_unstable_root_is_counted_and_listed(problem, gamma):
    state, exact = analyze(problem("blowflies.toml", gamma=gamma)).endemic, unstable_roots(gamma)
    assert state.unstable == len(exact)
    assert list(state.eigenvalues[: len(exact)]) == approx(exact, rel=1e-6)


def test_roots_that_arnoldi_misses_are_found_by_the_count(problem, monkeypatch):
    monkeypatch.setattr(spectrum, "ritz_values", lambda *_: np.zeros(0, complex))
    state = analyze(problem("blowflies.toml", gamma=1e6)).endemic
    assert (state.stable, list(state.eigenvalues)) == (False, approx(unstable_roots(1e6), rel=1e-6))


def test_a_short_infection_in_a_long_life_has_its_stability_decided(problem):
    analysis = analyze(problem(SCHOOL))
    assert (analysis.endemic.stable, analysis.endemic.unstable, analysis.notes) == (True, 0, ())
    assert 1 < 2 * math.pi / analysis.endemic.eigenvalues[0].imag < 4
