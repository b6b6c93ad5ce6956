"""The reference solver against exact solutions, since it judges the engines."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.optimize import brentq

from benchmarks.random_models.cases import STRUCTURES, disguised, draw
from benchmarks.random_models.reference import periodic_growth, truth


def first(structure):
    case = draw(list(STRUCTURES).index(structure))
    return case.in_units(1 / case.time_scale, 1 / case.size_scale)


def test_a_dose_in_a_brief_window_of_age():
    case = first("dose-at-an-age")
    values = {**case.values, "mu": 0.0, "omega": 0.0, "c": 2.0, "brief": 1e-4}
    window = "c*where(x0 - brief <= a < x0 + brief, 0.5/brief, 0)"
    true = truth(replace(case, values=values, profiles={"brief_dose": window}))
    older = true.t > values["x0"] + 1e-4
    vaccinated = (1 - np.exp(-2)) * (true.t[older] - values["x0"]) / values["life"]
    assert_allclose(true.curves["V"][older], vaccinated, atol=1e-4 / values["life"])


def test_a_delay_gives_the_root_of_its_characteristic_equation():
    case = first("latent-delay")
    values = {**case.values, "R": 3.0, "gamma": 1.0, "mu": 0.1, "alpha": 0.0, "tau": 0.75, "seed": 1e-20}
    true = truth(replace(case, values=values, tolerance=1e-5))
    exact = brentq(lambda r: r + 1.1 - 3 * np.exp(-(r + 0.1) * 0.75), 0, 3)
    assert_allclose(np.diff(np.log(true.curves["I"][-2:])) / 0.25, exact, rtol=1e-6)
    assert true.error < 1e-5


def test_every_structure_is_the_same_system_in_disguise():
    for seed in range(len(STRUCTURES)):
        case = replace(draw(seed), tolerance=0.5)
        other = disguised(case)
        assert list(other.problem.model.states)[::-1] == [other.name_of(s) for s in case.problem.model.states]
        if case.grid and case.structure != "contacts":
            true, again = truth(case), truth(other)
            for state in case.problem.model.states:
                restored = again.curves[other.name_of(state)] * case.size_scale / other.size_scale
                assert_allclose(restored, true.curves[state], atol=1e-9 * true.largest[state])


def test_past_gives_the_root_of_its_characteristic_equation():
    case = first("past-latency")
    values = {**case.values, "R": 3.0, "gamma": 1.0, "mu": 0.1, "tau": 0.75, "seed": 1e-20}
    true = truth(replace(case, values=values, tolerance=1e-5))
    exact = brentq(lambda r: r + 1.1 - 3 * np.exp(-(r + 0.1) * 0.75), 0, 3)
    assert_allclose(np.diff(np.log(true.curves["I"][-2:])) / 0.25, exact, rtol=1e-6)


def test_a_pulse_at_an_age_moves_its_share():
    case = first("two-doses")
    values = {**case.values, "seed": 0.0, "mu": 0.0, "omega": 0.0, "horizon": 3.0}
    true = truth(replace(case, values=values))
    assert_allclose(true.curves["Z"], values["p"] * true.t / values["L"], atol=1e-12)


def test_the_growth_between_pulses_is_that_of_the_monodromy_matrix():
    case = first("repeated-pulses")
    values = {**case.values, "R": 3.0, "gamma": 1.0, "sigma": 2.0, "mu": 0.1, "p": 0.0, "q": 0.8, "x2": 2.0}
    rate, error = periodic_growth(replace(case, values=values, profiles={"short_season": "1"}))
    monodromy = np.diag([1, 0.6]) @ expm(2 * np.array([[-2.1, 3], [2, -1.1]]))
    assert abs(rate - np.log(np.linalg.eigvals(monodromy).max()) / 2) < error < 1e-4
