"""Pulses at an age, and signed states, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

from models import Scenario, resolve
from solvers.continuation.diagram import bifurcation_diagram
from solvers.steady import analyze, r0_batch
from solvers.sweeps.ranges import Range

DOSES = """
parameters = { beta = 0.5, cover = 0.8, at = 2, lost = 0 }
ages.life.to = 10
states.s = { age = "life", rate = "0", boundary = 1 }
states.v = { age = "life", rate = "0" }
states.I = { rate = "new(beta*integral(s)*I) - I - I^2", infected = true }
pulses.dose = { age = "at", from = "s", to = "v", share = "cover" }
pulses.emigration = { age = "at", from = "v", share = "lost" }
"""
SCREENING = """
parameters = { found = 0.6 }
ages.infection.to = 5
terms.cases = "3*S*integral(i)"
states.S = { rate = "1 - S - cases", initial = 1 }
states.i = { age = "infection", rate = "-i", boundary = "new(cases)", infected = true }
pulses.test = { age = 0.5, from = "i", share = "found" }
"""


def r0_of(beta=0.5, cover=0.8, at=2):
    return beta * (at + (1 - cover) * (10 - at))


@pytest.mark.parametrize(("cover", "at"), [(0, 2), (0.8, 2), (0.999, 0), (1, 7)])
def test_a_pulse_moves_its_share_and_those_at_one_age_act_in_order(problem, cover, at):
    analysis = analyze(problem(DOSES, cover=cover, at=at, lost=0.25))
    assert analysis.r0 == approx(r0_of(cover=cover, at=at), rel=1e-7, abs=1e-8)
    state = analysis.disease_free
    assert state.values["v"] == approx(0.75 * cover * (10 - at), rel=1e-7)
    assert (state.outputs["dose_rate"], state.outputs["emigration_rate"]) == approx((cover, cover / 4))


def test_a_batch_moves_the_age_and_the_share(problem):
    values = {"at": np.linspace(0, 9, 7)[:, None], "cover": np.linspace(0, 0.95, 5)}
    assert r0_batch(problem(DOSES), values).r0 == approx(r0_of(**values), rel=1e-6)


def test_a_branch_along_the_age_finds_the_threshold(problem):
    diagram = bifurcation_diagram(problem(DOSES, beta=0.25), Range("at", 1, 4))
    assert [(each.kind, each.parameter) for each in diagram.special] == [("threshold", approx(2.5, rel=1e-6))]
    assert diagram.points[-1].values["I"] == approx(
        r0_of(0.25, at=diagram.points[-1].parameter) - 1, abs=1e-6
    )


def test_a_pulse_among_the_infected_enters_the_growth_rate(problem):
    analysis = analyze(problem(SCREENING))

    def cases(rate):
        return 3 * (1 - 0.6 * math.exp(-0.5 * (1 + rate)) - 0.4 * math.exp(-5 * (1 + rate))) / (1 + rate)

    assert (analysis.r0, cases(analysis.growth_rate)) == approx((cases(0), 1), rel=1e-7)
    assert analysis.endemic.values["S"] == approx(1 / cases(0), rel=1e-7) and analysis.notes == ()


def test_a_signed_state_may_rest_below_zero_and_cross_it():
    text = """format = 1
    parameters.push = -2
    ages.life.to = 1
    states.u = { signed = true, age = "life", rate = "push - u", initial = 1 }
    states.x = { signed = true, rate = "push - x - 0.5*past(x, 1)", initial = 1 }
    """
    case = resolve(Scenario(model_text=text))
    (state,) = analyze(case).equilibria
    assert (state.values["x"], state.profile("u", 1.0)) == approx(
        (-4 / 3, 2 * math.expm1(-1))
    ) and state.stable
    points = bifurcation_diagram(case, Range("push", -2, 1.1)).points
    assert [p.values["x"] for p in points] == approx([p.parameter / 1.5 for p in points], abs=1e-7)
    assert (min(p.parameter for p in points), max(p.parameter for p in points)) == approx((-2, 1.1))
