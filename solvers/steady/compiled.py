"""The numba kernels, loaded on first use so that importing the package compiles nothing."""

from functools import cache
from types import ModuleType

from solvers.steady.kernels.kernel_set import BATCH_KERNELS, KERNELS


@cache
def kernels() -> ModuleType:
    from solvers.steady.kernels import entry_points

    KERNELS.mark_ready()
    return entry_points


@cache
def batch_kernels() -> ModuleType:
    kernels()
    from solvers.steady.kernels import batch

    BATCH_KERNELS.mark_ready()
    return batch


def prepare() -> None:
    """Compiles or loads the kernels of an analysis, which serve every model."""
    kernels()


def is_prepared() -> bool:
    """Whether an analysis would compile nothing."""
    return KERNELS.is_ready()
