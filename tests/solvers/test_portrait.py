import numpy as np
import pytest

import solvers
from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers.portrait import phase_portrait, thinned


@pytest.mark.parametrize("model", ["sir-infection-age", "hbv-age"])
def test_distinct_starts_all_end_at_the_stable_equilibrium(model):
    problem = resolve(Scenario(model=model))
    endemic = solvers.analyze(problem).endemic
    portrait = phase_portrait(problem, 4, -6 / endemic.eigenvalues[0].real)
    first = next(iter(endemic.values))
    assert not portrait.failures
    assert len({round(orbit.series[first][0], 3) for orbit in portrait.orbits}) == 4
    for orbit in portrait.orbits:
        assert orbit.series[first][-1] == pytest.approx(endemic.values[first], rel=0.02)


def test_a_constant_population_is_the_same_for_every_start():
    for orbit in phase_portrait(resolve(Scenario(model="sirs-waning", t_end=50)), 4).orbits:
        assert sum(orbit.series[name][0] for name in ("S", "I", "r")) == pytest.approx(1)


def test_thinning_keeps_the_ends_and_the_shape():
    t = np.linspace(0, 30, 4000)
    x, y = np.exp(-t / 8) * np.cos(t), np.exp(-t / 8) * np.sin(t)
    kept = thinned(x, y, 200)
    assert (kept[0], kept[-1]) == (0, 3999) and len(kept) <= 202
    assert np.hypot(x - np.interp(t, t[kept], x[kept]), y - np.interp(t, t[kept], y[kept])).max() < 3e-3
