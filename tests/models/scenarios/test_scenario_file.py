"""Scenarios as JSON and as files."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models import InputError, LimitError, Scenario, load_model, resolve
from models.scenarios.scenario import read_scenario
from models.scenarios.scenario_file import MAX_SCENARIO_BYTES, read_scenario_file, scenario_file_text

FIELDS = {
    "name": "Campagne d'été [\n 1 ]",
    "model": "hbv-age",
    "preset": "before-vaccination",
    "parameters": {"beta": 0.1 + 0.2},
    "profiles": {"q_a": {"kind": "curve", "x": [0, 1e-7, 5], "y": [0.9, 1 / 3, 0.05]}, "k_a": "0.1"},
    "initial": {"v": "0"},
    "schedules": {"p": {"kind": "steps", "times": [10], "values": [0.5]}},
    "t_end": 40,
}
SCENARIO = read_scenario(FIELDS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_saved_scenario_comes_back_exactly(encoding):
    assert read_scenario_file(scenario_file_text(SCENARIO).replace("\n", "\r\n").encode(encoding)) == SCENARIO


def test_a_file_holds_its_format_its_model_and_every_default():
    content = json.loads(scenario_file_text(Scenario(model="hbv-age")))
    assert (content["format"], content["tolerance"]) == (1, 1e-3)
    assert content["model_text"] == load_model("hbv-age").text


@pytest.mark.parametrize("name", ["hbv-age", "a-model-since-withdrawn"])
def test_the_files_own_model_wins_over_the_catalogues(name):
    older = "format = 1\nparameters.p = 0.123\nstates.N.rate = 'p'"
    content = json.dumps({"format": 1, "model": name, "model_text": older})
    assert resolve(read_scenario_file(content.encode())).values == {"p": 0.123}


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("", "not a scenario file"),
        ("format = 1", "not a scenario file"),
        ('{\n"model": "hbv-age",\n}', "Line 2"),
        ('{"format": 2, "novelty": 1}', "upgrade"),
        ('{"parameters": {"p": 1, "p": 2}}', "'p' twice"),
        ('{"parameters": {"p": NaN}}', "finite"),
        ('{"parameters": {"p": "0,4"}}', "decimal point"),
        ('{"params": {}}', "'parameters'"),
        ('{"name": "\\ud800"}', "damaged"),
        ('{"tolerance": 0}', "tolerance"),
        ('{"schedules": {"p": {"kind": "pulse"}}}', "'steps'"),
        ('{"schedules": {"p": {"kind": "steps", "times": [2, 1], "values": [0, 0]}}}', "must increase"),
        ('{"schedules": {"p": {"kind": "steps", "times": [1], "values": [0, 0]}}}', "one value for each"),
        (
            '{"profiles": {"K": {"kind": "matrix", "ages": [0, 5], "values": [[1, 2], [3]]}}}',
            "one value for each",
        ),
        pytest.param('{"a":' * 5000, "damaged", id="nested"),
    ],
)
def test_a_bad_file_gets_one_plain_message(content, says):
    with pytest.raises(InputError) as caught:
        read_scenario_file(content.encode())
    assert says in str(caught.value)


def test_a_huge_file_is_refused_unread():
    with pytest.raises(LimitError):
        read_scenario_file(b" " * (MAX_SCENARIO_BYTES + 1))


keys = st.sampled_from(["p", "k_a", "kind", "x", "y", "times", "values", "ages", "amplitude", "period"])
leaves = (
    st.none() | st.booleans() | st.floats() | st.sampled_from(["steps", "season", "curve", "matrix", "a", ""])
)
anything = st.recursive(
    leaves, lambda part: st.lists(part, max_size=3) | st.dictionaries(keys, part), max_leaves=8
)


@settings(max_examples=200)
@given(st.sampled_from(list(Scenario.model_fields)), anything)
def test_any_json_resolves_or_gets_one_clear_error(key, content):
    try:
        resolve(read_scenario_file(json.dumps(FIELDS | {key: content}).encode()))
    except InputError as error:
        assert error.message.endswith((".", "?"))
        assert len(error.message) < 400
