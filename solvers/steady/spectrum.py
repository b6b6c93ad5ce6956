"""The rightmost eigenvalues at a steady state, as far as they hold under refinement.

Every discretisation of ageing has eigenvalues of its own, and a short Arnoldi run adds more. So the run is
made on two grids with different shifts, and an eigenvalue is kept if the two agree. One that they do not agree
on, but that might be among the rightmost, is put to the characteristic equation det S(z) = 0, with S the Schur
complement on the border. If that has a root nearby which differs between the grids, the mesh is refined for it.
"""

import cmath
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.steady.arnoldi import Complexes, ritz_values
from solvers.steady.grid import Grid
from solvers.steady.jacobian import Jacobian, Part
from solvers.steady.mesh import Mesh
from solvers.steady.refinement import COARSE, FINE, Grids
from solvers.steady.results import Floats

MOST_SHOWN = 12
_AGREEMENT, _RESEMBLANCE = 2e-6, 3e-2
_BASIS = (28, 44, 70, 110)
_MOST_TRIALS = 12


@dataclass(frozen=True)
class Spectrum:
    values: tuple[complex, ...]
    is_sure: bool
    """Whether nothing doubtful lies to the right of the first."""


def spectrum(
    grids: Grids, grid: Grid, x: Floats, states: frozenset[str], known: float | None = None
) -> Spectrum:
    """`known` is an eigenvalue that has been verified already."""
    if not states:
        return Spectrum((), True)
    if not grid.mesh:
        return _of_matrix(Jacobian(Part(grid, states), x))
    mesh = {
        name: axis.no_wider_than((axis.edges[-1] - axis.edges[0]) / 4) for name, axis in grid.mesh.items()
    }
    for attempt, size in enumerate(_BASIS):
        jacobians, values = [], []
        for order, stretch in ((COARSE, 0.83), (FINE, 1.037)):
            target = grids(mesh, order)
            y = target.adopt(grid, x)
            jacobians.append(Jacobian(Part(target, states), y))
            if not jacobians[-1].is_finite():
                return Spectrum((), False)
            values.append(ritz_values(jacobians[-1], y, stretch, size + order - COARSE))
        held, unresolved = _sifted(jacobians, values, [] if known is None else [complex(known)])
        if unresolved is None:
            break
        mesh = _resolving(mesh, unresolved, attempt)
    return _listed(held, unresolved is None)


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


def _sifted(
    jacobians: list[Jacobian], values: list[Complexes], held: list[complex]
) -> tuple[list[complex], complex | None]:
    """The eigenvalues that hold, and one that needs a finer mesh because it might be the rightmost."""
    (coarse, fine), setting = jacobians, jacobians[0].part.grid.setting
    floor, trials = 1e-3 * setting.pace, 0

    def gap(value: complex, other: complex) -> float:
        return abs(value - other) / (abs(value) + floor)

    def hold(value: complex) -> None:
        if all(gap(value, other) > 5 * _AGREEMENT for other in held):
            held.append(value)

    distances = np.abs(values[1][:, None] - values[0]).min(axis=1, initial=np.inf) / (
        np.abs(values[1]) + floor
    )
    for value, distance in zip(values[1].tolist(), distances.tolist(), strict=True):
        if distance < _AGREEMENT:
            hold(value)
            continue
        best = max((other.real for other in held if not setting.is_neutral(other)), default=-np.inf)
        if value.real < best - min(distance, _RESEMBLANCE) * abs(value):
            if distance < _RESEMBLANCE and all(gap(value, other) > 3 * distance for other in held):
                return [
                    other for other in held if other.real >= min(value.real, best) or other in held[:1]
                ], None
            continue
        if (trials := trials + 1) > _MOST_TRIALS:
            break
        if (root := _root(fine.log_determinant, value, floor)) is None:
            continue
        other = _root(coarse.log_determinant, root, floor)
        if other is not None and gap(root, other) < _AGREEMENT:
            hold(root)
        elif other is not None and gap(root, other) < _RESEMBLANCE and root.real > best - abs(root - other):
            return held, root
    return held, None


def _root(log_determinant: Callable[[complex], complex], start: complex, floor: float) -> complex | None:
    """By secants, giving up as soon as they lead away from `start`."""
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


def _resolving(mesh: Mesh, value: complex, attempt: int) -> Mesh:
    finer = {}
    for name, axis in mesh.items():
        length = axis.edges[-1] - axis.edges[0]
        finer[name] = axis.no_wider_than(max(2.5 / 1.5**attempt / abs(value), length / 30 / 2**attempt))
    return finer
