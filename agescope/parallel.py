"""Spreads a sweep over the local cores or a Dask cluster.

The points are cut into the same batches wherever they are measured, and each batch is measured on its own,
so the results do not depend on the number or the kind of workers.
"""

import multiprocessing
import signal
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import version

from agescope.cores import usable_cores
from models.errors import InputError, LimitError
from models.problem import Problem, resolve
from models.scenarios.scenario import Scenario
from solvers.sweeps.measurement import Measurements, batch_size, joined, measure
from solvers.sweeps.ranges import Points, point_count, subset

# Starting a worker costs about this many seconds of imports, so less work than that stays in this process.
_WORTH_SHARING_SECONDS = 3.0
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 300

Results = Generator[Measurements, None, None]


@dataclass(frozen=True)
class _Job:
    """All that a worker needs. It holds the model's text, so that a worker reads no file."""

    scenario: str
    quantities: tuple[str, ...]
    release: str

    def __call__(self, points: Points) -> Measurements:
        if self.release != version("agescope"):
            raise InputError("A worker runs another version of AgeScope. Install the same version on all.")
        return measure(_problem(self.scenario), self.quantities, points)


@lru_cache(maxsize=4)
def _problem(scenario: str) -> Problem:
    return resolve(Scenario.model_validate_json(scenario))


def measure_everywhere(
    problem: Problem,
    quantities: Sequence[str],
    points: Points,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    report: Callable[[int], None] = lambda done: None,
) -> Measurements:
    """`measure`, on the Dask cluster at `scheduler`, or else on `workers` processes (default: every core)."""
    scenario = problem.scenario.model_copy(update={"model_text": problem.model.text})
    job = _Job(scenario.model_dump_json(), tuple(quantities), version("agescope"))
    size = batch_size(problem, quantities)
    batches = [subset(points, slice(start, start + size)) for start in range(0, point_count(points), size)]
    parts = []
    with closing(
        _on_cluster(job, batches, scheduler) if scheduler else _locally(job, batches, workers)
    ) as results:
        for part in results:
            parts.append(part)
            report((len(parts) - 1) * size + len(part))
    return joined(parts)


def _locally(job: _Job, batches: list[Points], workers: int | None) -> Results:
    """The first batch is measured here, which compiles the kernels once for all the workers."""
    count = workers or usable_cores()
    yield job(batches[0])
    for done, batch in enumerate(batches[1:], 2):
        started = time.monotonic()
        yield job(batch)
        rest = batches[done:]
        if (
            count > 1
            and len(rest) > 1
            and (workers or len(rest) * (time.monotonic() - started) > _WORTH_SHARING_SECONDS)
        ):
            yield from _in_processes(job, rest, min(count, len(rest)))
            return


def _in_processes(job: _Job, batches: list[Points], count: int) -> Results:
    # Ctrl-C is for this process, which then stops the workers.
    pool = ProcessPoolExecutor(
        count, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield from pool.map(job, batches)
    except BrokenExecutor:
        raise LimitError(
            "A worker was killed, perhaps for lack of memory. Try fewer with --workers."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(job: _Job, batches: list[Points], scheduler: str) -> Results:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--dask needs Dask. In AgeScope's folder, run: pip install '.[dask]'") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        message = (
            f"No Dask scheduler answers at {scheduler[:100]}. Give its address, such as tcp://10.0.0.1:8786."
        )
        raise InputError(message) from None
    with client:
        try:
            futures = client.map(job, batches, pure=False)
            # Only now, since a cluster that scales itself starts workers when there is work.
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            for future in futures:
                yield future.result()
        except TimeoutError:
            raise InputError(
                f"No worker joined the cluster in {_WORKER_SECONDS} seconds. Start one."
            ) from None
        except (ImportError, KilledWorker, RuntimeError, OSError) as error:
            message = f"The cluster could not do the work ({type(error).__name__})."
            raise InputError(f"{message} Its scheduler and workers all need AgeScope installed.") from None
