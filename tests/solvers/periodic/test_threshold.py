"""The periodic R0 and growth rate, against closed forms, Fourier series and plain SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq

from models.errors import NotApplicable
from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers.periodic.threshold import periodic_threshold
from solvers.steady import find_threshold

SEIR = """
parameters = { beta = 60, eps = 0.8, sigma = 12, gamma = 50, unit = 1, N = 1 }
period = "1/unit"
terms.cases = "unit*beta*(1 + eps*cos(2*pi*unit*t))*S*I/N"
states.S = { rate = "0.02*unit*(N - S) - cases", initial = "N" }
states.E = { rate = "new(cases) - unit*sigma*E", infected = true }
states.I = { rate = "unit*(sigma*E - gamma*I)", infected = true, initial = 1e-6 }
"""
CAMPAIGNS = """
parameters = { beta = 1500, p = 0.6, T = 3 }
states.S = { rate = "0.02*(1 - S) - beta*S*I", initial = 0.06 }
states.I = { rate = "new(beta*S*I) - 100*I", infected = true, initial = 1e-4 }
pulses.campaign = { time = 0.4, every = "T", from = "S", share = "p" }
"""
CAMPAIGNS_BY_AGE = """
parameters = { beta = 30, p = 0.8, T = 2 }
ages.life = { to = 10 }
states.s = { age = "life", rate = "-beta*s*I", boundary = 0.1, initial = 0.1 }
states.I = { rate = "new(beta*integral(s)*I) - 10*I", infected = true, initial = 1e-4 }
pulses.campaign = { time = 1, every = "T", from = "s", share = "where(1 <= a < 2.5, p, 0)" }
"""
LATENT_DELAY = """
parameters = { beta = 3, tau = 0.3 }
period = 1
terms.cases = "beta*(1 + 0.6*cos(2*pi*t))*I*(1 - I)"
states.I = { rate = "new(past(cases, tau)) - 2*I", infected = true, initial = 1e-3 }
"""
SCHOOL_TERMS = """
parameters = { beta = 2, gamma = 40 }
period = 1
ages.life = { to = 20 }
profiles.K = "where(a < 10 and a2 < 10, where(cos(2*pi*t) > cos(0.7*pi), 3, 0.5), 1)"
states.s = { age = "life", rate = "-beta*mix(K, i)*s", boundary = 1, initial = 1 }
states.i = { age = "life", rate = "new(beta*mix(K, i)*s) - gamma*i", infected = true, initial = 1e-4 }
"""
MOSQUITOES = """
period = 1
states.m = { rate = "20*m*(1 - m/(1 + 0.9*cos(2*pi*t)))", initial = 0.01 }
states.I = { rate = "new(3*m*I*(1 - I)) - 2*I", infected = true, initial = 1e-3 }
"""


def problem(text, schedules=None, **parameters):
    return resolve(
        Scenario(model_text=f"format = 1\n{text}", parameters=parameters, schedules=schedules or {})
    )


def figures(*arguments, **parameters):
    found = periodic_threshold(problem(*arguments, **parameters))
    assert found.error_estimate < 1e-5
    return found


def seir_growth(gain, beta=60):
    def rates(t, y):
        return np.ravel([[-12, gain * beta * (1 + 0.8 * np.cos(2 * np.pi * t))], [12, -50]] @ y.reshape(2, 2))

    end = solve_ivp(rates, (0, 1), np.eye(2).ravel(), "DOP853", rtol=1e-10, atol=1e-14).y[:, -1]
    return np.log(np.abs(np.linalg.eigvals(end.reshape(2, 2))).max())


@pytest.mark.parametrize(("unit", "size"), [(1, 1), (1 / 365, 1e8)])
def test_seasonal_transmission_in_any_units(unit, size):
    found = figures(SEIR, unit=unit, N=size)
    assert found.r0 == approx(1 / brentq(seir_growth, 0.5, 2, xtol=1e-9), rel=1e-5)
    assert (found.growth_rate, found.averaged_r0) == approx((unit * seir_growth(1), 1.2), rel=1e-5)


def test_the_averaged_r0_can_be_on_the_wrong_side_of_one():
    found = figures(SEIR, beta=50.5)
    assert found.r0 < 1 < found.averaged_r0 and seir_growth(1, 50.5) < 0


def test_a_season_schedule_is_the_same_as_a_formula():
    season = {"beta": {"kind": "season", "amplitude": 0.8, "period": 1, "peak": 0.3}}
    assert figures(SEIR, season, eps=0).growth_rate == approx(seir_growth(1), rel=1e-5)


@pytest.mark.parametrize("apart", [0.01, 3, 20])
def test_campaigns_among_all_ages(apart):
    kept = np.exp(-0.02 * apart)
    gap_after = 0.6 / (1 - 0.4 * kept)
    r0 = 15 * (1 - gap_after * (1 - kept) / (0.02 * apart))
    found = figures(CAMPAIGNS, T=apart)
    assert (found.r0, found.growth_rate) == approx((r0, 100 * (r0 - 1)), rel=1e-5)


def test_campaigns_among_some_ages():
    # Three in four pass the band at a campaign, at an age that is uniform in it.
    susceptible = 1 - 0.1 * 0.8 * 0.75 * (10 - 1.75)
    found = figures(CAMPAIGNS_BY_AGE)
    assert (found.r0, found.growth_rate) == approx((3 * susceptible, 30 * susceptible - 10), rel=1e-5)


@pytest.mark.parametrize("apart", [2, 4])
def test_the_jumps_that_campaigns_leave_meet_the_edges_of_age_bands(apart):
    text = """
    parameters.T = 4
    ages.life = { to = 30 }
    profiles.c = "where(5 <= a < 13, 3, 1)"
    terms.beta = "1 + 0.8*cos(2*pi*t/T - 1)"
    states.s = { age = "life", rate = "-beta*c*s*I - 0.03*s", boundary = 1, initial = 1 }
    states.I = { rate = "new(beta*integral(c*s)*I) - 10*I", infected = true }
    pulses.campaign = { time = 0, every = "T", from = "s", share = "where(1 <= a < 5, 0.9, 0)" }
    """

    def contacts(t):
        """Between these edges, c and the number of campaigns that a cohort has met are constant."""
        ago = t + apart * np.arange(16)
        edges = np.unique(np.clip([0, 5, 13, 30, *(ago + 1), *(ago + 5)], 0, 30))
        ages = (edges[1:] + edges[:-1]) / 2
        met = (np.abs(ages[:, None] - ago - 3) < 2).sum(axis=1)
        return np.where(np.abs(ages - 9) < 4, 3, 1) * 0.1**met @ -np.diff(np.exp(-0.03 * edges)) / 0.03

    cases = quad(
        lambda t: (1 + 0.8 * np.cos(2 * np.pi * t / apart - 1)) * contacts(t), 0, apart, points=range(apart)
    )[0]
    found = figures(text, T=apart)
    assert (found.r0, found.growth_rate) == approx((cases / apart / 10, cases / apart - 10), rel=1e-5)


def test_a_delay():
    waves = 2j * np.pi * np.arange(-15, 16)
    season = np.eye(31) + 0.3 * (np.eye(31, k=1) + np.eye(31, k=-1))

    def radius(rate):
        return np.abs(
            np.linalg.eigvals((3 * np.exp(-0.3 * (rate + waves)) / (rate + waves + 2))[:, None] * season)
        ).max()

    found = figures(LATENT_DELAY)
    assert (found.r0, found.growth_rate) == approx(
        (radius(0), brentq(lambda r: radius(r) - 1, 0, 2)), rel=1e-5
    )


def test_a_kernel_that_changes_with_the_school_terms():
    found = figures(SCHOOL_TERMS)
    assert found.r0 == approx(1 / brentq(school_growth, 0.4, 1, xtol=1e-7), rel=2e-5)
    assert found.growth_rate == approx(school_growth(1), rel=2e-5)


def school_growth(gain):
    """Those who leave a band were infected in it, at a density d that obeys d' = force - 40 d."""

    def matrix(among_children):
        young, old = 2 * gain * np.array([[among_children, 1, 0, 0], [1, 1, 0, 0]])
        return np.array(
            [
                10 * young - [40, 0, 1, 0],
                10 * old - [0, 40, -1, 1],
                young - [0, 0, 40, 0],
                old - [0, 0, 0, 40],
            ]
        )

    return np.log(np.abs(np.linalg.eigvals(expm(0.3 * matrix(0.5)) @ expm(0.7 * matrix(3)))).max())


def test_a_vector_population_that_follows_the_seasons():
    # 1/m obeys a linear equation, whose periodic solution is an integral over the past.
    def mosquitoes(t):
        return (
            1
            / quad(lambda s: 20 * np.exp(-20 * s) / (1 + 0.9 * np.cos(2 * np.pi * (t - s))), 0, 2, limit=200)[
                0
            ]
        )

    mean = np.mean([mosquitoes(t) for t in np.arange(64) / 64])
    assert figures(MOSQUITOES).r0 == approx(1.5 * mean, rel=1e-5)


def test_a_conserved_population_keeps_its_size_through_campaigns():
    text = """
    states.S = { rate = "V - 3*S*I + I", initial = 2 }
    states.V = { rate = "-V" }
    states.I = { rate = "new(3*S*I) - I", infected = true }
    pulses.campaign = { time = 1, every = 1, from = "S", to = "V", share = 1 }
    """
    assert figures(text).r0 == approx(6 / np.e, rel=1e-5)


@pytest.mark.parametrize("by_age", [False, True])
def test_an_outbreak_must_outgrow_a_growing_population(by_age):
    text = """
    period = 1
    terms.cases = "3*(1 + 0.5*sin(2*pi*t))*S*I/(S + I)"
    states.S = { rate = "0.25*(S + I) - cases + I", initial = 100 }
    """
    if by_age:
        text += """terms.I = "integral(i)"
        ages.since = { to = 2, tail = "open" }
        states.i = { age = "since", rate = "-i", boundary = "new(cases)", infected = true }"""
    else:
        text += 'states.I = { rate = "new(cases) - I", infected = true }'
    found = figures(text)
    assert (found.r0, found.averaged_r0, found.growth_rate) == approx((2.4, 2.4, 1.75), rel=1e-5)


@pytest.mark.parametrize("by_age", [False, True])
@pytest.mark.parametrize("deaths", [0.1, 0.6])
def test_campaigns_and_seasonal_births_in_a_population_that_grows_or_shrinks(by_age, deaths):
    births = "(0.3 + 0.2*cos(2*pi*t))*N"
    text = f"""
    period = 1
    parameters.d = {deaths}
    states.I = {{ rate = "new(8*S*I/N) - (2 + d)*I", infected = true }}
    """
    if by_age:
        text += f"""terms = {{ S = "integral(s)", N = "S + integral(v) + I" }}
        ages.life = {{ to = 3, tail = "open" }}
        states.s = {{ age = "life", rate = "-d*s - 8*s*I/N", boundary = "{births}", initial = 10 }}
        states.v = {{ age = "life", rate = "-d*v" }}
        pulses.campaign = {{ time = 1, every = 1, from = "s", to = "v", share = 0.5 }}"""
    else:
        text += f"""terms.N = "S + V + I"
        states.V.rate = "-d*V"
        states.S = {{ rate = "{births} - d*S - 8*S*I/N", initial = 100 }}
        pulses.campaign = {{ time = 1, every = 1, from = "S", to = "V", share = 0.5 }}"""
    # The vaccinated share is diluted by births alone, and so is that of the infected.
    after = 0.5 / (1 - 0.5 * np.exp(-0.3))
    cases = 8 * quad(lambda t: 1 - after * np.exp(-0.3 * t - 0.1 * np.sin(2 * np.pi * t) / np.pi), 0, 1)[0]
    found = figures(text)
    assert (found.r0, found.growth_rate) == approx((cases / 2.3, cases - 2.3), rel=1e-5)


def test_a_dose_at_an_age_counts_beside_the_seasons():
    text = """
    period = 1
    ages.life = { to = 10 }
    states.s = { age = "life", rate = "-s*I", boundary = 1, initial = 1 }
    states.I = { rate = "new((1 + sin(2*pi*t))*integral(s)*I) - 2*I", infected = true }
    pulses.dose = { age = 1, from = "s", share = 0.8 }
    """
    assert figures(text).r0 == approx((1 + 0.2 * 9) / 2, rel=1e-5)


def test_nothing_repeats():
    assert periodic_threshold(resolve(Scenario(model="typhoid-ode"))) is None


def test_a_population_that_grows_through_the_seasons_is_refused_with_the_reason():
    text = """
    period = 1
    states.S = { rate = "(0.1 + sin(2*pi*t))*S - S*I", initial = 1 }
    states.I = { rate = "new(S*I) - I", infected = true }
    """
    with pytest.raises(NotApplicable, match="grow or die out"):
        periodic_threshold(problem(text))


def test_lifelong_carriers_under_a_faint_season_have_the_ordinary_figures():
    season = {"beta": {"kind": "season", "amplitude": 1e-4, "period": 1}}
    carriers = resolve(Scenario(model="hbv-age", schedules=season))
    ordinary, found = find_threshold(carriers, growth=True), periodic_threshold(carriers)
    assert (found.r0, found.growth_rate) == approx((ordinary.r0, ordinary.growth_rate), rel=1e-5)
