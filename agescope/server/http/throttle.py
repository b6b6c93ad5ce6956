"""A limit on each address's requests, as a token bucket."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable

# A class behind one address opens a page all at once: ten seconds' worth may come in a burst.
_BURST_SECONDS = 10
_ADDRESSES_REMEMBERED = 10_000


class Throttle:
    def __init__(self, per_second: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._rate = per_second
        self._burst = max(1.0, per_second * _BURST_SECONDS)
        self._clock = clock
        self._lock = threading.Lock()
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def wait(self, address: str) -> float:
        """Count one request and return 0, or return the seconds until one would be allowed."""
        with self._lock:
            now = self._clock()
            tokens, then = self._buckets.pop(address, (self._burst, now))
            tokens = min(self._burst, tokens + (now - then) * self._rate)
            allowed = tokens >= 1
            self._buckets[address] = (tokens - allowed, now)
            if len(self._buckets) > _ADDRESSES_REMEMBERED:
                self._buckets.popitem(last=False)
        return 0.0 if allowed else (1 - tokens) / self._rate
