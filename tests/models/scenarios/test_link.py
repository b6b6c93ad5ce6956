import base64
import random
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.errors import LimitError
from models.scenarios import link
from models.scenarios.scenario import Scenario, read_scenario

NAMES = st.sampled_from(["p", "v", "β", "model", "format", "t_end", "name", "start", "utm_x", "set", "view"])


def packed(content):
    return "#packed=" + base64.urlsafe_b64encode(zlib.compress(content)).decode()


def test_a_link_holds_only_what_differs_from_the_defaults():
    assert link.encode(Scenario(model="hbv-age", parameters={"p": 0.4})) == "?model=hbv-age&p=0.4&format=1"


def test_a_link_of_format_1_opens():
    read = link.decode(
        "http://host/explore?model=m&set.name=2&t_end=1e+3&view.tab=map&fbclid=x&format=1"
        + packed(b'{"profiles":{"p_a":"p*a"}}')
    )
    assert read.fields == {"model": "m", "parameters": {"name": 2}, "t_end": 1000, "profiles": {"p_a": "p*a"}}
    assert (read.view, read.complaints) == ({"tab": "map"}, ())


@given(st.dictionaries(NAMES, st.floats(allow_nan=False, allow_infinity=False)), st.text(max_size=50))
def test_a_scenario_survives_its_link(parameters, text):
    schedules = {"p": {"kind": "season", "amplitude": 0.2, "period": 1}}
    profiles = {"q": {"kind": "curve", "x": [0, 1], "y": [2, 3]}}
    scenario = Scenario(
        name=text, model_text=text, parameters=parameters, schedules=schedules, profiles=profiles
    )
    read = link.decode(link.encode(scenario, {"x": text}))
    assert (read_scenario(read.fields), read.view) == (scenario, {"x": text})


@pytest.mark.parametrize(
    ("ending", "named"),
    [
        ("&beta=abc", "beta"),
        ("&beta=nan", "beta"),
        ("&t_end=", "t_end"),
        ("&format=2", "format"),
        ("#packed=eJyrVs", "damaged"),
        (packed(b"[1]"), "damaged"),
        (packed(b'{"model_text":"' + b"x" * 3_000_000 + b'"}'), "damaged"),
    ],
    ids=range(7),
)
def test_a_bad_part_is_named_and_the_rest_is_kept(ending, named):
    read = link.decode(f"?model=m&p=0.4{ending}")
    assert read.fields == {"model": "m", "parameters": {"p": 0.4}}
    assert [named in complaint for complaint in read.complaints] == [True]


def test_a_scenario_too_large_for_a_link_is_refused():
    with pytest.raises(LimitError, match="scenario file"):
        link.encode(Scenario(model_text=random.Random(1).randbytes(20_000).hex()))
