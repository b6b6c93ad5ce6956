import numpy as np
import pytest

from models.errors import InputError, NotApplicable
from solvers.sweeps.ranges import Range
from solvers.sweeps.sobol import sobol_design, sobol_indices

RANGES = tuple(Range(name, -np.pi, np.pi) for name in "xyz")


def ishigami(samples):
    x, y, z = sobol_design(RANGES, samples, 0).values()
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def test_ishigamis_exact_indices_lie_within_the_intervals():
    parts = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    alone_x, alone_y, together = np.array(parts) / sum(parts)
    exact = [(alone_x, alone_x + together), (alone_y, alone_y), (0, together)]
    for index, (first, total) in zip(sobol_indices(RANGES, ishigami(2048), 0).indices, exact, strict=True):
        assert abs(index.first_order - first) < index.first_order_margin < 0.06
        assert abs(index.total - total) < index.total_margin < 0.08


def test_a_seed_fixes_the_intervals_too():
    assert sobol_indices(RANGES, ishigami(64), 0) == sobol_indices(RANGES, ishigami(64), 0)


def test_a_gap_drops_its_whole_sample():
    values = ishigami(64)
    whole = sobol_indices(RANGES, values[5:], 0)
    values[3] = np.nan
    found = sobol_indices(RANGES, values, 0)
    assert (found.samples, found.dropped, found.indices) == (63, 1, whole.indices)


@pytest.mark.parametrize(("value", "message"), [(2.0, "does not vary"), (np.nan, "too few")])
def test_nothing_to_share(value, message):
    with pytest.raises(NotApplicable, match=message):
        sobol_indices(RANGES, np.full(320, value), 0)


@pytest.mark.parametrize(
    ("ranges", "samples", "message"),
    [(RANGES[:1], 64, "at least two"), (RANGES, 100, "power of two"), (RANGES[:1] * 2, 64, "varied twice")],
)
def test_a_bad_design_is_refused(ranges, samples, message):
    with pytest.raises(InputError, match=message):
        sobol_design(ranges, samples, 0)
