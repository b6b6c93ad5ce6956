"""The dominant eigenvalue and the fixed point of a map that can only be applied, as that of a period is."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from models.errors import NotApplicable
from solvers.arrays import Floats

Map = Callable[[Floats], Floats]

_MOST_VECTORS, _MOST_FOR_FIXED_POINT = 80, 250
_CONVERGED = 1e-8


class Unresolved(NotApplicable):
    """A figure could not be found with these steps and this mesh. Finer ones may do."""


def dominant(apply: Map, start: Floats) -> tuple[float, Floats]:
    """The spectral radius of a linear map, and the real part of its eigenvector, by Arnoldi's method.

    SciPy's would apply the map twenty times at least, where three are often enough.
    """
    basis, hessenberg = [start / np.linalg.norm(start)], np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS))
    for size in range(1, _MOST_VECTORS + 1):
        vector, known = apply(basis[-1]), np.array(basis)
        if not np.isfinite(vector).all():
            break
        for _ in range(2):
            hessenberg[:size, size - 1] += (overlaps := known @ vector)
            vector = vector - overlaps @ known
        hessenberg[size, size - 1] = rest = np.linalg.norm(vector)
        values, vectors = np.linalg.eig(hessenberg[:size, :size])
        top = np.abs(values).argmax()
        if rest * abs(vectors[-1, top]) <= _CONVERGED * abs(values[top]):
            return float(abs(values[top])), (vectors[:, top] @ known).real
        basis.append(vector / rest)
    raise Unresolved("The growth of an outbreak over one period could not be found.")


def fixed_point(linear: Map, start: Floats, image: Floats) -> Floats:
    """The fixed point of the affine map with this `linear` part that takes `start` to `image`.

    GMRES moves only within the range of 1 - `linear`, so a total that the map conserves stays as at `start`.
    """
    size, count = max(np.linalg.norm(start), np.linalg.norm(image)), len(start)
    operator = LinearOperator((count, count), lambda x: x - linear(x), dtype=float)
    if np.isfinite(size):
        move, failed = gmres(
            operator, image - start, rtol=0, atol=1e-10 * size, restart=_MOST_FOR_FIXED_POINT, maxiter=2
        )
        if not failed:
            return np.array(start + move)
    raise Unresolved("With no one infected, no population was found that repeats from period to period.")
