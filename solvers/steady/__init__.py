"""Steady states by piecewise polynomials in age: R0, growth rates, equilibria and their eigenvalues."""

from solvers.steady.analysis import analyze, disease_free, threshold
from solvers.steady.batch import r0_batch
from solvers.steady.compiled import is_prepared, prepare
from solvers.steady.effective import effective_reproduction
from solvers.steady.results import Analysis, Equilibrium, R0Batch, Threshold
from solvers.steady.system import SteadySystem, discretise

__all__ = [
    "Analysis",
    "Equilibrium",
    "R0Batch",
    "SteadySystem",
    "Threshold",
    "analyze",
    "discretise",
    "disease_free",
    "effective_reproduction",
    "is_prepared",
    "prepare",
    "r0_batch",
    "threshold",
]
