"""gunicorn's threaded worker, changed in two ways for a class that drags sliders.

It leaves a new connection to a worker with fewer. A browser keeps its connections, and so its worker. Left to
race for them, one of two workers took 88 of a class's 124, and would run out of time while the other idled.

A connection keeps its thread while requests follow each other closely. gunicorn would pass it to the main
thread and back after each, which costs a tenth of a slider's move.
"""

import mmap
import select
import threading
import time
from typing import Any

from gunicorn.workers.gthread import ThreadWorker

_HEAD_START_SECONDS = 0.01
_NEXT_REQUEST_SECONDS = 1.0
_MAX_WORKERS = 1024

# Made before the workers are forked, so all of them share it.
_connections = memoryview(mmap.mmap(-1, 4 * _MAX_WORKERS)).cast("I")


def assign_seat(server: Any, worker: "Worker") -> None:
    """gunicorn's `pre_fork` hook. A dead worker's successor takes its seat."""
    taken = {other.seat for other in server.WORKERS.values()}
    worker.seat = min(set(range(len(taken) + 1)) - taken) % _MAX_WORKERS


class Worker(ThreadWorker):
    seat = 0

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._kept_threads = threading.Semaphore(self.cfg.threads // 3)

    def notify(self) -> None:
        super().notify()
        _connections[self.seat] = self.nr_conns

    def accept(self, listener: Any) -> None:
        if self.nr_conns > min(_connections[: self.cfg.workers]) + 2:
            time.sleep(_HEAD_START_SECONDS)  # and if nobody has taken it by then, this one does
        super().accept(listener)

    def handle(self, conn: Any) -> Any:
        """Serve the connection's requests. As in gunicorn, the result is True if it is to be kept open."""
        if not self._kept_threads.acquire(blocking=False):
            return super().handle(conn)
        try:
            while (outcome := super().handle(conn)) is True and self.alive and _next_request_comes(conn):
                pass
            return outcome
        finally:
            self._kept_threads.release()


def _next_request_comes(conn: Any) -> bool:
    if conn.parser.unreader.buf.getvalue():  # it has been read already
        return True
    incoming = select.poll()
    incoming.register(conn.sock, select.POLLIN)
    return bool(incoming.poll(1000 * _NEXT_REQUEST_SECONDS))
