"""Approximate eigenvalues of a Jacobian, by rational Arnoldi.

A basis V is built from solves with (shift - J), each one sweep, using shifts that span the model's rates.
The relation J V H = V (H S - I), with S the diagonal of the shifts, leaves a small dense eigenproblem.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.steady.compiled import kernels
from solvers.steady.jacobian import Jacobian
from solvers.steady.results import Floats

Complexes = NDArray[np.complex128]


def ritz_values(jacobian: Jacobian, x: Floats, stretch: float, size: int) -> Complexes:
    """Rightmost first, without the lower member of each pair. `stretch` scales the shifts."""
    part, grid = jacobian.part, jacobian.part.grid
    shifts = stretch * _shifts(jacobian, x)
    resolvents = [jacobian.shifted(shift) for shift in shifts]
    is_state = part.weights > 0
    # Every true mode passes through a scalar, a link or an open tail, so the basis starts from those.
    entrances = np.zeros(grid.size)
    entrances[part.slots] = jacobian.sizes * (1.5 + np.sin(part.slots * 2.0))
    entrances[grid.border :] = grid.tails * (np.abs(x[grid.border :]) + 1e-3 * (np.abs(x).max() or 1.0))
    vector = resolvents[0](entrances * np.where(is_state, shifts[0], 1.0)) * is_state
    sizes = np.sqrt(grid.sums(vector**2))
    if not 0 < sizes.max() < np.inf:
        return np.zeros(0, complex)
    # The basis is orthonormal in L2 with each state at unit size, so that no state's unit hides another.
    scale = np.sqrt(part.weights) / np.where(sizes, sizes, sizes.max())[grid.owner]
    basis, hessenberg = np.zeros((size + 1, grid.size)), np.zeros((size, size + 1))
    basis[0] = vector * scale / np.linalg.norm(vector * scale)
    turns, unscale = np.arange(size) % len(shifts), np.where(is_state, 1 / scale, 0.0)
    solve, extend = kernels().solve, kernels().extend_basis
    for j, turn in enumerate(turns.tolist()):
        np.multiply(basis[j], unscale, out=vector)
        solve(vector, *resolvents[turn].arguments)
        if not extend(basis, j + 1, vector, scale, hessenberg[j]):
            size = j + 1
            break
    square, used = hessenberg[:size, :size].T, shifts[turns[:size]]
    try:
        inverses = np.linalg.eigvals(np.linalg.solve(np.eye(size) + square * (used[-1] - used), square))
    except np.linalg.LinAlgError:
        return np.zeros(0, complex)
    values = used[-1] - 1 / inverses[(inverses != 0) & (inverses.imag >= 0)].astype(complex)
    return values[np.argsort(-values.real)]


def _shifts(jacobian: Jacobian, x: Floats) -> Floats:
    """From the rate of crossing the longest axis to the fastest rate at which a state turns over."""
    part, grid = jacobian.part, jacobian.part.grid
    crossings = [4 / (axis.edges[-1] - axis.edges[0]) for axis in grid.mesh.values()]
    losses = np.abs(jacobian.local.diagonal().T)
    mass = (grid.weights * (np.abs(x) + 1e-200))[grid.border :].reshape(losses.shape)
    rates = [*crossings, *((losses * mass).sum(axis=1) / mass.sum(axis=1))]
    low, high = min(crossings), max([*rates, *np.abs(jacobian.corner.diagonal() * part.mass)])
    return low * (high / low) ** np.linspace(0, 1, 1 + min(int(np.log(high / low) / 1.6 + 0.5), 4))
