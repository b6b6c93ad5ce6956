"""Pools for the work that must not run in a serving thread: it waits its turn for a process of its own.

The heavy pool takes sweeps, fits and long runs, at low priority, so that sliders never wait for them. The
custom pool takes the sliders of custom models: their cost is unknown, and their kernels cannot be unloaded.
"""

import functools
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import solvers
from agescope.discovery import import_modules
from agescope.server.refusals import Refused, busy
from agescope.server.settings import MEGABYTE, settings
from agescope.server.workers.jobs import JobProcess, JobStopped, Result
from models.catalog import catalog
from models.errors import LimitError

# With two processes, one user's long job leaves the other for everyone else's short ones.
_PROCESSES = 2
_PATIENCE_SECONDS = 10
_BUSY = "The server is busy with other long computations. Try again in a moment."


class Pool:
    def __init__(self, places: int, seconds: float, memory_bytes: int, niceness: int) -> None:
        self._places = threading.Semaphore(places)
        self._seconds = seconds
        self._cold = threading.Lock()
        # Last in, first out: the second process starts only when two jobs really overlap.
        self._idle: queue.LifoQueue[JobProcess] = queue.LifoQueue()
        for _ in range(_PROCESSES):
            self._idle.put(JobProcess(memory_bytes, niceness, _load_solvers))

    def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        with self._process() as process:
            try:
                return process.call(self._seconds, function, *arguments)
            except JobStopped as stopped:
                raise LimitError(
                    f"This computation {stopped} and was stopped. Ask for fewer points, a shorter time span "
                    "or less accuracy, or use the agescope command."
                ) from None

    def warm_up(self) -> None:
        """Start a process in the background, so that the first job need not wait for its imports."""
        if self._cold.acquire(blocking=False):
            threading.Thread(target=self._run_nothing, daemon=True).start()

    def _run_nothing(self) -> None:
        with suppress(Refused, LimitError):
            self.run(tuple)

    @contextmanager
    def _process(self) -> Iterator[JobProcess]:
        if not self._places.acquire(blocking=False):
            raise busy(_BUSY)
        try:
            process = self._idle.get(timeout=_PATIENCE_SECONDS)
        except queue.Empty:
            raise busy(_BUSY) from None
        else:
            try:
                yield process
            finally:
                self._idle.put(process)
        finally:
            self._places.release()


def _load_solvers() -> None:
    import_modules("agescope.server.routes")
    if solvers.is_prepared(model := next(iter(catalog().values()))):
        solvers.prepare(model)  # with it come numba and the kernels that all models share


def _pool(niceness: int) -> Pool:
    chosen = settings()
    # Each waiting job holds a serving thread. With both pools full, two thirds of them are still free.
    return Pool(chosen.threads // 6, chosen.heavy_seconds, chosen.job_memory_mb * MEGABYTE, niceness)


@functools.cache
def heavy_pool() -> Pool:
    return _pool(niceness=settings().niceness)


@functools.cache
def custom_pool() -> Pool:
    return _pool(niceness=settings().niceness // 6)
