"""The next-generation operator F V^-1, at a given state.

F has low rank, F = U' W, because new infections depend on the infected only through a few scalars and
links. So R0 is the dominant eigenvalue of the small matrix W V^-1 U'. With its left and right eigenvectors
l and r, a route's share is R0 times its part of the sum of l_i r_i.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from models.errors import NotApplicable
from solvers.arrays import Floats
from solvers.steady.discretisation.jacobian import Blocks, Jacobian, Part
from solvers.steady.stability.dense import eigensystem
from solvers.steady.threshold.growth import Renewal

_MAX_STRAINS = 16


class NoFiniteR0(NotApplicable):
    """The infection spreads from any small start, at a rate that no reproduction number describes."""


@dataclass(frozen=True, eq=False)
class Generations:
    r0: float
    routes: dict[str, float]
    strains: list[tuple[float, Floats]]
    """Each strain's reproduction number, largest first, and the spread of its cases over states and ages."""
    is_positive: bool = True
    """Whether the infected states only feed each other, which is what makes R0 a threshold."""
    has_negative_loop: bool = False
    """Whether cases undo later cases through terms that are not marked as new."""


def next_generation(part: Part, x: Floats, is_ordinary: bool = False) -> Generations:
    """R0, its routes and its strains at `x`, whose links must be set. `part` holds the infected states.

    `is_ordinary` says that V passed its checks at nearby values. They are then made only if R0 looks wrong.
    """
    without_new = x.copy()
    without_new[part.grid.gain] = 0.0
    transitions = Jacobian(part, without_new, upto="routes")
    factors = {route: _factors(Blocks(part, entries)) for route, entries in part.routes.items()}
    if is_ordinary:
        with suppress(NoFiniteR0):
            if len((found := _spread(transitions, factors, 0.0)).strains) == 1:
                return found
    if not part.grid.are_finite(part.entries, *part.routes.values()):
        raise NoFiniteR0(
            "R0 is not finite: the incidence rises infinitely steeply from zero, as it does with a power "
            "of the infected below 1, so the rarer the infection, the more each case infects."
        )
    renewal, has_signs = Renewal(transitions), not part.only_feeds()
    is_positive = not has_signs and part.only_feeds(by_routes=True)
    # A state that nobody leaves makes V singular, which is harmless unless that state infects.
    shift = 0.0 if renewal.lone_rate < 0 else 1e-40 * part.grid.bound_program.pace
    loop, has_negative_loop = renewal.radius(shift), False
    if has_signs and 0 < loop < np.inf:
        has_negative_loop = eigensystem(renewal.gains(shift))[0].real.max() < 0.999 * loop - 1e-6
    if renewal.lone_rate > 0 or (loop >= 1 and not has_negative_loop):
        raise NoFiniteR0(
            "R0 is not finite: the infected keep up their own numbers through terms that new() does not "
            "mark, such as births to infected mothers."
        )
    # Infection that passes only within a cohort ends with that cohort, unless an open tail holds it for ever.
    is_confined = len(part.slots) == 0 and renewal.lone_rate == -np.inf
    found = (
        Generations(0.0, dict.fromkeys(factors, 0.0), [])
        if is_confined
        else _spread(transitions, factors, shift)
    )
    return replace(found, is_positive=is_positive, has_negative_loop=has_negative_loop)


def _spread(transitions: Jacobian, factors: dict[str, tuple[Floats, Floats]], shift: float) -> Generations:
    """From the eigenvectors of W V^-1 U', given each route's W and U."""
    part = transitions.part
    causes, sources = (np.concatenate([pair[side] for pair in factors.values()]) for side in (0, 1))
    if not len(causes):
        return Generations(0.0, dict.fromkeys(factors, 0.0), [])
    resolvent = transitions.shifted(shift)
    cases = np.array([resolvent(source) for source in sources])
    matrix = causes @ cases.T
    if not np.isfinite(matrix).all() or (shift and np.abs(np.linalg.eigvals(matrix)).max() > 1e25):
        raise NoFiniteR0("R0 is not finite: some of the infected stay infectious for ever.")
    values, left, right = eigensystem(matrix)
    order = np.argsort(-values.real)[:_MAX_STRAINS].tolist()
    r0 = max(float(values[order[0]].real), 0.0)
    shares = _shares(left[:, order[0]], right[:, order[0]]).tolist()
    ends = list(accumulate((len(pair[0]) for pair in factors.values()), initial=0))
    routes = {route: r0 * sum(shares[ends[k] : ends[k + 1]]) for k, route in enumerate(factors)}
    found = [(float(values[k].real), right[:, k] @ cases) for k in order if values[k].real > 1e-9 * r0]
    strains = [(r, shape / (part.weights @ shape)) for r, shape in found if _has_one_sign(part, shape)]
    return Generations(r0, routes, strains)


def _has_one_sign(part: Part, shape: Floats) -> bool:
    return bool(abs(part.weights @ shape) > 0.9 * (part.weights @ np.abs(shape)))


def _shares(left: Floats, right: Floats) -> Floats:
    shares = left * right
    # Where two strains tie, the eigenvectors may belong to different ones, and no split is the right one.
    shares = shares if abs(shares.sum()) > 1e-9 * np.abs(shares).sum() else np.abs(right)
    return shares / shares.sum()


def _factors(blocks: Blocks) -> tuple[Floats, Floats]:
    """W and U, with a row for each scalar, link or node through which this route acts."""
    grid, slots = blocks.part.grid, blocks.part.slots
    (read,) = np.nonzero(blocks.corner.any(axis=0) | blocks.columns.any(axis=1))
    (written,) = np.nonzero(blocks.rows.any(axis=1))
    density, node = np.nonzero(blocks.local.any(axis=0)) if blocks.feeds.any() else (read[:0], read[:0])
    causes, sources = np.zeros((2, len(read) + len(written) + len(node), grid.size))
    for row, slot in enumerate(read):
        causes[row, slots[slot]] = 1.0
        sources[row, slots], sources[row, grid.border :] = blocks.corner[:, slot], blocks.columns[slot]
    for row, slot in enumerate(written, len(read)):
        causes[row, grid.border :], sources[row, slots[slot]] = blocks.rows[slot], 1.0
    for row, (k, i) in enumerate(zip(density, node, strict=True), len(read) + len(written)):
        causes[row, grid.border + k * grid.width + i] = 1.0
        sources[row, grid.border + i :: grid.width] = blocks.local[:, k, i]
    return causes, sources
