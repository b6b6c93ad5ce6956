"""The Jacobian on a grid, and solves with it in time proportional to the number of nodes.

    J = | corner   rows |      T: transport along the axes, and `local` coupling at each age
        | columns  T    |

T is block triangular and the border is small, so (shift E - J) x = r takes one march along each axis and one
small dense solve. E is 1 for states and 0 for links. Unknowns outside the chosen `Part` are held fixed.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats, Integers
from solvers.graphs import strong_components
from solvers.steady.compiled import kernels
from solvers.steady.discretisation.bytecode import Program
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.lowering import GAIN


class Part:
    """Some of a grid's states, with the links through which they interact, and perhaps the gain."""

    def __init__(self, grid: Grid, states: frozenset[str], with_gain: bool = False) -> None:
        self.grid, self.states = grid, states
        chosen, self.entries, self.routes, self.densities = _select(grid.program, states, with_gain)
        self.is_free = chosen[grid.owner]
        self.weights = grid.weights * self.is_free
        (self.slots,) = self.is_free[: grid.border].nonzero()
        self.place = self.is_free[: grid.border].cumsum() - 1
        self.mass = self.weights[self.slots]
        """1 for each scalar on the border, and 0 for each link."""
        self.link_mass = 1 - self.mass

    def possible_groups(self) -> tuple["Groups", Integers]:
        """The groups of densities, and the matrix of which feeds which, as far as the formulas allow."""
        return _possible_groups(self.grid.program, self.states)

    def only_feeds(self, by_routes: bool = False) -> bool:
        """Whether no unknown took from another at the last evaluation: in the Jacobian, or by any route."""
        return self.grid.are_positive(_couplings(self.grid.program, self.states, by_routes))


part_of = lru_cache(maxsize=4)(Part)
"""For a part that is wanted several times in a row."""


@lru_cache(maxsize=512)
def _possible_groups(program: Program, states: frozenset[str]) -> tuple["Groups", Integers]:
    _, entries, _, densities = _select(program, states, False)
    feeds, pairs = np.zeros((len(program.densities),) * 2, np.int64), entries[:, :2] - len(program.border)
    feeds[tuple(pairs[pairs.min(axis=1) >= 0].T)] = 1
    return group(feeds, densities), feeds


@lru_cache(maxsize=512)
def _couplings(program: Program, states: frozenset[str], by_routes: bool) -> Integers:
    """The entries off the diagonal, less those by which a scalar loses itself through a link."""
    _, entries, routes, _ = _select(program, states, False)
    entries = np.concatenate([entries[:0], *routes.values()]) if by_routes else entries
    names, equations = list(program.index), program.equations

    def is_own(row: int, column: int) -> bool:
        is_scalar = equations.unknowns[names[row]].role == "scalar"
        through = names[column] in equations.links and equations.reads([names[column]]) & states
        return row == column or (is_scalar and through == {names[row]})

    return entries[np.array([not is_own(row, column) for row, column, _ in entries.tolist()], bool)]


@lru_cache(maxsize=512)
def _select(
    program: Program, states: frozenset[str], with_gain: bool
) -> tuple[NDArray[np.bool_], Integers, dict[str, Integers], tuple[int, ...]]:
    names = program.equations.with_links(states) | ({GAIN} if with_gain else set())
    chosen = np.array([name in names for name in program.index])

    def within(entries: Integers) -> Integers:
        return entries[chosen[entries[:, 0]] & chosen[entries[:, 1]]]

    densities = tuple(k for k, name in enumerate(program.densities) if name in names)
    routes = {route: within(entries) for route, entries in program.routes.items()}
    return chosen, within(program.entries), routes, densities


class Blocks:
    """Entries of a matrix, read from the registers as the grid last evaluated them."""

    def __init__(self, part: Part, entries: Integers) -> None:
        self.part, grid = part, part.grid
        count, border = len(grid.program.densities), len(part.slots)
        self.local, self.feeds = np.zeros((count, count, grid.width)), np.zeros((count, count), np.int64)
        self.columns, self.rows = np.zeros((2, border, count * grid.width))
        self.corner = np.zeros((border, border))
        kernels().assemble(
            entries, grid.registers, grid.first, grid.nodes, part.place, grid.gather, grid.spread,
            self.local, self.feeds, self.columns, self.rows, self.corner,
        )  # fmt: skip


class Jacobian(Blocks):
    def __init__(self, part: Part, x: Floats, lift: bool = False, upto: str = "jacobian") -> None:
        grid = part.grid
        grid.evaluate(x, upto, lift)
        super().__init__(part, part.entries)
        self.corner.ravel()[:: len(part.slots) + 1] -= grid.is_link[part.slots]
        self.groups = group(self.feeds, part.densities)
        self.sizes = np.abs(x[part.slots])
        self.sizes += self.sizes == 0

    def is_finite(self) -> bool:
        return bool(np.isfinite(self.local.sum() + self.columns.sum() + self.rows.sum() + self.corner.sum()))

    def looping(self, with_tails: bool = False) -> "Groups":
        """The densities on a way from the border back to it. Only these, and open tails, have eigenvalues."""
        grid, count = self.part.grid, len(self.local)
        is_kept = np.zeros(count, bool)
        is_kept[list(self.part.densities)] = with_tails
        is_kept &= grid.density_nodes % grid.order > 0
        driven, read = (
            is_kept | side.any(axis=0).reshape(count, grid.width).any(axis=1)
            for side in (self.columns, self.rows)
        )
        for _ in range(count):
            driven, read = driven | (self.feeds @ driven > 0), read | (read @ self.feeds > 0)
        return group(self.feeds, tuple(np.flatnonzero(driven & read).tolist()))

    def worth(self, border: Floats) -> Floats:
        """The left null vector with these entries on the part's border, divided by the quadrature weights.

        The transpose of the upwind derivative is that derivative along the reversed axis, so this is one
        march from the oldest age to the youngest, which starts from the open tails.
        """
        grid, count = self.part.grid, len(self.local)
        weights = grid.weights[grid.border :].reshape(count, -1)
        given, found = (border @ self.rows).reshape(count, -1), np.zeros((count, grid.width))
        inside = grid.density_nodes // grid.order * grid.order
        for end in set(inside[inside < grid.density_nodes].tolist()):
            tails = [k for k in self.part.densities if inside[k] == end < grid.density_nodes[k]]
            found[tails, end] = np.linalg.lstsq(
                -self.local[np.ix_(tails, tails)][..., end].T, given[tails, end]
            )[0]
            given[tails, end - grid.order : end] += np.outer(found[tails, end], grid.shape.outlet)
        local, thinness, marched = np.zeros_like(self.local), grid.thinness.copy(), np.zeros_like(found)
        for k, end in enumerate(inside.tolist()):
            local[k, :, :end] = self.local[:, k, end - 1 :: -1]
            thinness[k, : end // grid.order] = grid.thinness[k, end // grid.order - 1 :: -1]
            marched[k, :end] = (given[k] / weights[k])[end - 1 :: -1]
        groups = group(feeds := self.feeds.T.copy(), self.part.densities)
        layout = feeds, groups.table, thinness, inside, grid.shape.reference
        kernels().factor(0.0, marched.reshape(1, -1), local, *layout, *self.room(groups))
        for k, end in enumerate(inside.tolist()):
            found[k, :end] = marched[k, end - 1 :: -1]
        vector = np.concatenate([np.zeros(grid.border), found.ravel()])
        vector[self.part.slots] = border
        return vector * (self.part.weights > 0)

    def shifted(self, shift: float = 0.0) -> "Resolvent":
        return Resolvent(self, shift)

    def coupling(self, shift: float) -> Floats:
        """How the border acts on itself through the densities, when all grows at the rate `shift`."""
        return self.rows @ self.eliminate(shift)[0].T

    def room(self, groups: "Groups") -> tuple[Floats, Floats]:
        """Two arrays for the kernels: one for the factors of the diagonal blocks, and one for scratch."""
        grid = self.part.grid
        work = np.empty(2 * len(self.local) * (grid.order + 1) + len(self.corner))
        grid.check_room(size := groups.squares * grid.order * grid.width)
        return np.zeros(size), work

    def eliminate(self, shift: float) -> tuple[Floats, tuple[Floats | Integers, ...]]:
        grid, responses = self.part.grid, self.columns.copy()
        layout = self.groups.table, grid.thinness, grid.density_nodes, grid.shape.reference
        blocks = self.local, self.feeds, *layout, *self.room(self.groups)
        kernels().factor(shift, responses, *blocks)
        return responses, blocks


class Resolvent:
    """Solves (shift E - J) x = r. A singular matrix gives values that are not finite."""

    def __init__(self, jacobian: Jacobian, shift: float) -> None:
        part, size = jacobian.part, len(jacobian.corner)
        responses, blocks = jacobian.eliminate(shift)
        schur, swaps = jacobian.rows @ responses.T, np.empty(size, np.int64)
        kernels().invert_border(schur, shift, part.mass, jacobian.sizes, jacobian.corner, blocks[-1], swaps)
        self._is_free = part.is_free
        self.arguments = part.grid.border, part.slots, jacobian.rows, responses, schur, *blocks

    def __call__(self, rhs: Floats) -> Floats:
        x = np.where(self._is_free, rhs, 0.0)
        kernels().solve(x, *self.arguments)
        return x


@dataclass(frozen=True, eq=False)
class Groups:
    """Sets of densities that feed each other, each after those that feed it."""

    members: list[list[int]]
    table: Integers
    squares: int


def group(feeds: Integers, chosen: tuple[int, ...]) -> Groups:
    """`feeds[k, m]` is 1 if the rate of density k depends on density m."""
    return _groups(feeds.tobytes(), len(feeds), chosen)


@lru_cache(maxsize=512)
def _groups(pattern: bytes, count: int, chosen: tuple[int, ...]) -> Groups:
    feeds = np.frombuffer(pattern, np.int64).reshape(count, count)
    members = strong_components({k: np.flatnonzero(feeds[k]).tolist() for k in chosen})
    table = np.zeros((len(members), 1 + max(map(len, members), default=0)), np.int64)
    for row, names in zip(table, members, strict=True):
        row[: 1 + len(names)] = len(names), *names
    return Groups(members, table, sum(len(names) ** 2 for names in members))
