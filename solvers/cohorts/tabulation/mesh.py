"""The cells of the age axes: their zones, their slots in a kernel's rows, and averages over them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from models.formulas.evaluation import Value
from models.memo import BatchMemo
from solvers.arrays import Floats, Integers
from solvers.cohorts.layout import TAIL_WIDTH, Layout
from solvers.jit.blocks import LANES

Function = TypeVar("Function", bound=Callable[..., Any])

_GRADING = 0.25 ** np.arange(1, 9)
MOST_CACHED_CELLS, _MOST_REMEMBERED = 4096, 20_000


class Zone(NamedTuple):
    """Cells of one width. A cohort is one cell wide, and moves up a cell every `width` of time."""

    start: float
    width: float
    cells: int

    @property
    def end(self) -> float:
        return self.start + self.width * self.cells

    def refined(self, halvings: int) -> "Zone":
        return Zone(self.start, self.width / 2**halvings, self.cells * 2**halvings)


class AxisMesh(NamedTuple):
    zones: tuple[Zone, ...]
    end: float
    is_open: bool
    """If so, the cells may reach past `end`, where profiles keep their last value."""
    fronts: tuple[tuple[float, float], ...] = ()
    """From each of some ages on, the a - t of a front that matters more than the one born at time zero."""

    def refined(self, halvings: int) -> "AxisMesh":
        return _refined(self, halvings)

    @property
    def start(self) -> float:
        return self.zones[0].start

    @property
    def cells(self) -> int:
        return _cells(self.zones)

    @property
    def edges(self) -> Floats:
        return _edges(self)


Mesh = tuple[AxisMesh, ...]
"""In the order of the layout's axes."""


# A run asks for these dozens of times, and a look-up is the quickest answer.
@lru_cache(maxsize=256)
def _cells(zones: tuple[Zone, ...]) -> int:
    return sum(zone.cells for zone in zones)


@lru_cache(maxsize=256)
def _refined(axis: AxisMesh, halvings: int) -> AxisMesh:
    return AxisMesh(tuple(zone.refined(halvings) for zone in axis.zones), *axis[1:])


@lru_cache(maxsize=256)
def refined(mesh: Mesh, halvings: int) -> Mesh:
    return tuple(axis.refined(halvings) for axis in mesh)


@lru_cache(maxsize=256)
def narrowest(mesh: Mesh) -> float:
    """The width of the narrowest cell, which no step can exceed."""
    return min((zone.width for axis in mesh for zone in axis.zones), default=np.inf)


@lru_cache(maxsize=256)
def widest(mesh: Mesh) -> float:
    return max((zone.width for axis in mesh for zone in axis.zones), default=0.0)


def cached_if_small(function: Function) -> Function:
    """For a function whose first argument is an `AxisMesh` or a `Mesh`, which a slider seldom changes. Its
    second may hold breaks, which count as cells."""
    cached = lru_cache(maxsize=64)(function)

    @wraps(function)
    def call(mesh: Any, *args: Any) -> Any:
        cells = mesh.cells if isinstance(mesh, AxisMesh) else sum([axis.cells for axis in mesh])
        cells += len(args[0]) if args and type(args[0]) is tuple else 0
        return (cached if cells <= MOST_CACHED_CELLS else function)(mesh, *args)

    return cast(Function, call)


@cached_if_small
def _edges(axis: AxisMesh) -> Floats:
    lower = [zone.start + zone.width * np.arange(zone.cells) for zone in axis.zones]
    return np.concatenate([*lower, [axis.zones[-1].end]])


def off_edges(axis: AxisMesh, ages: Floats) -> Floats:
    """The ages that lie inside a cell, and not on an edge."""
    places = np.interp(ages, axis.edges, np.arange(axis.cells + 1))
    return ages[np.abs(places - np.round(places)) > 1e-9]


@dataclass(frozen=True, eq=False)
class CellQuadrature:
    """Averages over cells, with Gauss points between the breaks and graded towards the ends, where
    cusps are."""

    ages: Floats
    """The last is the end of the axis, for the open class."""
    weights: Floats
    firsts: Integers
    known: BatchMemo[Floats]
    """The averages of formulas that were tabulated lately."""

    def averages(self, values: Value) -> Value:
        """Along the last dimension: each cell's average, and then the value at the end. A constant
        is its own."""
        is_constant = not isinstance(values, np.ndarray) or not values.ndim
        return values if is_constant else np.add.reduceat(values * self.weights, self.firsts, axis=-1)


gauss_rule = lru_cache(maxsize=64)(np.polynomial.legendre.leggauss)


@cached_if_small
def cell_quadrature(axis: AxisMesh, breaks: tuple[float, ...], points: int = 3) -> CellQuadrature:
    (nodes, weights), edges = gauss_rule(points), axis.edges
    graded = axis.start + axis.zones[0].width * _GRADING, axis.end - axis.zones[-1].width * _GRADING
    cuts = np.union1d(edges, off_edges(axis, np.concatenate([breaks, *graded, [axis.end]])))
    firsts, halves = np.searchsorted(cuts, edges), np.diff(cuts)[:, None] / 2
    ages = np.minimum(cuts[:-1, None] + halves * (1 + nodes), axis.end)
    shares = halves * weights / np.repeat(np.diff(edges), np.diff(firsts))[:, None]
    known = BatchMemo[Floats](_MOST_REMEMBERED // edges.size)
    return CellQuadrature(np.append(ages, axis.end), np.append(shares, 1.0), points * firsts, known)


@dataclass(frozen=True)
class AxisSlots:
    """An axis's part of a row, as `layout.py` describes it. The open class counts as one more cell."""

    place: slice
    cell_of_table: Integers
    """For each slot, the cell whose average a table holds there."""
    phases: Floats
    """For each slot, the phase of its zone at the start."""
    density_scale: Floats
    """For each slot, what turns the start's average over that cell into the slot's value."""
    widths: Floats  # by cell, and 1 for the open class, of which the start gives a total


@dataclass(frozen=True, eq=False)
class Shape:
    """What the slots of a mesh owe to the numbers of its cells alone."""

    axes: tuple[tuple[slice, Integers, Floats], ...]
    """The `place`, `cell_of_table` and `density_scale` of each."""
    zone_of_slot: Integers
    """For a slot that holds no cohort, one more than the last zone."""
    stride: int  # these are fields of `Cohorts`
    zones: Integers
    firsts: Integers
    lasts: Integers


@dataclass(frozen=True)
class Slots:
    shape: Shape
    axes: tuple[AxisSlots, ...]
    widths: Floats  # by zone
    phases: Floats  # at the start

    @property
    def stride(self) -> int:
        return self.shape.stride

    @cached_property
    def weights(self) -> Floats:
        """Before the first step."""
        weights = np.append(self.widths, 0.0)[self.shape.zone_of_slot]
        weights[self.shape.firsts] *= np.where(self.phases > 0, self.phases, 1.0)
        return weights

    @cached_property
    def first_move(self) -> float:
        """When the cohorts of some zone first move up a cell."""
        has_cells = self.shape.lasts > self.shape.firsts
        return float(((1 - self.phases) * self.widths)[has_cells].min(initial=np.inf))

    @cached_property
    def entries(self) -> Floats:
        entries = np.zeros(self.stride)
        entries[self.shape.firsts] = 1 / self.widths
        return entries


def slots_of(layout: Layout, mesh: Mesh) -> Slots:
    # An outflow reads the last four slots of a zone, which may have only three.
    return slots(mesh, max(len(layout.scalars), len(layout.constants), 1))


@cached_if_small
def slots(mesh: Mesh, reserved: int) -> Slots:
    """The first `reserved` slots of a row are for the scalars and constants."""
    zones = [axis.zones + (Zone(axis.end, TAIL_WIDTH, 0),) * axis.is_open for axis in mesh]
    counts = tuple(tuple(zone.cells for zone in each) for each in zones)
    shape = (_shape if sum(map(sum, counts)) <= MOST_CACHED_CELLS else _shape.__wrapped__)(counts, reserved)
    phases = [_first_phase(axis, zone) for axis, each in zip(mesh, zones, strict=True) for zone in each]
    by_slot = np.array([*phases, 0.0])[shape.zone_of_slot]
    axes = (
        AxisSlots(place, cells, by_slot[place], scale, np.append(axis.edges[1:] - axis.edges[:-1], 1.0))
        for axis, (place, cells, scale) in zip(mesh, shape.axes, strict=True)
    )
    return Slots(
        shape, tuple(axes), np.array([zone.width for each in zones for zone in each]), np.array(phases)
    )


@lru_cache(maxsize=128)
def _shape(counts: tuple[tuple[int, ...], ...], reserved: int) -> Shape:
    """`counts` has the cells of each zone of each axis."""
    used, axes, firsts, lasts = _padded(reserved), [], [], []
    for axis in counts:
        start, cell, cells_of_table, scales = used, 0, [], []
        for cells in axis:
            slot = np.arange(_padded(cells + 2))
            cells_of_table.append(cell + np.clip(slot - 1, 0, max(cells - 1, 0)))
            scales.append((slot >= 1) & (slot <= cells) if cells else (slot == 0) / TAIL_WIDTH)
            firsts.append(used)
            lasts.append(used + cells)
            used, cell = used + slot.size, cell + cells
        axes.append((slice(start, used), np.concatenate(cells_of_table), np.concatenate(scales, dtype=float)))
    zone_of_slot = np.full(used + LANES, len(firsts))
    for zone, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        zone_of_slot[first : last + 1] = zone
    zones = np.cumsum([0, *map(len, counts)])
    return Shape(
        tuple(axes), zone_of_slot, used + LANES, zones, np.array(firsts, np.int64), np.array(lasts, np.int64)
    )


def _first_phase(axis: AxisMesh, zone: Zone) -> float:
    """The phase at which a zone must start for a front to enter it on a cohort's edge.

    A thin zone does without: it blurs little, and sets the steps, which its moves must stay in time with.
    """
    front = next(
        (label for age, label in reversed(axis.fronts) if age < zone.start + zone.width / 2), axis.start
    )
    phase = (front - zone.start) / zone.width % 1
    is_short = zone.end - zone.start < (axis.end - axis.start) / 256
    is_thin = zone.width < 1.001 * narrowest((axis,)) and (is_short or zone.width < widest((axis,)) / 16)
    return phase if zone.cells and 1e-6 < phase < 1 - 1e-6 and not is_thin else 0.0


def _padded(count: int) -> int:
    return count + -count % LANES
