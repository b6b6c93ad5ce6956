import gzip
import io
import json

import pytest

from agescope.server.http import frames


@pytest.fixture
def preview(client):
    def send(content, **options):
        form = {
            "file": (io.BytesIO(content), "table.csv"),
            "options": json.dumps({"time_unit": "day"} | options),
        }
        response = client.post("/_data/table", data=form)
        return response.json if response.is_json else frames.decode(response.data)

    return send


def test_a_profile_comes_in_the_units_of_the_model(preview):
    answer = preview(b"age,deaths per 1000\n0 years,365.25\n2 years,730.5\n", shape="curve")
    assert (answer["unit"], answer["x_unit"]) == ("per-1000", "year")
    assert answer["data"]["x"] + answer["data"]["y"] == pytest.approx([0, 730.5, 0.001, 0.002])


def test_counts_keep_their_size_while_weeks_become_days(preview):
    data = preview(gzip.compress(b"week,cases\n0,5\n1,9\n"), shape="series", purpose="observations")["data"]
    assert data["x"] + data["ends"] + data["y"] == pytest.approx([0, 7, 7, 14, 5, 9])


def test_an_open_choice_comes_as_a_picker_and_the_rows_follow_it(preview):
    text = b"sex,age,n\nM,0,1\nM,5,2\nF,0,3\nF,5,4\n"
    answer = preview(text, shape="curve")
    assert (answer["data"], answer["problem"]) == (None, None)
    assert [choice["options"] for choice in answer["choices"] if choice["chosen"] is None] == [["M", "F"]]
    rows = preview(text, shape="curve", selection={"where": [["sex", "F"]]})["table"]["rows"]
    assert rows == [["4", "F", "0", "3"], ["5", "F", "5", "4"]]


def test_dates_need_a_model_with_a_calendar(preview):
    answer = preview(b"date,n\n2020-01-01,1\n2020-01-02,2\n", shape="series", time_unit="generation")
    assert '"generation"' in answer["problem"]


def test_a_malformed_request_is_refused(preview, client):
    assert preview(b"0,1\n", shape="cube")["error"]["kind"] == "input"
    assert "no file" in client.post("/_data/table", data={}).json["error"]["message"]


def test_a_fit_keeps_repeated_ages_and_takes_percentages_as_shares(preview):
    answer = preview(b"age,seen\n5,10%\n5,30%\n15,40%\n", shape="curve", purpose="observations")
    assert (answer["unit"], answer["data"]["y"]) == ("percent", [0.1, 0.3, 0.4])
