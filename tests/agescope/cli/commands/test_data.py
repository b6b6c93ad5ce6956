import math

import pytest

LIFE_TABLE = "Year;Age;qx;lx\n2019;0;0,5;100\n2019;1-4;;50\n2019;5+;1;40\n2020;0;0,25;100\n"


@pytest.fixture
def save(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return write


def test_a_curve(agescope, save):
    arguments = ("data", save(LIFE_TABLE), "--as", "curve", "--column", "qx", "--where", "year=2019")
    result = agescope(*arguments, "--json").json()
    assert (result["x"], result["y"]) == ([0, 1, 5], [0.5, None, 1])
    assert agescope(*arguments, "--unit", "probability", "--json").json()["y"][0] == pytest.approx(
        math.log(2)
    )
    shown = agescope(*arguments)
    assert shown.stdout.splitlines()[1].split() == ["0", "0", "0.5"]
    assert "1 of 3 values are missing" in shown.stderr


def test_a_series_of_dates(agescope, save):
    path = save("date,=cmd()\n2020-02-01,5\n2020-03-01,7\n")
    result = agescope("data", path, "--as", "series", "--json").json()
    assert (result["x"], result["y"], result["dates"]) == ([0, 29], [5, 7], ["2020-02-01", "2020-03-01"])
    assert "'=cmd()" in agescope("data", path, "--as", "series", "--csv", "-").stdout


def test_a_matrix(agescope, save):
    result = agescope("data", save(",0-4,5+\n0-4,1,2\n5+,3,4\n"), "--as", "matrix", "--json").json()
    assert (result["matrix"], result["ages"]) == ([[1, 2], [3, 4]], [0, 5])


@pytest.mark.parametrize(
    ("options", "cause"), [((), '--column: "qx", "lx"'), (("--where", "2019"), "COLUMN=VALUE")]
)
def test_a_mistake_is_one_message(agescope, save, options, cause):
    result = agescope("data", save(LIFE_TABLE), "--as", "curve", *options, "--json")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert cause in result.stderr


def test_a_missing_file(agescope, tmp_path):
    assert "Cannot read" in agescope("data", tmp_path / "none.csv", "--as", "curve").stderr


def test_repeated_ages_are_kept_in_a_curve_and_asked_about_in_a_profile(agescope, save):
    path = save("age,share\n5,0.1\n5,0.3\n15,0.4\n")
    assert agescope("data", path, "--as", "curve", "--json").json()["x"] == [5, 5, 15]
    assert "Choose with --repeats" in agescope("data", path, "--as", "profile").stderr
    assert agescope("data", path, "--as", "profile", "--repeats", "mean", "--json").json()["y"] == [0.2, 0.4]
