import re
from pathlib import Path

import pytest

from agescope.server.settings import Settings, read_settings
from models.errors import InputError


def test_the_default_is_loopback_and_an_empty_variable_is_unset():
    chosen = read_settings(
        {"AGESCOPE_REDIS_URL": "", "AGESCOPE_CUSTOM_MODELS": "off", "AGESCOPE_LOG_LEVEL": "DEBUG"}
    )
    assert (chosen.host, chosen.redis_url, chosen.custom_models, chosen.log_level) == (
        "127.0.0.1",
        None,
        False,
        "debug",
    )


@pytest.mark.parametrize("spelling", ["epi/models", "/epi/models", "/epi/models/", "//epi//models"])
def test_a_prefix_may_be_written_with_or_without_slashes(spelling):
    assert read_settings({"AGESCOPE_URL_PREFIX": spelling}).url_prefix == "/epi/models/"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("WORKERS", "0"),
        ("PORT", "http"),
        ("URL_PREFIX", "https://a.example/b"),
        ("REDIS_URL", "cache:6379"),
        ("REDIS_URL", "redis://localhost:637900"),
        ("REDIS_URL", "redis://:secret/word@localhost"),
        ("REDIS_URL", "redis://localhost?colour=red"),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(InputError, match=f"AGESCOPE_{name} is not valid") as raised:
        read_settings({f"AGESCOPE_{name}": value})
    assert "secret" not in str(raised.value)


def test_the_manual_lists_exactly_the_settings_that_exist():
    manual = (Path(__file__).parents[3] / "docs" / "deployment.md").read_text()
    assert set(re.findall(r"^\| `AGESCOPE_(\w+)`", manual, re.M)) == set(
        map(str.upper, Settings.model_fields)
    )
