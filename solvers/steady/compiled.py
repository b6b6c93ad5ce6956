"""The numba kernels, loaded on first use so that importing the package compiles nothing."""

from functools import cache
from pathlib import Path
from types import ModuleType

from solvers.kernels import KernelSet

KERNELS = KernelSet.of_files(
    "steady", *(Path(__file__).with_name(name) for name in ("kernels.py", "tape.py"))
)


@cache
def kernels() -> ModuleType:
    from solvers.steady import kernels as module

    KERNELS.mark_ready()
    return module


def prepare() -> None:
    """Compiles or loads the kernels, which serve every model."""
    kernels()


def is_prepared() -> bool:
    """Whether an analysis would compile nothing."""
    return KERNELS.is_ready()
