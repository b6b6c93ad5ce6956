import json

from agescope.server.http import frames

SCENARIO = {
    "model": "hbv-age",
    "parameters": {"beta": 12.5},
    "profiles": {"q_a": {"kind": "curve", "x": [0, 5], "y": [0.9, 0.05]}},
    "schedules": {"p": {"kind": "ramp", "times": [5, 10], "values": [0.3, 0.9]}},
    "t_end": 20,
}


def written(post):
    return post("scenario-file/write", {"scenario": SCENARIO})["text"]


def test_the_command_runs_a_saved_file_to_the_very_numbers_of_the_service(post, agescope, tmp_path):
    (tmp_path / "saved.json").write_text(written(post), encoding="utf-8")
    served = post("/api/v1/run", {"scenario": SCENARIO})
    assert (
        agescope("run", "--scenario", tmp_path / "saved.json", "--json").json()["series"] == served["series"]
    )


def test_the_command_runs_the_model_in_the_file_and_not_todays(post, agescope, tmp_path):
    older = json.loads(written(post))
    older["model_text"] = older["model_text"].replace("0.13074116", "0.2")
    (tmp_path / "older.json").write_text(json.dumps(older))
    today = post("/api/v1/analyze", {"scenario": SCENARIO})["r0"]
    assert (
        agescope("analyze", "hbv-age", "--scenario", tmp_path / "older.json", "--json").json()["r0"]
        > 1.1 * today
    )


def test_a_catalogue_models_file_loads_where_custom_models_are_off(post, client, configure):
    text = written(post)
    configure(custom_models=0)
    read = frames.decode(client.post("/_data/scenario-file/read", data=text.encode()).data)
    assert (read["model"], read["model_text"], read["parameters"]) == ("hbv-age", None, {"beta": 12.5})
    edited = client.post("/_data/scenario-file/read", data=text.replace("0.13074116", "0.2").encode())
    assert "turned off" in edited.json["error"]["message"]
