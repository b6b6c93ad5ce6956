"""Runs functions in a process of their own, at low priority and under limits on time and memory.

A thread cannot be stopped, shares the interpreter's lock with every slider, and takes the worker down if it
crashes. So whatever may take long, compiling and the heavy pool, goes through here. Calls and results cross
a private pipe between two processes of ours; nothing that a user wrote is unpickled.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from agescope.server.refusals import Refused, refusal_of

Result = TypeVar("Result")
OnProgress = Callable[[float], None]

_PROGRESS_SECONDS = 0.2


class JobStopped(Exception):
    """The process ended without an answer. The message says why, to follow the job's name in a sentence."""


class JobProcess:
    """Serves one call at a time. It starts when first called, and again after it was stopped.

    `preload` runs before the priority is lowered, or on a busy machine imports alone could use up the time.
    """

    def __init__(self, memory_bytes: int, niceness: int, preload: Callable[[], object] = tuple) -> None:
        self._preload = preload
        self._memory_bytes = memory_bytes
        self._arguments = [str(memory_bytes), str(niceness)]
        self._process: subprocess.Popen[bytes] | None = None

    def call(
        self,
        seconds: float,
        function: Callable[..., Result],
        *arguments: Any,
        on_progress: OnProgress | None = None,
    ) -> Result:
        """The function's result. With `on_progress`, its last argument is a function that reports to it."""
        process = self._running()
        assert process.stdin and process.stdout
        out_of_time = threading.Event()

        def expire() -> None:
            out_of_time.set()
            process.kill()

        timer = threading.Timer(seconds, expire)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump(pickle.dumps((function, arguments, on_progress is not None)), process.stdin)
            process.stdin.flush()
            while isinstance(message := pickle.load(process.stdout), float):
                assert on_progress
                on_progress(message)
            result, error, held_bytes = message
        except (OSError, EOFError, pickle.UnpicklingError):
            self.stop()
            cause = (
                f"took more than {seconds:g} seconds"
                if out_of_time.is_set()
                else "seems to have run out of memory"
            )
            raise JobStopped(cause) from None
        finally:
            timer.cancel()
        # Kernels cannot be unloaded, and the next job should find most of the memory free.
        if held_bytes > self._memory_bytes / 3 or out_of_time.is_set():
            self.stop()
        if error:
            raise error
        return result

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(OSError), process:
                pass  # leaving the block closes the pipes and reaps the process

    def _running(self) -> subprocess.Popen[bytes]:
        if self._process is None or self._process.poll() is not None:
            self.stop()
            # -P keeps the current folder off the path: it may hold someone's own models.py.
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-c",
                    f"import agescope.blas_threads, {__name__} as j; j.work()",
                    *self._arguments,
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                process_group=0,  # Ctrl-C is for the server, which then closes the pipe
            )
            assert self._process.stdin
            pickle.dump(pickle.dumps((self._preload, (), False)), self._process.stdin)
        return self._process


def work() -> None:
    """The job process's main loop: read each call from the pipe, and write back its result."""
    memory_bytes, niceness = map(int, sys.argv[1:])
    _limit_memory(memory_bytes)
    requests, answers = _take_over_pipes()
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    _outcome(calls.get(), answers)  # if preloading fails, so will the job that needs it, and that is reported
    if sys.platform != "win32":
        os.nice(niceness)
    while True:
        _send((*_outcome(calls.get(), answers), _resident_bytes()), answers)


def _take_over_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Duplicates of standard input and output, which are then pointed elsewhere.

    A stray print must not reach the pipe. And on Windows, loading a library of SciPy's waits for any read
    of standard input that is under way, which here would be for ever.
    """
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return requests, answers


def _listen(requests: BinaryIO, calls: queue.SimpleQueue[bytes]) -> None:
    """Ends the process, even in mid-job, as soon as the server is gone."""
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(0)


def _send(message: object, answers: BinaryIO) -> None:
    pickle.dump(message, answers)
    answers.flush()


def _reporter(answers: BinaryIO) -> OnProgress:
    """A function that sends progress to the server, but only a few times a second."""
    last = -_PROGRESS_SECONDS

    def report(share: float) -> None:
        nonlocal last
        if (now := time.monotonic()) - last >= _PROGRESS_SECONDS:
            last = now
            _send(float(share), answers)

    return report


def _outcome(call: bytes, answers: BinaryIO) -> tuple[Any, Exception | None]:
    try:
        function, arguments, reports = pickle.loads(call)
        return (function(*arguments, _reporter(answers)) if reports else function(*arguments)), None
    except Exception as error:
        refusal = refusal_of(error)
        return None, Refused(refusal) if refusal else RuntimeError(traceback.format_exc())


def _limit_memory(memory_bytes: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    with suppress(ValueError, OSError):  # a stricter limit is already in force
        resource.setrlimit(resource.RLIMIT_DATA, (memory_bytes, memory_bytes))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _resident_bytes() -> int:
    if sys.platform != "linux":
        return 0
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
