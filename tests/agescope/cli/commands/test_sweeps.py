import csv
import sys
from pathlib import Path

import pytest
from distributed import LocalCluster

MODEL_FILE = Path(__file__).parents[3] / "model_files" / "backward.toml"
SWEEP = (
    "sweep",
    MODEL_FILE,
    "--over",
    "beta=0.5:2:12",
    "--over",
    "k=0,2,4",
    "--output",
    "endemic:i",
    "--json",
)
SOBOL = ("sobol", "sirs-waning", "--vary", "beta=0.4:0.6", "--vary", "duration", "--samples", 16)


def test_a_sweep_as_csv_with_a_gap(agescope):
    outcome = agescope(
        "sweep", "hbv-immigration", "--over", "a1=0.25,70", "--over", "beta=6:24:3:log", "--csv", "-"
    )
    rows = list(csv.DictReader(outcome.stdout.splitlines()))
    assert [float(row["r0"]) for row in rows[2:3]] == pytest.approx([1.5645021346702053])
    assert [float(row["beta"]) for row in rows[::2]] == pytest.approx([6, 12, 24])
    assert all(not row["r0"] and "runs from 70 to 60" in row["gap"] for row in rows[1::2])
    assert outcome.exit_code == 0 and "No value at 3 of 6 points" in outcome.stderr


def test_a_terminal_gets_a_progress_bar(agescope, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    outcome = agescope("sweep", "sirs-waning", "--over", "beta=0:1:3")
    assert "100%" in outcome.stderr
    assert outcome.stdout.split()[:2] == ["beta", "r0"]


def test_local_cores_and_a_cluster_give_the_same_numbers(agescope):
    sobol = (*SOBOL, "--output", "endemic:I", "--json")
    alone = [agescope(*command, "--workers", 1).json() for command in (SWEEP, sobol)]
    assert agescope(*SWEEP, "--workers", 2).json() == alone[0]
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "threads_per_worker": 2}
    with LocalCluster(n_workers=1, **options) as cluster:
        assert [
            agescope(*command, "--dask", cluster.scheduler_address).json() for command in (SWEEP, sobol)
        ] == alone
        assert cluster.scheduler.n_tasks == 5 + 8


def test_without_dask_it_says_how_to_install_it(agescope, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = agescope(*SOBOL, "--dask", "tcp://127.0.0.1:1")
    assert outcome.exit_code == 2 and "pip install" in outcome.stderr


def test_a_scheduler_that_does_not_answer(agescope, monkeypatch, free_port):
    monkeypatch.setattr("agescope.parallel._CONNECT_SECONDS", 0.2)
    outcome = agescope(*SOBOL, "--dask", f"tcp://127.0.0.1:{free_port()}")
    assert outcome.exit_code == 2 and "No Dask scheduler answers" in outcome.stderr


def test_sobol_gives_all_the_variance_to_the_only_parameter_that_matters(agescope):
    beta, duration = agescope(*SOBOL[:-1], 256, "--json").json()["indices"]
    assert (beta["total"], duration["total"]) == pytest.approx((1, 0), abs=0.02)
    assert "first_order_margin" in agescope(*SOBOL).stdout


def test_threshold_and_elasticity(agescope):
    assert "R0 = 1 at beta = 0.2001," in agescope("threshold", "sirs-waning", "--along", "beta").stdout
    found = agescope("threshold", "sirs-waning", "--along", "gamma", "--json").json()
    assert found["crossings"][0]["value"] == pytest.approx(0.4999)
    assert agescope("elasticity", "sirs-waning", "--json").json()["r0"]["elasticities"][
        "beta"
    ] == pytest.approx(1)
    assert agescope("elasticity", "sirs-waning").stdout.split()[3:5] == ["beta", "1"]


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ("bta", "Did you mean 'beta'"),
        ("beta=1:0", "an end above its start"),
        ("beta=0:x", "must be a number"),
        ("beta=0:inf", "a finite number"),
        ("beta=0:1:2.5", "number of points"),
        ("beta=0:1:1e9", "the limit is"),
        ("beta=0:1:2:3", "NAME=LOW:HIGH"),
        ("beta=0:1:log", "log scale cannot reach 0"),
        ("beta=1,-1", "zero or more"),
    ],
)
def test_a_bad_range_gets_one_message(agescope, over, message):
    outcome = agescope("sweep", "sirs-waning", "--over", over)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
    assert message in outcome.stderr
