"""Where compiled kernels are kept, so that no start after the first compiles anything.

Each set of kernels has a folder named for the digest of its source. numba alone would watch only the file
that defines a function, and miss a change in one that it calls.
"""

import importlib.util
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_READY = "ready"
_lock = threading.RLock()
_loaded: set[str] = set()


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
    """What numba's own cache depends on, so that a folder shared by unlike machines is never wrongly ready."""
    from llvmlite import binding

    processor = (
        os.environ.get("NUMBA_CPU_NAME")
        or binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    )
    features = os.environ.get("NUMBA_CPU_FEATURES")
    return f"{sys.implementation.cache_tag} {version('numba')} {processor} {features}".encode()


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
        return self.name in _loaded or (self.folder is not None and (self.folder / _READY).exists())

    def mark_ready(self) -> None:
        _loaded.add(self.name)
        if self.folder:
            self.folder.mkdir(exist_ok=True)
            (self.folder / _READY).touch()

    def jit(self, *signature: Any, **options: Any) -> Callable[[Function], Function]:
        """`numba.njit`, serial and free of the GIL, cached in this set's folder."""
        import numba

        def decorate(function: Function) -> Function:
            with _lock:
                # numba reads this setting once, as it wraps the function.
                before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(self.folder or "")
                try:
                    settings = {"nogil": True, "error_model": "numpy", "cache": self.folder is not None}
                    return cast(Function, numba.njit(*signature, **settings | options)(function))
                finally:
                    numba.config.CACHE_DIR = before

        return decorate

    def load(self, source: str) -> ModuleType:
        """Imports generated source, which finds `CACHE` defined: whether numba may store what it compiles."""
        name = "_agescope_" + self.name.replace("-", "_")
        with _lock:
            if name not in sys.modules:
                path = self._store(source)
                module = ModuleType(name)
                module.__dict__.update(CACHE=path is not None, __file__=str(path))
                module.__spec__ = importlib.util.spec_from_loader(name, loader=None)
                sys.modules[name] = module  # numba looks a cached function's module up by name
                try:
                    exec(compile(source, str(path or name), "exec"), module.__dict__)
                except BaseException:
                    del sys.modules[name]
                    raise
                self.mark_ready()
            return sys.modules[name]

    def _store(self, source: str) -> Path | None:
        if self.folder is None:
            return None
        path = self.folder / "kernel.py"
        if not path.exists():
            self.folder.mkdir(exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_text(source, encoding="utf-8")
            draft.replace(path)
        return path
