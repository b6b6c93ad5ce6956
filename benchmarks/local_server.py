"""`agescope serve` on a loopback port, for the benchmarks and the tests."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import psutil

PATIENCE = 240  # seconds; only ever used up by a failure


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def cache_folder(parent: Path, kernels: Path) -> Path:
    """A new cache with no results in it, but with these kernels."""
    folder = Path(tempfile.mkdtemp(dir=parent))
    kernels.mkdir(parents=True, exist_ok=True)
    (folder / "kernels").symlink_to(kernels, target_is_directory=True)
    return folder


class LocalServer:
    """It keeps its port over a restart. Lower-case options are settings, upper-case ones any variable."""

    process: subprocess.Popen[bytes]

    def __init__(
        self, cache_dir: Path, command: Sequence[str | Path] = (), cwd: Path | None = None, **options: object
    ) -> None:
        self.cache_dir = cache_dir
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        options = {"cache_dir": cache_dir, "host": "127.0.0.1", "port": self.port, "workers": 1} | options
        self._environment = os.environ | {
            name if name.isupper() else f"AGESCOPE_{name.upper()}": str(value)
            for name, value in options.items()
        }
        self._command = command or [sys.executable, "-P", "-m", "agescope", "serve"]
        self._cwd = cwd
        self._log = cache_dir / "server.log"

    def start(self) -> Self:
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, env=self._environment, cwd=self._cwd, stdout=log, stderr=log
            )
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                with urllib.request.urlopen(f"{self.url}/healthz", timeout=PATIENCE):
                    return self
            except OSError:
                time.sleep(0.02)
        self.stop()
        raise RuntimeError(f"The server did not start:\n{self.log()}")

    def stop(self) -> int:
        self.process.terminate()
        return self.process.wait(PATIENCE)

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    def worker_pids(self) -> list[int]:
        return [worker.pid for worker in psutil.Process(self.process.pid).children()]

    def log(self) -> str:
        return self._log.read_text()
