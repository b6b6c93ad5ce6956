import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from solvers.fitting.noise import Noise
from solvers.fitting.task import Series


def noise_of(y, noise, x=None, measure="value", **more):
    x = range(1, len(y) + 1) if x is None else x
    return Noise(Series(by="time", x=list(x), y=list(y), match=["I"], measure=measure, noise=noise, **more))


@given(st.integers(0, 10**6), st.sampled_from(["normal", "poisson", "negative-binomial", "binomial"]))
def test_the_misfit_is_scipys_likelihood_and_the_residuals_give_its_slope(seed, kind):
    random = np.random.default_rng(seed)
    means = 10 ** random.uniform(-1, 4, 12)
    y, tested = random.poisson(means * random.gamma(3, 1 / 3, 12)), None
    if kind == "binomial":
        tested, means = random.integers(1, 90, 12), random.uniform(0.02, 0.98, 12)
        y = random.binomial(tested, means)
    noise = noise_of(y.tolist(), kind, tested=None if tested is None else tested.tolist())
    found = noise.assess(means)
    k = found.scatter
    likelihood = {
        "normal": lambda k: stats.norm.logpdf(y, means, k),
        "poisson": lambda k: stats.poisson.logpmf(y, means),
        "negative-binomial": lambda k: stats.nbinom.logpmf(y, min(k, 1e10), 1 / (1 + means / min(k, 1e10))),
        "binomial": lambda k: stats.binom.logpmf(y, tested, means),
    }[kind]
    assert found.misfit == pytest.approx(-2 * likelihood(k).sum(), rel=1e-5)
    if k is not None:
        assert likelihood(k).sum() >= max(likelihood(0.9 * k).sum(), likelihood(1.1 * k).sum())
    shift = 1e-4 * means * random.normal(size=12)
    change = noise.assess(means + shift).misfit - noise.assess(means - shift).misfit
    assert change == pytest.approx(-4 * found.residuals @ (found.slopes * shift), rel=1e-2, abs=1e-5)


def test_counts_that_scatter_little_are_poisson_counts():
    y = np.array([3, 50, 2e7, 0])
    found = noise_of(y, "negative-binomial").assess(y + 0.5)
    assert found.scatter == np.inf
    assert found.misfit == pytest.approx(-2 * stats.poisson.logpmf(y, y + 0.5).sum(), abs=1e-4)


def test_a_running_total_is_fitted_by_its_increments():
    assert noise_of([4, 9, 9, 20], "poisson", measure="cumulative").y.tolist() == [4, 5, 0, 11]
    assert noise_of([4, 9, 9, 20], "poisson", range(4), "cumulative").y.tolist() == [5, 0, 11]


def test_a_total_that_was_revised_downwards_joins_two_periods():
    noise = noise_of([4, 12, 10, 20], "poisson", measure="cumulative")
    assert (noise.y.tolist(), noise.revised) == ([4, 6, 10], 1)
    assert noise.independent(np.array([1.0, 3, 7, 15])).tolist() == [1, 6, 8]
