"""Pools for the work that must not run in a serving thread: it waits its turn for a process of its own.

The heavy pool takes sweeps, fits and long runs, at low priority, so that sliders never wait for them. The
custom pool compiles custom models and takes their sliders: their cost is unknown, and their kernels cannot be
unloaded.
"""

import functools
import gc
import importlib
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from agescope.discovery import import_modules
from agescope.server.refusals import busy
from agescope.server.settings import MEGABYTE, settings
from agescope.server.workers.jobs import JobProcess, JobStopped, OnProgress, Result
from models.errors import LimitError
from solvers import simulation, steady
from solvers.cohorts.compiled import SHARED
from solvers.steady.compiled import batch_kernels

# With two processes, one user's long job leaves the other for everyone else's short ones.
_PROCESSES = 2
_PATIENCE_SECONDS = 10
_LOOK_SECONDS = 0.25
_START_SECONDS = 120
_BUSY = "The server is busy with other long computations. Try again in a moment."


class Pool:
    """A process starts when a job finds none idle. The job then takes whichever is free first."""

    def __init__(
        self,
        places: int,
        seconds: float,
        memory_bytes: int,
        niceness: int,
        preload: Callable[[], object] = tuple,
    ) -> None:
        self._places = threading.Semaphore(places)
        self._seconds = seconds
        self._lock = threading.Lock()
        self._unstarted = [JobProcess(memory_bytes, niceness, preload) for _ in range(_PROCESSES)]
        self._starting: list[JobProcess] = []
        # Last in, first out: the process that has just compiled or run a model has its kernel loaded.
        self._idle: queue.LifoQueue[JobProcess] = queue.LifoQueue()

    def run(
        self, function: Callable[..., Result], *arguments: Any, on_progress: OnProgress | None = None
    ) -> Result:
        try:
            return self.call(self._seconds, function, *arguments, on_progress=on_progress)
        except JobStopped as stopped:
            raise LimitError(
                f"This computation {stopped} and was stopped. Ask for fewer points, a shorter time span "
                "or less accuracy, or use the agescope command."
            ) from None

    def call(
        self,
        seconds: float,
        function: Callable[..., Result],
        *arguments: Any,
        on_progress: OnProgress | None = None,
    ) -> Result:
        """`JobProcess.call`, in one of the pool's processes."""
        with self._process() as process:
            return process.call(seconds, function, *arguments, on_progress=on_progress)

    def warm_up(self) -> None:
        """Start one process in the background, so that the first job need not wait for its imports."""
        self._start_another(most=1)

    def _start_another(self, most: int) -> None:
        with self._lock:
            if self._starting or _PROCESSES - len(self._unstarted) >= most:
                return
            self._starting.append(self._unstarted.pop())
        threading.Thread(target=self._start, daemon=True).start()

    def _start(self) -> None:
        try:
            with suppress(JobStopped):  # the first job starts it again, and reports what goes wrong
                self._starting[0].call(_START_SECONDS, tuple)
        finally:
            with self._lock:
                self._idle.put(self._starting.pop())

    @contextmanager
    def _process(self) -> Iterator[JobProcess]:
        if not self._places.acquire(blocking=False):
            raise busy(_BUSY)
        try:
            process = self._take()
            try:
                yield process
            finally:
                self._idle.put(process)
        finally:
            self._places.release()

    def _take(self) -> JobProcess:
        """An idle process. Time spent waiting for one to start does not count against the patience."""
        waited = 0.0
        while waited < _PATIENCE_SECONDS:
            if self._idle.empty():
                self._start_another(most=_PROCESSES)
            with suppress(queue.Empty):
                return self._idle.get(timeout=_LOOK_SECONDS)
            waited += 0 if self._starting else _LOOK_SECONDS
        raise busy(_BUSY)


def _load_shared_kernels() -> None:
    if SHARED.is_ready():
        simulation.load_time_loop()
    if steady.is_prepared():
        steady.prepare()
    gc.freeze()  # compiling makes many objects, and each collection would walk the libraries' too


def _preload_heavy() -> None:
    import_modules("agescope.server.routes")
    if steady.is_prepared():
        batch_kernels()  # for R0 surfaces; compiling them takes a second
    _load_shared_kernels()


def _preload_custom() -> None:
    importlib.import_module("agescope.server.routes.analyses.explore")
    _load_shared_kernels()


def _pool(niceness: int, preload: Callable[[], None]) -> Pool:
    chosen = settings()
    # Each waiting job holds a serving thread. With both pools full, two thirds of them are still free.
    return Pool(chosen.threads // 6, chosen.heavy_seconds, chosen.job_memory_mb * MEGABYTE, niceness, preload)


@functools.cache
def heavy_pool() -> Pool:
    return _pool(settings().niceness, _preload_heavy)


@functools.cache
def custom_pool() -> Pool:
    return _pool(settings().niceness // 6, _preload_custom)
