import os
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from agescope.server.cache.result_cache import ResultCache
from agescope.server.cache.stores import FileStore
from models.errors import InputError

LIMIT = 1_000_000


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results.sqlite"


def worker(path):
    return ResultCache(FileStore(path, LIMIT), rest_seconds=0)


def test_workers_share_results(path):
    assert worker(path).fetch(b"key", lambda: b"value") == (b"value", "computed")
    assert worker(path).fetch(b"key", pytest.fail) == (b"value", "hit")


def test_sixty_identical_requests_at_once_cost_one_solve(path):
    cache, arrived, solves = worker(path), threading.Semaphore(0), []

    def solve():
        solves.append(1)
        for _ in range(60):  # the solve lasts until everyone has asked
            assert arrived.acquire(timeout=30)
        return b"value"

    def ask(_):
        arrived.release()
        return cache.fetch(b"key", solve)[0]

    with ThreadPoolExecutor(60) as pool:
        assert set(pool.map(ask, range(60))) == {b"value"}
    assert len(solves) == 1


def test_an_error_is_not_remembered(path):
    def refuse():
        raise InputError("no")

    cache = worker(path)
    with pytest.raises(InputError):
        cache.fetch(b"key", refuse)
    assert cache.fetch(b"key", lambda: b"value") == (b"value", "computed")


def test_a_full_cache_drops_its_oldest_results_and_stays_in_its_size(path):
    cache = worker(path)
    for number in range(200):
        cache.fetch(b"%d" % number, lambda: os.urandom(80_000))
    assert path.stat().st_size <= 1.1 * LIMIT
    assert cache.fetch(b"199", pytest.fail)[1] == "hit"
    assert cache.fetch(b"0", bytes)[1] == "computed"


@pytest.mark.parametrize(
    "damage",
    ["value = substr(value, 1, 6)", "value = 7", "value = (SELECT value FROM results WHERE rowid = 2)"],
)
def test_a_damaged_entry_is_computed_again(path, damage):
    cache = worker(path)
    cache.fetch(b"first", lambda: b"right")
    cache.fetch(b"second", lambda: b"wrong")
    with sqlite3.connect(path) as database:
        database.execute(f"UPDATE results SET {damage} WHERE rowid = 1")
    assert cache.fetch(b"first", lambda: b"right") == (b"right", "computed")
    assert cache.fetch(b"first", pytest.fail) == (b"right", "hit")


def test_a_damaged_file_is_replaced(path):
    path.write_bytes(b"not a database" * 1000)
    cache = worker(path)
    assert cache.fetch(b"key", lambda: b"value") == (b"value", "computed")
    assert cache.fetch(b"key", pytest.fail) == (b"value", "hit")


def test_results_still_come_when_the_disk_is_full(path):
    store = FileStore(path, LIMIT)
    with store._database() as database:
        database.execute("PRAGMA max_page_count = 4")  # SQLite now reports what a full disk makes it report
    cache, value = ResultCache(store, rest_seconds=0), bytes(200_000)
    assert cache.fetch(b"key", lambda: value) == (value, "computed")
    assert cache.state == "unavailable"
    cache.fetch(b"key", lambda: value)
    assert (cache.fetch(b"key", pytest.fail)[1], cache.state) == ("hit", "ok")


def test_results_still_come_without_a_folder(path):
    path.touch()
    cache = worker(path / "under-a-file" / "results.sqlite")
    assert cache.fetch(b"key", lambda: b"value") == (b"value", "computed")
    assert cache.state == "unavailable"
