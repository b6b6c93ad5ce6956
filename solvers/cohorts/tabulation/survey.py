"""Looks at a problem's tables to choose its coarsest mesh, and to say how well any mesh suits it."""

from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from models.formulas.expression import ZERO
from models.formulas.operators import marked_new
from models.model import Model
from models.pulses import AgePulse
from solvers.arrays import Floats
from solvers.cohorts.layout import AxisLayout
from solvers.cohorts.tabulation.grid import coarsest_mesh, cut_at
from solvers.cohorts.tabulation.mesh import (
    AxisMesh,
    Mesh,
    off_edges,
    widest,
)
from solvers.cohorts.tabulation.tables import Tables

_MOST_BORDERS, _MOST_WINDOWS = 16, 8
_ZONES_A_BUMP = 5
_MOST_PASSAGES = 30_000
"""A window gets a zone of its own unless the run lasts more than this many times its width."""
_NEIGHBOURS = np.array([[-1], [0], [1]])


class Survey:
    def __init__(self, tables: Tables) -> None:
        self._tables, self.coefficients, self.layout = tables, tables.coefficients, tables.layout
        self._blurs: dict[Mesh, float] = {}

    def coarsest_mesh(self) -> Mesh:
        coefficients = self.coefficients
        doses = [pulse for pulse in coefficients.problem.age_pulses if not pulse.is_idle]
        borders = {axis: [dose.age for dose in doses if dose.axis == axis] for axis in coefficients.breaks}
        jumps = {axis: borders[axis] + breaks.jumps.tolist() for axis, breaks in coefficients.breaks.items()}
        even = coarsest_mesh(coefficients.problem, jumps, coefficients.t_end / 8)
        mesh = []
        for axis, cells in zip(self.layout.axes, even, strict=True):
            # A feature that moves is found by no break, so the cells must not step over it.
            halvings = np.log2(max(cells.zones[0].width / (2 * self._ridges[axis.name]), 1.0))
            cells = cells.refined(min(int(np.ceil(halvings)), 24))
            if coefficients.breaks[axis.name].points.size:
                borders[axis.name] += self._borders(axis, cells) + self._window_ends(axis, cells)
                borders[axis.name] += self._shared_jumps(axis)
            fronts = sorted(
                (each.age, each.age - each.since)
                for each in doses
                if each.axis == axis.name and self._leaves_a_front(each)
            )
            mesh.append(cut_at(cells, borders[axis.name])._replace(fronts=tuple(fronts)))
        return tuple(mesh)

    def _leaves_a_front(self, dose: AgePulse) -> bool:
        """Whether anybody has passed its age when it begins."""
        return dose.since > 0 or bool(np.any(self._tables.start.profile(dose.source, np.array([dose.age]))))

    @cached_property
    def _ridges(self) -> dict[str, float]:
        """For each axis, the width of the narrowest feature that moves with time or with the other age."""
        ridges = {}
        for axis in (axis.name for axis in self.layout.axes):
            widths = [mixing.ridge for mixing in self._tables.mixings if mixing.kernel.axis == axis]
            if moving := self.coefficients.moving_tables(axis):
                widths.append(self.coefficients.problem.ridge_width(moving, axis, "t"))
            ridges[axis] = min(widths, default=np.inf)
        return ridges

    def _borders(self, axis: AxisLayout, cells: AxisMesh) -> list[float]:
        """The jumps below which nobody is infected at the start, on an axis along which infection is caught.

        The young may be isolated from the old there. A cohort that straddled the jump would carry infection
        across, and the least leak starts an outbreak.
        """
        rows = _caught_along(self.coefficients.problem.model.transport_form, axis)
        if not rows:
            return []
        fine = cells.refined(2)
        has_cases = np.abs(self._tables.averages(axis, fine)[rows]).max(axis=0) > 0
        youngest = fine.edges[has_cases.argmax() + 1] if has_cases[:-1].any() else cells.end
        jumps = self.coefficients.breaks[axis.name].jumps
        gaps = np.minimum(np.diff(jumps, prepend=cells.start), cells.end - jumps)
        return list(jumps[(jumps < youngest) & (gaps > cells.zones[0].width / 64)][-_MOST_BORDERS:].tolist())

    def _shared_jumps(self, axis: AxisLayout) -> list[float]:
        """The ages at which a mixing kernel and a table both jump. In a cohort astride one, the product of
        their averages would be wrong to first order."""
        cuts = [mixing.cuts[1:-1] for mixing in self._tables.mixings if mixing.kernel.axis == axis.name]
        if not cuts:
            return []
        jumps = self.coefficients.problem.breaks(self.coefficients.tables[axis.name], axis.name, t=0.0).jumps
        is_shared = np.isclose(jumps[:, None], np.concatenate(cuts), rtol=1e-9, atol=0).any(axis=1)
        return list(jumps[is_shared][:_MOST_BORDERS].tolist())

    def is_aligned(self, mesh: Mesh) -> bool:
        """Whether every jump, and the front along a = t, lies on the edge of a cell and stays there."""
        for axis, cells in zip(self.layout.axes, mesh, strict=True):
            jumps = self.coefficients.breaks[axis.name].jumps
            if (jumps.size and off_edges(cells, jumps).size) or self.coefficients.moving_tables(axis.name):
                return False
            offsets = ((zone.start - cells.start) / zone.width for zone in cells.zones)
            if any(abs(offset - round(offset)) > 1e-6 for offset in offsets):
                return False
        return True

    def _window_ends(self, axis: AxisLayout, cells: AxisMesh) -> list[float]:
        """The ends of windows and bumps far narrower than a cell, where zones of their own are affordable."""
        if not self._may_hide(axis, fine := cells.refined(4)):
            return []
        lows, highs, _ = self._hidden(axis, fine)
        if not lows.size:
            return []
        # A bump's flanks belong to it: they reach as far as its breaks follow one another closely.
        points = np.append(cells.start, self.coefficients.breaks[axis.name].points)
        is_apart = np.diff(points) > cells.zones[0].width / 8
        firsts, lasts = points[np.append(True, is_apart)], points[np.append(is_apart, True)]
        groups = np.unique(np.searchsorted(lasts, highs))
        lows, highs = firsts[groups], lasts[groups]
        is_affordable = highs - lows > self.coefficients.t_end / _MOST_PASSAGES
        if lows.size > _MOST_WINDOWS:
            return []
        smooth, ends = self.coefficients.breaks[axis.name].smooth, []
        for low, high in zip(lows[is_affordable], highs[is_affordable], strict=True):
            is_bump = ((low <= smooth) & (smooth <= high)).any()
            ends += np.linspace(low, high, _ZONES_A_BUMP + 1 if is_bump else 2).tolist()
        return ends

    def _may_hide(self, axis: AxisLayout, cells: AxisMesh) -> bool:
        bounds = pairwise([cells.start, *self.coefficients.breaks[axis.name].points.tolist()])
        return min((high - low for low, high in bounds), default=np.inf) < 0.99 * widest((cells,))

    def _hidden(self, axis: AxisLayout, cells: AxisMesh) -> tuple[Floats, Floats, Floats]:
        """The intervals between breaks in which a table is unlike its averages over the cells around: their
        lower and upper ends, and the widths of their cells."""
        coefficients, problem, edges = self.coefficients, self.coefficients.problem, cells.edges
        bounds = np.concatenate([[cells.start], coefficients.breaks[axis.name].points])
        lows, highs = bounds[:-1], bounds[1:]
        cell = np.searchsorted(edges, (lows + highs) / 2) - 1
        widths = edges[cell + 1] - edges[cell]
        is_hidden = highs - lows < 0.99 * widths
        if is_hidden.any() and not coefficients.moving_tables(axis.name):
            middles = (lows + highs) / 2
            each = problem.evaluator(a=middles, t=0.0).each(coefficients.tables[axis.name])
            each += [self._tables.start.profile(name, middles) for name in axis.densities]
            values = np.array(np.broadcast_arrays(lows, *each)[1:])
            around = np.clip(cell + _NEIGHBOURS, 0, cells.cells - 1)
            # A far narrower neighbour shows a feature that this cell still hides.
            around = np.where(np.diff(edges)[around] < widths / 3, cell, around)
            near = self._tables.averages(axis, cells)[:, around]
            outside = np.maximum(values - near.max(axis=1), near.min(axis=1) - values)
            size = np.maximum(np.abs(near).max(axis=1), 1e-2 * np.abs(values).max(axis=1, keepdims=True))
            is_hidden &= (outside > 0.25 * size).any(axis=0)
        return lows[is_hidden], highs[is_hidden], widths[is_hidden]

    def blur(self, mesh: Mesh) -> float:
        """The width of the widest cell that hides a narrow window or bump, over the ages that matter; or
        zero.

        Such a feature's age is known only to within that cell.
        """
        if (blur := self._blurs.get(mesh)) is not None:
            return blur
        blur = 0.0
        for axis, cells in zip(self.layout.axes, mesh, strict=True):
            if self._may_hide(axis, cells):
                ages = min(cells.end - cells.start, self.coefficients.t_end)
                blur = max(blur, self._hidden(axis, cells)[2].max(initial=0.0) / ages)
        self._blurs[mesh] = blur
        return blur

    def roughness(self, mesh: Mesh, states: Floats) -> list[Floats]:
        """For each axis, how much each cell adds to the error, from some `states` [time, row, slot] of a run.

        It is the second difference of each density, and its first difference times that of each table, as
        shares of its total. The median over time ignores the front, which passes by and is no source of
        error.
        """
        found = []
        for axis, cells, where in zip(self.layout.axes, mesh, self._tables.slots(mesh).axes, strict=True):
            densities = states[:, : len(axis.densities), where.place][..., where.density_scale == 1]
            tables = self._tables.averages(axis, cells)[: len(axis.tables), :-1]
            shares = densities / (np.abs(densities).sum(axis=2, keepdims=True) + 1e-300)
            sizes = np.abs(tables).max(axis=1, keepdims=True) + 1e-300
            bends, slopes = (np.median(_differences(shares, order), axis=0).max(axis=0) for order in (2, 1))
            found.append(bends + slopes * _differences(tables / sizes, 1).max(axis=0, initial=0))
        roughest = max(each.max() for each in found)
        for axis, cells, each in zip(self.layout.axes, mesh, found, strict=True):
            each[np.searchsorted(cells.edges, self._hidden(axis, cells)[1]) - 1] = roughest
        return found


@lru_cache(maxsize=64)
def _caught_along(model: Model, axis: AxisLayout) -> list[int]:
    """The rows of the infected densities among an axis's averages, if infection is caught along that axis."""
    infected = {k: model.states[name] for k, name in enumerate(axis.densities) if model.states[name].infected}
    is_caught = any(marked_new(model.expand(state.rate)) != ZERO for state in infected.values())
    return [len(axis.tables) + k for k in infected if is_caught]


def _differences(values: Floats, order: int) -> Floats:
    """The size of the first or second difference along the last dimension. An end has that of its
    neighbour."""
    sizes = np.abs(np.diff(values, min(order, values.shape[-1] - 1)))
    return sizes.take(np.arange(values.shape[-1]) - (order - 1), axis=-1, mode="clip")
