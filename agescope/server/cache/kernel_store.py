"""Keeps the models' compiled kernels within a size, by dropping those that were loaded longest ago."""

import shutil
from collections.abc import Container
from contextlib import suppress
from pathlib import Path


def make_room(folder: Path, max_bytes: int, keep: Container[str]) -> None:
    """The kernels that all models share, and those named in `keep`, neither count nor go."""
    found = []
    for kernels in folder.glob("model-*"):
        if kernels.name in keep:
            continue
        with suppress(OSError):  # another worker is removing it
            files = [path.stat() for path in (kernels, *kernels.rglob("*"))]
            found.append((max(file.st_mtime for file in files), sum(file.st_size for file in files), kernels))
    kept = 0
    for _, size, kernels in sorted(found, reverse=True):
        kept += size
        if kept > max_bytes:
            # Remove the ready mark first, so that a half-deleted folder never passes for a compiled model.
            (kernels / "ready").unlink(missing_ok=True)
            shutil.rmtree(kernels, ignore_errors=True)
