"""Steady states by piecewise polynomials in age: R0, growth rates, equilibria and their eigenvalues."""

from solvers.steady.analysis import analyze, disease_free, endemic_state, find_threshold
from solvers.steady.batch.r0 import r0_batch
from solvers.steady.compiled import is_prepared, prepare
from solvers.steady.discretisation.system import SteadySystem, discretise
from solvers.steady.results import Analysis, Equilibrium, R0Batch, Threshold
from solvers.steady.threshold.effective import effective_reproduction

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
    "endemic_state",
    "find_threshold",
    "is_prepared",
    "prepare",
    "r0_batch",
]
