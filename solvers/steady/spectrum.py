"""The rightmost eigenvalues at a steady state.

Rational Arnoldi builds a basis V from solves with (shift - J), each one sweep, using shifts that span the
model's rates. The relation J V H = V (H S - I), with S the diagonal of shifts, gives a small eigenproblem.
It is solved on two grids with different shifts, and only the eigenvalues on which they agree are kept:
every discretisation of ageing has others that are its own. If a doubtful one might be rightmost, the mesh is
refined for its frequency and the basis lengthened.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.steady.grid import Grid
from solvers.steady.jacobian import Jacobian, Part
from solvers.steady.mesh import Mesh
from solvers.steady.refinement import COARSE, FINE, Grids
from solvers.steady.results import Floats

Complexes = NDArray[np.complex128]

MOST_SHOWN = 12
_AGREEMENT, _RESEMBLANCE = 2e-6, 3e-2
_BASIS = (30, 50, 80, 130)


@dataclass(frozen=True)
class Spectrum:
    values: tuple[complex, ...]
    is_sure: bool
    """Whether nothing doubtful lies to the right of the first."""


def spectrum(grids: Grids, grid: Grid, x: Floats, states: frozenset[str]) -> Spectrum:
    if not states:
        return Spectrum((), True)
    if not grid.mesh:
        return _of_matrix(Jacobian(Part(grid, states), x))
    mesh = {
        name: axis.no_wider_than((axis.edges[-1] - axis.edges[0]) / 4) for name, axis in grid.mesh.items()
    }
    held: list[complex] = []
    for attempt, size in enumerate(_BASIS):
        found = []
        for order, stretch in ((COARSE, 0.8), (FINE, 1.0)):
            target = grids(mesh, order)
            y = target.adopt(grid, x)
            jacobian = Jacobian(Part(target, states), y)
            if not jacobian.is_finite():
                return Spectrum((), False)
            found.append(_ritz_values(jacobian, y, stretch, size + order - COARSE))
        held, doubtful = _compared(*found, grid.setting.pace)
        # One more try is worth it for a list that would show a single eigenvalue or pair.
        if doubtful is None or len(held) >= (1 if attempt else 2):
            return _listed(held, True)
        mesh = _resolving(mesh, doubtful, attempt)
    return _listed(held, False)


def _of_matrix(jacobian: Jacobian) -> Spectrum:
    if not jacobian.is_finite():
        return Spectrum((), False)
    values = np.linalg.eigvals(jacobian.corner)
    return _listed(sorted((complex(v) for v in values if v.imag >= 0), key=lambda v: -v.real), True)


def _listed(upper: list[complex], is_sure: bool) -> Spectrum:
    values: list[complex] = []
    for value in upper:
        if len(values) < MOST_SHOWN:
            values += [value, value.conjugate()] if value.imag else [value]
    return Spectrum(tuple(values), is_sure)


def _compared(coarse: Complexes, fine: Complexes, pace: float) -> tuple[list[complex], complex | None]:
    """The eigenvalues that hold, rightmost first, up to the first that might be real but is not yet accurate."""
    held: list[complex] = []
    if not (len(coarse) and len(fine)):
        return held, None
    fine = fine[np.argsort(-fine.real)]
    gaps = np.abs(fine[:, None] - coarse).min(axis=1) / (np.abs(fine) + 1e-3 * pace)
    for value, gap in zip(fine.tolist(), gaps.tolist(), strict=True):
        if value.imag >= 0 and gap < _AGREEMENT:
            held.append(complex(value.real) if abs(value.imag) < 1e-7 * abs(value) else value)
        elif value.imag >= 0 and gap < _RESEMBLANCE:
            return held, value
    return held, None


def _resolving(mesh: Mesh, value: complex, attempt: int) -> Mesh:
    finer = {}
    for name, axis in mesh.items():
        length = axis.edges[-1] - axis.edges[0]
        finer[name] = axis.no_wider_than(max(2.5 / 1.5**attempt / abs(value), length / 30 / 2**attempt))
    return finer


def _shifts(jacobian: Jacobian, x: Floats) -> Floats:
    """From the rate of crossing the longest axis to the fastest rate at which a state turns over."""
    part, grid = jacobian.part, jacobian.part.grid
    crossings = [4 / (axis.edges[-1] - axis.edges[0]) for axis in grid.mesh.values()]
    losses = np.abs(jacobian.local.diagonal().T)
    mass = (grid.weights * (np.abs(x) + 1e-200))[grid.border :].reshape(losses.shape)
    rates = [*crossings, *((losses * mass).sum(axis=1) / mass.sum(axis=1))]
    low, high = min(crossings), max([*rates, *np.abs(jacobian.corner.diagonal() * part.mass)])
    return low * (high / low) ** np.linspace(0, 1, 1 + min(int(np.log(high / low) / 1.6 + 0.5), 4))


def _ritz_values(jacobian: Jacobian, x: Floats, stretch: float, size: int) -> Complexes:
    part, grid = jacobian.part, jacobian.part.grid
    shifts = stretch * 1.0371 * _shifts(jacobian, x)
    resolvents = [jacobian.shifted(shift) for shift in shifts]
    is_state = (part.weights > 0).astype(float)
    # Every true mode passes through a scalar, a link or an open tail, so the basis starts from those.
    entrances = np.zeros(grid.size)
    entrances[part.slots] = jacobian.sizes
    entrances[grid.border :] = grid.tails * (np.abs(x[grid.border :]) + 1e-3 * (np.abs(x).max() or 1.0))
    entrances *= np.random.default_rng(0).uniform(0.5, 1.5, grid.size) * np.where(is_state, shifts[0], 1.0)
    vector = resolvents[0](entrances) * is_state
    sizes = np.sqrt(grid.sums(vector**2))
    if not 0 < sizes.max() < np.inf:
        return np.zeros(0, complex)
    metric = part.weights / np.where(sizes, sizes, sizes.max())[grid.owner] ** 2
    basis, hessenberg = np.zeros((size + 1, grid.size)), np.zeros((size + 1, size))
    basis[0] = vector / np.sqrt(metric @ vector**2)
    turns = np.arange(size) % (2 * len(shifts) - 1) % len(shifts)
    for j, turn in enumerate(turns):
        vector = resolvents[turn](basis[j]) * is_state
        for _ in range(2):
            overlap = basis[: j + 1] @ (metric * vector)
            vector -= overlap @ basis[: j + 1]
            hessenberg[: j + 1, j] += overlap
        norm = np.sqrt(metric @ vector**2)
        if not norm > 1e-12 * np.abs(hessenberg[: j + 1, j]).max():
            size = j + 1
            break
        hessenberg[j + 1, j], basis[j + 1] = norm, vector / norm
    square, used = hessenberg[:size, :size], shifts[turns[:size]]
    try:
        inverses = np.linalg.eigvals(np.linalg.solve(np.eye(size) + square * (used[-1] - used), square))
    except np.linalg.LinAlgError:
        return np.zeros(0, complex)
    return used[-1] - 1 / inverses[inverses != 0].astype(complex)
