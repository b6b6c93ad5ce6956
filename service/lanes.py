"""The heavy lane: long work waits its turn for a low-priority process, so that sliders never wait for it."""

import functools
import queue
import threading
from collections.abc import Callable
from typing import Any

from models.errors import LimitError
from service.jobs import JobProcess, JobStopped, Result
from service.refusals import busy
from service.settings import MEGABYTE, settings

# With two, one user's long job leaves a process for everyone else's short ones.
_PROCESSES = 2
_NICENESS = 10
_PATIENCE_SECONDS = 10
_BUSY = "The server is busy with other long computations. Try again in a moment."


class HeavyLane:
    def __init__(self, places: int, seconds: float, memory_bytes: int) -> None:
        self._places = threading.Semaphore(places)
        self._seconds = seconds
        # Last in, first out: the second process starts only when two jobs really overlap.
        self._idle: queue.LifoQueue[JobProcess] = queue.LifoQueue()
        for _ in range(_PROCESSES):
            self._idle.put(JobProcess(memory_bytes, _NICENESS))

    def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        if not self._places.acquire(blocking=False):
            raise busy(_BUSY)
        try:
            return self._run_in(self._idle.get(timeout=_PATIENCE_SECONDS), function, arguments)
        except queue.Empty:
            raise busy(_BUSY) from None
        finally:
            self._places.release()

    def _run_in(
        self, process: JobProcess, function: Callable[..., Result], arguments: tuple[Any, ...]
    ) -> Result:
        try:
            return process.call(self._seconds, function, *arguments)
        except JobStopped as stopped:
            raise LimitError(
                f"This computation {stopped} and was stopped. Ask for fewer points, a shorter time span or "
                "less accuracy, or use the agescope command."
            ) from None
        finally:
            self._idle.put(process)


@functools.cache
def heavy_lane() -> HeavyLane:
    chosen = settings()
    # Each waiting job holds a serving thread: the other half of them stays free for the light lane.
    return HeavyLane(chosen.threads // 2, chosen.heavy_seconds, chosen.job_memory_mb * MEGABYTE)
