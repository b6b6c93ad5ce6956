"""What the writer of bytecode and the kernel that runs it agree on."""

from enum import IntEnum, auto


class Op(IntEnum):
    """The instructions of bytecode."""

    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    POWER = auto()
    """x^y, or z^y where y is not a whole number."""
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
    TANH = auto()
    ERF = auto()
    FLOOR = auto()
    WHERE = auto()
    STEPS = auto()
    LINES = auto()
    GATHER = auto()
