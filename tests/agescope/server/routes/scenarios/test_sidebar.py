import pytest


def test_a_link_keeps_its_good_values_and_names_each_bad_one(post):
    opened = post("link", {"link": "?model=hbv-age&p=0.4&omega=7&bta=3&preset=nope&t_end=-1&psi=0.2"})
    assert opened["scenario"] == {"model": "hbv-age", "parameters": {"p": 0.4, "psi": 0.2}}
    assert [text.split()[2] for text in opened["complaints"]] == ["preset", "omega", "bta", "t_end"]
    assert "'beta'" in opened["complaints"][2]


@pytest.mark.parametrize("name", ["hbv-ag", "README.md"])
def test_a_link_to_no_model_opens_the_first(post, name):
    opened = post("link", {"link": f"?model={name}&p=0.4"})
    assert opened["model"]["is_default"]
    assert name in opened["complaints"][0]


def test_a_preset_sets_the_defaults_and_is_not_credited_to_the_paper(post):
    model = post("model", {"scenario": {"model": "hbv-age", "preset": "elimination"}})
    marks = {entry["name"]: (entry["value"], entry["source"]) for entry in model["parameters"]}
    assert (marks["p"], marks["psi"], marks["beta"]) == ((1, "preset"), (0.1, "paper"), (15, "illustrative"))
