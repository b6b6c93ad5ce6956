"""The cells of each age axis.

A cohort is one cell wide and moves up a cell every `width` of time. Widths differ between axes, so that a
three-month axis does not set the cost of a sixty-year one. Where it can, a grid makes them multiples of one
another and puts jumps on cell edges: the error is then a smooth function of the width.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from models.formulas.evaluation import Value
from models.problem import Problem

_CELLS = 32
"""On the coarsest grid. The answer comes from grids at least four times finer."""


@dataclass(frozen=True)
class AxisGrid:
    start: float
    end: float
    width: float
    cells: int
    """On an open axis they may reach past `end`, where profiles keep their last value."""

    def refined(self, level: int) -> "AxisGrid":
        return AxisGrid(self.start, self.end, self.width / 2**level, self.cells * 2**level)

    @property
    def edges(self) -> NDArray[np.float64]:
        return self.start + self.width * np.arange(self.cells + 1)


def coarsest_grid(
    problem: Problem, jumps: Mapping[str, Sequence[float]], widest: float
) -> dict[str, AxisGrid]:
    """Cells about `widest` wide at most, unless that would take more than a few hundred of them."""
    spans, axes = problem.spans, problem.model.axes
    lengths = {name: end - start for name, (start, end) in spans.items()}
    longest = max(lengths.values(), default=0.0)
    grids: dict[str, AxisGrid] = {}
    for name in sorted(lengths, key=lambda name: (axes[name].is_open, lengths[name])):
        (start, end), length = spans[name], lengths[name]
        usual = min(length / 2, max(length / _CELLS, longest / (16 * _CELLS)))
        width = _best_width(
            length,
            axes[name].is_open,
            target=min(usual, max(widest, length / (8 * _CELLS))),
            marks=tuple(jump - start for jump in jumps[name][:20]),
            widths=tuple(grid.width for grid in grids.values()),
            lengths=tuple(
                lengths[n] for n in lengths if n != name and n not in grids and not axes[n].is_open
            ),
        )
        grids[name] = AxisGrid(start, end, width, math.ceil(length / width - 1e-9))
    return {name: grids[name] for name in lengths}


@lru_cache(maxsize=256)
def _best_width(
    length: float,
    is_open: bool,
    target: float,
    marks: tuple[float, ...],
    widths: tuple[float, ...],
    lengths: tuple[float, ...],
) -> float:
    """In step with the `widths` already chosen and the `lengths` still to be divided, and then with
    the jumps."""
    rulers = [length, *marks[:3], *widths] if is_open else [length]
    choices = [width for ruler in rulers for width in _near(ruler, target, may_multiply=ruler in widths)]
    return max(
        (width for width in choices if width <= length / 2 and (is_open or _divides(width, length))),
        key=lambda width: (
            sum(_divides(width, other) or _divides(other, width) for other in widths + lengths),
            sum(_divides(width, mark) for mark in marks),
            -abs(math.log(width / target)),
        ),
    )


def _near(ruler: float, target: float, may_multiply: bool) -> list[float]:
    """The whole fractions (or multiples) of `ruler` within a factor of 1.45 of `target`."""

    def around(count: float) -> range:
        return range(
            max(math.ceil(count / 1.45), round(count) - 12, 1), min(int(count * 1.45), round(count) + 12) + 1
        )

    multiples = [ruler * count for count in around(target / ruler)] if may_multiply else []
    return [ruler / count for count in around(ruler / target)] + multiples


def _divides(part: float, whole: float) -> bool:
    return abs(whole / part - round(whole / part)) < 1e-11 * whole / part


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_GRADING = 0.25 ** np.arange(1, 9)


@dataclass(frozen=True)
class CellQuadrature:
    """Averages over cells, with Gauss points between the breaks and graded towards the ends, where
    cusps are."""

    ages: NDArray[np.float64]
    """The last is the end of the axis, for the open class."""
    weights: NDArray[np.float64]
    firsts: NDArray[np.intp]

    def averages(self, values: Value) -> Value:
        """Along the last dimension: each cell's average, and then the value at the end. A constant
        is its own."""
        is_constant = not isinstance(values, np.ndarray) or not values.ndim
        return values if is_constant else np.add.reduceat(values * self.weights, self.firsts, axis=-1)


@lru_cache(maxsize=32)
def cell_quadrature(grid: AxisGrid, breaks: tuple[float, ...]) -> CellQuadrature:
    edges, graded = grid.edges, grid.width * _GRADING
    extra = np.concatenate([breaks, grid.start + graded, grid.end - graded, [grid.end]])
    offsets = (extra - grid.start) / grid.width
    cuts = np.union1d(edges, extra[np.abs(offsets - np.round(offsets)) > 1e-9])
    halves = np.diff(cuts)[:, None] / 2
    ages = np.minimum(cuts[:-1, None] + halves * (1 + _NODES), grid.end)
    weights = halves * _WEIGHTS / grid.width
    firsts = _NODES.size * np.searchsorted(cuts, edges)
    return CellQuadrature(np.append(ages, grid.end), np.append(weights, 1.0), firsts)
