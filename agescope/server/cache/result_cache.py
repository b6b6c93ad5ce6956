"""Results by the content of their request: computed once, checked on the way back, and never depended on."""

import functools
import hashlib
import logging
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import numpy as np

from agescope.server.cache.stores import FileStore, RedisStore, Store, StoreError, WriteRefused
from agescope.server.settings import MEGABYTE, settings

log = logging.getLogger("agescope")

Source = Literal["hit", "shared", "computed"]


class ResultCache:
    def __init__(self, store: Store | None, rest_seconds: float = 2.0) -> None:
        self._store = store
        self._rest_seconds = rest_seconds
        self._failed_at: float | None = None
        self._is_read_only = self._has_refused = False
        self._lock = threading.Lock()
        self._in_flight: dict[bytes, Future[bytes]] = {}

    @property
    def state(self) -> str:
        if self._store is None:
            return "off"
        if self._failed_at is not None:
            return "unavailable"
        return "read-only" if self._is_read_only else "ok"

    def fetch(self, key: bytes, compute: Callable[[], bytes]) -> tuple[bytes, Source]:
        """Identical requests that arrive together wait for the first, and share its result or its error."""
        flight: Future[bytes] = Future()
        with self._lock:
            first = self._in_flight.setdefault(key, flight)
        if first is not flight:
            return first.result(), "shared"
        try:
            source: Source = "hit"
            if (value := self.read(key)) is None:
                value, source = compute(), "computed"
                self.write(key, value)
            flight.set_result(value)
            return value, source
        except BaseException as error:
            flight.set_exception(error)
            raise
        finally:
            with self._lock:
                del self._in_flight[key]

    def read(self, key: bytes) -> bytes | None:
        if store := self._usable_store():
            with self._surviving_failure():
                entry = store.get(key)
                if entry and entry[:4] == _checksum(key, entry[4:]):
                    return entry[4:]
        return None

    def write(self, key: bytes, value: bytes) -> None:
        if store := self._usable_store():
            with self._surviving_failure():
                try:
                    store.put(key, _checksum(key, value) + value)
                except WriteRefused as error:
                    # A full store takes small entries now and then, so this is said once, not at each change.
                    if not self._has_refused:
                        log.warning("The cache takes no new results, but its old ones are used. %s", error)
                    self._has_refused = self._is_read_only = True
                else:
                    self._is_read_only = False

    def _usable_store(self) -> Store | None:
        resting = self._failed_at is not None and time.monotonic() - self._failed_at < self._rest_seconds
        return None if resting else self._store

    @contextmanager
    def _surviving_failure(self) -> Iterator[None]:
        try:
            yield
        except TimeoutError:
            pass  # another worker holds the store just now
        except StoreError as error:
            if self._failed_at is None:
                log.warning("The cache failed, so results are computed afresh until it is back. %s", error)
            self._failed_at = time.monotonic()
        else:
            if self._failed_at is not None:
                log.info("The cache is back.")
                self._failed_at = None


def _checksum(key: bytes, value: bytes) -> bytes:
    # The checksum includes the key, to catch a damaged index that returns another request's entry.
    return zlib.crc32(value, zlib.crc32(key)).to_bytes(4)


@functools.cache
def _source_digest() -> bytes:
    """Changes with the engine, the routes or any catalogue file, so that no upgrade serves an old result."""
    root = Path(__file__).parents[3]
    files = [path for part in ("models", "solvers", "agescope") for path in (root / part).rglob("*.*")]
    if lessons := settings().lessons_dir:
        files += lessons.glob("*.toml")
    digest = hashlib.sha256(np.__version__.encode())
    for path in sorted(files):
        if path.suffix in (".py", ".toml"):
            digest.update(path.name.encode() + path.read_bytes())
    return digest.digest()


def result_key(route: str, request: bytes) -> bytes:
    return hashlib.sha256(_source_digest() + f"{route}\n".encode() + request).digest()


@functools.cache
def result_cache() -> ResultCache:
    _source_digest()  # read now, while the files on disk are still the code that was imported
    chosen = settings()
    if chosen.redis_url:
        return ResultCache(RedisStore(chosen.redis_url))
    if chosen.cache_mb:
        return ResultCache(FileStore(chosen.cache_dir / "results.sqlite", chosen.cache_mb * MEGABYTE))
    return ResultCache(None)
