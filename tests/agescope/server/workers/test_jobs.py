import operator
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from agescope.server.refusals import Refused
from agescope.server.workers.jobs import JobProcess, JobStopped
from agescope.server.workers.pools import Pool
from models.errors import LimitError
from models.model_file.reading import read_model

MEMORY = 600_000_000


@pytest.fixture(scope="module")
def process():
    process = JobProcess(MEMORY, niceness=1)
    yield process
    process.stop()


def test_jobs_share_one_other_process_at_lower_priority(process):
    assert process.call(60, os.getpid) == process.call(60, os.getpid) != os.getpid()
    assert process.call(60, os.nice, 0) == min(os.nice(0) + 1, 19)
    assert process.call(60, print, "a stray line") is None


def test_a_job_finds_the_null_device_on_its_standard_input(process):
    assert os.path.samestat(process.call(60, os.fstat, 0), os.stat(os.devnull))


def test_a_job_reports_its_progress(process):
    shares = []
    process.call(60, operator.methodcaller("__call__", 0.25), on_progress=shares.append)
    assert shares == [0.25]


def test_a_mistake_keeps_its_line_and_a_fault_its_traceback(process):
    with pytest.raises(Refused) as refused:
        process.call(60, read_model, "format = 1\n[states.S]\nrate = 'nobody'")
    assert (refused.value.refusal.kind, refused.value.refusal.line) == ("input", 3)
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        process.call(60, divmod, 1, 0)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the limit on memory.")
def test_a_job_cannot_take_more_than_its_memory(process):
    with pytest.raises(Refused, match="more memory than is allowed"):
        process.call(60, bytearray, MEMORY)


def test_a_job_is_stopped_when_its_time_is_up_and_the_next_one_runs(process):
    with pytest.raises(JobStopped, match=r"more than 0\.05 seconds"):
        process.call(0.05, time.sleep, 600)
    assert process.call(60, sum, [1, 2]) == 3


def test_the_heavy_pool_turns_away_what_it_has_no_place_for():
    pool = Pool(places=1, seconds=0.5, memory_bytes=MEMORY, niceness=1)
    with ThreadPoolExecutor(2) as threads:
        errors = [job.exception() for job in [threads.submit(pool.run, time.sleep, 600) for _ in range(2)]]
    assert {type(error) for error in errors} == {LimitError, Refused}
    assert [error.refusal.kind for error in errors if isinstance(error, Refused)] == ["busy"]
