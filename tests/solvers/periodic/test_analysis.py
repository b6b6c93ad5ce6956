"""The periodic figures in analyses, sweeps and thresholds."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers import steady
from solvers.periodic.analysis import varies_in_period, with_periodic
from solvers.sweeps.measurement import measure
from solvers.sweeps.thresholds import find_threshold

CAMPAIGNS = """format = 1
parameters = { beta = 1500, p = 0.6, T = { value = 3, min = 0.5, max = 8 } }
states.S = { rate = "0.02*(1 - S) - beta*S*I", initial = 0.06 }
states.I = { rate = "new(beta*S*I) - 100*I", infected = true, initial = 1e-4 }
pulses.campaign = { time = 0, every = "T", from = "S", share = "p" }
"""
SEASON = {"beta": {"kind": "season", "amplitude": 0.2, "period": 1}}


def problem(text=CAMPAIGNS, schedules=None, **parameters):
    return resolve(Scenario(model_text=text, parameters=parameters, schedules=schedules or {}))


def analysis_of(problem):
    return with_periodic(problem, steady.analyze(problem))


def exact_r0(apart, share=0.6):
    kept = np.exp(-0.02 * apart)
    return 15 * (1 - share / (1 - (1 - share) * kept) * (1 - kept) / (0.02 * apart))


def test_the_ordinary_r0_keeps_its_meaning_beside_the_periodic_one():
    analysis = analysis_of(problem())
    assert (analysis.r0, analysis.periodic.r0) == approx((15, exact_r0(3)), rel=1e-5)
    assert "Only the periodic figures" in analysis.notes[-1]


def test_periods_out_of_step_give_a_reason_and_no_figures():
    analysis = analysis_of(problem(schedules=SEASON, T=np.pi))
    assert analysis.periodic is None and "no common multiple" in analysis.notes[-1]


def test_a_sweep_goes_down_to_a_campaign_that_moves_no_one():
    found = measure(problem(), ["periodic_r0", "periodic_growth_rate"], {"p": [0, 0.3, 1]}).values
    wanted = exact_r0(3, np.array([0, 0.3, 1]))
    assert found["periodic_r0"] == approx(wanted, rel=1e-5)
    assert found["periodic_growth_rate"] == approx(100 * (wanted - 1), rel=1e-5)


def test_how_far_apart_campaigns_may_be():
    search = find_threshold(problem(), "T")
    assert [each.value for each in search.crossings] == approx(
        [brentq(lambda x: exact_r0(x) - 1, 1, 8)], rel=1e-5
    )
    assert search.statement.startswith("The periodic R₀ = 1 at T = 3.0")


def test_with_seasons_campaigns_are_tried_whole_years_apart():
    (crossing,) = find_threshold(problem(schedules=SEASON, beta=1300), "T").crossings
    assert (crossing.between, crossing.value) == ((3, 4), 3)


SEASONAL = """format = 1
period = 1
parameters = { beta = { value = 3, min = 1, max = 6 }, swing = 0.5, imports = 0 }
states.I.rate = "new(beta*(1 + swing*cos(2*pi*t))*I*(1 - I)) - 4*I + ARRIVING"
states.I.infected = true
"""


@pytest.mark.parametrize("arriving", ["imports", "imports*(1 - cos(2*pi*t))"])
@pytest.mark.parametrize("imports", [0, 1e-4])
def test_with_arrivals_the_periodic_r0_is_no_threshold(arriving, imports):
    given = problem(SEASONAL.replace("ARRIVING", arriving), imports=imports)
    analysis = analysis_of(given)
    assert analysis.periodic.r0 == approx(0.75, rel=1e-5)
    assert analysis.periodic.r0_is_threshold == find_threshold(given, "beta").r0_is_threshold == (not imports)
    assert any("arrive from outside" in note for note in analysis.notes) == bool(imports)


def test_a_missing_periodic_r0_has_a_reason():
    analysis = analysis_of(problem(SEASONAL.replace("ARRIVING", "0").replace("new(", "(")))
    assert analysis.periodic.r0 is None and analysis.periodic.growth_rate == approx(-1, rel=1e-5)
    assert "Mark the new infections" in analysis.notes[-1]


def test_what_repeats_may_have_no_effect():
    seasonal = SEASONAL.replace("ARRIVING", "0")
    assert all(map(varies_in_period, [problem(seasonal), problem(), problem(schedules=SEASON, p=0)]))
    assert not any(map(varies_in_period, [problem(seasonal, swing=0), problem(p=0)]))


def test_a_corner_at_no_infection_leaves_no_periodic_figures():
    analysis = analysis_of(problem(SEASONAL.replace("ARRIVING", "where(I <= 0, 0, 2*I)")))
    assert analysis.periodic is None and "corner" in analysis.notes[-1]


def test_a_population_that_cycles_by_itself_has_no_periodic_figures():
    predation = """
    states.X = { rate = "X*(1 - X) - X*Y/(0.3 + X)", initial = 1 }
    states.Y = { rate = "X*Y/(0.3 + X) - 0.3*Y", initial = 0.3 }
    """
    analysis = analysis_of(problem(SEASONAL.replace("ARRIVING", "0").replace("(1 - I)", "X") + predation))
    assert analysis.periodic is None and "cycles by itself" in analysis.notes[-1]
