import numpy as np
import pytest
from scipy.signal import find_peaks

import solvers
from models.problem import resolve
from models.scenarios.scenario import Scenario


def test_the_decay_rate_and_the_period_are_those_of_a_run(post):
    scenario = {"model": "sirs-waning", "parameters": {"duration": 25}}
    free, endemic = post("stability/eigenvalues", {"scenario": scenario})["equilibria"]
    assert (free["verdict"], endemic["verdict"]) == ("unstable", "stable")
    assert free["doubling_time"] == pytest.approx(np.log(2) / 0.2999)
    assert "damped waves" in endemic["meaning"]
    assert endemic["return_time"] == pytest.approx(1e4)  # the population's size relaxes at the rate mu

    t = np.linspace(4, 6, 4000) * endemic["fading_time"] + 100
    excess = solvers.simulate(resolve(Scenario(**scenario)), t, tolerance=1e-7).series["I"] - endemic["level"]
    peaks = find_peaks(excess)[0]
    assert np.diff(t[peaks]).mean() == pytest.approx(endemic["period"], rel=2e-3)
    assert -1 / np.polyfit(t[peaks], np.log(excess[peaks]), 1)[0] == pytest.approx(
        endemic["fading_time"], rel=1e-2
    )


def test_a_shrinking_population_has_steady_shares(post):
    answer = post("stability/eigenvalues", {"scenario": {"model": "hbv-age-counts"}})
    assert len(answer["equilibria"]) == 2 and "in shares" in " ".join(answer["notes"])


@pytest.mark.parametrize(
    "checkpoint",
    [
        {"typical": [1], "largest": [1], "seeds": []},
        {"typical": [0, 0, 0], "largest": [1, 1, 1], "seeds": []},
        [],
    ],
)
def test_a_damaged_checkpoint_is_refused(post, checkpoint):
    body = {"scenario": {"model": "sirs-waning"}, "range": {"name": "beta"}, "bookmark": checkpoint}
    assert post("stability/diagram", body)["error"]["kind"] == "input"


def test_a_portrait_names_an_unknown_output(post):
    answer = post("stability/portrait", {"scenario": {"model": "sirs-waning"}, "x": "S", "y": "i"})
    assert "Did you mean 'I'" in answer["error"]["message"]
