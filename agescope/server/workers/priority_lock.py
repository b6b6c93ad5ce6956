"""A worker's quick computations take turns.

They are mostly Python, so running them side by side would finish them all late, in place of one after
another. Taking turns also lets a picture go before the figures beside it when the server is short of time.
"""

import heapq
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass(order=True)
class _Ticket:
    due: float
    woken: threading.Condition = field(compare=False)


class PriorityLock:
    def __init__(self, longest: float) -> None:
        """A holder keeps others waiting for at most `longest` seconds, though its work goes on."""
        self._longest = longest
        self._lock = threading.Lock()
        self._waiting: list[_Ticket] = []
        self._holder: _Ticket | None = None
        self._free_at = 0.0

    @contextmanager
    def take(self, patience: float = 0) -> Iterator[None]:
        """Hold the lock. Callers with no patience that arrive within `patience` seconds go first."""
        ticket = _Ticket(time.monotonic() + patience, threading.Condition(self._lock))
        with self._lock:
            heapq.heappush(self._waiting, ticket)
            while not (is_next := self._waiting[0] is ticket) or time.monotonic() < self._free_at:
                ticket.woken.wait(self._free_at - time.monotonic() if is_next else None)
            self._holder, self._free_at = heapq.heappop(self._waiting), time.monotonic() + self._longest
            self._wake_next()
        try:
            yield
        finally:
            with self._lock:
                if self._holder is ticket:
                    self._free_at = 0.0
                    self._wake_next()

    def _wake_next(self) -> None:
        if self._waiting:
            self._waiting[0].woken.notify()
