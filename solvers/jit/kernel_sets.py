"""Where compiled kernels are kept, so that no start after the first compiles anything.

Each set of kernels has a folder named for the digest of its source. numba alone would watch only the file
that defines a function, and miss a change in one that it calls.
"""

import json
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast

from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_READY, _OBJECT = "ready", "kernel.o"
_lock = threading.RLock()
_loaded: set[str] = set()
_verified: set[str] = set()


@cache
def kernel_folder() -> Path | None:
    """The folder of all kernels, or None where nothing can be written and each start compiles anew."""
    folder = Path(os.environ.get("AGESCOPE_CACHE_DIR") or user_cache_path("agescope")) / "kernels"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder.resolve()


@cache
def _toolchain() -> bytes:
    """What numba's own cache depends on, so that a folder shared by unlike machines is never
    wrongly ready."""
    from llvmlite import binding

    processor = (
        os.environ.get("NUMBA_CPU_NAME")
        or binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    )
    features = os.environ.get("NUMBA_CPU_FEATURES")
    return f"{sys.implementation.cache_tag} numba {version('numba')} {processor} {features}".encode()


def digest(sources: Iterable[bytes]) -> str:
    return sha256(b"\0".join([_toolchain(), *sources])).hexdigest()[:24]


@dataclass(frozen=True)
class KernelSet:
    """Kernels that are compiled and stored together. `name` must change whenever their source does."""

    name: str

    @classmethod
    def of_files(cls, title: str, *files: Path) -> "KernelSet":
        return cls(f"{title}-{digest(file.read_bytes() for file in files)}")

    @property
    def folder(self) -> Path | None:
        root = kernel_folder()
        return root / self.name if root else None

    def is_ready(self) -> bool:
        """Whether using these kernels would compile nothing. It does not import numba."""
        return self.name in _loaded or self._is_stored()

    def mark_ready(self) -> None:
        """The mark lists the files' checksums, and its time says when the set was last loaded."""
        if self.folder and self.name not in _loaded:
            with suppress(OSError):  # a full disk costs only a compile at the next start
                files = (file for file in self.folder.iterdir() if file.suffix in (".o", ".nbc", ".nbi"))
                sums = {file.name: _checksum(file) for file in files}
                _write(self.folder / _READY, json.dumps(sums).encode())
        _loaded.add(self.name)

    def forget_if_removed(self) -> None:
        """Make the next `object_file` store the set again, if its folder was removed while it was loaded."""
        if self.folder and not self._is_stored():
            _loaded.discard(self.name)

    def _is_stored(self) -> bool:
        """Whether the folder holds the whole set. A damaged one is emptied, since numba would fail on it."""
        if self.folder is None or not (self.folder / _READY).exists():
            return False
        if self.name not in _verified:
            try:
                sums = json.loads((self.folder / _READY).read_bytes())
                is_sound = all(_checksum(self.folder / name) == checksum for name, checksum in sums.items())
            except (OSError, ValueError, AttributeError):
                is_sound = False
            if not is_sound:
                shutil.rmtree(self.folder, ignore_errors=True)
                return False
            _verified.add(self.name)
        return True

    @contextmanager
    def _storing(self) -> Iterator[bool]:
        """Points numba, which reads these settings as it wraps a function, at the folder, if there is one."""
        import numba

        config: Any = numba.config
        with _lock:
            self._is_stored()
            before = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
            config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = (
                str(self.folder),
                "solvers.jit.locator.SetLocator",
            )
            try:
                yield self.folder is not None
            finally:
                config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = before

    def jit(self, *signature: Any, **options: Any) -> Callable[[Function], Function]:
        """`numba.njit`, serial and free of the GIL, cached in this set's folder."""
        import numba

        def decorate(function: Function) -> Function:
            with self._storing() as cache:
                settings: dict[str, Any] = {"nogil": True, "error_model": "numpy", "cache": cache}
                return cast(Function, numba.njit(*signature, **settings | options)(function))

        return decorate

    def object_file(self, build: Callable[[], bytes]) -> bytes:
        """The machine code of a set that is one function: as stored, or else from `build`."""
        with _lock:
            if self.folder and self._is_stored():
                with suppress(OSError):  # another process has just made room
                    code = (self.folder / _OBJECT).read_bytes()
                    self.mark_ready()
                    return code
            code = build()
            with suppress(OSError):  # a full disk costs only a compile at the next start
                if self.folder:
                    _write(self.folder / _OBJECT, code)
                    _loaded.discard(self.name)
                    self.mark_ready()
            _loaded.add(self.name)
            return code


def _checksum(file: Path) -> str:
    return sha256(file.read_bytes()).hexdigest()


def _write(path: Path, content: bytes) -> None:
    """Other processes see the whole file or none of it."""
    path.parent.mkdir(exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_bytes(content)
    draft.replace(path)
