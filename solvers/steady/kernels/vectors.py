"""What the kernels share, and the small loops over whole vectors."""

from functools import partial

import numpy as np

from solvers.arrays import Floats
from solvers.steady.kernels.kernel_set import KERNELS
from solvers.steady.results import Indices

# Contiguous arrays in a signature: floats of one to four dimensions, and integers of one and two.
V, M, T, Q, N, NN = "f8[::1]", "f8[:,::1]", "f8[:,:,::1]", "f8[:,:,:,::1]", "i8[::1]", "i8[:,::1]"

# With no memory of their own, the kernels need not count references to each row that they take of an array.
kernel = partial(KERNELS.jit, _nrt=False, fastmath={"reassoc", "contract", "nsz"})


@kernel(f"f8({V},{V},i8)")
def dot(x: Floats, y: Floats, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += x[i] * y[i]
    return total


@kernel(f"void({V},f8,{V},i8)")
def add(x: Floats, factor: float, y: Floats, n: int) -> None:
    for i in range(n):
        x[i] += factor * y[i]


@kernel(f"void({V},f8,{V},{V},i8)")
def add_product(x: Floats, factor: float, y: Floats, z: Floats, n: int) -> None:
    for i in range(n):
        x[i] += factor * y[i] * z[i]


@kernel(f"UniTuple(f8,2)({V},{V},{V},{N},b1[::1],{M})")
def measure(
    x: Floats, step: Floats, weights: Floats, starts: Indices, in_focus: Floats, sums: Floats
) -> tuple[float, float]:
    """The largest step and the lowest total, each over its state's magnitude, which is left in `sums[0]`."""
    focus, others = 0.0, 0.0
    for k in range(len(starts)):
        size, moved, total = 0.0, 0.0, 0.0
        for i in range(starts[k], starts[k + 1] if k + 1 < len(starts) else len(x)):
            size += weights[i] * abs(x[i])
            moved += weights[i] * abs(step[i])
            total += weights[i] * x[i]
        sums[0, k], sums[1, k], sums[2, k] = size, moved, total
        focus, others = (max(focus, size), others) if in_focus[k] else (focus, max(others, size))
    change, lowest = 0.0, 0.0
    for k in range(len(starts)):
        sums[0, k] += 1e-6 * (focus if in_focus[k] else others) + 1e-300
        share = sums[1, k] / sums[0, k]
        change, lowest = (
            share if share > change or share != share else change,
            min(lowest, sums[2, k] / sums[0, k]),
        )
    return change, lowest


@kernel(f"b1({M},i8,{V},{V},{V})")
def extend_basis(basis: Floats, count: int, vector: Floats, scale: Floats, overlaps: Floats) -> bool:
    """Adds what is new in a vector to an orthonormal basis, by Gram-Schmidt twice. False if nothing is."""
    new, n = basis[count], len(vector)
    for i in range(n):
        new[i] = vector[i] * scale[i]
    before = dot(new, new, n)
    for _ in range(2):
        for j in range(count):
            overlap = dot(basis[j], new, n)
            add(new, -overlap, basis[j], n)
            overlaps[j] += overlap
    overlaps[count] = np.sqrt(dot(new, new, n))
    for i in range(n):
        new[i] /= overlaps[count]
    return overlaps[count] ** 2 > 1e-24 * before
