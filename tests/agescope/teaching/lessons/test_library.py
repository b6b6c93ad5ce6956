"""A teacher's own lesson: the example in docs/teaching.md, and what can go wrong with it."""

import re
from pathlib import Path

import pytest

from agescope.teaching.lessons.library import library
from agescope.teaching.lessons.reading import read_lesson
from models.errors import InputError

MANUAL = (Path(__file__).parents[4] / "docs" / "teaching.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1]


@pytest.fixture
def folder(tmp_path, configure):
    configure(lessons_dir=tmp_path)
    return tmp_path


def ask(post, step=0):
    lesson = next(each for each in post("lessons", {})["lessons"] if each["id"] == "mine")
    return {"digest": lesson["digest"], "step": step}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_new_file_is_offered_at_once_however_it_was_saved(folder, encoding):
    assert "mine" not in library().lessons
    (folder / "mine.toml").write_text(EXAMPLE, encoding=encoding, newline="\r\n")
    (folder / "._mine.toml").write_bytes(b"\0\5")
    assert list(library().lessons)[-1] == "mine"
    assert not library().faults


def test_the_page_is_sent_no_answer_before_it_asks(folder, post):
    (folder / "mine.toml").write_text(EXAMPLE, encoding="utf-8")
    sent = str(post("lessons", {}))
    assert "It falls below 1" in sent
    assert not any(secret in sent for secret in ("fast.r0", "explanation", "now.threshold"))


def test_an_open_page_is_told_when_its_lesson_has_changed(folder, post):
    (folder / "mine.toml").write_text(EXAMPLE, encoding="utf-8")
    request = ask(post) | {"digest": "of an older file"}
    assert "Reload the page" in post("lessons/outcome", request)["error"]["message"]


def test_the_answer_follows_the_model_and_not_the_file(tmp_path, agescope):
    def key(text):
        (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        return agescope("lessons", tmp_path / "mine.toml")

    assert "Answer: It falls, but stays above 1" in key(EXAMPLE).stdout
    assert "Answer: 2 days" in key(EXAMPLE).stdout
    assert "Answer: It falls below 1" in key(EXAMPLE.replace("gamma = 0.4", "gamma = 0.9")).stdout

    unanswerable = key(EXAMPLE.replace("1 <= fast.r0 < now.r0", "fast.r0 > 100"))
    assert unanswerable.exit_code == 2
    assert "Step 1: No choice holds, with fast.r0 = 1.24969" in unanswerable.stderr


@pytest.mark.parametrize(
    ("written", "mistake", "message", "line"),
    [
        ("format = 1", "format = 2", "reads lesson format 1, not 2", "format"),
        ('"sirs-waning"', '"sirs-wanning"', "Did you mean 'sirs-waning'", "model ="),
        ('title = "Faster', "title = Faster", "not valid TOML", "Faster"),
        ("sliders", "slider", "Step 1: Unknown key 'slider'. Did you mean 'sliders'", "slider"),
        ('["gamma"]', '["gama"]', "no parameter 'gama'. Did you mean 'gamma'", "sliders"),
        ('["I"]', '["X"]', "no state or output 'X'", "curves"),
        ("gamma = 0.4", "gamma = -1", "In cases.fast: .*zero or more", "cases.fast"),
        ("fast.r0 < 1", "fats.r0 < 1", "no case 'fats'. Did you mean 'fast'", "choices"),
        ("fast.r0 < 1", "r0 < 1", "'r0' is not a measure", "choices"),
        ("fast.r0 < 1", "fast.r0", "must compare two values", "choices"),
        ("fast.r0 < 1", "0 < 1", "asks the engine nothing", "choices"),
        ("{now.r0}", "{now.R0}", "no measure 'R0'. Did you mean 'r0'", "explanation"),
        ("{now.r0}", "{now.r0", "brace has no partner", "explanation"),
        ("{now.r0}", "{now.r0:.2f}", "number of digits", "explanation"),
        ("1/now.threshold.gamma", "2", "Step 2: In estimate: '2' asks the engine nothing", "estimate ="),
        ("estimate = ", "# ", "Step 2: .*choices, or an estimate", None),
    ],
)
def test_a_bad_file_is_left_out_with_its_line_and_cause(folder, written, mistake, message, line):
    assert written in EXAMPLE
    text = EXAMPLE.replace(written, mistake, 1)
    (folder / "mine.toml").write_text(text, encoding="utf-8")
    found = library()
    assert len(found.lessons) == 7
    (fault,) = found.faults
    assert re.search(rf"^mine\.toml is left out\. Line \d+: .*{message}", fault)
    assert (line or "[[steps]]") in text.split("\n")[int(re.search(r"Line (\d+)", fault)[1]) - 1]


def test_a_case_that_adds_a_pulse_keeps_the_lesson_s_own():
    pulse = '{ time = 5, from = "S", share = 0.1 }'
    text = EXAMPLE.replace('"sirs-waning"', f'"sirs-waning"\npulses.first = {pulse}', 1)
    text = text.replace("cases.fast = {", f"cases.fast = {{ pulses.second = {pulse},", 1)
    assert list(read_lesson(text).steps[0].cases["fast"].problem.scenario.pulses) == ["first", "second"]


def test_a_sweep_over_a_plan_is_refused():
    plan = 'plan = { objective = "r0", parameters = [{ name = "gamma", low = 0.1, high = 1 }] }'
    with pytest.raises(InputError, match="A sweep cannot follow a plan"):
        read_lesson(EXAMPLE.replace("sweep = {", f'{plan}\nsweep = {{ cases = ["best"],', 1))


def test_what_is_no_lesson_at_all_gets_a_plain_message(folder, agescope):
    (folder / "empty.toml").touch()
    (folder / "folder.toml").mkdir()
    (folder / "huge.toml").write_text("#" * 600_000)
    (folder / "picture.toml").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0")
    listed = agescope("lessons")
    assert listed.exit_code == 2
    assert "threshold" in listed.stdout
    for cause in ("'format' is missing", "cannot be read", "500,000 bytes", "not plain text"):
        assert cause in listed.stderr
