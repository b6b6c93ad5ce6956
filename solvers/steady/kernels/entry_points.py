"""The kernels that an analysis calls. Importing this module compiles or loads them."""

from solvers.steady.kernels.elimination import factor, invert_border, solve
from solvers.steady.kernels.formulas import assemble, evaluate, residual, run
from solvers.steady.kernels.newton import newton_step
from solvers.steady.kernels.vectors import measure

__all__ = [
    "assemble",
    "evaluate",
    "factor",
    "invert_border",
    "measure",
    "newton_step",
    "residual",
    "run",
    "solve",
]
