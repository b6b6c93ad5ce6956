"""Models with many steady states, against closed forms and roots found with SciPy alone."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, root

from solvers.steady import analyze
from solvers.steady.equilibria import search, survey
from solvers.steady.equilibria.search import DOUBTS

CROSS_IMMUNITY = """
parameters = { r1 = 3, r2 = 2, sigma = 0.5, mu = 5e-5, gamma = 0.14, N = 1e8 }
terms = { f1 = "r1*(gamma + mu)*(I1 + Y1)/N", f2 = "r2*(gamma + mu)*(I2 + Y2)/N" }
states.S = { rate = "mu*N - (f1 + f2 + mu)*S", initial = "N" }
states.I1 = { rate = "new(f1*S) - (gamma + mu)*I1", infected = true, initial = 10 }
states.I2 = { rate = "new(f2*S) - (gamma + mu)*I2", infected = true, initial = 10 }
states.R1 = { rate = "gamma*I1 - (sigma*f2 + mu)*R1" }
states.R2 = { rate = "gamma*I2 - (sigma*f1 + mu)*R2" }
states.Y1 = { rate = "new(sigma*f1*R2) - (gamma + mu)*Y1", infected = true }
states.Y2 = { rate = "new(sigma*f2*R1) - (gamma + mu)*Y2", infected = true }
"""
TWO_TOWNS = """
parameters = { b = 2.35, c = 6.6, m = 0.009 }
states.S = { rate = "1 - S - b*S*I", initial = 1 }
states.I = { rate = "new(b*S*I) - I + m*(J - I)", infected = true, initial = 0.01 }
states.T = { rate = "1 - T - c*T*J^2", initial = 1 }
states.J = { rate = "new(c*T*J^2) - J + m*(I - J)", infected = true, initial = 0.001 }
"""
ALLEE = """
parameters = { A = 20, K = 100 }
states.n = { rate = "0.3*n*(n/A - 1)*(1 - n/K)", initial = 1 }
"""
ALLEE_BY_AGE = """
parameters.K = 1e6
ages.life = { to = 10 }
terms.adults = "integral(n, 2, 10)/K"
states.n = { age = "life", rate = "-0.2*n", boundary = "3*K*adults^2*exp(-adults)", initial = 1 }
"""
HOST_WITH_ALLEE = """
states.S = { rate = "0.3*S*(S/20 - 1)*(1 - S/100) - 0.002*S*I", initial = 21 }
states.I = { rate = "new(0.002*S*I) - 0.15*I", infected = true, initial = 1 }
"""
THREE_BANDS = """
parameters = { gamma = 50, k00 = 0, k02 = 0, k10 = 0, k11 = 0, k20 = 0, k22 = 0 }
ages.life = { to = 30 }
outputs = { young = "integral(i, 0, 10)", middle = "integral(i, 10, 20)", old = "integral(i, 20, 30)" }
terms.I0 = "integral(i, 0, 10)"
terms.I1 = "integral(i, 10, 20)"
terms.I2 = "integral(i, 20, 30)"
terms.force = "where(a < 10, k00*I0 + k02*I2, where(a < 20, k10*I0 + k11*I1, k20*I0 + k22*I2))"
states.s = { age = "life", rate = "-force*s", boundary = 1, initial = 1 }
states.i = { age = "life", rate = "new(force*s) - gamma*i", infected = true, initial = 1e-4 }
"""


def levels(analysis, *names):
    return sorted([{**s.values, **s.outputs}[name] for name in names] for s in analysis.equilibria)


@pytest.mark.parametrize(
    ("overlap", "size", "pace"), [(0.4, 1, 1), (0.4, 1e8, 365), (1.5, 1e8, 1 / 365), (0.8, 1, 1)]
)
def test_every_combination_of_three_strains_with_those_that_can_invade_it(problem, overlap, size, pace):
    analysis = analyze(problem("three-strains.toml", overlap=overlap, N=size, pace=pace))
    r0, matrix, wanted = np.array([3, 2.5, 2]), overlap + (1 - overlap) * np.eye(3), {}
    for strains in (list(each) for count in (1, 2, 3) for each in combinations(range(3), count)):
        x = np.zeros(3)
        x[strains] = np.linalg.solve(matrix[np.ix_(strains, strains)], 1 - 1 / r0[strains])
        if (x[strains] > 0).all():
            invaders = tuple("ABC"[k] for k in range(3) if not x[k] and r0[k] * (1 - matrix[k] @ x) > 1)
            wanted[tuple(x > 0)] = approx(list(size * x), rel=1e-9, abs=0), invaders
    found = [(list(state.values.values()), state.invaded_by) for state in analysis.equilibria[1:]]
    assert len(found) == len(wanted)
    assert {tuple(value > 0 for value in each[0]): each for each in found} == wanted
    assert analysis.endemic.stable and not DOUBTS.intersection(analysis.notes)


def test_the_state_shown_without_eigenvalues_is_one_that_cannot_be_invaded(problem):
    analysis = analyze(problem(CROSS_IMMUNITY), eigenvalues=False)
    assert len(analysis.equilibria) == 4 and min(analysis.endemic.values.values()) > 1


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_cross_immunity_lets_a_strain_in_past_its_invasion_number(problem, factor):
    recovered = (1 - 1 / 3) * 0.14 / (0.14 + 5e-5)
    analysis = analyze(problem(CROSS_IMMUNITY, r2=factor / (1 / 3 + 0.5 * recovered)))
    (first_alone,) = (state for state in analysis.equilibria if state.values["I1"] and not state.values["I2"])
    assert ("I2" in first_alone.invaded_by, first_alone.stable) == (factor > 1, factor < 1)
    assert len(analysis.equilibria) == 3 + (factor > 1)


def test_states_that_no_curve_from_the_threshold_reaches(problem):
    def per_case(x):
        i, j = x
        return 2.35 / (1 + 2.35 * i) - 1 + 0.009 * (j / i - 1), 6.6 * j / (1 + 6.6 * j**2) - 1 + 0.009 * (
            i / j - 1
        )

    analysis = analyze(problem(TWO_TOWNS))
    wanted = sorted(list(root(per_case, (0.57, j), tol=1e-13).x) for j in (0.005, 0.18, 0.8))
    assert levels(analysis, "I", "J")[1:] == [approx(each) for each in wanted]
    assert DOUBTS.intersection(analysis.notes)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_an_allee_effect_has_three_states_whatever_the_start(problem, scale):
    analysis = analyze(problem(ALLEE, A=20 * scale, K=100 * scale))
    states = sorted((state.values["n"] / scale, state.stable) for state in analysis.equilibria)
    assert states == [(0, True), (approx(20), False), (approx(100), True)]


def test_an_allee_effect_by_age(problem):
    reach, life = (np.exp(-0.4) - np.exp(-2)) / 0.2, (1 - np.exp(-2)) / 0.2
    adults = [brentq(lambda x: 3 * reach * x * np.exp(-x) - 1, *ends) for ends in ((0, 1), (1, 20))]
    wanted = [[0], *(approx([1e6 * each * life / reach]) for each in adults)]
    assert levels(analyze(problem(ALLEE_BY_AGE)), "n") == wanted


def test_a_host_with_an_allee_effect_has_further_disease_free_states(problem):
    analysis = analyze(problem(HOST_WITH_ALLEE))
    free = [
        (state.values["S"], state.stable) for state in analysis.equilibria if state.kind == "disease-free"
    ]
    assert free[0] == (approx(100), False) and sorted(free[1:]) == [(0, True), (approx(20), False)]


def next_cases(cases, contacts, gamma):
    """The infected in each ten-year band, in closed form, under the force that `cases` exert."""
    s, i, found = 1.0, 0.0, []
    for force in contacts @ cases:
        s_end = s * np.exp(-10 * force)
        i_end = i * np.exp(-10 * gamma) + force * (s_end - s * np.exp(-10 * gamma)) / (gamma - force)
        found.append((s - s_end + i - i_end) / gamma)
        s, i = s_end, i_end
    return found


@pytest.mark.parametrize(
    ("gamma", "contacts", "absent"),
    [
        (50, [[0, 0, 340], [0.03, 47, 0], [82, 0, 44]], [0, 0, 0]),
        (1, [[0.32, 0, 0], [0, 0.27, 0], [0, 0, 0.45]], [0, 1, 2]),
    ],
    ids=["three states", "isolated age groups"],
)
def test_age_bands_with_three_endemic_states(problem, gamma, contacts, absent):
    values = {f"k{row}{column}": k for (row, column), k in np.ndenumerate(contacts) if k}
    found = levels(analyze(problem(THREE_BANDS, gamma=gamma, **values)), "young", "middle", "old")[1:]
    assert sorted(cases.count(0) for cases in found) == absent
    for cases in found:
        assert next_cases(np.array(cases), np.array(contacts), gamma) == approx(cases, rel=1e-5, abs=1e-12)


def test_a_state_that_the_search_misses_is_known_to_be_missing(problem, monkeypatch):
    finder = survey.distant_root

    def blind_to_saddles(*arguments):
        x = finder(*arguments)
        return x if x is not None and x[0] > 50 else None

    monkeypatch.setattr(survey, "distant_root", blind_to_saddles)
    monkeypatch.setattr(search, "_STUBBORN", 2)
    analysis = analyze(problem(ALLEE))
    assert len(analysis.equilibria) == 2 and any("cannot be all" in note for note in analysis.notes)


def test_two_equal_strains_are_said_to_have_a_line_of_states(problem):
    analysis = analyze(problem("three-strains.toml", b2=3, b3=0.5, overlap=1))
    assert any("line of steady states" in note for note in analysis.notes)
    assert len(analysis.equilibria) <= 4
