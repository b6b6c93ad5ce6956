"""A problem's tables and starting state on any mesh."""

from collections.abc import Hashable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from models.memo import Memo
from models.problem import Problem
from solvers.arrays import Floats, Integers
from solvers.cohorts.layout import VANISHING, AxisLayout, Layout
from solvers.cohorts.tabulation.coefficients import Coefficients
from solvers.cohorts.tabulation.mesh import (
    MOST_CACHED_CELLS,
    AxisMesh,
    CellQuadrature,
    Mesh,
    Slots,
    slots_of,
)
from solvers.cohorts.tabulation.mixing import Factored, Kernel, Mixing
from solvers.cohorts.tabulation.start import InitialValues, Start
from solvers.jit.blocks import aligned

_MOST_KEPT_BANDS = 300
_MIXINGS, _FACTORED = Memo[Mixing](16), Memo[Factored](24)


class Rows(NamedTuple):
    """What a run on one mesh starts with."""

    slots: Slots
    rates: Floats  # the constants and tables, and from `first_core` on the cores of the `kernels`
    first_core: int
    kernels: list[Factored]
    state: Floats  # [row, slot]
    totals: Floats  # with room for the outputs' integrals over time


class Tables:
    def __init__(self, coefficients: Coefficients, start: Start) -> None:
        self.coefficients, self.layout, self.start = coefficients, coefficients.layout, start
        self.mixings = [_mixing(coefficients.problem, kernel) for kernel in coefficients.kernels]
        self.filled = [0.1] * len(self.mixings)
        """For each, the share of its last core that lay within its reach."""
        self._constants = coefficients.constant_values()
        self._scalars = [start.values[name] or 0.0 for name in self.layout.scalars]
        self._averages: dict[tuple[str, AxisMesh], Floats] = {}
        self._sources: dict[tuple[str, AxisMesh], int] = {}
        self._keys = {
            axis.name: coefficients.keys(axis.name) + [self._initial_key(name) for name in axis.densities]
            for axis in self.layout.axes
        }

    def _initial_key(self, name: str) -> Hashable:
        return self.start.identity(name) if isinstance(self.start, InitialValues) else object()

    def keys(self, axis: AxisLayout, cells: AxisMesh) -> list[Hashable]:
        """What identifies each row of `averages`, to the last digit."""
        halvings = self._sources.get((axis.name, cells), 0)
        return [(key, halvings) for key in self._keys[axis.name]]

    def prepare(self, mesh: Mesh, halvings: int) -> None:
        """Tabulates a finer mesh. Those between are averaged down from it, which saves work."""
        for axis, cells in zip(self.layout.axes, mesh, strict=True):
            fine = self.averages(axis, finest := cells.refined(halvings))
            for coarser in range(1, halvings + 1):
                pairs = np.add(fine[:, ::2], fine.take(_partners(fine.shape[1]), axis=1))
                place = axis.name, cells.refined(halvings - coarser)
                fine = self._averages[place] = np.multiply(pairs, 0.5, out=pairs)
                self._sources[place] = coarser + self._sources.get((axis.name, finest), 0)

    def averages(self, axis: AxisLayout, cells: AxisMesh) -> Floats:
        """The axis's tables and then its initial densities, by cell, each with the open class's value
        last."""
        if (averages := self._averages.get((axis.name, cells))) is None:
            rule = self.coefficients.quadrature(axis.name, cells)
            rows = rule.known.get(self._keys[axis.name], partial(self._tabulated, axis, cells, rule))
            averages = self._averages[axis.name, cells] = np.array(rows)
        return averages

    def _tabulated(
        self, axis: AxisLayout, cells: AxisMesh, rule: CellQuadrature, which: list[int]
    ) -> list[Floats]:
        count, rows = len(axis.tables), list[Floats]()
        if tables := [k for k in which if k < count]:
            rows += [row.copy() for row in self.coefficients.averages(axis.name, rule, tables)]
        if densities := [axis.densities[k - count] for k in which if k >= count]:
            ages, values = (
                rule.ages[: rule.ages.searchsorted(cells.end)],
                np.zeros((len(densities), rule.ages.size)),
            )
            for row, name in zip(values, densities, strict=True):
                row[: ages.size], row[-1] = self.start.profile(name, ages), self.start.tails.get(name, 0.0)
            values[np.abs(values) < VANISHING] = 0.0
            rows += [row.copy() for row in rule.averages(values)]
        return rows

    def slots(self, mesh: Mesh) -> Slots:
        return slots_of(self.layout, mesh)

    def rows(self, mesh: Mesh) -> Rows:
        layout, places = self.layout, self.slots(mesh)
        kernels = [self._factored(k, mesh, places) for k in range(len(self.mixings))]
        (tables, densities), stride = _most_rows(layout), places.stride
        first_core = stride * tables
        buffer = aligned(stride * densities + first_core + sum([kernel.core.size for kernel in kernels]))
        state, buffer = buffer[: stride * densities].reshape(-1, stride), buffer[stride * densities :]
        rates, totals = buffer[:first_core].reshape(-1, stride), self._scalars.copy()
        if kernels:
            buffer[first_core:] = np.concatenate([kernel.core.ravel() for kernel in kernels])
        buffer[: len(self._constants)], state[0, : len(totals)] = self._constants, totals
        for axis, cells, where in zip(layout.axes, mesh, places.axes, strict=True):
            averages, count = self.averages(axis, cells), len(axis.tables)
            by_slot = averages.take(where.cell_of_table, axis=1)
            rates[:count, where.place], initial = by_slot[:count], by_slot[count:]
            target = np.multiply(initial, where.density_scale, out=state[: len(initial), where.place])
            if len(cells.zones) > 1:  # a cohort that has moved on holds parts of two cells
                moved = initial[:, :-1] + where.phases[:-1] * (initial[:, 1:] - initial[:, :-1])
                np.copyto(target[:, :-1], moved, where=where.phases[:-1] > 0)
            totals += averages[count:].dot(where.widths).tolist()
        return Rows(
            places, buffer, first_core, kernels, state, np.array(totals + [0.0] * len(layout.outputs))
        )

    def _factored(self, k: int, mesh: Mesh, places: Slots) -> Factored:
        mixing = self.mixings[k]
        cells, where = mesh[mixing.kernel.index], places.axes[mixing.kernel.index]
        rule = self.coefficients.quadrature(mixing.kernel.axis, cells)
        if mixing.bands(cells.cells) <= _MOST_KEPT_BANDS and cells.cells <= MOST_CACHED_CELLS:
            factored = _FACTORED.get((mixing, rule, where.place.start), mixing.factored, cells, where, rule)
        else:
            factored = mixing.factored(cells, where, rule)
        self.filled[k] = float((factored.reach[1] - factored.reach[0]).sum() / factored.core.size)
        return factored


def _mixing(problem: Problem, kernel: Kernel) -> Mixing:
    key = problem.model, kernel, problem.identity((kernel.formula,)), problem.spans[kernel.axis]
    return _MIXINGS.get(key, Mixing, problem, kernel)


@lru_cache(maxsize=64)
def _most_rows(layout: Layout) -> tuple[int, int]:
    """Of tables and of densities on any axis. The first row of each also holds the constants or scalars."""
    return max([1, *(len(axis.tables) for axis in layout.axes)]), max(
        [1, *(len(axis.densities) for axis in layout.axes)]
    )


@lru_cache(maxsize=32)
def _partners(columns: int) -> Integers:
    """The column that each even one is averaged with: the next, or for the open class itself."""
    return np.minimum(np.arange(1, columns + 1, 2), columns - 1)
