import math

import numpy as np
import pytest
from scipy.special import i0e

from models import resolve
from models.formulas.expression import Name
from models.formulas.parser import parse
from models.scenarios.scenario import read_scenario

MODEL = """format = 1
parameters = { delay = 7, p = 0 }
ages.life.to = 20
profiles.f = 0
states.n = { age = "life", rate = "-f*n" }
"""


def problem(profile, **fields):
    return resolve(read_scenario({"model_text": MODEL, "profiles": {"f": profile}, **fields}))


@pytest.mark.parametrize(
    ("profile", "points", "jumps"),
    [
        ("exp(-a)", [], []),
        ("where(a < delay, 0, 1)", [7], [7]),
        ("where(delay + 1 >= a, 0, 1)", [8], [8]),
        ("where(0 <= a < 20 or a > 30, 0, 1)", [], []),
        ("min(a, 3) + where(2 < a <= 3, 1, 0)", [2, 3], [2, 3]),
        ("integral(where(a < delay, 0, 1))", [], []),
        ("integral(where(a < delay, 0, 1), 0, a)", [7], []),
        ("max(a^2, 2)", [math.sqrt(2)], []),
        (
            "where(sin(a/2) > 0, 1, 0)",
            [2 * math.pi * k for k in (1, 2, 3)],
            [2 * math.pi * k for k in (1, 2, 3)],
        ),
        ("where(abs(a - 5.001) < 1e-4, 1, 0)", [5.0009, 5.001, 5.0011], [5.0009, 5.0011]),
        ({"kind": "curve", "x": [0, 4, 25], "y": [1, 2, 3]}, [4], []),
        ({"kind": "curve", "x": [0, 4, 25], "y": [1, 2, 3], "interpolation": "steps"}, [4], [4]),
    ],
)
def test_jumps_and_kinks_in_age_are_found(profile, points, jumps):
    breaks = problem(profile).breaks([Name("f")], "life")
    assert breaks.points.tolist() == pytest.approx(points, abs=1e-12)
    assert breaks.jumps.tolist() == pytest.approx(jumps, abs=1e-12)


def test_a_break_moves_with_its_parameter():
    moved = problem("where(a < delay, 0, 1)").with_values({"delay": 2.5})
    assert moved.breaks([Name("f")], "life").jumps.tolist() == [2.5]


def test_breaks_in_time_come_from_schedules_and_from_formulas():
    ramp = {"kind": "ramp", "times": [10, 12, 90], "values": [0, 1, 0]}
    breaks = problem("p + where(t > 3, 1, 0)", schedules={"p": ramp}).breaks_in_time([Name("f")], 50)
    assert breaks.points.tolist() == [3, 10, 12]
    assert 3 in breaks.jumps
    assert 12 not in breaks.jumps


def in_age(profile):
    return problem(profile).breaks([Name("f")], "life")


def by_panels(bound, points, variable, end):
    """The integral of f by eight Gauss points between the breaks and on 32 equal panels."""
    edges = np.union1d(points, np.linspace(0, end, 33))
    nodes, weights = np.polynomial.legendre.leggauss(8)
    half = np.diff(edges)[:, None] / 2
    return (
        half * weights * bound.evaluate(Name("f"), **{variable: edges[:-1, None] + half * (1 + nodes)})
    ).sum()


@pytest.mark.parametrize(
    ("condition", "jumps"),
    [
        ("(a - 5.3)^2 < 1e-10", [5.3 - 1e-5, 5.3 + 1e-5]),
        ("a*a - 10.6*a + 28.09 < 1e-8", [5.3 - 1e-4, 5.3 + 1e-4]),
        ("exp(-((a - 5.3)/1e-4)^2) > exp(-1)", [5.3 - 1e-4, 5.3 + 1e-4]),
        ("max(a - 3, 0) > 0", [3]),
        ("sqrt(a - 3) < 1e-3", [3, 3 + 1e-6]),
        ("integral(a - 5.3, 0, a) < 5e-9 - 5.3^2/2", [5.3 - 1e-4, 5.3 + 1e-4]),
        ("cos(a) > 1", []),
        ("sin(a) < sin(a)", []),
    ],
)
def test_no_window_is_stepped_over(condition, jumps):
    breaks = in_age(f"where({condition}, 1, 0)")
    assert breaks.jumps.tolist() == pytest.approx(jumps, abs=1e-8)
    assert breaks.is_complete


def test_a_day_in_each_year_of_a_century():
    bound = problem("where(cos(2*pi*(t - 100)/365) > cos(pi/365), 1, 0)")
    days = 100 + 365 * np.arange(100)[:, None] + [-0.5, 0.5]
    assert bound.breaks_in_time([Name("f")], 36500).jumps == pytest.approx(days.ravel(), abs=1e-8)


@pytest.mark.parametrize(
    ("profile", "exact"),
    [
        ("exp(-((a - 12.3)/0.002)^2)", 0.002 * math.sqrt(math.pi)),
        ("a/200 + exp(-((a - 12.3)/1e-5)^2)/1e-5", 1 + math.sqrt(math.pi)),
        ("1/(1 + exp(-2000*(a - 7.77)))", 20 - 7.77),
        ("1/(1 + ((a - 3.1)/1e-4)^2)", 1e-4 * (math.atan(3.1e4) + math.atan(16.9e4))),
        ("1/(1 + (3.3/a)^400)", 20 - 3.3 * (math.pi / 400) / math.sin(math.pi / 400)),
        ("(3*a)^100 * exp(-300*a)", math.factorial(100) / 100.0**101 / 3),
        ("cos(pi*a/10)^100000", 20 * math.comb(100000, 50000) / 2**100000),
        ("where(a < 9, 0, 1) * exp(-1e4*abs(a - 9))", 1e-4),
        ("exp(-integral(where(a < 9, 0, 1e4), 0, a))", 9 + 1e-4),
    ],
)
def test_narrow_smooth_features_are_resolved(profile, exact):
    breaks = in_age(profile)
    assert by_panels(problem(profile), breaks.points, "a", 20) == pytest.approx(exact, rel=1e-8)
    assert breaks.is_complete
    assert 0 < breaks.smooth.size < 150
    assert not np.isin(breaks.jumps, breaks.smooth).any()


def test_a_smooth_pulse_in_each_year_of_a_century():
    bound = problem("exp(1e4*(cos(2*pi*(t - 0.3)) - 1))")
    breaks = bound.breaks_in_time([Name("f")], 100)
    assert by_panels(bound, breaks.points, "t", 100) == pytest.approx(100 * i0e(1e4), rel=1e-7)


@pytest.mark.parametrize(
    "profile",
    ["a*exp(-a/2)", "exp(-0.6*a^0.45)", "1/(20 - a)", "exp(-((a - 7)/3)^2)", "1/(1 + exp(8 - a))", "(a/5)^6"],
)
def test_ordinary_profiles_have_no_breaks(profile):
    assert in_age(profile).points.size == 0


def test_an_integral_sees_a_narrow_bump():
    bound = problem("integral(exp(-((a - 12.3)/1e-3)^2) + where((a - 2)^2 < 1e-10, 1, 0))")
    assert bound.evaluate(Name("f")) == pytest.approx(1e-3 * math.sqrt(math.pi) + 2e-5, rel=1e-8)


@pytest.mark.parametrize("profile", ["where(sin(1e7*a) > 0, 1, 0)", "exp(sin(1e7*a))"])
def test_a_search_that_is_cut_short_says_so(profile):
    assert not in_age(profile).is_complete


@pytest.mark.parametrize(
    ("profile", "other", "least", "most"),
    [
        ("exp(-((a - a2)/0.01)^2)", "a2", 0.002, 0.02),
        ("where(abs(a - a2 - 3) < 0.01, 1, 0)", "a2", 0.009, 0.021),
        ("exp(-((a - 5)^2 + (a2 - 7)^2)/1e-4)", "a2", 0.002, 0.02),
        ("where(t/10 < a < t/10 + 0.01, 1, 0)", "t", 0.009, 0.011),
        ("exp(-abs(a - a2)/5) * exp(-((a - 3)/0.01)^2)", "a2", math.inf, math.inf),
    ],
)
def test_the_width_of_a_feature_that_moves(profile, other, least, most):
    bound = problem("0")
    assert least <= bound.ridge_width([parse(profile)], "life", other) <= most
