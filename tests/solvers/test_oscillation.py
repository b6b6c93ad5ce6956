import numpy as np
import pytest

from solvers.oscillation import measure_oscillation

T = np.linspace(0, 41.3, 8001)
PERIOD = 7.3
PHASE = 2 * np.pi * T / PERIOD


@pytest.mark.parametrize(
    ("values", "lowest", "highest"),
    [
        (3 + np.sin(PHASE), 2, 4),
        (1e-9 * np.exp(8 * np.cos(PHASE)), 1e-9 * np.exp(-8), 1e-9 * np.exp(8)),
        # Two humps a period, of which both pass the middle of the range.
        (np.cos(2 * PHASE) + 0.4 * np.cos(PHASE), -1.02, 1.4),
        (np.cos(2 * PHASE) + 0.04 * np.cos(PHASE), -1.0002, 1.04),
        # Two equal humps, between troughs of unequal depth.
        (-np.cos(2 * PHASE) - 0.4 * np.cos(PHASE), -1.4, 1.02),
        (np.minimum(np.sin(PHASE), 0.5), -1, 0.5),
    ],
    ids=["sine", "spikes", "two humps", "just doubled", "two troughs", "flat top"],
)
def test_exact_cycles(values, lowest, highest):
    found = measure_oscillation(T, values)
    assert found.repeats
    assert found.period == pytest.approx(PERIOD, rel=1e-5)
    assert (found.lowest, found.highest) == pytest.approx((lowest, highest), rel=1e-4, abs=0)


@pytest.mark.parametrize("rate", [-0.1, 0.05])
def test_waves_that_shrink_or_grow_have_the_period_of_their_eigenvalue(rate):
    found = measure_oscillation(T, 5 + np.exp(rate * T) * np.cos(PHASE))
    assert found.period == pytest.approx(PERIOD, rel=1e-5)


def test_waves_that_never_repeat_give_the_time_between_the_last_two_crests():
    t = np.linspace(0, 6.5, 8001)
    found = measure_oscillation(t, np.cos(2 * np.pi * np.sqrt(t + 0.01) * 2))
    assert not found.repeats
    assert found.period == pytest.approx(2.5**2 - 2**2, abs=2e-3)


@pytest.mark.parametrize("values", [np.ones_like(T), np.exp(-T), T * np.exp(-T)])
def test_fewer_than_two_crests_have_no_period(values):
    assert measure_oscillation(T, values).period is None
