import math

import pytest

from models import resolve
from models.formulas.expression import Name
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
