"""The search of every face for steady states, from starts spread over many decades."""

from functools import cached_property
from itertools import combinations, count, islice

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part
from solvers.steady.equilibria.deflation import distant_root
from solvers.steady.equilibria.faces import Face, Faces, present, signed_states, without_rounding
from solvers.steady.equilibria.newton import magnitudes

MOST_FACES, _MOST_ON_A_FACE = 64, 32
_SAME = 1e-5
_GOLDEN = 0.6180339887498949
_INFECTED_DECADES, _OTHER_DECADES = (-0.3, -6.0), (-3.0, 4.0)
"""The range of the starts, in powers of ten of the typical sizes."""


def is_same(grid: Grid, x: Floats, other: Floats) -> bool:
    """Whether two vectors agree in every state but the running totals."""
    gaps = grid.sums(np.abs(x - other) * grid.mask(grid.bound_program.moving))
    return bool((gaps <= _SAME * magnitudes(grid, x)).all())


class Survey:
    """`states` holds the distinct steady states so far. `background` is the disease-free one, if any."""

    def __init__(self, grid: Grid, background: Floats | None) -> None:
        self._grid, self._background = grid, background
        self.states: list[Floats] = []
        self._levels = (step * _GOLDEN % 1 for step in count())
        self.is_cut_short = False
        """Whether there were more faces, or more states on one, than are tried."""

    @cached_property
    def faces(self) -> Faces:
        return Faces(self._grid, _typical(self._grid, self._background))

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def to_search(self) -> list[Face]:
        found = list(islice(self.faces, MOST_FACES + 1))
        self.is_cut_short |= len(found) > MOST_FACES
        return [face for face in found[:MOST_FACES] if face]

    def on(self, face: Face) -> list[Floats]:
        return [x for x in self.states if present(self._grid, x) == face]

    def keep(self, x: Floats | None) -> bool:
        """Adds a steady state, and says whether it was new."""
        if x is None or any(is_same(self._grid, x, other) for other in self.states):
            return False
        self.states.append(without_rounding(self._grid, x))
        return True

    def search(self, face: Face, patience: int, deflate: bool, ages: Floats | None = None) -> None:
        """Tries starts on a face until `patience` of them in a row have given nothing new.

        `ages` is a mask from `Faces.older_groups`, to keep the infection out of the young.
        """
        part, fruitless = Part(self._grid, face), 0
        # A saddle tends to lie between two states, and coexistence between two strains' own states.
        between = [
            self._grid.lifted((one + other) / 2)
            for one, other in combinations(self.states, 2)
            if present(self._grid, one + other) == face and patience > 1
        ][-patience:]
        while fruitless < patience:
            if len(known := self.on(face)) >= _MOST_ON_A_FACE:
                self.is_cut_short = True
                return
            fruitless += not between
            start = between.pop() if between else self._start(face, known if deflate else [])
            start = start if ages is None else self._grid.lifted(start * ages)
            ways = (False, True) if deflate and known else (False,)
            if any(self.keep(distant_root(part, start, known, way)) for way in ways):
                fruitless = 0

    def _start(self, face: Face, known: list[Floats]) -> Floats:
        """A point around one of the `known` states, or else around the typical sizes.

        The infected states share one level, or all states do on a face with no infection.
        """
        grid, infected = self._grid, face & self._grid.equations.infected
        if known and self._random.random() < 0.4:
            factors = 10 ** self._random.uniform(-1.5, 1.5, len(grid.starts))[grid.owner]
            return grid.lifted(known[self._random.integers(len(known))] * np.where(grid.weights, factors, 1))
        first, last = _INFECTED_DECADES if infected else _OTHER_DECADES
        level = (first + (last - first) * next(self._levels)) * grid.mask(infected or face)
        scatter = self._random.uniform(-1.5, 0, len(grid.starts))[grid.owner]
        if signed := signed_states(grid):
            signs = np.where(grid.mask(signed), self._random.choice([-1, 1], len(grid.starts))[grid.owner], 1)
            return self.faces.filled(face, signs * 10 ** (level + scatter))
        x = self.faces.filled(face, 10 ** (level + scatter))
        # Each age band's force of infection varies on its own.
        is_force = (grid.is_link * grid.mask(grid.equations.carriers)[: grid.border]) > 0
        x[: grid.border] *= 10 ** (is_force * self._random.uniform(-1.5, 0.5, grid.border))
        return x


def _typical(grid: Grid, background: Floats | None) -> Floats:
    """Every state at a positive size: as in the background or at the start, or else the population's."""
    equations = grid.equations
    x = grid.initial(grid.bound_program.moving)
    if background is not None:
        x = np.where((grid.sums(background) > 0)[grid.owner], background, x)
    population = grid.sums(np.abs(x) * grid.mask(grid.bound_program.moving)).sum() or 1.0
    x = x * (1 - grid.mask(equations.infected))
    sizes = grid.sums(np.abs(x))
    even = np.where(sizes > 0, 1e-3 * sizes, population) / np.maximum(grid.sums(np.ones(grid.size)), 1e-300)
    return (np.abs(x) + even[grid.owner]) * (grid.weights > 0)
