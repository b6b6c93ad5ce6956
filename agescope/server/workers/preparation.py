"""Has kernels compiled away from the serving threads, while requests get a "being prepared" answer.

A picture needs the time loop and the model's own kernel; R0 needs the steady-state kernels. Each kind has a
queue and a process of its own, so on a first start they compile side by side, the picture's with priority.
"""

import functools
import gc
import logging
import threading
import time
from contextlib import suppress

import solvers
from agescope.server.refusals import INTERNAL, Refusal, Refused, busy, refusal_of
from agescope.server.settings import MEGABYTE, settings
from agescope.server.workers.compiling import STEADY, TIME_LOOP, Kernels, compile_kernels, kernels_of
from agescope.server.workers.jobs import JobProcess
from agescope.server.workers.pools import Pool, custom_pool
from models.catalog import catalog
from models.errors import LimitError
from models.model import Model

log = logging.getLogger("agescope")

MAX_WAITING = 16
_POLL_SECONDS = 0.05
_LINGER_SECONDS = 10
# Long enough for every open page to hear of a failure; short enough to retry one that a busy machine caused.
_FAILURE_SECONDS = 60
_PREPARING = "This model is being prepared. That happens only once."


class _Queue:
    """Compiles sets of kernels one after another.

    With a job process, the sets are the catalogue's, and are then loaded into this worker. With a pool, they
    are custom models', and stay loaded in the pool's process that compiled them and will now run them.
    """

    def __init__(self, process: JobProcess | Pool) -> None:
        self._process = process
        self._changed = threading.Condition()
        self._waiting: list[Kernels] = []
        self._failures: dict[Kernels, tuple[float, Refusal]] = {}
        self._running = False

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, kernels: Kernels) -> None:
        """Queue the set, or raise the reason why it cannot be compiled."""
        with self._changed:
            self._raise_failure(kernels)
            if kernels in self._waiting:
                return
            if isinstance(self._process, Pool) and len(self._waiting) >= MAX_WAITING:
                raise busy("Many models are waiting to be compiled. Try again in a minute.", 5)
            self._waiting.append(kernels)
            self._changed.notify_all()
            self._start()

    def wait_for(self, kernels: Kernels, seconds: float | None) -> bool:
        """Whether the set was done within the time. Raises its failure, if it failed."""
        with self._changed:
            is_done = self._changed.wait_for(lambda: kernels not in self._waiting, seconds)
            self._raise_failure(kernels)
            return is_done

    def _raise_failure(self, kernels: Kernels) -> None:
        now = time.monotonic()
        self._failures = {failed: entry for failed, entry in self._failures.items() if entry[0] > now}
        if kernels in self._failures:
            raise Refused(self._failures[kernels][1])

    def _start(self) -> None:
        if not self._running:
            self._running = True
            threading.Thread(target=self._work, name="compiler", daemon=True).start()

    def _work(self) -> None:
        while waiting := self._next():
            # Compile the first waiting set that no other worker is compiling.
            if not any(map(self._attempt, waiting)):
                time.sleep(_POLL_SECONDS)

    def _next(self) -> list[Kernels]:
        """The sets that wait. If none comes for a while, the queue's own process ends and there are none."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._waiting, _LINGER_SECONDS):
                self._running = False
                if isinstance(self._process, JobProcess):
                    self._process.stop()
            return list(self._waiting)

    def _attempt(self, kernels: Kernels) -> bool:
        failure = None
        try:
            if not (kernels.is_ready() or self._compile(kernels)):
                return False
            if isinstance(self._process, JobProcess):
                kernels.load()  # loading it here spares the first request that wait
                gc.freeze()  # or each full collection would walk all of numba while a slider waits
        except Exception as error:
            failure = refusal_of(error)
            if failure and failure.kind == "busy":
                return False
            log.warning("Could not compile %s: %s", kernels.title, error, exc_info=failure is None)
            failure = failure or INTERNAL
        with self._changed:
            self._waiting.remove(kernels)
            if failure:
                self._failures[kernels] = (time.monotonic() + _FAILURE_SECONDS, failure)
            self._changed.notify_all()
        return True

    def _compile(self, kernels: Kernels) -> bool:
        if folder := solvers.kernel_folder():
            return compile_kernels(kernels, folder, self._process)
        # No other process can hand kernels over, so this one compiles as it loads, and under no limit.
        if isinstance(self._process, Pool):
            raise LimitError(
                "Custom models need a folder for their kernels. Set AGESCOPE_CACHE_DIR on the server."
            )
        return True


class _Preparation:
    """One worker's queues."""

    def __init__(self) -> None:
        chosen = settings()
        memory, niceness = chosen.job_memory_mb * MEGABYTE, chosen.niceness
        self.time_loop = _Queue(JobProcess(memory, 0))
        self.steady = _Queue(JobProcess(memory, niceness // 2))
        self.built_in = _Queue(JobProcess(memory, niceness // 6))
        self.custom = _Queue(custom_pool())
        self.unprepared: list[Model] = []
        # A request that waits holds a serving thread.
        self.places = threading.Semaphore(chosen.threads // 6)

    def needed_by(self, model: Model, analysis: bool) -> list[tuple[_Queue, Kernels]]:
        own = self.built_in if model in catalog().values() else self.custom
        needed = [(self.time_loop, TIME_LOOP), (own, kernels_of(model))]
        return [*needed, (self.steady, STEADY)] if analysis else needed


_preparation = functools.cache(_Preparation)


def is_ready(model: Model, analysis: bool = True) -> bool:
    """Whether a run of the model, and with `analysis` its steady states too, would compile nothing."""
    return solvers.is_prepared(model) if analysis else solvers.simulation.is_compiled(model)


def require(model: Model, patience: float = 0, analysis: bool = True) -> None:
    """Have the model compiled if it is not, and refuse unless that is done within `patience` seconds."""
    if is_ready(model, analysis):
        return
    preparation, deadline = _preparation(), time.monotonic() + patience
    missing = [pair for pair in preparation.needed_by(model, analysis) if not pair[1].is_ready()]
    for queue, kernels in missing:
        queue.add(kernels)
    if not (patience and preparation.places.acquire(blocking=False)):
        raise Refused(Refusal("preparing", _PREPARING, retry_after=0.3))
    try:
        if not all(queue.wait_for(kernels, deadline - time.monotonic()) for queue, kernels in missing):
            # The waiting is done here, where it ends with the compile, so the client may ask again at once.
            raise Refused(Refusal("preparing", _PREPARING, retry_after=0.02))
    finally:
        preparation.places.release()


def pending() -> int:
    """How many models are still to be compiled or loaded."""
    preparation = _preparation()
    return (len(preparation.unprepared) or len(preparation.built_in)) + len(preparation.custom)


def announce_catalog() -> None:
    """Count the catalogue as pending, and begin with the kernels that every picture needs."""
    preparation = _preparation()
    preparation.unprepared = list(catalog().values())
    preparation.time_loop.add(TIME_LOOP)
    preparation.steady.add(STEADY)


def await_shared_kernels() -> None:
    preparation = _preparation()
    with suppress(Refused):  # it is in the log, and whoever asks for a picture is told
        preparation.time_loop.wait_for(TIME_LOOP, None)
        preparation.steady.wait_for(STEADY, None)


def prepare_catalog() -> None:
    """Compile or load each model in turn, so that one that somebody asks for waits behind at most one."""
    preparation = _preparation()
    while preparation.unprepared:
        kernels = kernels_of(preparation.unprepared[0])
        with suppress(Refused):
            preparation.built_in.add(kernels)
            preparation.built_in.wait_for(kernels, None)
        del preparation.unprepared[0]
