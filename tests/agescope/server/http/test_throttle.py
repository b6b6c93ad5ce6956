import pytest

from agescope.server.http.throttle import Throttle


def test_an_address_gets_a_burst_then_its_rate_and_others_are_unaffected():
    now = [0.0]
    throttle = Throttle(2, clock=lambda: now[0])
    assert [throttle.wait("class") for _ in range(20)] == [0] * 20
    assert throttle.wait("class") == pytest.approx(0.5)
    assert throttle.wait("teacher") == 0
    now[0] += 1
    assert [throttle.wait("class") > 0 for _ in range(3)] == [False, False, True]
