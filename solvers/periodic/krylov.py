"""The dominant eigenvalue and the fixed point of a map that can only be applied, as that of a period is."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from models.errors import NotApplicable
from solvers.arrays import Floats

Map = Callable[[Floats], Floats]

_MOST_VECTORS, _MOST_FOR_FIXED_POINT = 120, 250
_CONVERGED, _NEARLY, _STEADY, _STEADY_FOR = 1e-9, 1e-4, 2e-8, 6


class Unresolved(NotApplicable):
    """A figure could not be found with these steps and this mesh. Finer ones may do."""


def dominant(apply: Map, start: Floats, hasten: Map = lambda residual: residual) -> tuple[float, Floats]:
    """The spectral radius of a linear map, and the real part of its eigenvector, by Davidson's method.

    The trial vectors are the residuals, passed through `hasten`, a rough inverse of 1 - `apply`.
    Without one this is Arnoldi's method. SciPy's would apply the map twenty times where three often do.
    """
    basis, images, fresh = np.zeros((0, len(start))), np.zeros((0, len(start))), start
    seen = []
    for _ in range(min(_MOST_VECTORS, len(start))):
        for _ in range(2):
            fresh = fresh - (basis @ fresh) @ basis
        basis = np.vstack([basis, fresh / np.linalg.norm(fresh)])
        images = np.vstack([images, apply(basis[-1])])
        if not np.isfinite(images[-1]).all():
            break
        values, vectors = np.linalg.eig(basis @ images.T)
        value, mixture = values[top := np.abs(values).argmax()], vectors[:, top]
        residual = mixture @ images - value * (mixture @ basis)
        seen.append(abs(value))
        # The residual may long hold waves that hardly bear on the eigenvalue.
        is_steady = len(seen) > _STEADY_FOR and np.ptp(seen[-_STEADY_FOR:]) <= _STEADY * abs(value)
        if np.linalg.norm(residual) <= (_NEARLY if is_steady else _CONVERGED) * abs(value):
            return float(abs(value)), (mixture @ basis).real
        fresh = hasten(max(residual.real, residual.imag, key=np.linalg.norm))
    raise Unresolved("The growth of an outbreak over one period could not be found.")


def fixed_point(linear: Map, start: Floats, image: Floats, hasten: Map | None = None) -> Floats:
    """The fixed point of the affine map with this `linear` part that takes `start` to `image`.

    GMRES moves only within the range of 1 - `linear`, so a total that the map conserves stays as at `start`.
    `hasten` is as for `dominant`.
    """
    size, count = max(np.linalg.norm(start), np.linalg.norm(image)), len(start)
    spread = hasten or (lambda x: x)
    operator = LinearOperator((count, count), lambda x: (y := spread(x)) - linear(y), dtype=float)
    if np.isfinite(size):
        move, failed = gmres(
            operator, image - start, rtol=0, atol=1e-10 * size, restart=_MOST_FOR_FIXED_POINT, maxiter=2
        )
        if not failed:
            return np.array(start + spread(move))
    raise Unresolved("With no one infected, no population was found that repeats from period to period.")
