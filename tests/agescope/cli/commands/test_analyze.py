import csv
import io

import pytest

R0 = 0.5 / 0.2001


def test_json_has_the_public_keys(agescope):
    result = agescope("analyze", "sirs-waning", "--json").json()
    assert (result["r0"], result["growth_rate"]) == pytest.approx((R0, 0.5 - 0.2001))
    assert result["r0_is_threshold"] is True
    free, endemic = result["equilibria"]
    assert (free["kind"], endemic["kind"], endemic["stable"]) == ("disease-free", "endemic", False)
    assert endemic["values"]["S"] == pytest.approx(1 / R0)
    assert free["eigenvalues"][0] == pytest.approx([0.5 - 0.2001, 0])


def test_the_table_and_the_csv_give_the_same_figures(agescope):
    assert f"{R0:.7g}" in agescope("analyze", "sirs-waning").stdout
    rows = csv.reader(io.StringIO(agescope("analyze", "sirs-waning", "--csv", "-").stdout))
    figures = {(state, quantity): value for state, quantity, value in rows}
    assert (float(figures["", "r0"]), float(figures["endemic", "S"])) == pytest.approx((R0, 1 / R0))


def test_with_infected_immigrants_r0_is_said_to_be_no_threshold(agescope):
    assert "R0 (not a threshold)" in agescope("analyze", "seir-immigration").stdout
