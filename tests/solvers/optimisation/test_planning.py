"""Plans against closed forms and a linear programme."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq, linprog

import agescope
from models.errors import InputError
from solvers.optimisation.journal import Journal, Paused
from solvers.optimisation.planning import find_plan

# Hadeler and Müller's assumptions: a stationary population, separable mixing, and lifelong protection.
LIFELONG = """
format = 1
parameters = { beta = 2.4, gamma = 20, mu = 0.02, cover = 0, at = 1 }
ages.host.to = 40
profiles = { c = "exp(-((a - 20)/9)^2)", price = "1", rate = "0" }
states.s = { age = "host", rate = "-(beta*c*integral(c*i) + rate + mu)*s", boundary = 1, initial = 1 }
states.i = { age = "host", infected = true, rate = "new(beta*c*integral(c*i)*s) - (gamma + mu)*i" }
pulses.dose = { age = "at", from = "s", share = "cover" }
outputs.cost = "integral(price*rate*s)"
"""
BANDS = np.arange(0, 40, 4.0)
CHEAPEST = {"minimize": "endemic:cost", "subject_to": "r0<=1", "vary_profile": "rate=0:2", "bands": BANDS}
BACKWARD = """
format = 1
parameters = { cover = 0.5 }
states.S = { rate = "1 - cover - 2*S*I*(1 + 10*I) - S", initial = 1 }
states.I = { infected = true, rate = "new(2*S*I*(1 + 10*I)) - I", initial = 0.1 }
outputs.cost = "cover + I"
"""


def problem(text=LIFELONG, **changes):
    return agescope.resolve(agescope.Scenario(model_text=text, **changes))


def cases_and_doses(ages, beta, price):
    """At each age, what a susceptible newborn adds to R0, and the cost of a dose for each one born."""
    c, alive = np.exp(-(((ages - 20) / 9) ** 2)), np.exp(-0.02 * ages)
    slope = -2 * (ages - 20) / 81 * c
    curvature = (4 * (ages - 20) ** 2 / 81**2 - 2 / 81) * c
    passed_on = c / 20.02 + slope / 20.02**2 + curvature / 20.02**3
    return beta * c * alive * passed_on, price(ages) * alive


def cheapest_at_any_ages(beta, price):
    """Cost and R0 are linear in the share of a cohort vaccinated at each age: a linear programme."""
    ages, width = np.linspace(0, 40, 2001, retstep=True)
    cases, costs = cases_and_doses(ages, beta, price)
    prevented = (np.cumsum(cases[::-1])[::-1] - cases / 2) * width
    found = linprog(costs, [-prevented, np.ones_like(ages)], [1 - cases.sum() * width, 1])
    return found.fun, ages[found.x > 1e-6]


def cheapest_in_two_bands(beta, price):
    """Every pair of `BANDS`, with the later one off or at its highest rate, by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    within = 2 * (nodes + 1)
    cases, costs = cases_and_doses(BANDS[:, None] + within, beta, price)

    def excess_and_cost(rate, band, later):
        rates = (later + rate * np.eye(len(BANDS))[band])[:, None]
        left = np.exp(-4 * (np.cumsum(rates, axis=0) - rates) - rates * within) * 2 * weights
        return (cases * left).sum() - 1, (costs * rates * left).sum()

    return min(
        excess_and_cost(brentq(lambda *at: excess_and_cost(*at)[0], 0, 2, (band, later)), band, later)[1]
        for band in range(len(BANDS))
        for later in [0 * BANDS, *2 * np.eye(len(BANDS))[band + 1 :]]
        if excess_and_cost(2, band, later)[0] < 0 < excess_and_cost(0, band, later)[0]
    )


PRICES = [
    (3.5, "1", np.ones_like),
    (6, "1 + a/20", lambda a: 1 + a / 20),
    (6, "exp(-a/10)", lambda a: np.exp(-a / 10)),
    (4, "0.05 + 2*exp(-(a/17)^4)", lambda a: 0.05 + 2 * np.exp(-((a / 17) ** 4))),
]


@pytest.mark.parametrize(("beta", "formula", "price"), PRICES)
def test_the_cheapest_plan_concentrates_on_one_or_two_ages(beta, formula, price):
    plan = agescope.optimize(problem(parameters={"beta": beta}, profiles={"price": formula}), **CHEAPEST)
    assert 1 - 1e-5 < agescope.analyze(plan.problem).r0 <= 1
    assert np.count_nonzero(plan.profiles["rate"].y) in (1, 2)
    assert plan.objective == pytest.approx(cheapest_in_two_bands(beta, price), rel=1e-4)
    assert plan.uniform.outputs["endemic:cost"] == pytest.approx(plan.objective, rel=1e-4)
    assert plan.uniform.outputs["r0"] > 1


@pytest.mark.parametrize(("beta", "formula", "price"), PRICES)
def test_narrow_bands_come_near_the_linear_programme(beta, formula, price):
    """A band spreads its doses over its width, which at four years costs up to 7%."""
    narrow = CHEAPEST | {"vary_profile": "rate=0:20", "bands": range(30)}
    plan = agescope.optimize(problem(parameters={"beta": beta}, profiles={"price": formula}), **narrow)
    least, ages = cheapest_at_any_ages(beta, price)
    used = np.flatnonzero(plan.profiles["rate"].y)
    assert plan.feasible
    assert 0.999 * least < plan.objective < 1.02 * least
    assert len(used) in (1, 2)
    assert all(np.abs(ages - (band + 0.5)).min() <= 1.5 for band in used)


def test_a_dose_s_age_and_coverage_match_the_linear_programme():
    plan = agescope.optimize(
        problem(parameters={"beta": 3.5}),
        minimize="endemic:dose_rate",
        subject_to="r0<=1",
        vary={"cover": (0, 1), "at": (1, 30)},
        starts=1,
    )
    least, ages = cheapest_at_any_ages(3.5, np.ones_like)
    assert plan.objective == pytest.approx(least, rel=1e-3)
    assert plan.parameters["at"] == pytest.approx(ages[0], abs=0.3)


def test_where_no_plan_meets_the_limits_the_nearest_is_given():
    plan = agescope.optimize(problem(parameters={"beta": 6}), **CHEAPEST | {"vary_profile": "rate=0:0.01"})
    most = agescope.analyze(problem(parameters={"beta": 6}, profiles={"rate": "0.01"})).r0
    assert not plan.feasible
    assert plan.constraints["r0"] == pytest.approx(most, rel=1e-4)
    assert plan.statement.startswith("No plan found meets the limits")


def test_an_endemic_state_below_the_threshold_is_not_taken_for_elimination():
    """Endemic states need 2 (1 - cover - I)(1 + 10 I) = 1, with roots up to a cover of 1.1 - sqrt(0.2)."""
    plan = agescope.optimize(
        problem(BACKWARD), minimize="endemic:cost", subject_to="r0<=1", vary="cover=0:1", starts=1
    )
    assert plan.objective == pytest.approx(1.1 - np.sqrt(0.2), rel=2e-3)


def test_a_budget_for_a_run_is_kept_at_full_accuracy():
    start = agescope.resolve(agescope.Scenario(model="sir-infection-age"))
    wanted = agescope.sweep(start, {"beta": [6e-4]}, "total:incidence").outputs["total:incidence"][0]
    plan = agescope.optimize(
        start, maximize="r0", subject_to=f"total:incidence<={wanted}", vary="beta=1e-4:2e-3", starts=2
    )
    assert plan.parameters["beta"] == pytest.approx(6e-4, rel=2e-3)
    assert agescope.simulate(plan.problem, tolerance=1e-6).cumulative["incidence"][-1] <= wanted


def test_more_budget_never_leaves_more_infection():
    plan = agescope.optimize(
        problem(parameters={"beta": 6}),
        minimize="r0",
        subject_to="endemic:cost<=0.2",
        vary_profile="rate=0:1",
        bands=[0, 8, 20],
        starts=1,
    )
    assert plan.cost == "endemic:cost"
    assert plan.objective < plan.uniform.outputs["r0"]
    assert len(plan.curve.outputs["r0"]) == 9
    assert (np.diff(plan.curve.outputs["r0"]) < 0).all()


def test_a_search_in_pieces_is_the_unbroken_one():
    start = problem(parameters={"beta": 3.5})
    whole = agescope.optimize(start, **CHEAPEST | {"bands": [0, 8, 20]}, starts=2)
    entries, pauses = [], 0
    while True:
        journal = Journal(json.loads(json.dumps(entries)), seconds=0)
        try:
            found = find_plan(start, whole._task, journal)
            break
        except Paused:
            entries, pauses = journal.entries, pauses + 1
    assert pauses > 5
    assert found == whole._found


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vary_profile": "rat=0:1"}, "no profile 'rat'"),
        ({"vary_profile": "beta=0:1"}, "It is a parameter"),
        ({"vary_profile": "rate"}, "NAME=LOW:HIGH"),
        ({"vary_profile": "rate=1:0"}, "end above its start"),
        ({"vary_profile": (), "bands": ()}, "Nothing may change"),
        ({"bands": ()}, "go together"),
        ({"bands": [0, 20, 40]}, "outside its ages"),
        ({"bands": [0, 20, 10]}, "must increase"),
        ({"subject_to": "r0=1"}, "OUTPUT<=NUMBER"),
        ({"subject_to": "r0<=nan"}, "OUTPUT<=NUMBER"),
        ({"minimize": "cost"}, "endemic:cost"),
        ({"maximize": "r0"}, "Name one output"),
    ],
)
def test_a_faulty_question_is_explained(changes, message):
    with pytest.raises(InputError, match=message):
        agescope.optimize(problem(), **CHEAPEST | changes)
