"""A problem's tables and starting state on any mesh."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.cohorts.layout import VANISHING, AxisLayout
from solvers.cohorts.tabulation.coefficients import Coefficients, identity
from solvers.cohorts.tabulation.mesh import (
    AxisMesh,
    CellQuadrature,
    Mesh,
    Slots,
    refined,
    slots_of,
)
from solvers.cohorts.tabulation.mixing import Factored, Mixing
from solvers.cohorts.tabulation.start import InitialValues, Start
from solvers.jit.blocks import aligned


@dataclass(frozen=True)
class Rows:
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
        self.mixings = [Mixing(coefficients.problem, kernel) for kernel in coefficients.kernels]
        self._constants = coefficients.constant_values()
        self._scalars = [start.values[name] or 0.0 for name in self.layout.scalars]
        self._averages: dict[tuple[str, AxisMesh], Floats] = {}

    def prepare(self, mesh: Mesh, halvings: int) -> None:
        """Tabulates a finer mesh. Those between are averaged down from it, which saves work."""
        for axis, cells in zip(self.layout.axes, refined(mesh, halvings), strict=True):
            self.averages(axis, cells)
        for finer in range(halvings, 0, -1):
            for axis, cells in zip(self.layout.axes, mesh, strict=True):
                fine = self._averages[axis.name, cells.refined(finer)]
                coarse = np.concatenate([0.5 * (fine[:, :-1:2] + fine[:, 1::2]), fine[:, -1:]], axis=1)
                self._averages[axis.name, cells.refined(finer - 1)] = coarse

    def averages(self, axis: AxisLayout, cells: AxisMesh) -> Floats:
        """The axis's tables and then its initial densities, by cell, each with the open class's value
        last."""
        if (averages := self._averages.get((axis.name, cells))) is None:
            rule = self.coefficients.quadrature(axis.name, cells)
            initial = [self._initial(name, cells, rule) for name in axis.densities]
            averages = np.concatenate([self.coefficients.averages(axis.name, rule), initial])
            self._averages[axis.name, cells] = averages
        return averages

    def _initial(self, name: str, cells: AxisMesh, rule: CellQuadrature) -> Floats:
        def values() -> Floats:
            row, inside = np.zeros(rule.ages.size), int(rule.ages.searchsorted(cells.end))
            row[:inside], row[-1] = (
                self.start.profile(name, rule.ages[:inside]),
                self.start.tails.get(name, 0.0),
            )
            row[np.abs(row) < VANISHING] = 0.0
            return row

        problem = self.coefficients.problem
        if not isinstance(self.start, InitialValues) or problem.schedules:
            return np.asarray(rule.averages(values()))
        is_signed = problem.model.transport_form.states[name].signed
        return rule.remembered(("initial", is_signed, identity(problem.initial[name], problem)), values)

    def slots(self, mesh: Mesh) -> Slots:
        return slots_of(self.layout, mesh)

    def rows(self, mesh: Mesh) -> Rows:
        layout, places = self.layout, self.slots(mesh)
        kernels = [self._factored(mixing, mesh, places) for mixing in self.mixings]
        first_core = places.stride * (max((len(axis.tables) for axis in layout.axes), default=0) or 1)
        buffer = aligned(first_core + sum(kernel.core.size for kernel in kernels))
        rates = buffer[:first_core].reshape(-1, places.stride)
        if kernels:
            buffer[first_core:] = np.concatenate([kernel.core.ravel() for kernel in kernels])
        state = aligned(max((len(axis.densities) for axis in layout.axes), default=0) or 1, places.stride)
        rates[0, : self._constants.size], state[0, : len(self._scalars)] = self._constants, self._scalars
        totals = [self._scalars]
        for axis, cells, where in zip(layout.axes, mesh, places.axes, strict=True):
            averages, count = self.averages(axis, cells), len(axis.tables)
            by_slot = averages.take(where.cell_of_table, axis=1)
            rates[:count, where.place] = by_slot[:count]
            densities = by_slot[count:] * where.density_scale
            if len(cells.zones) > 1:  # a cohort that has moved on holds parts of two cells
                moved = by_slot[count:] + where.phases * np.diff(by_slot[count:], append=0.0)
                densities = np.where(where.phases > 0, moved, densities)
            state[: len(axis.densities), where.place] = densities
            totals.append((averages[count:] @ where.widths).tolist())
        return Rows(
            places, buffer, first_core, kernels, state, np.concatenate([*totals, [0.0] * len(layout.outputs)])
        )

    def _factored(self, mixing: Mixing, mesh: Mesh, places: Slots) -> Factored:
        axis, index = mixing.kernel.axis, mixing.kernel.index
        factored = mixing.factored(
            mesh[index], places.axes[index], self.coefficients.quadrature(axis, mesh[index])
        )
        mixing.filled = float((factored.reach[1] - factored.reach[0]).sum() / factored.core.size)
        return factored
