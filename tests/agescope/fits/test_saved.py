"""Saved fits. `format_1/` holds one as it was first written, and is never edited."""

import json
from pathlib import Path

import pytest

from agescope.fits.saved import fit_file_text, read_fit_file
from models import InputError

FROZEN = Path(__file__).parent / "format_1/two-surveys.json"


def test_format_1_gives_its_saved_estimates_by_command_and_by_route(agescope, post):
    content = json.loads(FROZEN.read_text("utf-8"))
    found = agescope("fit", "--repeat", FROZEN, "--json").json()
    assert found["notes"] == [] and found["series"][1]["scale"]["value"] < 1
    for key, value in content["estimates"]["force"].items():
        assert found["estimates"]["force"][key] == pytest.approx(value, rel=1e-3)
    assert post("/api/v1/fit", content)["estimates"] == found["estimates"]


def test_a_fit_is_written_as_it_was_read():
    saved = read_fit_file(FROZEN.read_bytes())
    assert read_fit_file(fit_file_text(saved).encode()) == saved


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: text.replace('"format": 1', '"format": 2', 1), "reads fit format 1, not 2"),
        (lambda text: text.replace('"vary"', '"varry"'), "Did you mean 'vary'"),
        (lambda text: text[:500], "The fit is not valid JSON"),
        (lambda text: '{"format": 1, "model": "sirs-waning"}', "not a saved fit"),
        (lambda text: "age,positive\n", "not a saved fit"),
    ],
)
def test_a_faulty_file_is_named(edit, cause):
    with pytest.raises(InputError, match=cause):
        read_fit_file(edit(FROZEN.read_text("utf-8")).encode())


def test_an_example_with_its_own_model_is_offered_only_where_it_can_run(post, configure):
    assert post("fit/examples", {})["examples"][0]["series"][0]["name"] == "Boys in bed"
    configure(custom_models=0)
    assert post("fit/examples", {})["examples"] == []
