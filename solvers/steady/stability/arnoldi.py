"""Approximate eigenvalues of a Jacobian, by rational Arnoldi.

A basis V is built from solves with (shift - J), each one march, using shifts that span the model's rates.
The relation J V H = V (H S - I), with S the diagonal of the shifts, leaves a small dense eigenproblem.
"""

from copy import copy

import numpy as np

from solvers.arrays import Floats
from solvers.steady.compiled import kernels
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian
from solvers.steady.stability.dense import Complexes

_TURNS = np.resize([0, 1, 0, 2, 0, 1, 3, 0, 1, 0, 4], 200)
"""Which shift each step takes. Most of the rightmost eigenvalues are slow ones."""


def ritz_values(jacobian: Jacobian, x: Floats, origin: float, stretch: float, size: int) -> Complexes:
    """Approximate eigenvalues, rightmost first and one of each pair, from shifts right of `origin`."""
    part, grid = jacobian.part, jacobian.part.grid
    shifts = origin + stretch * _shifts(jacobian, x)
    jacobian = copy(jacobian)
    jacobian.groups = jacobian.looping(with_tails=True)
    resolvents = [jacobian.shifted(shift) for shift in shifts]
    looping = [grid.program.densities[k] for members in jacobian.groups.members for k in members]
    is_state = part.weights * grid.mask([*grid.program.border, *looping]) > 0
    # Every true mode passes through a scalar, a link or an open tail, so the basis starts from those.
    entrances = np.zeros(grid.size)
    entrances[part.slots] = jacobian.sizes * (1.5 + np.sin(part.slots * 2.0))
    entrances[grid.border :] = grid.tails * (np.abs(x[grid.border :]) + 1e-3 * (np.abs(x).max() or 1.0))
    vector = resolvents[0](entrances * np.where(is_state, shifts[0] - origin, 1.0)) * is_state
    # Modes far to the left grow steeply with age, and the norm must not see their old end alone.
    damping = np.sqrt(part.weights)
    if origin:
        envelope = np.maximum.accumulate(np.abs(vector[grid.border :]).reshape(-1, grid.width), axis=1)
        envelope = np.maximum(envelope, envelope[:, -1:] * np.exp(origin * _ages_left(grid))) + 1e-300
        damping[grid.border :] *= (envelope[:, -1:] / envelope).ravel()
    sizes = np.sqrt(np.add.reduceat((damping * vector) ** 2, grid.starts))
    if not 0 < sizes.max() < np.inf:
        return np.zeros(0, complex)
    # The basis is orthonormal in L2 with each state at unit size, so that no state's unit hides another.
    (entries,) = is_state.nonzero()
    scale = (damping / np.where(sizes, sizes, sizes.max())[grid.owner])[entries]
    basis, hessenberg = np.zeros((size + 1, len(entries))), np.zeros((size, size + 1))
    basis[0] = vector[entries] * scale / np.linalg.norm(vector[entries] * scale)
    turns, solve = _TURNS[:size] % len(shifts), kernels().solve
    for j, turn in enumerate(turns.tolist()):
        vector[:] = 0.0
        vector[entries] = basis[j] / scale
        solve(vector, *resolvents[turn].arguments)
        if not _extend(basis, j + 1, vector[entries] * scale, hessenberg[j]):
            size = j + 1
            break
    square, used = hessenberg[:size, :size].T, shifts[turns[:size]]
    try:
        inverses = np.linalg.eigvals(np.linalg.solve(np.eye(size) + square * (used[-1] - used), square))
    except np.linalg.LinAlgError:
        return np.zeros(0, complex)
    values = used[-1] - 1 / inverses[(inverses != 0) & (inverses.imag >= 0)].astype(complex)
    return values[np.argsort(-values.real)]


def _extend(basis: Floats, count: int, vector: Floats, overlaps: Floats) -> bool:
    """Adds what is new in a vector to an orthonormal basis, by Gram-Schmidt twice. False if nothing is."""
    before, old = vector @ vector, basis[:count]
    for _ in range(2):
        overlaps[:count] += (parts := old @ vector)
        vector -= parts @ old
    overlaps[count] = np.sqrt(vector @ vector)
    basis[count] = vector / overlaps[count]
    return bool(overlaps[count] ** 2 > 1e-24 * before)


def _ages_left(grid: Grid) -> Floats:
    homes = (grid.axes[grid.equations.unknowns[name].axis or ""] for name in grid.program.densities)
    return np.array([home.ages[-1] - home.ages for home in homes])


def _shifts(jacobian: Jacobian, x: Floats) -> Floats:
    """The shifts: from the rate of crossing the longest axis to the fastest turnover of a state."""
    part, grid = jacobian.part, jacobian.part.grid
    crossings = [4 / axis.length for axis in grid.mesh.values()]
    losses = np.abs(jacobian.local.diagonal().T)
    mass = (grid.weights * (np.abs(x) + 1e-200))[grid.border :].reshape(losses.shape)
    rates = [*crossings, *((losses * mass).sum(axis=1) / mass.sum(axis=1))]
    low, high = min(crossings), max([*rates, *np.abs(jacobian.corner.diagonal() * part.mass)])
    return low * (high / low) ** np.linspace(0, 1, 1 + min(int(np.log(high / low) / 1.6 + 0.5), 4))
