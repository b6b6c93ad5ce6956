"""The mathematics. The names in `__all__` are public; the submodules are private.

Importing this loads neither numba nor SciPy, so that a server can show its first page at once.
"""

from dataclasses import replace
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
    """Find R0, the growth rate, the equilibria and their stability.

    The figures are held against each other and against short runs. One that disagrees is withheld.

    Parameters
    ----------
    problem : Problem
        From `resolve`. Parameters take their values from before any schedule.
    eigenvalues : bool, default True
        Whether to compute each equilibrium's rightmost eigenvalues, which decide its stability.

    Returns
    -------
    Analysis
        With `r0`, `r0_routes`, `growth_rate` and `equilibria`, of which `disease_free` and `endemic` pick
        one each. If the rates repeat, `periodic` has their `period`, `r0`, `growth_rate` and `averaged_r0`.
        What does not exist is None, and one of the `notes` says why.
    """
    from solvers import steady
    from solvers.cross_check import cross_checked
    from solvers.periodic.analysis import with_periodic

    checked = cross_checked(problem, steady.analyze(problem, eigenvalues=eigenvalues))
    return replace(with_periodic(problem, checked), problem=problem)


def prepare(model: Model) -> None:
    """Compile or load every kernel that a model needs. This is optional: the first use does the same.

    Parameters
    ----------
    model : Model
        From `load_model` or `read_model`.
    """
    from solvers import steady
    from solvers.steady.compiled import batch_kernels

    load(model)
    steady.prepare()
    batch_kernels()


def is_prepared(model: Model) -> bool:
    """Tell whether the kernels of a model's runs and analyses are already compiled.

    Parameters
    ----------
    model : Model
        From `load_model` or `read_model`.

    Returns
    -------
    bool
        True if neither `simulate` nor `analyze` would compile anything.
    """
    from solvers import steady

    return is_compiled(model) and steady.is_prepared()
