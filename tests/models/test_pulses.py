"""Pulses and periods as the model language has them. The solvers' tests follow them through runs."""

import pytest

from models import InputError, NotApplicable, Scenario, read_model, resolve
from models.display.flows.diagram import diagram
from models.display.typeset import typeset
from models.model_file.advice import advice
from models.outputs import output_names
from models.periods import period_of, repeating_part
from models.scenarios.changes import changes
from models.scenarios.link import decode, encode
from models.scenarios.scenario import read_scenario
from models.scenarios.scenario_file import read_scenario_file, scenario_file_text
from solvers.sweeps.quantities import available_quantities

MODEL = """format = 1
t_end = 20
parameters = { p = 0.5, at = 1, gap = 4, k = 1 }
ages = { host.to = 80, dose.to = 5 }
states.s = { age = "host", rate = "-k*s", boundary = 1 }
states.v = { age = "host", rate = "0" }
states.w = { age = "dose", rate = "0" }
states.X.rate = "-X"
"""
DOSE = {"from": "s", "to": "v", "share": "p", "age": "at"}
CAMPAIGN = {"from": "s", "to": "v", "share": "where(1 <= a < 5, p, 0)", "time": 2, "every": "gap"}


def in_file(**keys):
    lines = (f"{key} = {value!r}" for key, value in keys.items() if value is not None)
    return "\n".join([f"{MODEL}[pulses.x]", *lines])


def problem(text=MODEL, **fields):
    return resolve(read_scenario({"model_text": text, **fields}))


def season(period):
    return {"k": {"kind": "season", "amplitude": 0.5, "period": period}}


def test_sliders_move_a_pulse():
    given = problem(in_file(**DOSE), pulses={"y": CAMPAIGN}).with_values({"at": 1.5, "gap": 6})
    assert given.age_pulses[0].age == 1.5
    assert given.time_pulses[0].instants(20).tolist() == [2, 8, 14, 20]
    assert output_names(given)[-3:] == ["x_moved", "x_rate", "y_moved"]
    assert {"final:y_moved", "endemic:x_rate"} <= (offered := set(map(str, available_quantities(given))))
    assert "endemic:x_moved" not in offered
    assert [each.message for each in advice(given.model)] == ["No formula uses gap."]


def test_rounding_drops_no_instant():
    pulse = problem(pulses={"x": CAMPAIGN | {"time": 0, "every": 0.1, "until": 0.3}}).pulses[0]
    assert pulse.instants(20) == pytest.approx([0, 0.1, 0.2, 0.3])


def test_a_scenario_replaces_the_pulse_of_the_same_name():
    assert [pulse.time for pulse in problem(in_file(**DOSE), pulses={"x": CAMPAIGN}).pulses] == [2]


def test_links_and_files_carry_pulses():
    scenario = Scenario(model_text=MODEL, pulses={"x": DOSE, "y": CAMPAIGN}, parameters={"p": 0.25})
    assert read_scenario(decode(encode(scenario)).fields) == scenario
    assert read_scenario_file(scenario_file_text(scenario).encode()) == scenario
    assert changes(resolve(scenario))[1:] == [
        "x moves p of s to v at age at",
        "y moves where(1 <= a < 5, p, 0) of s to v at time unit 2 and every gap",
    ]


def test_parameters_named_like_the_new_keys_stay_parameters_in_a_link():
    assert decode("?pulses=1&period=2&past=3").fields == {"parameters": {"pulses": 1, "period": 2, "past": 3}}


@pytest.mark.parametrize(
    ("keys", "words", "culprit"),
    [
        (DOSE | {"share": 90}, "is 90, but it must lie between 0 and 1. Write 90% as 0.9", "share"),
        (CAMPAIGN | {"share": "where(7 < a < 7.001, -p, 0)"}, "is -0.5 at age 7", "share"),
        (CAMPAIGN | {"share": "t/10"}, "is 1.4 at t = 14", "share"),
        (DOSE | {"share": "X"}, "cannot use X", "share"),
        (DOSE | {"to": "w"}, "on the axis 'host', to w, on the axis 'dose'", "to"),
        (DOSE | {"to": "X"}, "same axis", "to"),
        (DOSE | {"to": "V"}, "Did you mean 'v'", "to"),
        (DOSE | {"to": "s"}, "to itself", "to"),
        (DOSE | {"from": "X", "to": None}, "has no age axis", "age"),
        (DOSE | {"age": 80}, "at least 0 and below 80", "age"),
        (DOSE | {"time": 3}, "both an age and a time", "time"),
        (DOSE | {"every": 3}, "has no key 'every'", "every"),
        (DOSE | {"age": None}, "does not say when", "[pulses.x]"),
        (CAMPAIGN | {"time": -1}, "zero or more", "time"),
        (CAMPAIGN | {"every": 0}, "above zero", "every"),
        (CAMPAIGN | {"every": 1e-4}, "more than 10,000 times", "every"),
    ],
)
def test_a_faulty_pulse_gets_one_message_with_its_line(keys, words, culprit):
    text = in_file(**keys)
    with pytest.raises(InputError, match=words) as error:
        problem(text)
    assert text.splitlines()[error.value.line - 1].startswith(culprit)


def test_a_schedule_may_not_take_a_share_past_one_or_move_a_pulse():
    for name, words in (("p", "is 2 at t = 5"), ("at", "cannot follow a schedule")):
        with pytest.raises(InputError, match=words):
            problem(pulses={"x": DOSE}, schedules={name: {"kind": "steps", "times": [5], "values": [2]}})


def test_the_number_of_pulses_is_limited():
    pulses = "".join(f'pulses.x{k} = {{ from = "X", share = 0.1, time = {k} }}\n' for k in range(21))
    with pytest.raises(InputError, match="limit is 20") as error:
        read_model(MODEL + pulses)
    assert error.value.line == 29


@pytest.mark.parametrize("ages", ['["host", "dose"]', '"host, dose"'])
def test_two_ages_are_said_to_be_unsupported(ages):
    with pytest.raises(InputError, match="two ages is not supported") as error:
        read_model(MODEL.replace('"dose", rate', f"{ages}, rate"))
    assert error.value.line == 7


def test_pulses_are_typeset_and_drawn():
    given = problem(in_file(**DOSE), pulses={"y": CAMPAIGN | {"to": None, "share": 0}})
    dose, cull = next(group for group in typeset(given) if group.title == "Pulses").equations
    assert dose.lines[1:] == (r"{s}^{+} = \left(1 - p\right) \, {s}^{-}", r"{v}^{+} = {v}^{-} + p \, {s}^{-}")
    assert r"t = 2 + \mathrm{gap} \, n" in cull.lines[0] and cull.replaced and not dose.replaced
    arrows = [(a.source, a.target, a.active) for a in diagram(given).arrows if a.kind == "pulse"]
    assert arrows == [("s", "v", True), ("s", None, False)]


def seasonal(rate, period):
    return f"period = {period}\n" + MODEL.replace('"-k*s"', f'"-({rate})*s"')


@pytest.mark.parametrize(
    ("rate", "period"),
    [
        ("1 + cos(2*pi*t/gap)", '"gap"'),
        ("1 + cos(6.28319*t)", 2),
        ("where(a < 9 and 0.1 < mod(t, 1) < 0.3, 2, 1)", 1),
        ("t - floor(t)", 1),
        ("2 + sin(2*pi*(t - a) + X)", 1),
        ("1 + (k - 1)*t", 1),
        ("k", 7),
    ],
)
def test_a_period_that_the_rates_have(rate, period):
    assert period_of(problem(seasonal(rate, period))) == (4 if period == '"gap"' else period)


@pytest.mark.parametrize(
    ("rate", "period"),
    [
        ("1 + cos(2*pi*t/365.25)", 365),
        ("1 + cos(2*pi*t)", 0.5),
        ("where(17.3 < t < 17.301, 2, 1)", 1),
        ("where(3 < a < 3.01 and mod(t, 1.001) < 0.5, 2, 1)", 1),
        ("1 + 1e-6*t", 1),
    ],
)
def test_a_period_that_they_lack(rate, period):
    with pytest.raises(InputError, match="do not repeat with the period") as error:
        read_model(seasonal(rate, period))
    assert error.value.line == 1


def test_a_slider_can_take_the_period_away():
    with pytest.raises(NotApplicable, match="do not repeat"):
        period_of(problem(seasonal("1 + cos(2*pi*t/k)", 1), parameters={"k": 0.7}))


def test_seasons_and_repeating_pulses_bring_their_periods():
    assert period_of(problem()) is None
    assert period_of(problem(schedules=season(1.5))) == 1.5
    assert period_of(problem(pulses={"x": CAMPAIGN})) == 4
    assert period_of(problem(pulses={"x": CAMPAIGN}, schedules=season(1.5))) == pytest.approx(12)
    assert period_of(problem(pulses={"x": CAMPAIGN | {"until": 9}})) is None
    assert period_of(problem(pulses={"x": CAMPAIGN}, parameters={"p": 0})) is None
    with pytest.raises(NotApplicable, match="no common multiple"):
        period_of(problem(pulses={"x": CAMPAIGN}, schedules=season(2**0.5)))


def test_the_repeating_part_keeps_what_lasts():
    pulses = {"x": DOSE | {"since": 5}, "y": CAMPAIGN, "z": CAMPAIGN | {"every": None}}
    steps = {"p": {"kind": "steps", "times": [1], "values": [1]}}
    part = repeating_part(problem(pulses=pulses, schedules=season(1) | steps))
    assert [pulse.name for pulse in part.pulses] == ["x", "y"]
    assert part.age_pulses[0].since == 0 and list(part.schedules) == ["k"]


@pytest.mark.parametrize(
    "share",
    [
        "where(a < 5, p, 0)*mod(t, 2)",  # at every other campaign
        "where(t - 1.9 <= a < t - 1.1, p, 0)",  # for one birth cohort
        "where(t > 150, p, 0)",  # after the span, which a run's own times may pass
    ],
)
def test_a_pulse_is_idle_only_if_its_share_is_zero_everywhere(share):
    given = problem(t_end=100, pulses={"x": CAMPAIGN | {"share": share, "every": 1, "until": 200}})
    assert not given.pulses[0].is_idle
    assert given.with_values({"p": 0}).pulses[0].is_idle


def test_a_schedule_that_stops_a_campaign_leaves_it_in_the_repeating_part():
    stopped = {"p": {"kind": "steps", "times": [0], "values": [0]}}
    assert period_of(problem(pulses={"x": CAMPAIGN}, schedules=stopped)) == 4


def test_the_number_of_pulses_in_a_period_is_limited():
    with pytest.raises(NotApplicable, match="more than 10,000 times in the common period"):
        period_of(problem(pulses={"x": CAMPAIGN}, schedules=season(4e9)))
