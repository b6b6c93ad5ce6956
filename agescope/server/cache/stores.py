"""Where cached results are kept: an SQLite file for one machine's workers, or Redis for several machines.

A store holds bytes under a key and may lose them at any time. It raises `StoreError` when it cannot work.
"""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol, cast


class StoreError(Exception):
    pass


class WriteRefused(StoreError):
    """The store is full or read-only, but it can still be read."""


class Store(Protocol):
    def get(self, key: bytes) -> bytes | None: ...

    def put(self, key: bytes, value: bytes) -> None: ...


class FileStore:
    """Drops the oldest entries first, so that a hit never has to write."""

    _PAGE_BYTES = 16384

    def __init__(self, path: Path, max_bytes: int) -> None:
        self._path = path
        self._max_bytes = max_bytes
        self._lock = threading.Lock()
        self._connections: dict[int, sqlite3.Connection] = {}  # by process: none may be used across a fork

    def get(self, key: bytes) -> bytes | None:
        with self._database() as database:
            row = database.execute("SELECT CAST(value AS BLOB) FROM results WHERE key = ?", (key,)).fetchone()
        return row[0] if row else None

    def put(self, key: bytes, value: bytes) -> None:
        if len(value) > self._max_bytes // 4:
            return
        with self._database() as database, database:
            database.execute("BEGIN IMMEDIATE")
            while self._used_bytes(database) + len(value) > self._max_bytes:
                oldest = "DELETE FROM results WHERE rowid = (SELECT min(rowid) FROM results)"
                if not database.execute(oldest).rowcount:
                    break
            database.execute("INSERT OR REPLACE INTO results VALUES (?, ?)", (key, value))

    def _used_bytes(self, database: sqlite3.Connection) -> int:
        pages = database.execute("PRAGMA page_count").fetchone()[0]
        return (pages - database.execute("PRAGMA freelist_count").fetchone()[0]) * self._PAGE_BYTES

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                if os.getpid() not in self._connections:
                    self._connections[os.getpid()] = self._open()
                yield self._connections[os.getpid()]
            except (sqlite3.Error, OSError) as error:
                if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
                    raise TimeoutError from error
                self._discard()
                raise StoreError(f"{self._path}: {error}") from error

    def _open(self) -> sqlite3.Connection:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(self._path, timeout=0.05, isolation_level=None, check_same_thread=False)
        database.executescript(f"""
            PRAGMA page_size = {self._PAGE_BYTES};
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = OFF;
            PRAGMA secure_delete = OFF;
            PRAGMA wal_autocheckpoint = 128;
            PRAGMA journal_size_limit = 4000000;
            CREATE TABLE IF NOT EXISTS results (key BLOB UNIQUE, value BLOB);
        """)
        return database

    def _discard(self) -> None:
        """Starting afresh mends a damaged file, and frees space on a full disk."""
        if database := self._connections.pop(os.getpid(), None):
            database.close()
        for suffix in ("", "-wal", "-shm"):
            with suppress(OSError):
                Path(f"{self._path}{suffix}").unlink()


class RedisStore:
    """Entries last a day; Redis's own `maxmemory` and `maxmemory-policy` bound their size."""

    _LIFETIME_SECONDS = 24 * 3600
    _PREFIX = b"agescope:"

    def __init__(self, url: str) -> None:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        self._failure, self._refusal = redis.RedisError, redis.ResponseError
        # Solving again is quicker than waiting for a Redis that is in trouble.
        self._redis = redis.Redis.from_url(
            url, socket_timeout=0.25, socket_connect_timeout=0.25, retry=Retry(NoBackoff(), 0)
        )

    def get(self, key: bytes) -> bytes | None:
        with self._failures():
            return cast(bytes | None, self._redis.get(self._PREFIX + key))

    def put(self, key: bytes, value: bytes) -> None:
        with self._failures():
            try:
                self._redis.set(self._PREFIX + key, value, ex=self._LIFETIME_SECONDS)
            except self._refusal as error:
                raise WriteRefused(f"Redis: {error} See maxmemory-policy in docs/deployment.md.") from error

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except self._failure as error:
            raise StoreError(f"Redis: {error}") from error
