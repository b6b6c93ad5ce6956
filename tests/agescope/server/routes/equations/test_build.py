import pytest

from models.model_file.reading import MAX_MODEL_LENGTH

DRAFT = """format = 1
[parameters]
unused = 1
[ages.life]
to = 10
[profiles]
mu_a = "a"
[states.n]
age = "life"
rate = "-mu_a*n"
"""


def check(post, text):
    return post("build/check", {"scenario": {"model_text": text}})


def test_every_model_to_start_from_passes_the_check(post):
    starts = post("build/starts", {})["models"]
    assert {start["id"] is None for start in starts} == {True, False}
    assert [check(post, start["text"])["title"] for start in starts] == [start["title"] for start in starts]


def test_advice_comes_with_its_line(post):
    assert check(post, DRAFT)["advice"] == [{"message": "No formula uses unused.", "line": 3}]


@pytest.mark.parametrize(
    ("old", "new", "line", "says"),
    [
        ('"a"', '"log(a - 5)"', 7, "not finite"),
        ("to = 10", "to = inf", 4, 'tail = "open"'),
        (DRAFT, "", 1, "format"),
    ],
)
def test_a_fault_in_the_values_has_a_line_too(post, old, new, line, says):
    error = check(post, DRAFT.replace(old, new))["error"]
    assert error["line"] == line
    assert says in error["message"]


@pytest.mark.parametrize(
    ("content", "says"),
    [(b"\x89PNG\r\n\0\0", "plain text"), (b"#" * (MAX_MODEL_LENGTH + 1), "Shorten")],
    ids=["binary", "long"],
)
def test_an_upload_that_is_no_model_file_is_refused(client, content, says):
    assert says in client.post("/_data/build/read", data=content).json["error"]["message"]


def test_the_page_learns_that_custom_models_are_off(post, configure):
    configure(custom_models=0)
    assert post("build/starts", {})["allowed"] is False
    assert "turned off" in check(post, DRAFT)["error"]["message"]
