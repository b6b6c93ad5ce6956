"""The rightmost eigenvalues at a steady state, as far as they hold under refinement.

Every discretisation of ageing has eigenvalues of its own, and a short Arnoldi run adds more. So the run is
made on two grids with different shifts, and an eigenvalue is kept if the two agree. One that they do not
agree on, but that might be among the rightmost, is put to the characteristic equation det S(z) = 0, with S
the Schur complement on the border. If that has a root nearby which differs between the grids, the mesh is
refined for it. If it has none, the true eigenvalues lie behind false ones, and the run is repeated with
shifts further left.
"""

import cmath
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.refinement import COARSE, FINE, Grids
from solvers.steady.stability.arnoldi import ritz_values
from solvers.steady.stability.dense import Complexes

MOST_SHOWN = 12
_AGREEMENT, _RESEMBLANCE = 2e-6, 3e-2
_BASIS = (36, 44, 56, 70, 90)
_MOST_TRIALS = 4


@dataclass(frozen=True)
class Spectrum:
    values: tuple[complex, ...]
    is_sure: bool
    """Whether no unverified eigenvalue lies right of the first of `values`."""


def spectrum(
    grids: Grids, grid: Grid, x: Floats, states: frozenset[str], known: float | None = None
) -> Spectrum:
    """`known` is an eigenvalue that has been verified already."""
    if not states:
        return Spectrum((), True)
    if not grid.mesh:
        return _of_matrix(Jacobian(Part(grid, states), x))
    mesh: Mesh = {
        name: axis.no_wider_than((axis.edges[-1] - axis.edges[0]) / 4) for name, axis in grid.mesh.items()
    }
    search, origin = _Search(grid.bound_program, [] if known is None else [complex(known)]), 0.0
    most = min(grids.spare_elements, 150)
    longest = max(axis.edges[-1] - axis.edges[0] for axis in mesh.values())
    for attempt, size in enumerate(_BASIS):
        jacobians, values = [], []
        for order, stretch in ((COARSE, 0.83), (FINE, 1.037)):
            target = grids(mesh, order)
            y = target.adopt(grid, x)
            jacobians.append(Jacobian(Part(target, states), y))
            if not jacobians[-1].is_finite():
                return Spectrum((), False)
            values.append(ritz_values(jacobians[-1], y, origin, stretch, size + order - COARSE))
        search.sift(jacobians, values)
        if search.unresolved is not None:
            mesh = _resolving(mesh, 1.5**attempt * search.unresolved, most)
        elif search.spurious is None:
            break
        elif not attempt and (alone := _without_feedback(jacobians[1], 4 / longest)) is not None:
            return _listed(alone, True)
        else:
            origin = min(search.spurious, origin - 4 / longest) - 4 / longest
            mesh = _resolving(mesh, origin, most)
    return _listed(search.shown(), search.unresolved is None)


def _without_feedback(jacobian: Jacobian, shift: float) -> list[complex] | None:
    """If nothing that enters a density returns, the eigenvalues are those of the border and the tails."""
    part, grid = jacobian.part, jacobian.part.grid
    direct = np.diag(shift * part.mass) - jacobian.corner
    if not abs(jacobian.log_determinant(shift).real - np.linalg.slogdet(direct)[1]) < 1e-14:
        return None
    matrices = [_without_links(jacobian)]
    for members in jacobian.groups.members:
        if (count := grid.density_nodes[members[0]]) % grid.order:
            matrices.append(jacobian.local[..., count - 1][np.ix_(members, members)])
    return [complex(value) for matrix in matrices for value in np.linalg.eigvals(matrix) if value.imag >= 0]


def _without_links(jacobian: Jacobian) -> Floats:
    corner, is_state = jacobian.corner, jacobian.part.mass > 0
    through_links = np.linalg.solve(corner[~is_state][:, ~is_state], corner[~is_state][:, is_state])
    return corner[is_state][:, is_state] - corner[is_state][:, ~is_state] @ through_links


def _of_matrix(jacobian: Jacobian) -> Spectrum:
    if not jacobian.is_finite():
        return Spectrum((), False)
    return _listed([complex(value) for value in np.linalg.eigvals(jacobian.corner) if value.imag >= 0], True)


def _listed(upper: list[complex], is_sure: bool) -> Spectrum:
    values: list[complex] = []
    for value in sorted(upper, key=lambda value: -value.real):
        if len(values) < MOST_SHOWN:
            is_real = abs(value.imag) <= 1e-7 * abs(value)
            values += [complex(value.real)] if is_real else [value, value.conjugate()]
    return Spectrum(tuple(values), is_sure)


class _Search:
    """The eigenvalues that have held so far, and what the last pair of runs left open."""

    def __init__(self, bound_program: BoundProgram, held: list[complex]) -> None:
        self._bound_program, self._held, self._floor = bound_program, held, 1e-3 * bound_program.pace
        self.unresolved: complex | None = None
        """An eigenvalue that might be the rightmost, and needs a finer mesh."""
        self.spurious: float | None = None
        """Real part of the rightmost spurious eigenvalue if it is right of every verified one; else None."""
        self._complete_to = -np.inf

    def _gap(self, value: complex, other: complex) -> float:
        return abs(value - other) / (abs(value) + self._floor)

    def _hold(self, value: complex) -> None:
        if all(self._gap(value, other) > 5 * _AGREEMENT for other in self._held):
            self._held.append(value)

    def _rightmost(self) -> float:
        return max(
            (value.real for value in self._held if not self._bound_program.is_neutral(value)), default=-np.inf
        )

    def shown(self) -> list[complex]:
        """The verified eigenvalues, down to the first likely but unverified one: a list with no gaps."""
        return [value for value in self._held if value.real >= min(self._complete_to, self._rightmost())]

    def sift(self, jacobians: list[Jacobian], values: list[Complexes]) -> None:
        self.unresolved, self.spurious, self._complete_to, trials = None, None, -np.inf, 0
        distances = np.abs(values[1][:, None] - values[0]).min(axis=1, initial=np.inf)
        distances /= np.abs(values[1]) + self._floor
        for value in values[1][distances < _AGREEMENT].tolist():
            self._hold(value)
        for value, distance in zip(values[1].tolist(), distances.tolist(), strict=True):
            doubt = min(distance, _RESEMBLANCE)
            if any(self._gap(value, other) <= min(3 * doubt, 1e-3) + _AGREEMENT for other in self._held):
                continue
            if value.real < self._rightmost() - doubt * abs(value):
                if distance < _RESEMBLANCE:
                    self._complete_to = value.real
                    break
            elif (trials := trials + 1) > _MOST_TRIALS and value.real < 0:
                break
            elif not self._try(value, *jacobians) and self.spurious is None:
                self.spurious = value.real
            if self.unresolved is not None:
                break
        if self.spurious is not None and self.spurious < self._rightmost():
            self.spurious = None

    def _try(self, value: complex, coarse: Jacobian, fine: Jacobian) -> bool:
        """Whether the characteristic equation has a root near `value` on both grids."""
        root = _root(fine.log_determinant, value, self._floor)
        other = None if root is None else _root(coarse.log_determinant, root, self._floor)
        if root is None or other is None or self._gap(root, other) > _RESEMBLANCE:
            return False
        if self._gap(root, other) < _AGREEMENT:
            self._hold(root)
        elif root.real > self._rightmost() - abs(root - other):
            self.unresolved = root
        return self._gap(root, value) < _RESEMBLANCE


def _root(log_determinant: Callable[[complex], complex], start: complex, floor: float) -> complex | None:
    """The root near `start` by the secant method, or None as soon as the steps lead away."""
    size = abs(start) + floor
    before, here = start + 1e-5 * size, start
    last, stride = log_determinant(before), 0.1 * size
    for _ in range(10):
        now = log_determinant(here)
        if now.real == -np.inf:
            return here
        step = (here - before) / (np.exp(last - now) - 1)
        if not (cmath.isfinite(step) and abs(step) < stride):
            return None
        before, here, last, stride = here, complex(here + step), now, 0.7 * abs(step)
        if abs(step) < 1e-6 * size:
            return complex(here.real, abs(here.imag))
    return None


def _resolving(mesh: Mesh, value: complex, most_elements: int) -> Mesh:
    return {
        name: axis.no_wider_than(
            max(2.5 / (abs(value) + 1e-300), (axis.edges[-1] - axis.edges[0]) / most_elements)
        )
        for name, axis in mesh.items()
    }
