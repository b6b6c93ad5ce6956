"""One whole step of Newton's method, from the evaluated registers to the new vector."""

from solvers.arrays import Floats
from solvers.steady.kernels.elimination import BLOCKS, factor, invert_border, solve
from solvers.steady.kernels.formulas import assemble, residual
from solvers.steady.kernels.vectors import NN, M, N, V, dot, kernel
from solvers.steady.results import Indices


@kernel(
    f"void({V},{V},{V},f8,{NN},{N},{M},{N},{N},{N},{M},{M},{V},b1[::1],{V},{M},{N},{M},{N},{M},{M},{M},{BLOCKS})"
)
def newton_step(
    step: Floats, x: Floats, weights: Floats, size: float, entries: Indices, rates: Indices, r: Floats,
    first: Indices, all_nodes: Indices, place: Indices, gather: Floats, spread: Floats, is_link: Floats,
    is_free: Floats, zeros: Floats, corner: Floats, swaps: Indices, scratch: Floats, slots: Indices,
    rows: Floats, responses: Floats, schur: Floats, local: Floats, feeds: Indices, groups: Indices,
    thinness: Floats, nodes: Indices, reference: Floats, factors: Floats, work: Floats,
) -> None:  # fmt: skip
    """Leaves the step in `step`. `zeros` is the memory under the arrays that must start at zero.

    With `weights`, the last slot is the gain, and its equation is that `weights` times `x` equals `size`.
    """
    for i in range(len(zeros)):
        zeros[i] = 0.0
    border, count = len(is_link), len(slots)
    residual(step, x, r, rates, first, all_nodes, gather, is_link, thinness, reference)
    assemble(entries, r, first, all_nodes, place, gather, spread, local, feeds, responses, rows, corner)
    for i in range(len(step)):
        step[i] = step[i] if is_free[i] else 0.0
    for j in range(count):
        corner[j, j] -= is_link[slots[j]]
        scratch[1, j] = abs(x[slots[j]]) + (x[slots[j]] == 0)
    if len(weights):
        step[border - 1] = dot(weights, x, len(x)) - size
        for j in range(count):
            corner[count - 1, j] = weights[slots[j]]
        for i in range(rows.shape[1]):
            rows[count - 1, i] = weights[border + i]
    factor(0.0, responses, local, feeds, groups, thinness, nodes, reference, factors, work)
    for i in range(count):
        for j in range(count):
            schur[i, j] = dot(rows[i], responses[j], rows.shape[1])
    invert_border(schur, 0.0, scratch[0], scratch[1], corner, work, swaps)
    solve(
        step, border, slots, rows, responses, schur, local, feeds, groups, thinness, nodes, reference,
        factors, work,
    )  # fmt: skip
