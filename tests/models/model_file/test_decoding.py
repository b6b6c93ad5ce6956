"""Model, scenario and lesson files in code pages, and slips that get their cause named."""

import pytest

from agescope.teaching.lessons.library import load_lesson
from models import InputError, Scenario, load_model, read_model, resolve
from models.errors import InputNote
from models.scenarios.changes import scenario_notes
from models.scenarios.scenario_file import load_scenario, read_scenario_file

MODEL = """format = 1
title = "{title}"
[parameters]
{name} = 0.5
[states.u]
rate = "-{name}*u"
initial = 1
"""


@pytest.mark.parametrize(
    ("title", "name", "page"),
    [
        ("Übung 3, École d’été", "k", "cp1252"),
        ("Decay", "β", "cp1253"),
        ("Модель затухания эпидемии", "k", "cp1251"),
        ("Опыт Петрова", "k", "cp1251"),
        ("传染病的衰减模型", "k", "gb18030"),
    ],
)
def test_a_code_page_is_read_with_a_note(tmp_path, title, name, page):
    text = MODEL.format(title=title, name=name)
    (tmp_path / "m.toml").write_bytes(text.encode(page))
    with pytest.warns(InputNote, match=f"read as {page}, which gives '.*' on line [24]"):
        assert load_model(tmp_path / "m.toml") == read_model(text)


def test_the_command_and_the_page_give_the_note(tmp_path, agescope, client):
    content = MODEL.format(title="Übung", name="k").encode("cp1252")
    (tmp_path / "m.toml").write_bytes(content)
    outcome = agescope("models", tmp_path / "m.toml", "--json")
    assert outcome.json()["title"] == "Übung"
    assert outcome.stderr.startswith("Note: The model file") and outcome.stderr.count("\n") == 1
    assert b"read as cp1252" in client.post("/_data/build/read", data=content).data


def test_a_scenario_in_a_code_page(tmp_path):
    (tmp_path / "s.json").write_bytes('{"model": "sirs-waning", "name": "Été"}'.encode("cp1252"))
    with pytest.warns(InputNote, match="cp1252"):
        assert load_scenario(tmp_path / "s.json").name == "Été"


def test_damaged_utf8_is_not_taken_for_a_code_page(tmp_path):
    (tmp_path / "m.toml").write_bytes(MODEL.format(title="Été à Zürich", name="β").encode() + b"# \xff\n")
    with pytest.raises(InputError, match=r"Line 8: .* not UTF-8"):
        load_model(tmp_path / "m.toml")


def test_a_format_in_quotes_is_named(tmp_path):
    (tmp_path / "l.toml").write_text('format = "1"')
    for read in (
        lambda: read_model('format = "1"'),
        lambda: read_scenario_file(b'{"format": "1"}'),
        lambda: load_lesson(tmp_path / "l.toml"),
    ):
        with pytest.raises(InputError, match="Write 1 without the quotes"):
            read()


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ('// mine\n{"model": "x"}', 1, "comment"),
        ('{\n"model": "x", // mine\n"t_end": 3}', 2, "comment"),
        ('{\n"model": "http://x"\n/* mine */}', 3, "comment"),
        ('{"model": "x"}\n# mine', 2, "comment"),
        ('{\n"model": "x",\n}', 2, "comma follows the last"),
        ("{\n'model': 'x'}", 2, "straight double"),
        ('{"preset": None}', 1, "null"),
        ('{"t_end": .5}', 1, "0.5"),
    ],
)
def test_a_slip_in_json_is_named(text, line, cause):
    with pytest.raises(InputError, match=f"Line {line}: .*{cause}"):
        read_scenario_file(text.encode())


def test_a_contact_matrix_says_which_bands_are_outside_the_axis(tmp_path, agescope):
    def with_bands(*ages):
        matrix = {"kind": "matrix", "ages": ages, "values": [[1] * len(ages)] * len(ages)}
        return Scenario(model="hbv-age", profiles={"kernel": matrix})

    assert scenario_notes(resolve(with_bands(0, 79))) == []
    (tmp_path / "s.json").write_text(with_bands(0, 80, 90).model_dump_json())
    note = agescope("run", "--scenario", tmp_path / "s.json", "--times", "0").stderr
    assert "outside the model's ages, 0 to 80" in note and "from 80, 90." in note
