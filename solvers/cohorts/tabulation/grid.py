"""Chooses the cells of each age axis: even ones for the coarsest run, and later finer ones where they pay.

Widths differ between axes, so that a three-month axis does not set the cost of a sixty-year one. Where it
can, a mesh makes them multiples of one another and puts jumps on cell edges: the error is then a smooth
function of the width.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import groupby, pairwise

import numpy as np

from models.problem import Problem
from solvers.arrays import Floats
from solvers.cohorts.tabulation.mesh import AxisMesh, Mesh, Zone, widest

_CELLS = 32
"""On the coarsest mesh."""
_DEEPEST_ALIGNMENT = 5
"""A jump is worth aligning with if this many halvings of the cells put it on an edge."""
_MOST_LAG = 4
"""Smooth ages have cells that are halved at most this many times less than the roughest."""
_ZONE_COST = 24
"""A zone costs about as much as this many cells."""


def coarsest_mesh(problem: Problem, jumps: Mapping[str, Sequence[float]], widest: float) -> Mesh:
    """Cells about `widest` wide at most, unless that would take more than a few hundred of them."""
    spans, axes = problem.spans, problem.model.transport_form.axes
    lengths = {name: end - start for name, (start, end) in spans.items()}
    longest = max(lengths.values(), default=0.0)
    zones: dict[str, Zone] = {}
    for name in sorted(lengths, key=lambda name: (axes[name].is_open, lengths[name])):
        start, length = spans[name][0], lengths[name]
        usual = min(length / 2, max(length / _CELLS, longest / (16 * _CELLS)))
        if axes[name].is_delay:  # a short one holds nothing to resolve, and its cells would set the step
            usual = min(length / 2, max(usual, widest / (4 * _CELLS)))
        width = _best_width(
            length,
            axes[name].is_open,
            target=min(usual, max(widest, length / (8 * _CELLS))),
            marks=tuple(jump - start for jump in jumps[name][:20]),
            later_marks=tuple(
                j - spans[n][0] for n in lengths if n != name and n not in zones for j in jumps[n][:3]
            ),
            widths=tuple(zone.width for zone in zones.values()),
            lengths=tuple(
                lengths[n] for n in lengths if n != name and n not in zones and not axes[n].is_open
            ),
        )
        zones[name] = Zone(start, width, math.ceil(length / width - 1e-9))
    return tuple(AxisMesh((zones[name],), spans[name][1], axes[name].is_open) for name in axes)


def cut_at(axis: AxisMesh, borders: Sequence[float], windows: Sequence[Zone] = ()) -> AxisMesh:
    """An even mesh with a new zone from each border on, so that no cohort ever straddles one.

    Apart from the cells around a border that is on no edge, the edges stay where they are. The ends of the
    `windows` are borders too, between which the cells are no wider than the window's own.
    """
    (even,) = axis.zones
    borders = [*borders, *(end for window in windows for end in (window.start, window.end))]
    places = sorted((border - axis.start) / even.width for border in borders)
    places = [place for place in places if 1e-9 < place < even.cells - 1e-9]
    if not places:
        return axis
    loose = [place for place in places if abs(place - round(place)) > 1e-9]
    around = {edge for place in loose for edge in (math.floor(place - 0.5), math.ceil(place + 0.5))}
    cuts = [0.0]
    for place in sorted([*places, *(e for e in around if all(abs(e - place) >= 0.5 for place in places))]):
        if cuts[-1] + 1e-9 < place < even.cells:
            cuts.append(place)
    zones = []
    for low, high in pairwise([*cuts, even.cells]):
        middle = axis.start + (low + high) / 2 * even.width
        width = min([even.width, *(window.width for window in windows if window.start < middle < window.end)])
        cells = max(round((high - low) * even.width / width), 2)
        zones.append(Zone(axis.start + low * even.width, even.width * (high - low) / cells, cells))
    return axis._replace(zones=tuple(zones))


def graded(mesh: Mesh, roughness: Sequence[Floats], depth: int) -> Mesh:
    """The mesh with its roughest cells halved `depth` times, and older, smoother ones fewer times.

    A cell's error goes as its `roughness` times the square of its width, so the fewest cells for a given
    error have widths in proportion to roughness^(-1/3). Widths never fall with age, since a cohort that has
    been merged cannot be told apart again.
    """
    roughest = max((each.max() for each in roughness), default=0.0)
    axes = []
    for axis, each in zip(mesh, roughness, strict=True):
        at_or_above = np.maximum.accumulate(each[::-1])[::-1]
        lags = np.log2((roughest + 1e-300) / (at_or_above + 1e-300)) // 3
        depths = iter((depth - np.minimum(lags, min(depth, _MOST_LAG))).astype(int).tolist())
        zones = []
        for zone in axis.zones:
            ahead = round(math.log2(widest(mesh) / zone.width))  # a short zone has narrower cells already
            zones += _split(zone, [max(next(depths) - ahead, 0) for _ in range(zone.cells)])
        axes.append(axis._replace(zones=tuple(zones)))
    return tuple(axes)


def _split(zone: Zone, depths: list[int]) -> list[Zone]:
    """A zone for each run of equal depths that saves more than it costs."""
    runs: list[list[int]] = []
    for depth, run in groupby(depths):
        count = len(list(run))
        if runs and (count * (2 ** runs[-1][0] - 2**depth) < _ZONE_COST or count * 2**depth < 2):
            runs[-1][1] += count
        else:
            runs.append([depth, count])
    zones, used = [], 0
    for depth, count in runs:
        zones.append(Zone(zone.start + used * zone.width, zone.width, count).refined(depth))
        used += count
    return zones


@lru_cache(maxsize=256)
def _best_width(
    length: float,
    is_open: bool,
    target: float,
    marks: tuple[float, ...],
    later_marks: tuple[float, ...],
    widths: tuple[float, ...],
    lengths: tuple[float, ...],
) -> float:
    """In step with the `widths` already chosen and the `lengths` still to be divided, and then with
    the jumps, on this axis and on the axes that must follow its width."""
    rulers = [length, *marks[:3], *widths] if is_open else [length]
    choices = [width for ruler in rulers for width in _near(ruler, target, may_multiply=is_open)]
    if marks and not is_open:  # a finer mesh may pay for itself by meeting the jumps
        choices += _near(length, target / 2, may_multiply=False)

    def alignment(width: float, mark: float) -> float:
        depths = (depth for depth in range(_DEEPEST_ALIGNMENT + 1) if _divides(width / 2**depth, mark))
        return 0.7 ** max(next(depths, math.inf) - 1, 0)

    return max(
        (width for width in choices if width <= length / 2 and (is_open or _divides(width, length))),
        key=lambda width: (
            sum(_divides(width, other) or _divides(other, width) for other in widths + lengths),
            sum(alignment(width, mark) for mark in marks + later_marks)
            + min(math.log2(width / target), 0) / 2,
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
