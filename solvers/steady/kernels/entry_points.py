"""The kernels that Python calls. Importing this module compiles or loads them all."""

from solvers.steady.kernels.batch import march
from solvers.steady.kernels.elimination import factor, invert_border, solve
from solvers.steady.kernels.formulas import assemble, evaluate, residual, run
from solvers.steady.kernels.vectors import extend_basis, measure

__all__ = [
    "assemble",
    "evaluate",
    "extend_basis",
    "factor",
    "invert_border",
    "march",
    "measure",
    "residual",
    "run",
    "solve",
]
