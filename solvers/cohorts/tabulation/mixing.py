"""Prepares mix(K, f) for the time loop, at the least cost that the kernel's form allows.

Factors of K that do not use `a2` are an ordinary table, and if nothing else is left the term is a plain
integral. A separable remainder costs one pass over the cells, and one that is constant on bands of ages the
square of its bands. Any other kernel is averaged over the cells, which keeps it non-negative and
second order. If it is separable on each side of a = a2, as exp(-|a - a2|) is, that too costs one pass.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce

import numpy as np

from models.errors import InputError, LimitError
from models.formulas.algebra import times
from models.formulas.evaluation import Value
from models.formulas.expression import COMPARISONS, ONE, Apply, Curve, Expr, Matrix, variables
from models.formulas.operators import kernel_factors
from models.problem import Problem
from solvers.arrays import Floats, Integers
from solvers.cohorts.layout import TAIL_WIDTH
from solvers.cohorts.tabulation.mesh import AxisMesh, AxisSlots, CellQuadrature, gauss_rule

MAX_BANDS = 2500
_MOST_PROBES = 512
IN_AGE, IN_TIME = frozenset({"a", "a2"}), frozenset({"t"})


@dataclass(frozen=True)
class Kernel:
    """The part of a kernel that uses `a2`, with the place of its axis and of the table that it fills."""

    formula: Expr
    axis: str
    index: int
    table: int
    moves: bool = False
    """Whether it changes with time."""


@dataclass(frozen=True)
class Factored:
    """spread @ core @ gather. Each band has weights for one run of slots."""

    core: Floats
    firsts: Integers
    counts: Integers
    gathering: Floats
    spreading: Floats
    core_at: Callable[[Floats], Floats] | None = None
    """For a kernel that changes with time: its core at some times, [time, entry]. `core` is then all ones."""
    is_recursive: bool = False
    """Whether `core` holds only the five rows from which `mixing_fields.py` builds each side's sums."""

    @property
    def bands(self) -> int:
        return self.counts.size

    @cached_property
    def run_starts(self) -> Integers:
        """The bands that start a run of slots. Neighbours with one slot each share a run."""
        is_single = self.counts == 1
        follows = is_single[1:] & is_single[:-1] & (self.firsts[1:] == self.firsts[:-1] + 1)
        return np.flatnonzero(np.append(True, ~follows))

    @cached_property
    def reach(self) -> tuple[Integers, Integers]:
        """For each row of the core, its first entry that is more than rounding, and one more than its
        last."""
        if self.is_recursive:
            return np.arange(self.bands), np.arange(self.bands)
        sizes = np.abs(self.core)
        counts = sizes >= 1e-18 * sizes.max(axis=1, keepdims=True)
        return counts.argmax(axis=1), len(sizes) - counts[:, ::-1].argmax(axis=1)


def split_kernel(kernel: Expr) -> tuple[Expr, Expr | None]:
    """The product of the factors without `a2`, and that of the rest, if there are any."""
    factors = kernel_factors(kernel)
    inner = times(factors.other, factors.both)
    return factors.own, None if inner == ONE else inner


@lru_cache(maxsize=1024)
def is_stepwise(expr: Expr, along: frozenset[str]) -> bool:
    """Whether a formula is constant along some of `a`, `a2` and `t`, between breaks that stay where they
    are."""
    used = variables(expr)
    if not used & along or isinstance(expr, Matrix):
        return True
    if not isinstance(expr, Apply):
        return isinstance(expr, Curve) and expr.steps
    return (
        len(used) == 1
        if expr.op in (*COMPARISONS, "floor")
        else all(is_stepwise(arg, along) for arg in expr.args)
    )


class Mixing:
    """One kernel at a problem's values."""

    def __init__(self, problem: Problem, kernel: Kernel) -> None:
        self._problem, self.kernel = problem, kernel
        self._start, self._end = problem.spans[kernel.axis]
        self._is_open = problem.model.axes[kernel.axis].is_open
        self._is_banded = is_stepwise(kernel.formula, IN_AGE)
        own = (
            problem.breaks([kernel.formula], kernel.axis, t=0.0, variable=age).points for age in ("a", "a2")
        )
        self.cuts = np.unique(np.concatenate([[self._start], *own, [self._end]]))

    def _values(self, a: Floats, a2: Floats, t: Value = 0.0) -> Floats:
        return self._checked(a[:, None], a2[None, :], t)

    def _checked(self, a: Floats, a2: Floats, t: Value = 0.0) -> Floats:
        found = self._problem.evaluate(self.kernel.formula, a=a, a2=a2, t=t)
        if not np.isfinite(found).all():
            raise InputError(
                "The mixing kernel is not finite at every pair of ages. Look for a division by zero."
            )
        return np.broadcast_to(found, np.broadcast_shapes(np.shape(t), a.shape, a2.shape))

    @cached_property
    def ridge(self) -> float:
        """The width of the narrowest feature that moves with `a2`."""
        if self._is_banded:
            return np.inf
        return self._problem.ridge_width([self.kernel.formula], self.kernel.axis, "a2")

    @cached_property
    def _pivot(self) -> tuple[Floats, Floats, float] | None:
        """For a separable kernel: the two ages at which it is largest, and its value there."""
        if self._is_banded or self.kernel.moves or self.ridge < np.inf:
            return None
        middles = (self.cuts[1:] + self.cuts[:-1]) / 2
        probes = np.union1d(np.linspace(self._start, self._end, 131)[1::2], middles[:MAX_BANDS])
        sample = self._values(probes, probes)
        i, j = np.unravel_index(np.argmax(np.abs(sample)), sample.shape)
        product = np.outer(sample[:, j], sample[i])
        is_separable = (np.abs(sample * sample[i, j] - product) <= 1e-12 * np.abs(product)).all()
        return (probes[[i]], probes[[j]], float(sample[i, j])) if is_separable else None

    @cached_property
    def _is_separable_by_side(self) -> bool:
        """Whether it is separable where a > a2, and again where a < a2."""
        spacing = min((self._end - self._start) / 64, self.ridge / 2)
        count = math.ceil((self._end - self._start) / spacing)
        if self._is_banded or self.kernel.moves or count > _MOST_PROBES:
            return False
        middles = (self.cuts[1:] + self.cuts[:-1]) / 2
        probes = np.union1d(self._start + spacing * (np.arange(count - 1) + 0.618), middles[:_MOST_PROBES])
        sample = self._values(probes, probes)
        along, across = sample[1:, 1:] * sample[:-1, :-1], sample[1:, :-1] * sample[:-1, 1:]
        is_bent = np.abs(along - across) > 1e-11 * np.abs(along) + 1e-290
        has_gaps = any(
            side.any() and not np.diagonal(side, 1).all()
            for side in (np.triu(sample, 1), np.triu(sample.T, 1))
        )
        return not (has_gaps or np.triu(is_bent, 2).any() or np.tril(is_bent, -2).any())

    def _recursion(self, points: Sequence[Floats]) -> Floats | None:
        """The five rows of a recursive core, from the Gauss points of each band; or None if the bands next to
        the diagonal show that the kernel has no such core."""
        count, offsets = points[0].size, np.arange(-3, 4)[:, None]
        others = np.arange(count) + offsets
        ages = np.array(points)
        values = self._checked(ages[:, None, None, :], ages[None, :, np.clip(others, 0, count - 1)])
        diagonals = values.mean(axis=(0, 1)) * ((others >= 0) & (others < count))
        rows = [diagonals[3]]
        for side, step in ((diagonals[2::-1], 1), (diagonals[4:], -1)):
            before = np.roll(side, step, axis=1)  # the same columns, in the row that is nearer to them
            ratios = np.divide(side[1], before[0], out=np.zeros(count), where=before[0] != 0)
            if (np.abs(ratios * before[:2] - side[1:]) > 1e-9 * np.abs(side[1:]) + 1e-290)[
                side[1:] != 0
            ].any():
                return None
            rows += [side[0], ratios]
        return np.array(rows)

    def bands(self, cells: int) -> int:
        """About how many bands it has on an axis with this many cells."""
        return 1 if self._pivot else self.cuts.size + (0 if self._is_banded else cells)

    def factored(self, axis: AxisMesh, slots: AxisSlots, cells: CellQuadrature) -> Factored:
        cell, first = slots.cell_of_table, slots.place.start
        # Only a slot that holds its own cell's value gathers it.
        widths = np.append(slots.widths[:-1], TAIL_WIDTH)[cell] * (slots.density_scale > 0)
        if self._pivot:
            a, a2, value = self._pivot
            ages = cells.ages if self._is_open else np.append(cells.ages[:-1], cells.ages[-2])
            gather, spread = (
                cells.averages(self._values(a, ages)[0]),
                cells.averages(self._values(ages, a2)[:, 0]),
            )
            core = np.array([[1 / value if value else 0.0]])
            return Factored(
                core, np.array([first]), np.array([cell.size]), gather[cell] * widths, spread[cell]
            )

        cuts, is_smooth = self.cuts, not self._is_banded
        if is_smooth:
            cuts = np.union1d(cuts, axis.edges[axis.edges < self._end])
            cuts = cuts[np.append(np.diff(cuts) > 1e-11 * (self._end - self._start), True)]
        middles, halves = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts) / 2
        nodes = gauss_rule(1 + is_smooth)[0]
        points = [np.append(middles + node * halves, [self._end] * self._is_open) for node in nodes]
        recursion = self._recursion(points) if self._is_separable_by_side else None
        if recursion is None and cuts.size > MAX_BANDS:
            raise LimitError(
                f"This accuracy needs over {MAX_BANDS} age bands in the mixing kernel. Raise the tolerance."
            )

        def core_at(t: Floats) -> Floats:
            each = (self._values(a, a2, t[:, None, None]) for a in points for a2 in points)
            return np.asarray(reduce(np.add, each)).reshape(t.size, -1) / nodes.size**2

        places = np.interp(cuts, axis.edges, np.arange(axis.cells + 1))
        places = np.where(np.abs(places - np.round(places)) < 1e-9, np.round(places), places)
        places = np.append(places, [axis.cells + 1] * self._is_open)
        lows, ends = np.searchsorted(cell, np.floor(places[:-1])), np.searchsorted(cell, np.ceil(places[1:]))
        counts = ends - lows
        band = np.repeat(np.arange(counts.size), counts)
        slot = np.arange(band.size) + (ends - np.cumsum(counts))[band]
        overlap = np.minimum(cell[slot] + 1, places[band + 1]) - np.maximum(cell[slot], places[band])
        if recursion is not None:
            return Factored(
                recursion, first + lows, counts, overlap * widths[slot], overlap, is_recursive=True
            )
        moves, shape = self.kernel.moves, (counts.size, counts.size)
        core = np.ones(shape) if moves else core_at(np.zeros(1)).reshape(shape)
        return Factored(
            core, first + lows, counts, overlap * widths[slot], overlap, core_at if moves else None
        )


def joined(kernels: Sequence[Factored]) -> dict[str, Floats | Integers]:
    """The fields of `Mixers` that hold these kernels."""
    bands = np.cumsum([0, *(kernel.bands for kernel in kernels)])
    runs = np.concatenate([kernel.run_starts + first for kernel, first in zip(kernels, bands, strict=False)])
    first_bands = np.append(runs, bands[-1])
    return {
        "bands": bands,
        "core_starts": np.cumsum([0, *(kernel.core.size for kernel in kernels)]),
        "is_recursive": np.array([int(kernel.is_recursive) for kernel in kernels]),
        "runs": np.searchsorted(first_bands, bands),
        "lows": np.concatenate([kernel.reach[0] for kernel in kernels]),
        "highs": np.concatenate([kernel.reach[1] for kernel in kernels]),
        "firsts": np.concatenate([kernel.firsts for kernel in kernels])[runs],
        "first_bands": first_bands,
        "starts": np.cumsum(np.concatenate([[0], *(kernel.counts for kernel in kernels)]))[first_bands],
        "gathering": np.concatenate([kernel.gathering for kernel in kernels]),
        "spreading": np.concatenate([kernel.spreading for kernel in kernels]),
    }
