from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from models.errors import NotApplicable
from solvers import simulate
from solvers.steady import analyze, effective_reproduction

SIR = """
t_end = 60
parameters = { beta = 0.6 }
profiles.season = "1"
terms.incidence = "season*INCIDENCE"
states.S = { rate = "0.02*(1 - S) - incidence", initial = 0.99 }
states.I = { rate = "new(incidence) - 0.2*I", infected = true, initial = 0.01 }
"""
TIMES, S, INFECTED = np.linspace(0, 60, 13), np.linspace(0.99, 0.2, 13), np.linspace(0.01, 0.4, 13)
GIVEN_RUN = SimpleNamespace(t=TIMES, series={"S": S, "I": INFECTED}, densities={})


def over_time(case, frames=20):
    run = simulate(case, frames=frames)
    return run, *effective_reproduction(case, run)


@pytest.mark.parametrize(
    ("incidence", "per_case"),
    [
        ("beta*S*I/(S + I)", 0.6 * S / (S + INFECTED)),
        ("beta*S*I^0.7", 0.6 * S * INFECTED**-0.3),
        ("S*(1 - exp(-beta*I))", S * -np.expm1(-0.6 * INFECTED) / INFECTED),
    ],
)
def test_it_is_the_incidence_over_the_recoveries_whatever_the_incidence(problem, incidence, per_case):
    _, values = effective_reproduction(problem(SIR.replace("INCIDENCE", incidence)), GIVEN_RUN)
    assert values == approx(per_case / 0.2, rel=1e-8)


def test_it_follows_schedules_and_time_itself(problem):
    plan = {"schedules": {"beta": {"kind": "steps", "times": [20.1], "values": [0.1]}}}
    case = problem(SIR.replace("INCIDENCE", "beta*S*I"), {"season": "1 + sin(t)/2"}, plan)
    times, values = effective_reproduction(case, GIVEN_RUN)
    assert values == approx(np.where(times < 20.1, 3, 0.5) * (1 + np.sin(times) / 2) * S, rel=1e-8)


def test_a_scheduled_jump_in_age_moves_the_mesh(problem):
    plan = {"t_end": 40, "schedules": {"delay": {"kind": "steps", "times": [15], "values": [2.5]}}}
    run, _, values = over_time(problem("typhoid-treatment", scenario=plan))
    r0 = analyze(problem("typhoid-treatment", delay=2.5), eigenvalues=False).r0
    assert values[-1] == approx(r0 * run.series["S"][-1] / 1e4, rel=1e-4)


@pytest.mark.parametrize("model", ["hbv-age", "hbv-two-ages", "typhoid-treatment"])
def test_it_is_one_at_an_endemic_state(problem, model):
    _, _, values = over_time(problem(model, scenario={"start": "endemic", "t_end": 5}), frames=3)
    assert values == approx(1, abs=2e-3)


def test_without_births_counts_and_fractions_give_the_same_though_counts_have_no_r0(problem):
    counts, fractions = (
        over_time(problem(m, scenario={"t_end": 10}, b=0), 4)[2] for m in ("hbv-age-counts", "hbv-age")
    )
    assert counts[0] == approx(fractions[0], rel=1e-3)


def test_it_says_what_it_needs(problem):
    case = problem("sirs-waning")
    with pytest.raises(NotApplicable, match="frames"):
        effective_reproduction(case, simulate(case))
    with pytest.raises(NotApplicable, match="infected"):
        effective_reproduction(problem("blowflies.toml"), simulate(case))
