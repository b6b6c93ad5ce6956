import numpy as np
import pytest

from agescope.results.pictures import bins_that_matter, coarsened, single

EDGES = np.linspace(0, 100, 401)
AGES = (EDGES[:-1] + EDGES[1:]) / 2


@pytest.mark.parametrize(("faintest", "oldest"), [(3e-3, 6), (1e-6, 15)])
def test_a_picture_is_cropped_at_the_next_round_age(faintest, oldest):
    assert EDGES[bins_that_matter(EDGES, np.exp(-AGES)[None], faintest)] == oldest


@pytest.mark.parametrize("values", [np.zeros(400), np.ones(400)])
def test_an_empty_or_full_picture_is_not_cropped(values):
    assert bins_that_matter(EDGES, values[None], 1e-3) == 400


@pytest.mark.parametrize("count", [7, 150, 320, 400])
def test_merged_bins_hold_the_means(count):
    ages, means = coarsened(EDGES, 3 * AGES[None], count, 100)
    assert len(ages) <= 100
    assert 1.5 * ages[-1] - 0.5 * ages[-2] >= EDGES[count]
    np.testing.assert_allclose(means[0], 3 * ages)


@pytest.mark.parametrize("size", [1e-60, 1, 1e60])
def test_values_of_any_size_survive(size):
    np.testing.assert_allclose(single([size, size / 3]), [size, size / 3], rtol=1e-7)
