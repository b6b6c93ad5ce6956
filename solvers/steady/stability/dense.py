"""Eigenvalues of small matrices straight from LAPACK, since NumPy's checks take longer than the work."""

import cmath
import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats

Complexes = NDArray[np.complex128]


@cache
def _geev() -> Any:
    from scipy.linalg.lapack import dgeev  # slow to import, and a server shows its first page without it

    return dgeev


def spectral_radius(matrix: Floats) -> float:
    """The largest modulus of an eigenvalue, or infinity if the matrix is not finite."""
    size = float(np.abs(matrix).sum())
    if len(matrix) <= 1 or not size < np.inf:
        return size if size < np.inf else np.inf
    if len(matrix) == 2:
        (a, b), (c, d) = matrix.tolist()
        mean, square = (a + d) / 2, (a - d) * (a - d) / 4 + b * c
        return abs(mean) + math.sqrt(square) if square >= 0 else math.sqrt(mean * mean - square)
    real, imaginary, *_ = _geev()(matrix, compute_vl=False, compute_vr=False)
    return float(np.hypot(real, imaginary).max())


def log_determinant(matrix: Complexes) -> complex:
    """Its real part is minus infinity if the matrix is singular."""
    if len(matrix) == 1:
        return complex(np.log(matrix[0, 0]))
    sign, size = np.linalg.slogdet(matrix)
    return complex(size, cmath.phase(sign))


def eigensystem(matrix: Floats) -> tuple[Complexes, Floats, Floats]:
    """The eigenvalues of a finite matrix, and as columns the left and right eigenvectors of the real ones."""
    real, imaginary, left, right, _ = _geev()(matrix)
    return real + 1j * imaginary, left, right
