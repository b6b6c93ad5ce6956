"""Has models compiled away from the serving threads, while requests get a "being prepared" answer."""

import gc
import logging
import threading
import time

import solvers
from agescope.server.refusals import INTERNAL, Refusal, Refused, busy, refusal_of
from agescope.server.settings import MEGABYTE, settings
from agescope.server.workers.compiling import compile_kernels
from agescope.server.workers.jobs import JobProcess
from models.catalog import catalog
from models.errors import LimitError
from models.model import Model

log = logging.getLogger("agescope")

MAX_WAITING = 16
_POLL_SECONDS = 0.1
# Long enough for every open page to hear of a failure; short enough to retry one that a busy machine caused.
_FAILURE_SECONDS = 60
_PREPARING = Refusal("preparing", "This model is being prepared. That happens only once.", retry_after=0.3)


class _Compiler:
    """One worker's queue. Models that someone is waiting for go before the rest of the catalogue."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._wanted: list[Model] = []
        self._ahead_of_need: list[Model] = []
        self._failures: dict[Model, tuple[float, Refusal]] = {}
        self._running = False

    def pending(self) -> int:
        with self._lock:
            return len({*self._wanted, *self._ahead_of_need})

    def ask(self, model: Model) -> Refused:
        """Queue the model, and return what to tell the client meanwhile."""
        with self._lock:
            now = time.monotonic()
            self._failures = {failed: entry for failed, entry in self._failures.items() if entry[0] > now}
            if model in self._failures:
                return Refused(self._failures[model][1])
            if model not in self._wanted:
                if len(self._wanted) >= MAX_WAITING and not _is_built_in(model):
                    return busy("Many models are waiting to be compiled. Try again in a minute.", 5)
                self._wanted.append(model)
            self._start()
        return Refused(_PREPARING)

    def add_ahead_of_need(self, models: list[Model]) -> None:
        with self._lock:
            self._ahead_of_need += models
            self._start()

    def _start(self) -> None:
        if not self._running:
            self._running = True
            threading.Thread(target=self._work, name="compiler", daemon=True).start()

    def _work(self) -> None:
        process = JobProcess(settings().job_memory_mb * MEGABYTE, settings().niceness // 6)
        while waiting := self._waiting():
            # Compile the first waiting model that no other worker is compiling.
            if not any(self._attempt(model, process) for model in waiting):
                time.sleep(_POLL_SECONDS)
        process.stop()

    def _waiting(self) -> list[Model]:
        with self._lock:
            waiting = sorted(self._wanted, key=_is_built_in, reverse=True) or list(self._ahead_of_need)
            self._running = bool(waiting)
            return waiting

    def _attempt(self, model: Model, process: JobProcess) -> bool:
        failure = None
        try:
            if not (solvers.is_prepared(model) or _compile(model, process)):
                return False
            if _is_built_in(model):
                solvers.prepare(model)  # loading it here spares the first request that wait
                gc.freeze()  # or each full collection would walk all of numba while a slider waits
        except Exception as error:
            failure = refusal_of(error)
            log.warning("Could not compile %a: %s", model.file.title[:80], error, exc_info=failure is None)
            failure = failure or INTERNAL
        with self._lock:
            self._wanted = [other for other in self._wanted if other != model]
            self._ahead_of_need = [other for other in self._ahead_of_need if other != model]
            if failure:
                self._failures[model] = (time.monotonic() + _FAILURE_SECONDS, failure)
        return True


def _is_built_in(model: Model) -> bool:
    return model in catalog().values()


def _compile(model: Model, process: JobProcess) -> bool:
    if folder := solvers.kernel_folder():
        return compile_kernels(model, folder, process)
    # No other process can hand kernels over, so this one compiles as it loads, and under no limit.
    if not _is_built_in(model):
        raise LimitError(
            "Custom models need a folder for their kernels. Set AGESCOPE_CACHE_DIR on the server."
        )
    return True


_compiler = _Compiler()
pending = _compiler.pending


def require(model: Model, patience: float = 0) -> None:
    """Have the model compiled if it is not, and refuse unless that is done within `patience` seconds."""
    deadline = time.monotonic() + patience
    while not solvers.is_prepared(model):
        refused = _compiler.ask(model)
        if refused.refusal != _PREPARING or time.monotonic() >= deadline:
            raise refused
        time.sleep(_POLL_SECONDS)


def start_catalog() -> None:
    _compiler.add_ahead_of_need(list(catalog().values()))
