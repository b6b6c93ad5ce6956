"""The rightmost eigenvalues at a steady state, as far as they hold under refinement.

Every discretisation of ageing has eigenvalues of its own, and a short Arnoldi run adds more. So the run is
made on two grids with different shifts, and an eigenvalue is kept if the two agree. One that they do not
agree on, but that might be among the rightmost, is put to the characteristic equation det S(z) = 0, with S
the Schur complement on the border. If that has a root nearby which differs between the grids, the mesh is
refined for it. If it has none, the true eigenvalues lie behind false ones, and the run is repeated with
shifts further left, unless a count by the argument principle shows that none was missed (see `census`).
That count is always the last step.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part
from solvers.steady.discretisation.lowering import PULL
from solvers.steady.discretisation.mesh import Mesh, is_same, longest_axis, resolving
from solvers.steady.refinement import COARSE, FINE, Grids
from solvers.steady.stability.arnoldi import ritz_values
from solvers.steady.stability.census import AGREEMENT, Census
from solvers.steady.stability.characteristic import Characteristic, root_near
from solvers.steady.stability.dense import Complexes, log_determinant

MOST_SHOWN = 12
_RESEMBLANCE = 3e-2
_BASIS = (36, 44, 56, 70, 90)
_MOST_TRIALS, _MOST_ELEMENTS = 4, 150


@dataclass(frozen=True)
class Spectrum:
    values: tuple[complex, ...]
    """Rightmost first: the unstable ones and the next pair, and more up to `MOST_SHOWN`."""
    is_sure: bool
    """Whether no unverified eigenvalue lies right of the first of `values`."""
    unlisted: int | None = 0
    """How many unstable eigenvalues are not among `values`. None if they could not be counted."""


def spectrum(
    grids: Grids, grid: Grid, x: Floats, states: frozenset[str], known: complex | None = None
) -> Spectrum:
    """The eigenvalues of these states at `x`. `known` is one that has been verified already."""
    if not states:
        return Spectrum((), True)
    jacobian = Jacobian(Part(grid, states), x)
    if not jacobian.is_finite():
        return Spectrum((), False, None)
    if not jacobian.part.densities:
        return _listed(_upper(Characteristic(jacobian).of_border), True)
    vector_on = cache(lambda target: target.adopt(grid, x))
    on_grid = cache(lambda target: Jacobian(Part(target, states), vector_on(target)))
    mesh: Mesh = {name: axis.no_wider_than(axis.length / 4) for name, axis in grid.mesh.items()}
    search, origin = _Search(grid.bound_program, [] if known is None else [complex(known)]), 0.0
    most = min(grids.spare_elements, _MOST_ELEMENTS)
    longest = longest_axis(mesh)

    def census(on: Mesh, is_sure: bool = False) -> Spectrum:
        """The list so far, completed by a count. `is_sure` stands if the count cannot be made."""
        counter = Census(lambda finer, order: on_grid(grids(finer, order)), on, most, search.floor)
        missing = counter.missing_from(search.known(), search.rightmost())
        is_sure = is_sure if missing.has_rightmost is None else missing.has_rightmost
        return _listed(search.shown() + missing.found, is_sure, missing.unstable)

    for attempt, size in enumerate(_BASIS):
        equations, values, used = [], [], mesh
        for order, stretch in ((COARSE, 0.83), (FINE, 1.037)):
            if not (jacobian := on_grid(target := grids(mesh, order))).is_finite():
                return Spectrum((), False, None)
            equations.append(Characteristic(jacobian))
            values.append(ritz_values(jacobian, vector_on(target), origin, stretch, size + order - COARSE))
        search.sift(equations, values)
        if search.unresolved is not None:
            if is_same(mesh := resolving(mesh, 1.5**attempt * search.unresolved, most), used) and attempt:
                break
        elif search.spurious is None:
            break
        elif not attempt and (alone := _without_feedback(equations[1], 4 / longest)) is not None:
            return _listed(alone, True)
        elif attempt == 1 and search.rightmost() > -np.inf and (counted := census(used)).is_sure:
            return counted
        else:
            origin = min(search.spurious, origin - 4 / longest) - 4 / longest
            mesh = resolving(mesh, origin, most)
    return census(used, search.unresolved is None)


def _without_feedback(equation: Characteristic, shift: float) -> list[complex] | None:
    """If nothing that enters a density returns, the eigenvalues are those of the border and the tails."""
    direct = np.diag(shift * equation.jacobian.part.mass) - equation.jacobian.corner
    if (
        not abs((log_determinant(equation.matrix(shift)) - log_determinant(direct.astype(complex))).real)
        < 1e-14
    ):
        return None
    return _upper(equation.of_border) + _upper(equation.of_tails)


def _upper(values: Complexes) -> list[complex]:
    return values[values.imag >= 0].tolist()


def _listed(upper: list[complex], is_sure: bool, unlisted: int | None = 0) -> Spectrum:
    values: list[complex] = []
    for value in sorted(upper, key=lambda value: -value.real):
        if len(values) < MOST_SHOWN or values[-1].real > 0:
            values += [value, value.conjugate()] if _is_pair(value) else [complex(value.real)]
    return Spectrum(tuple(values), is_sure, unlisted)


def _is_pair(value: complex) -> bool:
    return abs(value.imag) > 1e-7 * abs(value)


class _Search:
    """The eigenvalues that have held so far, and what the last pair of runs left open."""

    def __init__(self, bound_program: BoundProgram, held: list[complex]) -> None:
        self._bound_program, self._held, self.floor = bound_program, held, 1e-3 * bound_program.pace
        self.unresolved: complex | None = None
        """An eigenvalue that might be the rightmost, and needs a finer mesh."""
        self.spurious: float | None = None
        """Real part of the rightmost spurious eigenvalue if it is right of every verified one; else None."""
        self._complete_to = -np.inf

    def _gap(self, value: complex, other: complex) -> float:
        return abs(value - other) / (abs(value) + self.floor)

    def _hold(self, value: complex) -> None:
        if all(self._gap(value, other) > 5 * AGREEMENT for other in self._held):
            self._held.append(value)

    def rightmost(self) -> float:
        return max(
            (value.real for value in self._held if not self._bound_program.is_neutral(value)), default=-np.inf
        )

    def known(self) -> list[complex]:
        """The verified eigenvalues, one of each pair, with that of each pinned total."""
        program = self._bound_program
        held = [z if _is_pair(z) else complex(z.real) for z in self._held if not program.is_neutral(z)]
        return held + [complex(-program.extra[PULL]) for _ in program.equations.conserved]

    def shown(self) -> list[complex]:
        """The verified eigenvalues, down to the first likely but unverified one: a list with no gaps."""
        return [value for value in self._held if value.real >= min(self._complete_to, self.rightmost(), 0.0)]

    def sift(self, equations: list[Characteristic], values: list[Complexes]) -> None:
        self.unresolved, self.spurious, self._complete_to, trials = None, None, -np.inf, 0
        distances = np.abs(values[1][:, None] - values[0]).min(axis=1, initial=np.inf)
        distances /= np.abs(values[1]) + self.floor
        for value in values[1][distances < AGREEMENT].tolist():
            self._hold(value)
        for value, distance in zip(values[1].tolist(), distances.tolist(), strict=True):
            doubt = min(distance, _RESEMBLANCE)
            if any(self._gap(value, other) <= min(3 * doubt, 1e-3) + AGREEMENT for other in self._held):
                continue
            if value.real < self.rightmost() - doubt * abs(value):
                if distance < _RESEMBLANCE:
                    self._complete_to = value.real
                    break
            elif (trials := trials + 1) > _MOST_TRIALS and value.real < 0:
                break
            elif not self._try(value, *equations) and self.spurious is None:
                self.spurious = value.real
            if self.unresolved is not None:
                break
        if self.spurious is not None and self.spurious < self.rightmost():
            self.spurious = None

    def _try(self, value: complex, coarse: Characteristic, fine: Characteristic) -> bool:
        """Whether the characteristic equation has a root near `value` on both grids."""
        root = root_near(fine.log_determinant, value, abs(value) + self.floor)
        other = None if root is None else root_near(coarse.log_determinant, root, abs(root) + self.floor)
        if root is None or other is None or self._gap(root, other) > _RESEMBLANCE:
            return False
        if self._gap(root, other) < AGREEMENT:
            self._hold(root)
        elif root.real > self.rightmost() - abs(root - other):
            self.unresolved = root
        return self._gap(root, value) < _RESEMBLANCE
