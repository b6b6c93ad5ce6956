"""What the kernels and their callers agree on. Importing this module compiles nothing."""

from enum import IntEnum, auto

LANES = 4
"""The elements that the march for a complex rate solves at once."""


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
