"""The kernels that an analysis calls. Importing this module compiles or loads them."""

from solvers.steady.kernels.elimination import factor, invert_border, solve
from solvers.steady.kernels.formulas import assemble, evaluate, residual, run
from solvers.steady.kernels.newton import newton_steps
from solvers.steady.kernels.vectors import measure
from solvers.steady.kernels.waves import march_waves

__all__ = [
    "assemble",
    "evaluate",
    "factor",
    "invert_border",
    "march_waves",
    "measure",
    "newton_steps",
    "residual",
    "run",
    "solve",
]
