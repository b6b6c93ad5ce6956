"""Compiles one set of kernels in a job process, under the limits that all workers of a machine share.

Kernels are files, so whatever one worker has had compiled, the others load. File locks keep two workers from
compiling the same set, and all of them from compiling more models at once than the settings allow.
"""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from agescope.server.cache import kernel_store
from agescope.server.settings import MEGABYTE, settings
from agescope.server.workers.jobs import JobProcess, JobStopped
from agescope.server.workers.pools import Pool
from models.catalog import catalog
from models.errors import LimitError
from models.model import Model
from models.model_file.reading import read_model
from solvers import simulation, steady
from solvers.cohorts.compiled import SHARED, kernel_address, own_kernels

log = logging.getLogger("agescope")

_NO_ROOM = "The server could not store the compiled model. Its cache folder may be full."


@dataclass(frozen=True)
class Kernels:
    """A set of kernels that is compiled in one go, and independently of every other set."""

    name: str
    title: str = field(compare=False)
    is_ready: Callable[[], bool] = field(compare=False)
    load: Callable[[], object] = field(compare=False)
    """Compiles or loads the set in the process that calls it."""


TIME_LOOP = Kernels("cohorts", "the time loop", SHARED.is_ready, simulation.load_time_loop)
STEADY = Kernels("steady", "the steady-state kernels", steady.is_prepared, steady.prepare)


def kernels_of(model: Model) -> Kernels:
    own = own_kernels(model)
    return Kernels(own.name, f"{model.file.title[:80]!a}", own.is_ready, partial(_load_model, model.text))


def _load_model(text: str) -> None:
    model = read_model(text)
    own_kernels(model).forget_if_removed()
    kernel_address(model)


def compile_kernels(kernels: Kernels, folder: Path, process: JobProcess | Pool) -> bool:
    """Compile the set. False if another worker is compiling it, or all places are taken."""
    with suppress(Timeout), _turn(folder / "locks", kernels):
        if not kernels.is_ready():
            started = time.perf_counter()
            _run(kernels, folder, process)
            log.info("Compiled %s in %.1f s.", kernels.title, time.perf_counter() - started)
        return True
    return False


def _run(kernels: Kernels, folder: Path, process: JobProcess | Pool) -> None:
    built_in = {own_kernels(each).name for each in catalog().values()} if _is_a_models(kernels) else None
    if built_in and kernels.name not in built_in:
        kernel_store.make_room(folder, int(settings().kernel_store_mb * MEGABYTE), keep=built_in)
    try:
        process.call(settings().compile_seconds, _store, kernels.load)
    except JobStopped as stopped:
        advice = "Use fewer states or shorter formulas."
        raise LimitError(f"Compiling this model {stopped} and was stopped. {advice}", "model_text") from None
    if not kernels.is_ready():
        raise LimitError(_NO_ROOM)


def _store(load: Callable[[], object]) -> None:
    try:
        load()
    except OSError:
        raise LimitError(_NO_ROOM) from None


def _is_a_models(kernels: Kernels) -> bool:
    return kernels not in (TIME_LOOP, STEADY)


@contextmanager
def _turn(locks: Path, kernels: Kernels) -> Iterator[None]:
    """Holds the set's lock, and for a model one of the machine's places, or raises Timeout."""
    locks.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        if _is_a_models(kernels):
            # Models share 256 locks, so that lock files do not pile up.
            held.enter_context(FileLock(locks / f"model-{kernels.name[-2:]}", timeout=0))
            _take_a_place(locks, held)
        else:
            held.enter_context(FileLock(locks / kernels.name, timeout=0))
        yield


def _take_a_place(locks: Path, held: ExitStack) -> None:
    for place in range(settings().compiles):
        with suppress(Timeout):
            held.enter_context(FileLock(locks / f"place-{place}", timeout=0))
            return
    raise Timeout(str(locks))
