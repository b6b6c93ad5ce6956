"""A problem's tables and starting state on any mesh, and what they say about a mesh."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.formulas.expression import ZERO
from models.formulas.operators import marked_new
from solvers.arrays import Floats
from solvers.cohorts.layout import VANISHING, AxisLayout
from solvers.cohorts.tabulation.coefficients import Coefficients
from solvers.cohorts.tabulation.grid import coarsest_mesh, cut_at
from solvers.cohorts.tabulation.mesh import AxisMesh, Mesh, Slots, off_edges, refined, slots
from solvers.cohorts.tabulation.mixing import Mixing
from solvers.cohorts.tabulation.start import Start
from solvers.jit.blocks import aligned

_MOST_BORDERS = 16


@dataclass(frozen=True)
class Rows:
    """What a run on one mesh starts with."""

    slots: Slots
    rates: Floats
    state: Floats
    totals: Floats  # with room for the outputs' integrals over time


class Tables:
    def __init__(self, coefficients: Coefficients, start: Start) -> None:
        self.coefficients, self.layout, self._start = coefficients, coefficients.layout, start
        self.mixings = [Mixing(coefficients.problem, kernel) for kernel in coefficients.kernels]
        self._constants = coefficients.constant_values()
        self._scalars = [start.values[name] or 0.0 for name in self.layout.scalars]
        self._averages: dict[tuple[str, AxisMesh], Floats] = {}

    def coarsest_mesh(self) -> Mesh:
        coefficients = self.coefficients
        jumps = {axis: breaks.jumps.tolist() for axis, breaks in coefficients.breaks.items()}
        even = coarsest_mesh(coefficients.problem, jumps, coefficients.t_end / 8)
        mesh = []
        for axis, cells in zip(self.layout.axes, even, strict=True):
            # A feature that moves is found by no break, so the cells must not step over it.
            halvings = np.log2(max(cells.zones[0].width / (2 * self._ridges[axis.name]), 1.0))
            cells = cells.refined(min(int(np.ceil(halvings)), 24))
            mesh.append(cut_at(cells, self._borders(axis, cells)) if jumps[axis.name] else cells)
        return tuple(mesh)

    @cached_property
    def _ridges(self) -> dict[str, float]:
        """For each axis, the width of the narrowest feature that moves with time or with the other age."""
        ridges = {}
        for axis in (axis.name for axis in self.layout.axes):
            widths = [mixing.ridge for mixing in self.mixings if mixing.kernel.axis == axis]
            if moving := self.coefficients.moving_tables(axis):
                widths.append(self.coefficients.problem.ridge_width(moving, axis, "t"))
            ridges[axis] = min(widths, default=np.inf)
        return ridges

    def _borders(self, axis: AxisLayout, cells: AxisMesh) -> list[float]:
        """The jumps below which nobody is infected at the start, on an axis along which infection is caught.

        The young may be isolated from the old there. A cohort that straddled the jump would carry infection
        across, and the least leak starts an outbreak.
        """
        model = self.coefficients.problem.model
        infected = [model.states[name] for name in axis.densities if model.states[name].infected]
        if all(marked_new(model.expand(state.rate)) == ZERO for state in infected):
            return []
        ages = self.coefficients.quadrature(axis.name, cells).ages[:-1]
        has_cases = (
            sum((self._start.profile(state.name, ages) for state in infected), np.zeros(ages.size)) > 0
        )
        jumps = self.coefficients.breaks[axis.name].jumps
        youngest = ages[has_cases].min(initial=cells.end)
        return list(jumps[jumps <= youngest][-_MOST_BORDERS:].tolist())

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
            initial = np.zeros((len(axis.densities), rule.ages.size))
            ages = rule.ages[rule.ages < cells.end]
            for row, name in zip(initial, axis.densities, strict=True):
                row[: ages.size], row[-1] = self._start.profile(name, ages), self._start.tails.get(name, 0.0)
            initial[initial < VANISHING] = 0.0
            averages = np.concatenate([self.coefficients.averages(axis.name, rule), rule.averages(initial)])
            self._averages[axis.name, cells] = averages
        return averages

    def slots(self, mesh: Mesh) -> Slots:
        return slots(mesh, max(len(self._scalars), self._constants.size))

    def rows(self, mesh: Mesh) -> Rows:
        layout, places = self.layout, self.slots(mesh)
        rates = aligned(max((len(axis.tables) for axis in layout.axes), default=0) or 1, places.stride)
        state = aligned(max((len(axis.densities) for axis in layout.axes), default=0) or 1, places.stride)
        rates[0, : self._constants.size], state[0, : len(self._scalars)] = self._constants, self._scalars
        totals = [self._scalars]
        for axis, cells, where in zip(layout.axes, mesh, places.axes, strict=True):
            averages, count = self.averages(axis, cells), len(axis.tables)
            by_slot = averages.take(where.cell_of_table, axis=1)
            rates[:count, where.place] = by_slot[:count]
            state[: len(axis.densities), where.place] = by_slot[count:] * where.density_scale
            totals.append((averages[count:] @ where.widths).tolist())
        return Rows(places, rates, state, np.concatenate([*totals, [0.0] * len(layout.outputs)]))

    def is_aligned(self, mesh: Mesh) -> bool:
        """Whether every jump lies on the edge of a cell, and stays there."""
        for axis, cells in zip(self.layout.axes, mesh, strict=True):
            jumps = self.coefficients.breaks[axis.name].jumps
            if (jumps.size and off_edges(cells, jumps).size) or self.coefficients.moving_tables(axis.name):
                return False
        return True

    def blur(self, mesh: Mesh) -> float:
        """The width of the widest cell that hides a narrow window or bump, over the ages that matter; or
        zero.

        Such a feature acts with its full strength, but its age is known only to within that cell.
        """
        blur, problem = 0.0, self.coefficients.problem
        for axis, cells in zip(self.layout.axes, mesh, strict=True):
            points = self.coefficients.breaks[axis.name].points
            if not points.size:
                continue
            bounds, edges = np.append(cells.start, points), cells.edges
            middles = (bounds[1:] + bounds[:-1]) / 2
            cell = np.searchsorted(edges, middles) - 1
            widths = edges[cell + 1] - edges[cell]
            is_narrow = np.diff(bounds) < 0.99 * widths
            if not is_narrow.any():
                continue
            cell, widths, middles = cell[is_narrow], widths[is_narrow], middles[is_narrow]
            formulas = [*self.coefficients.tables[axis.name], *(problem.initial[n] for n in axis.densities)]
            values = np.array(
                np.broadcast_arrays(middles, *problem.evaluator(a=middles, t=0.0).each(formulas))[1:]
            )
            near = self.averages(axis, cells)[
                :, np.clip(cell + np.array([[-1], [0], [1]]), 0, cells.cells - 1)
            ]
            outside = np.maximum(values - near.max(axis=1), near.min(axis=1) - values)
            is_hidden = (outside > 0.25 * np.abs(near).max(axis=1)).any(axis=0)
            is_hidden |= bool(self.coefficients.moving_tables(axis.name))
            ages = min(cells.end - cells.start, self.coefficients.t_end)
            blur = max(blur, widths[is_hidden].max(initial=0.0) / ages)
        return blur

    def roughness(self, mesh: Mesh, states: Floats) -> list[Floats]:
        """For each axis, how much each cell adds to the error, from some `states` [time, row, slot] of a run.

        It is the second difference of each density, and that of each table where the densities are, as shares
        of their totals. The median over time ignores the front, which passes by and is no source of error.
        """
        found = []
        for axis, cells, where in zip(self.layout.axes, mesh, self.slots(mesh).axes, strict=True):
            densities = states[:, : len(axis.densities), where.place][..., where.density_scale == 1]
            tables = self.averages(axis, cells)[: len(axis.tables), :-1]
            shares = densities / (densities.sum(axis=2, keepdims=True) + 1e-300)
            own = np.median(_bends(shares), axis=0).max(axis=0)
            uneven = _bends(tables / (np.abs(tables).max(axis=1, keepdims=True) + 1e-300)).max(
                axis=0, initial=0
            )
            found.append(own + uneven * shares.mean(axis=0).max(axis=0))
        return found


def _bends(values: Floats) -> Floats:
    """The size of the second difference along the last dimension. An end has that of its neighbour."""
    if values.shape[-1] < 3:
        return np.abs(values - values[..., ::-1])
    bends = np.abs(np.diff(values, 2))
    return np.concatenate([bends[..., :1], bends, bends[..., -1:]], axis=-1)
