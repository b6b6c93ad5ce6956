"""What an expert would write for one model: numba along the characteristics, with Richardson
extrapolation."""

from collections.abc import Callable, Iterator
from typing import Any

from numba import njit

from benchmarks.solver.semidiscrete import Cells
from benchmarks.solver.trials import Setting
from models.formulas.parser import parse_entry
from models.problem import Problem
from solvers.arrays import Floats

compiled: Any = njit(fastmath=True, error_model="numpy")

Solve = Callable[[], Floats]
Baseline = Callable[[Problem], Iterator[Setting]]


def averages(cells: Cells, formula: str) -> Floats:
    """A formula's average over each cell, and then its value in any open class."""
    model = cells.problem.model
    return cells.weights * 0 + cells.table(model.expand(parse_entry(formula, model.declared, "baseline")))


def extrapolated(coarse: Solve, fine: Solve, power: int = 2) -> Solve:
    """From two runs, of which the second reports twice as often."""

    def solve() -> Floats:
        best = fine()[:, ::2]
        return best + (best - coarse()) / (2**power - 1)

    return solve
