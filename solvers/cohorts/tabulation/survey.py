"""Looks at a problem's tables to choose its coarsest mesh, and to say how well any mesh suits it."""

import math
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.formulas.expression import ZERO
from models.formulas.operators import marked_new
from models.memo import BatchMemo, Memo
from models.model import Model
from models.pulses import AgePulse
from solvers.arrays import Flags, Floats, Integers
from solvers.cohorts.layout import AxisLayout
from solvers.cohorts.tabulation.grid import coarsest_mesh, cut_at
from solvers.cohorts.tabulation.mesh import (
    AxisMesh,
    Mesh,
    Zone,
    cached_if_small,
    off_edges,
    widest,
)
from solvers.cohorts.tabulation.tables import Tables

_MOST_BORDERS, _MOST_WINDOWS = 16, 8
_CELLS_A_BUMP = 10
_FLANK = 1.5
"""A bump's flanks reach this many times the width of its top."""
_FRONT_BREAKS = 3
"""A cell with this many smooth breaks holds a front or a bump."""
_MOST_PASSAGES = 30_000
"""A window gets a zone of its own unless the run lasts more than this many times its width."""
_PASSAGES_AT_UNIT_TOLERANCE, _WORK_A_PASSAGE = 100, 2e4
"""A tight tolerance allows more, if the work limit does. Without a zone, every cell must be fine."""
_MOST_MARKS = 20
"""Of the jumps on an axis, the cells try to meet so many."""
_EVEN_MESHES = Memo[Mesh](64)
_NEIGHBOURS = np.array([[-1], [0], [1]])


class Survey:
    def __init__(self, tables: Tables) -> None:
        self._tables, self.coefficients, self.layout = tables, tables.coefficients, tables.layout
        self._blurs: dict[Mesh, float] = {}

    def coarsest_mesh(self, tolerance: float, work_limit: float) -> Mesh:
        wanted = min(_PASSAGES_AT_UNIT_TOLERANCE / tolerance, work_limit / _WORK_A_PASSAGE)
        passages = max(_MOST_PASSAGES, wanted)
        problem, breaks, t_end = self.coefficients.problem, self.coefficients.breaks, self.coefficients.t_end
        doses = [pulse for pulse in problem.age_pulses if not pulse.is_idle]
        borders = {axis: [dose.age for dose in doses if dose.axis == axis] for axis in breaks}
        jumps = {axis: (*borders[axis], *breaks[axis].jumps[:_MOST_MARKS].tolist()) for axis in breaks}
        key = problem.model, t_end, *problem.spans.values(), *jumps.values()
        even = _EVEN_MESHES.get(key, coarsest_mesh, problem, jumps, t_end / 8)
        mesh = []
        for axis, cells in zip(self.layout.axes, even, strict=True):
            # A feature that moves is found by no break, so the cells must not step over it.
            if (excess := cells.zones[0].width / (2 * self._ridge(axis.name))) > 1:
                cells = cells.refined(math.ceil(min(math.log2(excess), 24)))
            windows = []
            if breaks[axis.name].points.size:
                borders[axis.name] += self._borders(axis, cells) + self._shared_jumps(axis)
                windows = self._windows(axis, cells, t_end / passages)
            if borders[axis.name] or windows:
                fronts = sorted(
                    (each.age, each.age - each.since)
                    for each in doses
                    if each.axis == axis.name and self._leaves_a_front(each)
                )
                cells = cut_at(cells, borders[axis.name], windows)._replace(fronts=tuple(fronts))
            mesh.append(cells)
        return tuple(mesh)

    def _leaves_a_front(self, dose: AgePulse) -> bool:
        """Whether anybody has passed its age when it begins."""
        return dose.since > 0 or bool(np.any(self._tables.start.profile(dose.source, np.array([dose.age]))))

    def _ridge(self, axis: str) -> float:
        """The width of the narrowest feature that moves with time or with the other age."""
        widths = [mixing.ridge for mixing in self._tables.mixings if mixing.kernel.axis == axis]
        if moving := self.coefficients.moving_tables(axis):
            widths.append(self.coefficients.problem.ridge_width(moving, axis, "t"))
        return min(widths, default=math.inf)

    def _borders(self, axis: AxisLayout, cells: AxisMesh) -> list[float]:
        """The jumps below which nobody is infected at the start, on an axis along which infection is caught.

        The young may be isolated from the old there. A cohort that straddled the jump would carry infection
        across, and the least leak starts an outbreak.
        """
        rows = _caught_along(self.coefficients.problem.model.transport_form, axis)
        jumps = self.coefficients.breaks[axis.name].jumps
        if not rows or not jumps.size:
            return []
        fine = cells.refined(2)
        has_cases = np.abs(self._tables.averages(axis, fine)[rows]).max(axis=0) > 0
        youngest = fine.edges[has_cases.argmax() + 1] if has_cases[:-1].any() else cells.end
        below, least = pairwise([cells.start, *jumps[jumps < youngest].tolist()]), cells.zones[0].width / 64
        return [jump for before, jump in below if min(jump - before, cells.end - jump) > least][
            -_MOST_BORDERS:
        ]

    def _shared_jumps(self, axis: AxisLayout) -> list[float]:
        """The ages at which a mixing kernel and a table both jump. In a cohort astride one, the product of
        their averages would be wrong to first order."""
        cuts = [mixing.cuts[1:-1] for mixing in self._tables.mixings if mixing.kernel.axis == axis.name]
        if not cuts:
            return []
        jumps = self.coefficients.problem.breaks(self.coefficients.tables[axis.name], axis.name, t=0.0).jumps
        shared = np.concatenate(cuts)
        is_shared = (np.abs(jumps[:, None] - shared) <= 1e-9 * np.abs(shared)).any(axis=1)
        return list(jumps[is_shared][:_MOST_BORDERS].tolist())

    def is_aligned(self, mesh: Mesh) -> bool:
        """Whether every jump, and the front along a = t, lies on the edge of a cell and stays there. A smooth
        front that is narrower than a cell counts as a jump inside it."""
        coefficients = self.coefficients
        return all(
            _is_aligned(cells, coefficients.breaks[axis.name].jumps.tobytes())
            and not (coefficients.moving_tables(axis.name) or self._has_steep_front(axis, cells))
            for axis, cells in zip(self.layout.axes, mesh, strict=True)
        )

    def _has_steep_front(self, axis: AxisLayout, cells: AxisMesh) -> bool:
        if not (smooth := self.coefficients.breaks[axis.name].smooth).size:
            return False
        inside = np.searchsorted(cells.edges, smooth)
        return bool((inside[_FRONT_BREAKS - 1 :] == inside[: 1 - _FRONT_BREAKS]).any())

    def _windows(self, axis: AxisLayout, cells: AxisMesh, least: float) -> list[Zone]:
        """Zones for the windows and bumps that are far narrower than a cell, but wider than `least`."""
        if not self._may_hide(axis, fine := cells.refined(4)):
            return []
        lows, highs, _ = self._hidden(axis, fine)
        if not lows.size:
            return []
        # A feature's breaks follow one another closely. A bump's flanks lie among them, and belong to it.
        points = np.append(cells.start, self.coefficients.breaks[axis.name].points)
        is_apart = np.diff(points) > cells.zones[0].width / 8
        firsts, lasts = points[np.append(True, is_apart)], points[np.append(is_apart, True)]
        groups = np.searchsorted(lasts, highs)
        if np.unique(groups).size > _MOST_WINDOWS:
            return []
        smooth, windows = self.coefficients.breaks[axis.name].smooth, []
        for group in np.unique(groups):
            low, high = lows[groups == group][0], highs[groups == group][-1]
            if is_bump := ((low <= smooth) & (smooth <= high)).any():
                flank = _FLANK * (high - low)
                if high - low + 2 * flank < least * _CELLS_A_BUMP / 2:  # its cells would be too narrow
                    flank = math.inf
                low, high = max(low - flank, firsts[group]), min(high + flank, lasts[group])
            if low - cells.start < (high - low) / 5:  # a sliver of a zone would set the step
                low = cells.start
            if high - low > least:
                count = _CELLS_A_BUMP if is_bump else 2
                windows.append(Zone(float(low), float(high - low) / count, count))
        return windows

    def _may_hide(self, axis: AxisLayout, cells: AxisMesh) -> bool:
        points = self.coefficients.breaks[axis.name].points
        return bool(points.size) and _least_gap(cells.start, points.tobytes()) < 0.99 * widest((cells,))

    def _hidden(self, axis: AxisLayout, cells: AxisMesh) -> tuple[Floats, Floats, Floats]:
        """The intervals between breaks in which a table is unlike its averages over the cells around: their
        lower and upper ends, and the widths of their cells."""
        gaps = _intervals(cells, tuple(self.coefficients.breaks[axis.name].points.tolist()))
        is_hidden = gaps.is_narrow
        if is_hidden.any() and not self.coefficients.moving_tables(axis.name):
            averages = self._tables.averages(axis, cells)
            unlike = gaps.unlike.get(
                self._tables.keys(axis, cells), partial(self._unlike, axis, gaps, averages)
            )
            is_hidden = is_hidden & np.array(unlike).any(axis=0)
        return gaps.lows[is_hidden], gaps.highs[is_hidden], gaps.widths[is_hidden]

    def _unlike(self, axis: AxisLayout, gaps: "_Intervals", averages: Floats, which: list[int]) -> Flags:
        """[row, interval] for some rows of the `averages`."""
        formulas, values = self.coefficients.tables[axis.name], np.empty((len(which), gaps.middles.size))
        each = self.coefficients.problem.evaluator(a=gaps.middles, t=0.0).each(
            formulas[k] for k in which if k < len(formulas)
        )
        each += [
            self._tables.start.profile(axis.densities[k - len(formulas)], gaps.middles)
            for k in which[len(each) :]
        ]
        for k, row in enumerate(each):
            values[k] = row
        near = averages.take(which, axis=0).take(gaps.around, axis=1)
        least, most = near.min(axis=1), near.max(axis=1)
        size = np.maximum(np.maximum(most, -least), 1e-2 * np.abs(values).max(axis=1, keepdims=True))
        return np.maximum(values - most, least - values) > 0.25 * size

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
            bends, slopes = (_median(_differences(shares, order)).max(axis=0) for order in (2, 1))
            found.append(bends + slopes * _differences(tables / sizes, 1).max(axis=0, initial=0))
        roughest = max(each.max() for each in found)
        for axis, cells, each in zip(self.layout.axes, mesh, found, strict=True):
            each[np.searchsorted(cells.edges, self._hidden(axis, cells)[1]) - 1] = roughest
        return found


class _Intervals(NamedTuple):
    """The intervals between an axis's breaks, on some cells."""

    lows: Floats
    middles: Floats
    highs: Floats
    widths: Floats  # of the cell that each lies in
    is_narrow: Flags  # beside that cell
    around: Integers  # [3, interval]: that cell and its neighbours
    unlike: BatchMemo[Flags]
    """By table or initial density: in which of them it is unlike its averages over the cells around."""


@cached_if_small
def _intervals(cells: AxisMesh, points: tuple[float, ...]) -> _Intervals:
    bounds, edges = np.array([cells.start, *points]), cells.edges
    lows, highs = bounds[:-1], bounds[1:]
    middles, sizes = (lows + highs) / 2, edges[1:] - edges[:-1]
    cell = edges.searchsorted(middles) - 1
    around, widths = np.minimum(np.maximum(cell + _NEIGHBOURS, 0), cells.cells - 1), sizes[cell]
    # A far narrower neighbour shows a feature that this cell still hides.
    around = np.where(sizes[around] < widths / 3, cell, around)
    return _Intervals(lows, middles, highs, widths, highs - lows < 0.99 * widths, around, BatchMemo(100))


@lru_cache(maxsize=64)
def _least_gap(start: float, points: bytes) -> float:
    return min(high - low for low, high in pairwise([start, *np.frombuffer(points).tolist()]))


@lru_cache(maxsize=64)
def _is_aligned(cells: AxisMesh, jumps: bytes) -> bool:
    offsets = ((zone.start - cells.start) / zone.width for zone in cells.zones)
    if any(abs(offset - round(offset)) > 1e-6 for offset in offsets):
        return False
    return not (jumps and off_edges(cells, np.frombuffer(jumps)).size)


@lru_cache(maxsize=64)
def _caught_along(model: Model, axis: AxisLayout) -> list[int]:
    """The rows of the infected densities among an axis's averages, if infection is caught along that axis."""
    infected = {k: model.states[name] for k, name in enumerate(axis.densities) if model.states[name].infected}
    is_caught = any(marked_new(model.expand(state.rate)) != ZERO for state in infected.values())
    return [len(axis.tables) + k for k in infected if is_caught]


def _median(values: Floats) -> Floats:
    """Along the first dimension, in a tenth of the time that NumPy's takes for so few."""
    ordered, count = np.sort(values, axis=0), len(values)
    return np.asarray((ordered[count // 2] + ordered[(count - 1) // 2]) / 2)


def _differences(values: Floats, order: int) -> Floats:
    """The size of the first or second difference along the last dimension. An end has that of its
    neighbour."""
    sizes = np.abs(np.diff(values, min(order, values.shape[-1] - 1)))
    return sizes.take(np.arange(values.shape[-1]) - (order - 1), axis=-1, mode="clip")
