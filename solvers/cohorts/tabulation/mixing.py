"""Prepares mix(K, f) for the time loop, at the least cost that the kernel's form allows.

Factors of K that do not use `a2` are an ordinary table, and if nothing else is left the term is a plain
integral. A separable remainder costs one pass over the cells, and a contact matrix the square of its bands.
Any other kernel is averaged over bands two cells wide, which keeps it non-negative and second order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from models.errors import InputError, LimitError
from models.formulas.algebra import times
from models.formulas.expression import ONE, Expr, Matrix, names, substitute, variables
from models.formulas.operators import kernel_factors
from models.problem import Definitions, Problem
from solvers.arrays import Floats
from solvers.cohorts.stepping.mixing_kernel import Mixers
from solvers.cohorts.tabulation.grid import AxisGrid, cell_quadrature

Run = tuple[int, Floats]
"""The first of some neighbouring cells, and a weight for each."""

MAX_BANDS = 2500


@dataclass(frozen=True)
class Factored:
    gather: Sequence[Run]
    core: Floats
    spread: Sequence[Run]


def split_kernel(problem: Problem, kernel: Expr) -> tuple[Expr, Expr | None]:
    """The product of the factors without `a2`, and that of the rest, if there are any."""
    return _split(kernel, tuple(problem.profiles.items()), frozenset(problem.schedules))


@lru_cache(maxsize=64)
def _split(kernel: Expr, profiles: Definitions, scheduled: frozenset[str]) -> tuple[Expr, Expr | None]:
    factors = kernel_factors(substitute(kernel, dict(profiles)))
    inner = times(factors.other, factors.both)
    if "t" in variables(inner) or names(inner) & scheduled:
        raise InputError(
            "The part of a mixing kernel that uses a2 cannot change with time. "
            "Make the change a separate factor, as in season * exp(-abs(a - a2))."
        )
    return factors.own, None if inner == ONE else inner


def factor(problem: Problem, kernel: Expr, axis: str, grid: AxisGrid) -> Factored:
    def values(a: Floats, a2: Floats) -> Floats:
        found = np.broadcast_to(problem.evaluate(kernel, a=a[:, None], a2=a2[None, :]), (a.size, a2.size))
        if not np.isfinite(found).all():
            raise InputError(
                "The mixing kernel is not finite at every pair of ages. Look for a division by zero."
            )
        return found

    breaks = np.union1d(*(problem.breaks([kernel], axis, variable=age).points for age in ("a", "a2")))
    cuts = np.concatenate([[grid.start], breaks, [grid.end]])
    is_open = problem.model.axes[axis].is_open
    if not isinstance(kernel, Matrix):
        probes = np.union1d(np.linspace(grid.start, grid.end, 131)[1::2], (cuts[1:] + cuts[:-1]) / 2)
        sample = values(probes, probes)
        i, j = np.unravel_index(np.argmax(np.abs(sample)), sample.shape)
        if np.allclose(sample * sample[i, j], np.outer(sample[:, j], sample[i]), rtol=1e-12, atol=0):
            cells = cell_quadrature(grid, tuple(breaks))
            ages = cells.ages if is_open else np.append(cells.ages[:-1], probes[-1])
            gather, spread = values(probes[[i]], ages)[0], values(ages, probes[[j]])[:, 0]
            core = np.array([[1 / sample[i, j] if sample[i, j] else 0.0]])
            return Factored([(0, cells.averages(gather))], core, [(0, cells.averages(spread))])
        cuts = np.union1d(cuts, np.linspace(grid.start, grid.end, max(grid.cells // 2, 1) + 1))
    if cuts.size > MAX_BANDS:
        raise LimitError(
            f"This accuracy needs over {MAX_BANDS} age bands in the mixing kernel. Raise the tolerance."
        )
    middles, spreads = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts) / np.sqrt(12)
    points = [np.append(middles + side * spreads, [grid.end] if is_open else []) for side in (-1, 1)]
    core = np.mean([values(a, a2) for a in points for a2 in points], axis=0)
    places = np.append((cuts - grid.start) / grid.width, [grid.cells + 1] if is_open else [])
    runs = [_overlap(low, high) for low, high in pairwise(places)]
    return Factored(runs, core, runs)


def _overlap(low: float, high: float) -> Run:
    """The share of each cell that lies between two places, counted in cells."""
    first = int(low + 1e-9)
    return first, np.diff(np.clip(np.arange(first, np.ceil(high - 1e-9) + 1), low, high))


def pack(kernels: Sequence[tuple[int, int, Factored]], cells: int) -> Mixers:
    """Each kernel comes with the index of its axis and the start of its inner table."""
    runs: list[tuple[int, int, int]] = []
    rows, weights, used = [], [np.zeros(0)], 0
    for axis, table, kernel in kernels:
        rows.append((axis, table, len(kernel.core), len(runs), used))
        weights.append(kernel.core.ravel())
        used += kernel.core.size
        for first, shares in (*kernel.gather, *kernel.spread):
            runs.append((first, shares.size, used))
            weights.append(shares)
            used += shares.size
    return Mixers(
        np.array(rows, np.int64).reshape(-1, 5),
        np.array(runs, np.int64).reshape(-1, 3),
        np.concatenate(weights),
        np.zeros(cells + 1),
        np.zeros(len(runs)),
    )
