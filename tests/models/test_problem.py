import math

import numpy as np
import pytest

from models import InputError, read_model, resolve
from models.axes import kernel_profiles, profile_axes
from models.formulas.expression import Name
from models.scenarios.scenario import read_scenario

MODEL = """format = 1
t_end = 50
[parameters]
p = { value = 0.4, domain = "proportion" }
on = { value = 0, domain = "switch" }
mu = 0.1
last = 10
[ages.host]
to = "last"
[ages.infection]
to = 2
[profiles]
mu_a = "mu"
loss = "mu_a + p"
K = "1"
[states.S]
age = "host"
rate = "-loss*S + on*mix(K, S)"
initial = "exp(-mu*a)"
[states.i]
age = "infection"
rate = "-mu_a*i"
initial = 1
[presets.high]
parameters = { p = 0.8, mu = 0.2 }
profiles = { mu_a = "mu*a" }
initial = { i = 3 }
t_end = 20
"""


def problem(**fields):
    return resolve(read_scenario({"model_text": MODEL, **fields}))


def test_a_scenario_overrides_its_preset_which_overrides_the_file():
    bound = problem(preset="high", parameters={"p": 0.5})
    assert bound.values == {"p": 0.5, "on": 0, "mu": 0.2, "last": 10}
    assert bound.evaluate(Name("loss"), a=3) == pytest.approx(1.1)
    assert bound.evaluate(bound.initial["i"]) == 3
    assert (problem().t_end, bound.t_end, problem(preset="high", t_end=5).t_end) == (50, 20, 5)


def test_an_axis_follows_its_parameter():
    assert problem().with_values({"last": 7}).spans == {"host": (0, 7), "infection": (0, 2)}


def test_each_profile_knows_where_it_is_used():
    model = read_model(MODEL)
    assert profile_axes(model) == {"mu_a": ["host", "infection"], "loss": ["host"], "K": ["host"]}
    assert kernel_profiles(model) == {"K": "host"}


@pytest.mark.parametrize(("interpolation", "expected"), [("steps", [1, 1, 3, 3]), ("linear", [1, 2, 3, 3])])
def test_a_table_keeps_its_end_values(interpolation, expected):
    curve = {"kind": "curve", "x": [2, 4], "y": [1, 3], "interpolation": interpolation}
    values = problem(profiles={"mu_a": curve}).evaluate(Name("mu_a"), a=np.array([0, 3, 4, 9]))
    assert values.tolist() == expected


def test_contacts_with_a_band_are_spread_over_its_width_wherever_the_axis_ends():
    bound = problem(profiles={"K": {"kind": "matrix", "ages": [0, 2], "values": [[2, 8], [4, 16]]}})
    at = {"a": np.array([[1], [5]]), "a2": np.array([1, 5])}
    assert bound.evaluate(Name("K"), **at).tolist() == [[1, 1], [2, 2]]
    assert bound.with_values({"last": 6}).evaluate(Name("K"), **at).tolist() == [[1, 2], [2, 4]]


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ({"kind": "steps", "times": [10, 20], "values": [0.6, 1]}, [0.4, 0.6, 0.6, 1]),
        ({"kind": "ramp", "times": [10, 20], "values": [0.6, 1]}, [0.4, 0.6, 0.8, 1]),
        ({"kind": "season", "amplitude": 0.5, "period": 20, "peak": 10}, [0.2, 0.6, 0.4, 0.6]),
    ],
)
def test_a_schedule_acts_through_profiles_and_only_in_time(schedule, expected):
    bound = problem(schedules={"p": schedule})
    assert bound.evaluate(Name("loss"), t=np.array([0, 10, 15, 30])) - 0.1 == pytest.approx(expected)
    assert bound.evaluate(Name("p")) == 0.4
    assert bound.frozen_at(10).values["p"] == pytest.approx(0.6)
    assert not bound.frozen_at(10).schedules


STEP = {"kind": "steps", "times": [1], "values": [2]}


@pytest.mark.parametrize(
    ("fields", "field", "says"),
    [
        ({"model_text": None}, "model", "names no model"),
        ({"model_text": None, "model": "../pyproject.toml"}, "model", "no model"),
        ({"preset": "hihg"}, "preset", "'high'"),
        ({"parameters": {"Mu": 1}}, "parameters.Mu", "'mu'"),
        ({"parameters": {"p": 1.5}}, "parameters.p", "between 0 and 1"),
        ({"parameters": {"p": 1.0000001}}, "parameters.p", "not 1.0000001."),
        ({"parameters": {"last": 0}}, "parameters.last", "change last"),
        ({"profiles": {"mu": "1"}}, "profiles.mu", "'mu_a'"),
        ({"profiles": {"mu_a": "log(a - 5)"}}, "profiles.mu_a", "not finite"),
        ({"profiles": {"mu_a": "loss"}}, "profiles.mu_a", "circle"),
        ({"profiles": {"mu_a": "S"}}, "profiles.mu_a", "state S"),
        ({"profiles": {"mu_a": "a2"}}, "profiles.mu_a", "kernel of mix"),
        ({"profiles": {"mu_a": "integral(a)"}}, "profiles.mu_a", "which age axis"),
        (
            {"profiles": {"mu_a": {"kind": "matrix", "ages": [0], "values": [[1]]}}},
            "profiles.mu_a",
            "a curve",
        ),
        ({"initial": {"s": "1"}}, "initial.s", "'S'"),
        ({"initial": {"S": "outflow(S)"}}, "initial.S", "circle"),
        ({"schedules": {"q": STEP}}, "schedules.q", "no parameter"),
        ({"schedules": {"p": STEP}}, "schedules.p", "takes p to 2"),
        ({"schedules": {"last": STEP}}, "schedules.last", "cannot move"),
        (
            {"schedules": {"on": {"kind": "ramp", "times": [1, 2], "values": [0, 1]}}},
            "schedules.on",
            "0 (off)",
        ),
        (
            {"schedules": {"on": {"kind": "ramp", "times": [1, 2, 3], "values": [0, 1, 0]}}},
            "schedules.on",
            "0 (off)",
        ),
        (
            {"preset": "high", "schedules": {"p": {"kind": "season", "amplitude": 0.5, "period": 1}}},
            "schedules.p",
            "1.2",
        ),
    ],
)
def test_an_error_names_the_entry_at_fault(fields, field, says):
    with pytest.raises(InputError) as caught:
        problem(**fields)
    assert caught.value.field == field
    assert says in caught.value.message


def test_an_initial_value_may_use_the_total_of_a_density_on_another_axis():
    bound = problem(initial={"i": "integral(S) + integral(S, 5, inf)"})
    exact = 10 * (1 - math.exp(-1)) + 10 * (math.exp(-0.5) - math.exp(-1))
    assert bound.evaluate(bound.initial["i"]) == pytest.approx(exact, rel=1e-13)
