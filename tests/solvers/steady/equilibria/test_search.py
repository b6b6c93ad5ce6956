"""Endemic states of textbook models, against their closed forms."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

from solvers.steady import analyze

SIR = """
parameters = { beta = 0.5, gamma = 0.2, mu = 0.01, power = 1 }
terms.incidence = "beta*S*I^power"
states.S = { rate = "mu*(1 - S) - incidence", initial = 0.99 }
states.I = { rate = "new(incidence) - (gamma + mu)*I", infected = true, initial = 0.01 }
states.cases = { rate = "incidence" }
"""
CONSERVED_SIR = """
parameters = { beta = 0.5, gamma = 0.2, mu = 0.01, waning = 0 }
terms = { N = "S + I + R", incidence = "beta*S*I/N" }
states.S = { rate = "mu*(N - S) - incidence + waning*R", initial = 990 }
states.I = { rate = "new(incidence) - (gamma + mu)*I", infected = true, initial = 10 }
states.R = { rate = "gamma*I - (mu + waning)*R" }
"""
CONSERVED_BY_AGE = """
parameters = { beta = 3, gamma = 1, mu = 0.05 }
ages.life = { to = 20, tail = "open" }
terms = { N = "integral(s + i)", force = "beta*integral(i)/N" }
profiles.young = "where(a < 7, 10, 0)"
states.s = { age = "life", rate = "gamma*i - (mu + force)*s", boundary = "mu*N", initial = "young" }
states.i = { age = "life", rate = "new(force*s) - (gamma + mu)*i", infected = true, initial = "exp(-2*a)" }
"""
TWO_STRAINS = """
parameters = { b1 = 3, b2 = 2, takeover = 0 }
states.S = { rate = "0.5*(1 - S) - (b1*I + b2*J)*S", initial = 0.9 }
states.I = { rate = "new(b1*S*I, 'first') - I - takeover*I*J", infected = true, initial = 0.05 }
states.J = { rate = "new(b2*S*J, 'second') - J + takeover*I*J", infected = true, initial = 0.05 }
"""
REGULATED = """
parameters = { r = 0.1, beta = 0.01, alpha = 1 }
states.S = { rate = "r*S - beta*S*I", initial = 50 }
states.I = { rate = "new(beta*S*I) - alpha*I - 0.01*I^2", infected = true, initial = 1 }
"""
ALLEE = """
states.S = { rate = "0.3*S*(S/20 - 1)*(1 - S/100) - 0.002*S*I", initial = 21 }
states.I = { rate = "new(0.002*S*I) - 0.15*I", infected = true, initial = 1 }
"""
PREDATION = """
states.prey = { rate = "prey*(1 - prey/4) - prey*predators/(1 + prey)", initial = 1 }
states.predators = { rate = "2*prey*predators/(1 + prey) - predators", initial = 1 }
"""


def endemic(analysis, state):
    return [found.values[state] for found in analysis.equilibria if found.kind == "endemic"]


@pytest.mark.parametrize("r0", [1 - 1e-7, 1 + 1e-7, 1.001, 3, 1e3, 1e7])
def test_the_endemic_state_is_found_from_the_threshold_to_a_huge_r0(problem, r0):
    analysis = analyze(problem(SIR, beta=0.21 * r0))
    assert analysis.r0 == approx(r0, rel=1e-12)
    assert endemic(analysis, "I") == approx([0.01 / 0.21 * (1 - 1 / r0)] * (r0 > 1), rel=1e-6, abs=0)
    assert [state.stable for state in analysis.equilibria] == ([False, True] if r0 > 1 else [True])


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_people_does_not_matter(problem, scale):
    usual = analyze(problem("sir-infection-age")).endemic
    scaled = analyze(
        problem("sir-infection-age", Lambda=2 * scale, beta=6e-4 / scale, S0=999 * scale)
    ).endemic
    assert scaled.values["i"] == approx(scale * usual.values["i"], rel=1e-9, abs=0)
    assert scaled.eigenvalues[0] == approx(usual.eigenvalues[0], rel=1e-7)


def test_a_running_total_has_no_steady_value_and_spoils_nothing_else(problem):
    analysis = analyze(problem(SIR))
    assert [state.values["cases"] for state in analysis.equilibria] == [0.0, None]
    assert len(analysis.endemic.eigenvalues) == 2
    assert any("cases" in note for note in analysis.notes)


@settings(max_examples=15)
@given(k=st.floats(1.2, 10), position=st.floats(1e-5, 1 - 1e-5))
def test_both_states_of_a_backward_bifurcation_are_found(problem, k, position):
    fold = 4 * k / (1 + k) ** 2
    beta = fold + position * (1 - fold)
    analysis = analyze(problem("backward.toml", k=k, beta=beta))
    spread = math.sqrt((1 + k) ** 2 - 4 * k / beta)
    assert endemic(analysis, "i") == approx([(k - 1 + sign * spread) / (2 * k) for sign in (1, -1)], rel=1e-6)
    assert [state.stable for state in analysis.equilibria] == [True, True, False]


@pytest.mark.parametrize(
    ("k", "beta"), [(2, 0.90972), (1.7132, 0.97167), (21.677, 0.16985), (30.467, 0.98805)]
)
def test_a_state_is_not_lost_where_the_gain_is_nearly_level(problem, k, beta):
    assert len(endemic(analyze(problem("backward.toml", k=k, beta=beta), eigenvalues=False), "i")) == 2


def test_there_is_no_endemic_state_just_past_the_fold(problem):
    assert analyze(problem("backward.toml", k=4, beta=0.64 - 1e-6)).endemic is None


@pytest.mark.parametrize(("power", "beta"), [(0.5, 0.5), (0.9, 0.1), (0.98, 0.1)])
def test_a_power_below_one_has_an_endemic_state_but_no_finite_r0(problem, power, beta):
    analysis = analyze(problem(SIR, power=power, beta=beta))
    log_i = brentq(lambda x: beta * (1 - 21 * math.exp(x)) * math.exp(x * (power - 1)) - 0.21, -200, 0)
    assert endemic(analysis, "I") == approx([math.exp(log_i)], rel=1e-7, abs=0)
    assert (analysis.r0, analysis.growth_rate, analysis.disease_free.stable) == (None, None, False)
    assert "not finite" in analysis.notes[0]


def test_a_power_above_one_has_two_endemic_states_at_an_r0_of_zero(problem):
    analysis = analyze(problem(SIR, power=2, beta=50))
    spread = math.sqrt(1 - 4 * 21 * 0.21 / 50)
    assert analysis.r0 == 0
    assert endemic(analysis, "I") == approx([(1 + spread) / 42, (1 - spread) / 42], rel=1e-9)


def test_a_conserved_total_picks_the_state_and_its_zero_eigenvalue_decides_nothing(problem):
    analysis = analyze(problem(CONSERVED_SIR))
    assert analysis.disease_free.values == approx({"S": 990, "I": 0, "R": 0})
    state = analysis.endemic
    assert state.values == approx({"S": 420, "I": 580 / 21, "R": 580 * 20 / 21}, rel=1e-9)
    assert (state.stable, state.neutral, len(state.eigenvalues)) == (True, 1, 2)
    assert state.eigenvalues[0].real == approx(-0.01 * 0.5 / 0.21 / 2, rel=1e-9)
    assert analyze(problem(CONSERVED_SIR, beta=0.1)).disease_free.stable is True


def test_a_closed_population_with_waning_settles_on_its_own_total(problem):
    state = analyze(problem(CONSERVED_SIR, mu=0, waning=0.1)).endemic
    assert state.values == approx({"S": 400, "I": 200, "R": 400}, rel=1e-9)


def test_a_closed_epidemic_has_r0_at_its_initial_state_and_no_endemic_one(problem):
    analysis = analyze(problem(CONSERVED_SIR, mu=0))
    assert (analysis.r0, analysis.growth_rate) == approx((2.5, 0.3), rel=1e-9)
    assert [(state.kind, state.values["S"]) for state in analysis.equilibria] == [
        ("disease-free", approx(990))
    ]
    assert "burns out" in analysis.notes[0]


def test_a_total_conserved_across_ages_is_that_of_the_initial_profiles(problem):
    analysis = analyze(problem(CONSERVED_BY_AGE))
    assert analysis.r0 == approx(3 / 1.05, rel=1e-8)
    assert analysis.endemic.values == approx({"s": 70.5 * 0.35, "i": 70.5 * 0.65}, rel=1e-7)
    assert analysis.endemic.stable and analysis.endemic.neutral == 1


def test_each_strain_has_its_own_state_and_they_coexist_under_superinfection(problem):
    apart = analyze(problem(TWO_STRAINS))
    assert apart.r0_routes == approx({"first": 3, "second": 0})
    assert endemic(apart, "S") == approx([1 / 3, 1 / 2])
    assert [state.stable for state in apart.equilibria] == [False, True, False]
    together = analyze(problem(TWO_STRAINS, takeover=1.5))
    assert len(endemic(together, "S")) == 3
    assert together.endemic.stable and min(together.endemic.values.values()) > 0.01


def test_an_infection_can_hold_a_growing_population_steady(problem):
    analysis = analyze(problem(REGULATED))
    assert (analysis.r0, analysis.population_growth_rate) == (None, approx(0.1))
    assert [state.values for state in analysis.equilibria] == [approx({"S": 110, "I": 10})]


def test_the_disease_free_state_is_where_the_population_goes_not_the_nearest_root(problem):
    analysis = analyze(problem(ALLEE))
    assert analysis.disease_free.values["S"] == approx(100)
    assert endemic(analysis, "S") == approx([75])


def test_a_model_with_no_infection_lists_its_steady_states(problem):
    analysis = analyze(problem(PREDATION))
    assert {state.kind for state in analysis.equilibria} == {"steady"}
    assert sorted(tuple(state.values.values()) for state in analysis.equilibria) == [
        approx(point) for point in ((0, 0), (1, 1.5), (4, 0))
    ]
    assert analysis.r0 is None and not any(state.stable for state in analysis.equilibria)


def test_an_unmarked_infection_still_has_its_growth_rate_and_endemic_state(problem):
    analysis = analyze(problem(SIR.replace("new(incidence)", "incidence")))
    assert (analysis.r0, analysis.growth_rate) == (None, approx(0.29))
    assert endemic(analysis, "S") == approx([0.42])
    assert "new(" in analysis.notes[0]


@pytest.mark.parametrize("arrivals", [1e-14, 1e-6, 10.0])
@pytest.mark.parametrize("beta", [0, 0.1, 0.5])
def test_infected_arrivals_give_one_endemic_state_and_no_threshold(problem, beta, arrivals):
    analysis = analyze(problem(SIR.replace("new(incidence)", f"{arrivals} + new(incidence)"), beta=beta))
    assert (analysis.r0, analysis.r0_is_threshold) == (approx(beta / 0.21), False)
    (state,) = analysis.equilibria
    s, i = state.values["S"], state.values["I"]
    assert (s, arrivals + beta * s * i) == approx((0.01 / (0.01 + beta * i), 0.21 * i), rel=1e-8, abs=0)
    assert i > 0 and state.stable


@pytest.mark.parametrize("beta", [15, 36])
def test_a_negative_steady_state_is_left_out_with_the_files_advice(problem, beta):
    values = {"omega": 1, "psi": 0.44, "epsilon": 0.34, "nu": 0.2, "gamma2": 0, "mu1": 0.045, "b": 0.041}
    analysis = analyze(problem("hbv-age", beta=beta, gamma1=5, **values), eigenvalues=False)
    assert analysis.r0 > 1 and analysis.endemic is None
    assert "s would be negative" in analysis.notes[0] and "average_births" in analysis.notes[0]


def test_a_stationary_population_keeps_its_initial_size(problem):
    text = """
    ages.life = { to = 5, tail = "open" }
    states.n = { age = "life", rate = "-0.2*n", boundary = "0.2*integral(n)", initial = 2 }
    """
    state = analyze(problem(text)).endemic
    assert (state.values["n"], state.profile("n", 3.0)) == approx((10, 2 * math.exp(-0.6)))
    assert state.neutral == 1


def test_a_centre_is_called_neither_stable_nor_unstable(problem):
    text = 'states.x = { rate = "x - x*y", initial = 2 }\nstates.y = { rate = "x*y - y", initial = 1 }'
    state = analyze(problem(text)).endemic
    assert (state.eigenvalues, state.stable) == (approx([1j, -1j]), None)
