"""The meaning of the functions on vectors that a source for `translation.py` may call."""

import numpy as np

from solvers.arrays import Floats
from solvers.jit.blocks import LANES


def lanes(x: float) -> Floats:
    return np.full(LANES, x)


def total(vector: Floats) -> float:
    return float(vector.sum())


def largest(vector: Floats) -> float:
    return float(vector.max())
