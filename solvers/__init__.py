"""The mathematics. The names in `__all__` are public; the submodules are private.

Importing this loads neither numba nor SciPy, so that a server can show its first page at once.
"""

from typing import TYPE_CHECKING

from models.model import Model
from models.problem import Problem
from solvers.jit.kernel_sets import kernel_folder as kernel_folder
from solvers.run import Run
from solvers.simulation import is_compiled, load, simulate

if TYPE_CHECKING:
    from solvers.steady.results import Analysis

__all__ = ["Run", "analyze", "is_prepared", "prepare", "simulate"]


def analyze(problem: Problem, *, eigenvalues: bool = True) -> "Analysis":
    """R0 with its routes, the growth rate, and the equilibria with their rightmost eigenvalues."""
    from solvers import steady

    return steady.analyze(problem, eigenvalues=eigenvalues)


def prepare(model: Model) -> None:
    """Compiles or loads every kernel that the model needs. Optional: the first use does the same."""
    from solvers import steady

    load(model)
    steady.prepare()


def is_prepared(model: Model) -> bool:
    """Whether `prepare` would compile nothing."""
    from solvers import steady

    return is_compiled(model) and steady.is_prepared()
