"""Compiles one model's kernels in a job process, under the limits that all workers of a machine share.

Kernels are files, so whatever one worker has had compiled, the others load. File locks keep two workers from
compiling the same kernels, and all of them from compiling more at once than the settings allow.
"""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

import solvers
from agescope.server.cache import kernel_store
from agescope.server.settings import MEGABYTE, settings
from agescope.server.workers.jobs import JobProcess, JobStopped
from models.catalog import catalog
from models.errors import LimitError
from models.model import Model
from models.model_file.reading import read_model
from solvers import simulation, steady
from solvers.cohorts.compiled import SHARED, own_kernels

log = logging.getLogger("agescope")

_NO_ROOM = "The server could not store the compiled model. Its cache folder may be full."


def compile_kernels(model: Model, folder: Path, process: JobProcess) -> bool:
    """Compile the model's kernels. False if another worker is compiling some, or all places are taken."""
    # Models share 256 locks, so that lock files do not pile up.
    lock = f"model-{own_kernels(model).name[-2:]}" if SHARED.is_ready() else "cohorts"
    # On a first start, two workers compile one part each, which halves the wait.
    parts: list[tuple[str, str, Callable[[], bool], Callable[[str], None]]] = [
        (f"{model.file.title[:80]!a}", lock, lambda: simulation.is_compiled(model), _compile_simulation),
        ("the steady-state kernels", "steady", steady.is_prepared, _compile_steady_states),
    ]
    for title, name, is_done, work in parts:
        with suppress(Timeout), _turn(folder / "locks", name):
            if not is_done():
                started = time.perf_counter()
                _run(work, model, folder, process)
                if not is_done():
                    raise LimitError(_NO_ROOM)
                log.info("Compiled %s in %.1f s.", title, time.perf_counter() - started)
    return solvers.is_prepared(model)


def _run(work: Callable[[str], None], model: Model, folder: Path, process: JobProcess) -> None:
    built_in = {own_kernels(each).name for each in catalog().values()}
    kernel_store.make_room(folder, int(settings().kernel_store_mb * MEGABYTE), keep=built_in)
    try:
        process.call(settings().compile_seconds, work, model.text)
    except JobStopped as stopped:
        advice = "Use fewer states or shorter formulas."
        raise LimitError(f"Compiling this model {stopped} and was stopped. {advice}", "model_text") from None


def _compile_simulation(text: str) -> None:
    try:
        simulation.load(read_model(text))
    except OSError:
        raise LimitError(_NO_ROOM) from None


def _compile_steady_states(_: str) -> None:
    steady.prepare()


@contextmanager
def _turn(locks: Path, name: str) -> Iterator[None]:
    """Holds the named lock and one of the machine's places, or raises Timeout."""
    locks.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        held.enter_context(FileLock(locks / name, timeout=0))
        for place in range(settings().compiles):
            with suppress(Timeout):
                held.enter_context(FileLock(locks / f"place-{place}", timeout=0))
                break
        else:
            raise Timeout(str(locks))
        yield
