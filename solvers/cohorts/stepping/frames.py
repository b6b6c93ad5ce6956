"""Pictures of the densities: the moving cohorts, shared out over fixed age bins.

Each cohort gets a limited slope, so mass is kept, nothing turns negative, and the front along a = t, which
always lies on a cohort's edge, stays a jump.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Integers
from solvers.cohorts.compiled import SHARED
from solvers.cohorts.layout import (
    CELLS,
    DENSITIES,
    END_PHASE,
    FIRST_ROW,
    PADDING,
    PHASE,
    TAIL_WIDTH,
    TRUSTED_CORRECTION,
    WIDTH,
)


class Film(NamedTuple):
    times: Floats
    lengths: Floats  # of each axis
    densities: Floats  # [density, frame, bin]
    tails: Floats  # [density, frame]
    taken: Integers  # one count
    means: Floats  # scratch: each cohort's density,
    slopes: Floats  # its slope,
    cohorts: Integers  # and for each bin's upper edge the cohort that holds it,
    pieces: Floats  # with the share of that cohort below the edge


def new_film(times: Floats, lengths: Floats, densities: int, bins: int, cells: int) -> Film:
    size = cells + PADDING if times.size else 0
    pictures, tails = np.empty((densities, times.size, bins)), np.zeros((densities, times.size))
    scratch = np.zeros(size), np.zeros(size), np.zeros(bins, np.int64), np.zeros(bins)
    return Film(times, lengths, pictures, tails, np.zeros(1, np.int64), *scratch)


@SHARED.jit(_nrt=False, forceinline=True)
def _limited(below: float, above: float, mean: float) -> float:
    """The monotonised central slope, or beside a jump the slope on the other side."""
    gentle, steep = (below, above) if abs(below) < abs(above) else (above, below)
    slope = np.copysign(min(0.5 * abs(below + above), 2 * abs(gentle)), gentle) if below * above > 0 else 0.0
    return float(min(max(gentle if abs(steep) > 16 * abs(gentle) else slope, -2 * mean), 2 * mean))


@SHARED.jit(_nrt=False, forceinline=True)
def _reconstruct(film: Film, cells: int, phase: float, leeway: float) -> None:
    """Slopes are per cohort width. The newborn cohort is only `phase` wide.

    Inside a step its density is known only to within `leeway` slopes, and is drawn towards its elders' trend.
    """
    means, slopes = film.means, film.slopes
    for j in range(cells - 2):
        slopes[j + 2] = _limited(means[j + 2] - means[j + 1], means[j + 3] - means[j + 2], means[j + 2])
    if min(means[1], means[2]) > 0 and 0.1 < means[1] / means[2] < 10:
        trend = means[1] * (means[1] / means[2]) ** ((1 + phase) / 2)
        room = min(leeway * abs(trend - means[1]) * 2 / (1 + phase), 0.5 * means[0])
        means[0] += min(max(trend - means[0], -room), room)
    below = (means[1] - means[0]) * 2 / (1 + phase) if phase > 1e-5 else means[2] - means[1]
    slopes[1] = _limited(below, means[2] - means[1], means[1])
    slopes[0] = min(max(slopes[1] * phase, -2 * means[0]), 2 * means[0])
    slopes[cells] = min(max(slopes[cells - 1], -2 * means[cells]), 2 * means[cells])


@SHARED.jit(_nrt=False, forceinline=True)
def _between(film: Film, j: int, low: float, high: float, phase: float) -> float:
    """The mass of cohort j between two shares of its width."""
    mass = (high - low) * (film.means[j] + 0.5 * (low + high - 1) * film.slopes[j])
    return float(mass * phase if j == 0 else mass)


@SHARED.jit(_nrt=False)
def take_frame(film: Film, axes: Integers, phases: Floats, old: Floats, new: Floats, share: float) -> None:
    """The next frame, `share` of the way through the step from `old` to `new`."""
    frame, bins, density = film.taken[0], film.densities.shape[2], 0
    for axis in range(axes.shape[0]):
        cells, width, middle = axes[axis, CELLS], phases[axis, WIDTH], phases[axis, PHASE]
        travel = 2 * (phases[axis, END_PHASE] - middle)
        phase = max(middle + (share - 0.5) * travel, 1e-12)
        bin_width = film.lengths[axis] / bins / width
        for b in range(bins):
            edge = (b + 1) * bin_width
            j = film.cohorts[b] = min(int(edge - phase + 1), cells)
            film.pieces[b] = min(max(edge / phase if j == 0 else edge - phase + 1 - j, 0.0), 1.0)
        for k in range(axes[axis, DENSITIES]):
            first = axes[axis, FIRST_ROW] + k * (cells + PADDING)
            before, after = old[first : first + cells + PADDING], new[first : first + cells + PADDING]
            for j in range(cells + PADDING):
                film.means[j] = (1 - share) * before[j] + share * after[j]
            film.means[0] *= middle / phase
            _reconstruct(film, cells, phase, 0.6 * share * (1 - share) * travel**2 / phase)
            j, low = 0, 0.0
            for b in range(bins):
                mass = 0.0
                while j < film.cohorts[b]:
                    mass += _between(film, j, low, 1.0, phase)
                    j, low = j + 1, 0.0
                mass += _between(film, j, low, film.pieces[b], phase)
                film.densities[density, frame, b], low = mass / bin_width, film.pieces[b]
            # The cells of an open axis may reach past its end; whoever is there belongs to the open class.
            beyond = 0.0
            if cells * width > film.lengths[axis] * (1 + 1e-9):
                for older in range(j, cells + 1):
                    beyond += _between(
                        film, older, low if older == j else 0.0, 1 - phase if older == cells else 1.0, phase
                    )
            film.tails[density, frame] = film.means[cells + 2] * TAIL_WIDTH + beyond * width
            density += 1
    film.taken[0] += 1


@SHARED.jit(_nrt=False)
def extrapolate(fine: Floats, coarse: Floats, power: int) -> None:
    """`Recipe.apply` for two levels' frames, in place: they are too large to copy on every move of
    a slider."""
    weight = 1 / (2.0**power - 1)
    for k in range(fine.size):
        correction = (fine[k] - coarse[k]) * weight
        fine[k] += correction if abs(correction) <= TRUSTED_CORRECTION * fine[k] else 0.0
