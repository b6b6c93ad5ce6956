from math import log

import pytest

# With no births and no waning within the run, this is the classical SIR epidemic.
SIR = {"model": "sirs-waning", "parameters": {"duration": 400, "mu": 0}, "t_end": 300, "tolerance": 1e-5}


def outcome(post, **fields):
    return post("compare/outcome", {"scenario": SIR | fields})


def test_the_peak_and_the_cases_of_the_classical_epidemic(post):
    found = outcome(post)
    assert found["r0"] == pytest.approx(2.5, rel=2e-3)
    assert found["curves"]["I"]["peak"] == pytest.approx(1 - (1 + log(2.5 * 0.999)) / 2.5, rel=1e-4)
    escaped = 0.999 - found["cases"]
    assert log(0.999 / escaped) == pytest.approx(2.5 * (1 - escaped), rel=1e-4)
    assert found["r0_after"] is None


def test_r0_after_the_changes_follows_steps_and_ramps_but_no_season(post):
    schedules = {
        "beta": {"kind": "ramp", "times": [100, 500], "values": [0.5, 0.1]},
        "gamma": {"kind": "season", "amplitude": 0.5, "period": 100},
    }
    found = outcome(post, schedules=schedules)
    assert found["r0_after"] / found["r0"] == pytest.approx(0.3 / 0.5)
    assert found["changes"] == [
        "duration = 400",
        "mu = 0",
        "beta ramps through 0.5 at day 100, 0.1 at day 500",
        "gamma swings ±50% with period 100 and a peak at day 0",
    ]


def test_a_run_that_stays_level_peaks_at_its_start(post):
    found = outcome(post, parameters={"duration": 10}, start="endemic")
    assert found["curves"]["I"]["peak_time"] == 0


def test_the_marks_of_a_frequent_pulse_are_thinned_but_reach_the_end(post):
    daily = {"from": "S", "share": 0.001, "time": 1, "every": 1}
    (marks,) = outcome(post, pulses={"daily": daily}, tolerance=1e-3)["pulses"]
    assert list(marks["times"]) == list(range(1, 300, 2))
