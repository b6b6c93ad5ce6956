"""The numba kernels, loaded on first use so that importing the package compiles nothing."""

from enum import IntEnum, auto
from functools import cache
from pathlib import Path
from types import ModuleType

from solvers.jit.kernel_sets import KernelSet

_HERE = Path(__file__)
KERNELS = KernelSet.of_files("steady", _HERE, *sorted(_HERE.with_name("kernels").glob("*.py")))


class Op(IntEnum):
    """The instructions of a tape."""

    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    POWER = auto()
    POWER_OF_STATE = auto()
    LESS = auto()
    AT_MOST = auto()
    MIN = auto()
    MAX = auto()
    ABS = auto()
    EXP = auto()
    LOG = auto()
    SQRT = auto()
    SIN = auto()
    COS = auto()
    WHERE = auto()
    STEPS = auto()
    LINES = auto()
    GATHER = auto()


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
