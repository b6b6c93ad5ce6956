"""Release 1.0, taken from git's history, for benchmarks that run it side by side with today's code."""

import compileall
import io
import subprocess
import sys
import tarfile
from pathlib import Path

COMMIT = "5b39b34"
_ROOT = Path(__file__).parents[1]


def command(scratch: Path) -> list[str]:
    """Extract the release into `scratch`, and return the command that serves it, for `LocalServer`."""
    tree = scratch / COMMIT
    if not tree.exists():
        archive = subprocess.run(["git", "-C", _ROOT, "archive", COMMIT], capture_output=True)
        if archive.returncode:
            raise RuntimeError(f"This benchmark needs a git clone that holds commit {COMMIT}.")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(tree, filter="data")
        compileall.compile_dir(tree, quiet=2)  # as an install would
    return [sys.executable, str(tree / "cli.py"), "serve"]


def models(scratch: Path) -> list[str]:
    """The ids in the catalogue of the release that `command` extracted."""
    return [path.stem for path in (scratch / COMMIT / "models" / "catalog").glob("*.toml")]
