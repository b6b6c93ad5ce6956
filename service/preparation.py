"""Compiles models' kernels away from the serving threads, while requests get a "being prepared" answer.

Kernels are files, so whatever one worker has had compiled, the others load. File locks keep the workers of a
machine from compiling the same model twice, and from compiling more models at once than the settings allow.
"""

import functools
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from filelock import FileLock, Timeout

import solvers
from models.catalog import catalog
from models.errors import LimitError
from models.model import Model
from models.reading import read_model
from service.jobs import JobProcess, JobStopped
from service.refusals import INTERNAL, Refusal, Refused, busy, refusal_of
from service.settings import MEGABYTE, settings

log = logging.getLogger("agescope")

MAX_WAITING = 16
_NICENESS = 5
_POLL_SECONDS = 0.1
# Long enough for every open page to hear of a failure; short enough to retry one that a busy machine caused.
_FAILURE_SECONDS = 60
_PREPARING = Refusal(
    "preparing", "This model is being prepared. That takes a few seconds, and happens once.", retry_after=0.3
)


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
        process = JobProcess(settings().job_memory_mb * MEGABYTE, _NICENESS)
        while waiting := self._waiting():
            # The first that no other worker has in hand.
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
            if not solvers.is_prepared(model):
                with _turn(model):
                    _compile_in(process, model)
            solvers.prepare(model)  # only loads it now, which spares the first request that wait
        except Timeout:
            return False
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


@contextmanager
def _turn(model: Model) -> Iterator[None]:
    """Holds the model's lock and one of the machine's places, or raises Timeout."""
    folder = solvers.kernel_folder() / "locks"
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        # Models share 256 locks, so that lock files do not pile up.
        held.enter_context(FileLock(folder / f"model-{model.digest[:2]}", timeout=0))
        for place in range(settings().compiles):
            with suppress(Timeout):
                held.enter_context(FileLock(folder / f"place-{place}", timeout=0))
                break
        else:
            raise Timeout(str(folder))
        yield


def _compile_in(process: JobProcess, model: Model) -> None:
    seconds, started = settings().compile_seconds, time.perf_counter()
    try:
        process.call(seconds, _compile, model.text)
    except JobStopped as stopped:
        cause = f"took more than {seconds:g} seconds" if stopped.out_of_time else "ran out of memory"
        raise LimitError(
            f"Compiling this model {cause} and was stopped. Use fewer states or shorter formulas.",
            "model_text",
        ) from None
    if not solvers.is_prepared(model):
        raise LimitError("The server could not store the compiled model. Its cache folder may be full.")
    log.info("Compiled %a in %.1f s.", model.file.title[:80], time.perf_counter() - started)


def _compile(text: str) -> None:
    solvers.prepare(read_model(text))


_compiler = _Compiler()
pending = _compiler.pending


def is_ready(model: Model) -> bool:
    return solvers.is_prepared(model)


def require(model: Model) -> None:
    """Return if the model can be solved without compiling. Otherwise see to that, and refuse for now."""
    if not solvers.is_prepared(model):
        raise _compiler.ask(model)


@functools.cache
def start_catalog() -> None:
    """Prepare the catalogue in the background. Call this in a worker: threads do not survive a fork."""
    if settings().prepare:
        _compiler.add_ahead_of_need(list(catalog().values()))
