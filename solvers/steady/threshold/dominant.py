"""The rightmost eigenvalue of some states at a state where they are zero, on a mesh refined for it.

Where the states only feed each other, it is real and solves the Euler-Lotka equation. Where one takes from
another, as isolation after a delay does, it may be complex, and the gains have signs that a spectral radius
would lose. Then it is taken from the whole spectrum, and followed as a root of the characteristic equation.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, part_of
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.refinement import Grids, Solution, refine
from solvers.steady.stability.characteristic import Characteristic, root_near
from solvers.steady.stability.spectrum import spectrum
from solvers.steady.threshold.growth import Renewal

TRACE = 1e-9
"""An infection this small beside the population shows its integrands' shapes and changes nothing else."""
_MOST_ELEMENTS_FOR_DECAY = 200


@dataclass(frozen=True, eq=False)
class Dominant:
    value: complex
    """The upper one of a pair."""
    error: float
    mesh: Mesh


class DominantSearch:
    """`state_on` gives the state on any grid, and `population` is the size beside which a trace is small.

    `is_positive` says that the states are already known only to feed each other.
    """

    def __init__(
        self,
        grids: Grids,
        states: frozenset[str],
        state_on: Callable[[Grid], Floats | None],
        population: float,
        is_positive: bool = False,
    ) -> None:
        self._grids, self._states, self._state_on, self._population = grids, states, state_on, population
        self._is_positive = is_positive
        self._floor = 1e-3 * grids.bound_program.pace
        self._deeper: Mesh | None = None
        self._guess: float | None = None
        self._wave: complex | None = None
        self.is_in_doubt = False
        """Whether the search failed, as against showing that nothing grows or decays exponentially."""

    def find(self, mesh: Mesh, guess: float | None = None) -> Dominant | None:
        self._guess = guess
        while (found := refine(self._grids, mesh, self._solve)) is None and self._deeper:
            mesh, self._deeper = self._deeper, None
            if sum(len(axis.edges) - len(axis.cuts) for axis in mesh.values()) > _MOST_ELEMENTS_FOR_DECAY:
                break
        return Dominant(found.solution.details, found.error, found.solution.grid.mesh) if found else None

    def _solve(self, grid: Grid, previous: Solution | None) -> Solution | None:
        if (x := self._state_on(grid)) is None:
            return None
        part = part_of(grid, self._states)
        if not (jacobian := Jacobian(part, x)).is_finite():
            return None
        if self._wave is not None or not (self._is_positive or part.only_feeds()):
            return self._with_signs(jacobian, x)
        renewal, is_preview = Renewal(jacobian), self._grids.preview
        rate = renewal.growth_rate(
            previous.figures[0] if previous else self._guess, 5e-4 if is_preview else 1e-12
        )
        if rate is None:
            self._deeper = renewal.deeper_mesh()
        if rate is None or not np.isfinite(rate):
            return None
        # A preview's mesh already resolves a generation of cases, and a slow rate hardly bends that shape.
        is_slow = is_preview and all(abs(rate) * axis.widths.max() < 10 for axis in grid.mesh.values())
        return self._solution(grid, x, complex(rate), [] if is_slow else [renewal.mode(rate)])

    def _with_signs(self, jacobian: Jacobian, x: Floats) -> Solution | None:
        grid = jacobian.part.grid
        if self._wave is None or not jacobian.part.densities:
            found = spectrum(self._grids, grid, x, self._states)
            self.is_in_doubt = not found.is_sure
            if self.is_in_doubt or not found.values:
                return None
            self._wave = found.values[0]
        equation, size = Characteristic(jacobian), abs(self._wave) + self._floor
        root = (
            root_near(equation.log_determinant, self._wave, size, 1e-11) if jacobian.part.densities else None
        )
        if root is None or abs(root - self._wave) > 1e-5 * size:
            # The spectrum has verified it on a finer mesh than this one.
            return self._solution(grid, x, self._wave, [])
        return self._solution(grid, x, root if self._wave.imag else complex(root.real), [])

    def _solution(self, grid: Grid, x: Floats, value: complex, modes: list[Floats]) -> Solution:
        shapes = [
            x + mode * (TRACE * self._population / (grid.weights @ np.abs(mode) + 1e-300)) for mode in modes
        ]
        shapes = [shape for shape in shapes if np.isfinite(shape).all()]
        return Solution(grid, x, np.array([value.real]), self._floor + abs(value.imag), shapes, value)
