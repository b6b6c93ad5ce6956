"""A gunicorn worker that leaves a new connection to one with fewer.

A browser keeps its connections, and so its worker. Left to race for them, one of two workers took 88 of a
class's 124, and would run out of time while the other core idled.
"""

import mmap
import time
from typing import Any

from gunicorn.workers.gthread import ThreadWorker

_HEAD_START_SECONDS = 0.01
_MAX_WORKERS = 1024

# Made before the workers are forked, so all of them share it.
_connections = memoryview(mmap.mmap(-1, 4 * _MAX_WORKERS)).cast("I")


def assign_seat(server: Any, worker: "BalancedWorker") -> None:
    """gunicorn's `pre_fork` hook. A dead worker's successor takes its seat."""
    taken = {other.seat for other in server.WORKERS.values()}
    worker.seat = min(set(range(len(taken) + 1)) - taken) % _MAX_WORKERS


class BalancedWorker(ThreadWorker):
    seat = 0

    def notify(self) -> None:
        super().notify()
        _connections[self.seat] = self.nr_conns

    def accept(self, listener: Any) -> None:
        if self.nr_conns > min(_connections[: self.cfg.workers]) + 2:
            time.sleep(_HEAD_START_SECONDS)  # and if nobody has taken it by then, this one does
        super().accept(listener)
