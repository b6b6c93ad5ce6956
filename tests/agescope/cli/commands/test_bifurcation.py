import csv
from pathlib import Path

import pytest

COMMAND = (
    "bifurcation",
    Path(__file__).parents[3] / "model_files" / "backward.toml",
    "--along",
    "beta=0.6:1.1",
)


def test_the_table_names_each_stretch_and_point(agescope):
    lines = [line.split() for line in agescope(*COMMAND).stdout.splitlines()]
    assert lines[1:5] == [
        ["disease-free", "yes", "0.6", "1"],
        ["disease-free", "no", "1", "1.1"],
        ["endemic", "no", "0.64", "1"],
        ["endemic", "yes", "0.64", "1.1"],
    ]
    assert [lines[7][:3], lines[8][:3]] == [["backward", "threshold", "1"], ["fold", "0.64", "0.375"]]


def test_json_and_csv_hold_the_same_points(agescope, tmp_path):
    found = agescope(*COMMAND, "--json", "--csv", tmp_path / "points.csv").json()
    rows = list(csv.DictReader((tmp_path / "points.csv").read_text("utf-8-sig").splitlines()))
    expected = [point["values"]["i"] for point in (*found["points"], *found["special"])]
    assert [float(row["i"]) for row in rows] == pytest.approx(expected)
