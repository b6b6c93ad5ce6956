"""Newton's method for a steady state, from the guess to the last step."""

from solvers.arrays import Floats, Integers
from solvers.steady.kernels.elimination import BLOCKS, factor, invert_border, solve
from solvers.steady.kernels.formulas import assemble, evaluate, residual
from solvers.steady.kernels.vectors import NN, M, N, V, add, dot, kernel, measure

_GRID = f"{NN},{M},{V},{N},{N},{M},{M},{V},{N},{V},{N},b1[::1]"
_PART = f"{NN},{N},b1[::1],b1[::1],{V},{V},{M},{N},{M},{M},{N},{M},{M},{M}"


@kernel(f"Tuple((b1,f8))({V},i8,f8,f8,{V},f8,{_GRID},{_PART},{BLOCKS})")
def newton_steps(
    x: Floats, iterations: int, tolerance: float, before: float, counted: Floats, size: float,
    code: Integers, r: Floats, tables: Floats, first: Integers, all_nodes: Integers, gather: Floats,
    spread: Floats, is_link: Floats, rates: Integers, weights: Floats, starts: Integers, in_focus: Floats,
    entries: Integers, place: Integers, is_free: Floats, is_signed: Floats, zeros: Floats, step: Floats,
    corner: Floats, swaps: Integers, scratch: Floats, sums: Floats, slots: Integers, rows: Floats,
    responses: Floats, schur: Floats, local: Floats, feeds: Integers, groups: Integers, thinness: Floats,
    nodes: Integers, reference: Floats, factors: Floats, work: Floats,
) -> tuple[bool, float]:  # fmt: skip
    """Moves `x` in place. Returns whether it has converged, and the relative size of the last step.

    `before` is the size of the step before the first. `zeros` is the memory under the arrays that each step
    starts at zero. With `counted`, the last slot is the gain, and its equation is `counted` . `x` = `size`.
    """
    border, count = len(is_link), len(slots)
    for _ in range(iterations):
        for i in range(len(zeros)):
            zeros[i] = 0.0
        evaluate(x, code, r, tables, first, all_nodes, gather, spread, False)
        residual(step, x, r, rates, first, all_nodes, gather, is_link, thinness, reference)
        assemble(entries, r, first, all_nodes, place, gather, spread, local, feeds, responses, rows, corner)
        for i in range(len(step)):
            step[i] = step[i] if is_free[i] else 0.0
        for j in range(count):
            corner[j, j] -= is_link[slots[j]]
            scratch[1, j] = abs(x[slots[j]]) + (x[slots[j]] == 0)
        if len(counted):
            step[border - 1] = dot(counted, x, len(x)) - size
            for j in range(count):
                corner[count - 1, j] = counted[slots[j]]
            for i in range(rows.shape[1]):
                rows[count - 1, i] = counted[border + i]
        factor(0.0, responses, local, feeds, groups, thinness, nodes, reference, factors, work)
        for i in range(count):
            for j in range(count):
                schur[i, j] = dot(rows[i], responses[j], rows.shape[1])
        invert_border(schur, 0.0, scratch[0], scratch[1], corner, work, swaps)
        solve(
            step, border, slots, rows, responses, schur, local, feeds, groups, thinness, nodes, reference,
            factors, work,
        )  # fmt: skip
        add(x, 1.0, step, len(x))
        for k in range(len(first) - 1 if len(counted) else 0):
            # A scalar that overshoots zero may land beyond a pole, such as that of S / (1 + alpha S).
            slot = first[k]
            if weights[slot] > 0 and not is_signed[k] and x[slot] < 0 < x[slot] - step[slot]:
                x[slot] = 0.1 * (x[slot] - step[slot])
        change = measure(x, step, weights, starts, in_focus, sums)[0]
        if len(counted):
            gain = x[border - 1]
            of_gain = abs(step[border - 1]) / max(abs(gain), 1.0)
            change = of_gain if of_gain > change else change
            # Newton's error is the square of its last step, and only the sign of gain - 1 must be sure.
            is_sure = change < 0.01 and change * change < 1e-3 * abs(gain - 1)
            is_enough = before < 1e300 and (change < tolerance or is_sure)
        else:
            # Close to a bifurcation, rounding stops the steps from shrinking any further.
            is_enough = change < tolerance or before / 2 < change < 1e-5
        if is_enough or not change < 1e300:
            return is_enough, change
        before = change
    return False, before
