"""The templates, through `run` and `analyze`, against exact values or a solution that shares no code."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import models.templates


@pytest.fixture
def ask(agescope):
    def command(verb, template, *options):
        path = Path(models.templates.__file__).with_name(f"{template}.toml")
        tolerance = ["--tolerance", "1e-5"] if verb == "run" else []
        return agescope(verb, path, *options, *tolerance, "--json").json()

    return command


def integral(f, low, high):
    return quad(f, low, high, epsabs=1e-13, epsrel=1e-12)[0]


def euler_lotka(offspring, low, high):
    """The growth rate r at which offspring, discounted by exp(-r a), replace their parent."""
    return brentq(
        lambda r: integral(lambda a: offspring(a) * np.exp(-r * a), low, high) - 1, -1, 2, xtol=1e-13
    )


def test_a_closed_epidemic_has_kermack_and_mckendricks_final_size(ask):
    def shape(a):
        return a**2 * np.exp(-2 * a / 3)

    scale = 2.5 / integral(shape, 0, 21)
    by_first_cases = scale * integral(lambda a: integral(shape, a, 21), 0, 1)
    escaped = brentq(lambda S: 1000 * np.log(1000 / S) - 2.5 * (1000 - S) - by_first_cases, 1, 900)
    series = ask("run", "closed-epidemic", "--times", "20,200")["series"]
    assert series["S"][-1] == pytest.approx(escaped, abs=1e-2)
    assert np.sum(list(series.values()), axis=0) == pytest.approx(1001, rel=1e-5)

    found = ask("analyze", "closed-epidemic")
    assert found["r0"] == pytest.approx(2.5, rel=1e-6)
    assert found["growth_rate"] == pytest.approx(euler_lotka(lambda a: scale * shape(a), 0, 21), rel=1e-6)
    assert [state["kind"] for state in found["equilibria"]] == ["disease-free"]


def test_rates_that_depend_on_time_agree_with_an_ode_solver(ask):
    sigma, gamma, mu = 365 / 8, 365 / 7, 1 / 50

    def rates(t, y):
        S, E, infectious = y
        cases = 500 * (1 + 0.05 * np.cos(2 * np.pi * t)) * infectious * S
        return mu - cases - mu * S, cases - (sigma + mu) * E, sigma * E - (gamma + mu) * infectious

    exact = solve_ivp(rates, (0, 6), [0.1, 3e-4, 3e-4], "DOP853", [0.5, 1, 3, 6], rtol=1e-11, atol=1e-15).y
    series = ask("run", "seasonal-seir", "--times", "0.5,1,3,6")["series"]
    for name, values in zip("SEI", exact, strict=True):
        assert series[name] == pytest.approx(values, abs=1e-5 * values.max())

    forced = ask("analyze", "seasonal-seir")
    unforced = ask("analyze", "seasonal-seir", "--set", "ε=0")
    assert unforced["r0"] == pytest.approx(500 * sigma / (sigma + mu) / (gamma + mu), rel=1e-6)
    assert forced["periodic"]["period"] == 1
    assert forced["periodic"]["r0"] == pytest.approx(unforced["r0"], rel=1e-3)  # the season is weak


def test_a_population_with_no_infection_grows_at_lotkas_rate(ask):
    def survival(a):
        return np.exp(-1e-4 / 0.085 * np.expm1(0.085 * a))

    rate = euler_lotka(lambda a: 1.2 / 30 * survival(a), 15, 45)
    mean_age = np.divide(
        *(integral(lambda a, k=k: a**k * np.exp(-rate * a) * survival(a), 0, 100) for k in (1, 0))
    )
    run = ask("run", "renewal", "--times", "900,1000")
    assert np.diff(np.log(run["series"]["n"])) / 100 == pytest.approx(rate, rel=1e-4)
    assert run["outputs"]["mean_age"][-1] == pytest.approx(mean_age, rel=1e-4)

    found = ask("analyze", "renewal")
    assert found["r0"] is None
    assert found["notes"]
    assert found["population_growth_rate"] == pytest.approx(rate, rel=1e-6)


@pytest.mark.parametrize("k", [0.5, 1, 2])
def test_mortality_may_be_unbounded_at_the_last_age(ask, k):
    dying_out = ask("run", "finite-life", "--set", f"k={k}", "--set", "b=0", "--times", "0,2.5,9,12")
    assert dying_out["series"]["n"] == pytest.approx(50 * np.array([1, 0.75, 0.1, 0]) ** (k + 1), abs=50e-5)

    crowded = 500 * (0.9 * 10 / (k + 1) - 1)
    assert ask("run", "finite-life", "--set", f"k={k}", "--times", "80")["series"]["n"] == pytest.approx(
        [crowded], rel=1e-5
    )
    steady = max(
        ask("analyze", "finite-life", "--set", f"k={k}")["equilibria"], key=lambda state: state["values"]["n"]
    )
    assert (steady["kind"], steady["stable"]) == ("steady", True)
    assert steady["values"]["n"] == pytest.approx(crowded, rel=1e-6)
    slope = 0.9 / (1 + crowded / 500) ** 2
    assert steady["eigenvalues"][0] == pytest.approx(
        [euler_lotka(lambda a: slope * (1 - a / 10) ** k, 0, 10), 0], rel=1e-5
    )


def test_a_mixing_kernel_gives_the_spectral_radius_of_its_operator(ask):
    nodes, weights = np.polynomial.legendre.leggauss(80)
    ages = 35 * (1 + nodes)
    # From an infection at each age: the later ages at which it is still there, and whom it meets at those.
    half = (70 - ages[:, None]) / 2
    later = ages[:, None] + half * (1 + nodes)
    contacts = 0.2 + np.exp(-(((ages[:, None, None] - later) / 8) ** 2))
    generation = (
        0.3 * (contacts * np.exp(-2 * (later - ages[:, None])) * half * weights).sum(axis=2) * 35 * weights
    )
    found = ask("analyze", "host-age-mixing")
    assert found["r0"] == pytest.approx(abs(np.linalg.eigvals(generation)).max(), rel=1e-6)

    endemic = found["equilibria"][1]["values"]
    assert sum(endemic.values()) == pytest.approx(70, rel=1e-6)
    series = ask("run", "host-age-mixing", "--times", "250")["series"]
    assert {name: values[-1] for name, values in series.items()} == pytest.approx(endemic, rel=1e-4)


def test_an_open_axis_carries_protection_that_wanes(ask):
    mu = 1 / 70
    protected = -np.expm1(-5 * mu) / mu + np.exp(-5 * mu) / (mu + 0.2)
    S = (1 + mu) / 3
    endemic = {"S": S, "I": 1 - S - 0.1 * S * protected, "v": 0.1 * S * protected}
    found = ask("analyze", "vaccine-age")
    assert found["r0"] == pytest.approx(1 / S / (1 + 0.1 * protected), rel=1e-6)
    assert found["equilibria"][1]["values"] == pytest.approx(endemic, rel=1e-6)
    assert ask("analyze", "vaccine-age", "--preset", "campaign")["r0"] < 1

    series = ask("run", "vaccine-age", "--times", "0,150")["series"]
    assert sum(values[0] for values in series.values()) == pytest.approx(1, rel=1e-6)
    assert {name: values[-1] for name, values in series.items()} == pytest.approx(endemic, rel=1e-5)


def test_a_fixed_latent_period_agrees_with_the_method_of_steps(ask):
    survival, pieces, start = np.exp(-0.03), [lambda t: (0, 0)], [0.999, 0.001]

    def rates(t, y):
        onsets = survival * 0.5 * np.prod(pieces[-1](t - 6))
        return 0.005 - 0.5 * y[0] * y[1] - 0.005 * y[0], onsets - 0.205 * y[1]

    for k in range(20):
        found = solve_ivp(
            rates, (6 * k, 6 * k + 6), start, "DOP853", dense_output=True, rtol=1e-11, atol=1e-14
        )
        pieces.append(found.sol)
        start = found.y[:, -1]
    series = ask("run", "fixed-delay", "--times", "120")["series"]
    assert list(series) == ["S", "E", "I", "R"]
    assert [*series["S"], *series["I"]] == pytest.approx(start, abs=1e-5)
    assert np.sum(list(series.values())) == pytest.approx(1, abs=1e-5)
    assert ask("analyze", "fixed-delay")["r0"] == pytest.approx(0.5 * survival / 0.205, rel=1e-6)


def test_campaigns_give_the_r0_of_the_mean_susceptible_share(ask):
    kept = np.exp(-0.03 * 4)
    mean = 1 - 0.6 * (1 - kept) / (0.03 * 4 * (1 - 0.4 * kept))
    periodic = ask("analyze", "pulse-vaccination")["periodic"]
    assert (periodic["period"], periodic["r0"]) == pytest.approx((4, 60 * mean / 12.03), rel=1e-5)
    run = ask("run", "pulse-vaccination", "--times", "9.999999,10")
    before, after = run["series"]["S"]
    assert after == pytest.approx(0.4 * before, rel=1e-4)
    assert run["outputs"]["campaign_moved"] == pytest.approx([0, 0.6 * before], rel=1e-4)
