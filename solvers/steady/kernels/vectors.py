"""What the kernels share, and the small loops over whole vectors."""

from functools import partial

from solvers.arrays import Floats, Integers
from solvers.steady.kernels.kernel_set import KERNELS

# Contiguous arrays in a signature: floats of one to four dimensions, and integers of one and two.
V, M, T, Q, N, NN = "f8[::1]", "f8[:,::1]", "f8[:,:,::1]", "f8[:,:,:,::1]", "i8[::1]", "i8[:,::1]"

# With no memory of their own, the kernels need not count references to each row that they take of an array.
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "fastmath": {"reassoc", "contract", "nsz"}}
kernel = partial(KERNELS.jit, **OPTIONS)
inner = partial(kernel, no_cpython_wrapper=True)
"""For kernels that only other kernels call. They compile sooner, and Python must not call them."""


@inner(f"f8({V},{V},i8)")
def dot(x: Floats, y: Floats, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += x[i] * y[i]
    return total


@inner(f"void({V},f8,{V},i8)")
def add(x: Floats, factor: float, y: Floats, n: int) -> None:
    for i in range(n):
        x[i] += factor * y[i]


@inner(f"void({V},f8,{V},{V},i8)")
def add_product(x: Floats, factor: float, y: Floats, z: Floats, n: int) -> None:
    for i in range(n):
        x[i] += factor * y[i] * z[i]


@kernel(f"UniTuple(f8,2)({V},{V},{V},{N},b1[::1],{M})")
def measure(
    x: Floats, step: Floats, weights: Floats, starts: Integers, in_focus: Floats, sums: Floats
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
