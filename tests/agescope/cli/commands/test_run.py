import csv
import io
import math

import pytest

# With no transmission, I decays at the rate gamma + mu.
DECAY = ["run", "sirs-waning", "--set", "beta=0", "--times", "1,5,10", "--tolerance", "1e-6"]
EXACT = [0.001 * math.exp(-0.2001 * t) for t in (1, 5, 10)]


def test_json_has_the_public_keys(agescope):
    result = agescope(*DECAY, "--json").json()
    assert result["t"] == [1, 5, 10] and list(result["series"]) == ["S", "I", "r"]
    assert result["series"]["I"] == pytest.approx(EXACT, abs=1e-9)
    assert result["error_estimate"] <= 1e-6 and result["solve_seconds"] > 0


def test_csv_holds_the_same_digits_as_json(agescope):
    rows = list(csv.DictReader(io.StringIO(agescope(*DECAY, "--csv", "-").stdout)))
    assert [float(row["I"]) for row in rows] == agescope(*DECAY, "--json").json()["series"]["I"]
    assert "cumulative incidence" in rows[0]


def test_the_table_spans_the_run(agescope):
    lines = agescope("run", "sirs-waning", "--t-end", "50").stdout.splitlines()
    assert lines[1].split()[:4] == ["t", "S", "I", "r"]
    assert [float(line.split()[0]) for line in lines[2:13]] == list(range(0, 51, 5))


def test_the_densities_add_up_to_the_total(agescope, tmp_path):
    totals = agescope(*DECAY, "--json", "--densities", tmp_path / "ages.csv").json()
    rows = list(csv.DictReader((tmp_path / "ages.csv").read_text().splitlines()))
    last = [row for row in rows if row["t"] == rows[-1]["t"]]
    total = sum(float(row["density"]) * (float(row["age_to"]) - float(row["age_from"])) for row in last)
    assert total == pytest.approx(totals["series"]["r"][-1], rel=1e-3)
