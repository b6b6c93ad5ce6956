"""Pictures of the densities: the moving cohorts, shared out over fixed age bins.

Each cohort gets a limited slope, so mass is kept, nothing turns negative, and the front along a = t, which
lies on a cohort's edge, stays a jump.
"""

import math

from solvers.arrays import Floats, Integers
from solvers.cohorts.layout import TAIL_WIDTH, Cohorts
from solvers.cohorts.stepping import inner
from solvers.jit.blocks import Block
from solvers.jit.pointers import row


class Film(Block):
    frames: int
    bins: int
    count: int  # of the densities that are filmed
    times: Floats
    axes: Integers  # by density
    rows: Integers
    lengths: Floats  # of its axis
    least: Floats  # zero, or -inf if it is signed
    pictures: Floats  # [density, frame, bin]
    tails: Floats  # [density, frame]
    taken: int
    means: Floats  # scratch: each cohort's density,
    slopes: Floats  # and its slope


@inner
def _limited(below: float, above: float, steepest: float) -> float:
    """The monotonised central slope, or beside a jump the slope on the other side."""
    gentle, steep = min(abs(below), abs(above)), max(abs(below), abs(above))
    slope = min(0.5 * abs(below + above), 2 * gentle) if (below > 0) == (above > 0) else 0.0
    slope = min(gentle if steep > 16 * gentle else slope, max(steepest * (1 - 1e-6), 0.0))
    return math.copysign(slope, below if abs(below) < abs(above) else above)


@inner
def _reconstruct(film: Film, cells: int, phase: float, leeway: float, least: float) -> None:
    """Slopes are per cohort width. The youngest cohort is only `phase` wide.

    Inside a step its density is known only to within `leeway` slopes, and is drawn towards its elders' trend.
    """
    means, slopes = film.means, film.slopes
    if min(means[1], means[2]) > 0 and 0.1 < means[1] / means[2] < 10:
        trend = means[1] * (means[1] / means[2]) ** ((1 + phase) / 2)
        room = min(leeway * abs(trend - means[1]) * 2 / (1 + phase), 0.5 * means[0])
        means[0] += min(max(trend - means[0], -room), room)
    for j in range(2, cells):
        slopes[j] = _limited(means[j] - means[j - 1], means[j + 1] - means[j], 2 * (means[j] - least))
    below = (means[1] - means[0]) * 2 / (1 + phase) if phase > 1e-5 else means[2] - means[1]
    slopes[1] = _limited(below, means[2] - means[1], 2 * (means[1] - least))
    slopes[0] = _limited(slopes[1] * phase, slopes[1] * phase, 2 * (means[0] - least))
    slopes[cells] = _limited(slopes[cells - 1], slopes[cells - 1], 2 * (means[cells] - least))


@inner
def _share_out(film: Film, picture: Floats, cells: int, phase: float, start: float, width: float) -> float:
    """Adds a zone's cohorts to the bins. Its `start` and the `width` of a cell are counted in bins.

    Returns what lies beyond the last bin, as the cells of an open axis may.
    """
    means, slopes, bins, beyond = film.means, film.slopes, film.bins, 0.0
    low, b, per_width = start, int(start), 1 / width
    for j in range(cells + 1):
        end = start + width * min(j + phase, cells)
        middle = start + width * (j + phase - 0.5 if j else 0.5 * phase)
        slope = slopes[j] * per_width if j else slopes[j] * per_width / phase
        while b + 1 < end and b < bins:
            picture[b] += (b + 1 - low) * (means[j] + slope * (0.5 * (low + b + 1) - middle))
            low, b = b + 1.0, b + 1
        mass = (end - low) * (means[j] + slope * (0.5 * (low + end) - middle))
        if b < bins:
            picture[b] += mass
        elif end > bins * (1 + 1e-9):
            beyond += mass
        low = end
    return beyond


@inner
def take_frame(film: Film, cohorts: Cohorts, share: float) -> None:
    """The next frame, `share` of the way through the step from `old` to `new`."""
    means = film.means
    for density in range(film.count):
        place, axis = density * film.frames + film.taken, film.axes[density]
        picture, bin_width = row(film.pictures, place * film.bins), film.lengths[density] / film.bins
        start = 0.0
        for zone in range(cohorts.zones[axis], cohorts.zones[axis + 1]):
            first = cohorts.firsts[zone] + film.rows[density] * cohorts.stride
            cells, old, new = cohorts.lasts[zone] - cohorts.firsts[zone], cohorts.old, cohorts.new
            for j in range(cells + 1):
                means[j] = (1 - share) * old[first + j] + share * new[first + j]
            if cells == 0:
                film.tails[place] += means[0] * TAIL_WIDTH
                continue
            middle, width = cohorts.phases[zone], cohorts.widths[zone] / bin_width
            travel = 2 * (cohorts.end_phases[zone] - middle)
            phase = max(middle + (share - 0.5) * travel, 1e-9)
            means[0] *= middle / phase
            _reconstruct(
                film, cells, phase, 0.6 * share * (1 - share) * travel * travel / phase, film.least[density]
            )
            film.tails[place] += bin_width * _share_out(film, picture, cells, phase, start, width)
            start += cells * width
    film.taken += 1
