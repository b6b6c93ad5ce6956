"""The march along an axis for many parameter values at once."""

import numpy as np

from solvers.arrays import Floats
from solvers.steady.kernels.kernel_set import BATCH_KERNELS
from solvers.steady.kernels.vectors import OPTIONS, M, Q, T, add, add_product


@BATCH_KERNELS.jit(f"void({Q},{T},{Q},{M},{M},{T})", **OPTIONS)
def march(u: Floats, inflow: Floats, local: Floats, widths: Floats, reference: Floats, m: Floats) -> None:
    """The march of one group of densities for many parameter values at once, which lie along the last axis.

    `u[source, density, node, point]` holds the forcing on entry and the density on return. In `local`, one
    node or one point may stand for all. Each equation is multiplied by its element's width, even if zero.
    A tail that does not empty gives NaN. `m` is room for one element's equations in some of the points.
    """
    sources, size, count, points = u.shape
    p = reference.shape[1]
    for first in range(0, points, m.shape[2]):
        w = min(m.shape[2], points - first)
        for element in range((count + p - 1) // p):
            q, at = min(p, count - element * p), element * p
            n, h = size * q, widths[element, first:]
            for r in range(n):
                k, i = r // q, r % q
                for c in range(n):
                    entry, slope = m[r, c], reference[i, c % q] if c // q == k and q == p else 0.0
                    for x in range(w):
                        entry[x] = slope
                for other in range(size):
                    rate = local[k, other, min(at + i, local.shape[2] - 1)]
                    if len(rate) == 1:
                        add(m[r, other * q + i], -rate[0], h, w)
                    else:
                        add_product(m[r, other * q + i], -1.0, rate[first:], h, w)
                for s in range(sources):
                    given, forcing, entering = m[r, n + s], u[s, k, at + i, first:], inflow[s, k, first:]
                    inlet = reference[p, i] if q == p else 1.0
                    for x in range(w):
                        given[x] = inlet * entering[x] + h[x] * forcing[x]
            for k in range(n):
                pivot = m[k, k]
                for x in range(w):
                    pivot[x] = 1 / pivot[x] if (q == p) | (pivot[x] > 0) else np.nan
                for j in range(k + 1, n + sources):
                    entry = m[k, j]
                    for x in range(w):
                        entry[x] *= pivot[x]
                    for i in range(k + 1, n):
                        add_product(m[i, j], -1.0, m[i, k], entry, w)
            for s in range(sources):
                for r in range(n - 1, -1, -1):
                    k, i, value = r // q, r % q, m[r, n + s]
                    for above in range(r):
                        add_product(m[above, n + s], -1.0, m[above, r], value, w)
                    target, leaving = u[s, k, at + i, first:], inflow[s, k, first:]
                    kept, outlet = 0.0 if i == q - 1 else 1.0, reference[p + 1, i]
                    for x in range(w):
                        target[x] = value[x]
                        leaving[x] = kept * leaving[x] + outlet * value[x]
