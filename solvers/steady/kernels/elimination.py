"""Solving with the Jacobian.

With the border given, (shift - J) u = r is block lower triangular: element after element along the axis,
and within an element one group of mutually coupled densities after another.
"""

from solvers.arrays import Floats, Integers
from solvers.steady.kernels.vectors import NN, M, N, T, V, add, add_product, dot, inner, kernel

BLOCKS = f"{T},{NN},{NN},{M},{N},{M},{V},{V}"


@inner(f"void({M},{N})")
def invert(a: Floats, swaps: Integers) -> None:
    """Gauss-Jordan elimination in place, with partial pivoting. A singular matrix gives inf or NaN."""
    n = len(a)
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(a[i, k]) > abs(a[best, k]):
                best = i
        swaps[k] = best
        for j in range(n):
            a[k, j], a[best, j] = a[best, j], a[k, j]
        scale, a[k, k] = 1 / a[k, k], 1.0
        for j in range(n):
            a[k, j] *= scale
        for i in range(n):
            if i != k and a[i, k] != 0:
                factor, a[i, k] = -a[i, k], 0.0
                add(a[i], factor, a[k], n)
    for k in range(n - 1, -1, -1):
        for i in range(n):
            a[i, k], a[i, swaps[k]] = a[i, swaps[k]], a[i, k]


@inner(f"void({V},{BLOCKS})")
def march_densities(
    u: Floats, local: Floats, feeds: Integers, groups: Integers, thinness: Floats, nodes: Integers,
    reference: Floats, factors: Floats, work: Floats,
) -> None:  # fmt: skip
    """Solves (shift - J) u = r in place. A row of `groups` is a count and that many coupled densities."""
    width, p, at = local.shape[2], reference.shape[1], 0
    given, inflow = work[len(local) :], work
    for g in range(len(groups)):
        size, members = groups[g, 0], groups[g, 1:]
        count = nodes[members[0]]
        for k in range(size):
            inflow[k], own = 0.0, u[members[k] * width :]
            for earlier in range(g):
                for m in groups[earlier, 1 : 1 + groups[earlier, 0]]:
                    if feeds[members[k], m]:
                        add_product(own, 1.0, local[members[k], m], u[m * width :], count)
        for element in range((count + p - 1) // p):
            q = min(p, count - element * p)
            n = size * q
            for k in range(size):
                own, into = u[members[k] * width + element * p :], given[k * q :]
                entering = inflow[k] * thinness[members[k], element]
                for i in range(q):
                    into[i] = own[i] + (reference[p, i] if q == p else 1.0) * entering
            # Much of a response is zero, such as all that is younger than the band which drives it.
            is_used = False
            for i in range(n):
                is_used |= given[i] != 0
            for i in range(n if is_used else 0):
                row = factors[at + i * n :]
                given[i] = (given[i] - dot(row, given, i)) * row[i]
            for i in range(n - 2 if is_used else -1, -1, -1):
                given[i] -= dot(factors[at + i * n + i + 1 :], given[i + 1 :], n - i - 1)
            for k in range(size):
                own, solved = u[members[k] * width + element * p :], given[k * q :]
                for i in range(q):
                    own[i] = solved[i]
                inflow[k] = dot(reference[p + 1], solved, q)
            at += n * n


@kernel(f"void(f8,{M},{BLOCKS})")
def factor(
    shift: float, responses: Floats, local: Floats, feeds: Integers, groups: Integers, thinness: Floats,
    nodes: Integers, reference: Floats, factors: Floats, work: Floats,
) -> None:  # fmt: skip
    """Factors each diagonal block of shift - J, and turns the border's columns into the responses to them.

    The upwind derivative is positive real, so its elimination needs no pivoting.
    """
    p, at = reference.shape[1], 0
    for g in range(len(groups)):
        size, members = groups[g, 0], groups[g, 1:]
        count = nodes[members[0]]
        for element in range((count + p - 1) // p):
            q = min(p, count - element * p)
            n, block, thin = size * q, factors[at:], thinness[members[0], element]
            for k in range(size):
                for i in range(q):
                    row = block[(k * q + i) * n :]
                    add(row[k * q :], thin, reference[i], q if q == p else 0)
                    row[k * q + i] += shift
                    for m in range(size):
                        row[m * q + i] -= local[members[k], members[m], element * p + i]
            for k in range(n):
                pivot = block[k * n + k] = 1 / block[k * n + k]
                top = block[k * n + k + 1 :]
                for j in range(n - k - 1):
                    top[j] *= pivot
                for i in range(k + 1, n):
                    row = block[i * n + k :]
                    if row[0] != 0:
                        add(row[1:], -row[0], top, n - k - 1)
            at += n * n
    for j in range(len(responses)):
        is_used = False
        for i in range(responses.shape[1]):
            is_used |= responses[j, i] != 0
        if is_used:
            march_densities(responses[j], local, feeds, groups, thinness, nodes, reference, factors, work)


@kernel(f"void({M},f8,{V},{V},{M},{V},{N})")
def invert_border(
    schur: Floats, shift: float, mass: Floats, sizes: Floats, corner: Floats, scales: Floats, swaps: Integers
) -> None:
    """Turns the border's coupling through the densities into the inverse of the Schur complement.

    Pivots are chosen by the size of each term, not of its coefficient, so that units do not matter.
    """
    m = len(schur)
    for i in range(m):
        size = 1e-300
        for j in range(m):
            schur[i, j] = (i == j) * shift * mass[i] - corner[i, j] - schur[i, j]
            size += abs(schur[i, j]) * sizes[j]
        scales[i] = 1 / size
        for j in range(m):
            schur[i, j] *= scales[i]
    invert(schur, swaps)
    for i in range(m):
        for j in range(m):
            schur[i, j] *= scales[j]


@kernel(f"void({V},i8,{N},{M},{M},{M},{BLOCKS})")
def solve(
    x: Floats, border: int, slots: Integers, rows: Floats, responses: Floats, schur: Floats, local: Floats,
    feeds: Integers, groups: Integers, thinness: Floats, nodes: Integers, reference: Floats, factors: Floats,
    work: Floats,
) -> None:  # fmt: skip
    """Solves (shift - J) x = r in place, given the inverse of the Schur complement on the border."""
    u, m = x[border:], len(slots)
    march_densities(u, local, feeds, groups, thinness, nodes, reference, factors, work)
    for j in range(m):
        work[j] = x[slots[j]] + dot(rows[j], u, len(u))
    for j in range(m):
        x[slots[j]] = dot(schur[j], work, m)
        add(u, x[slots[j]], responses[j], len(u))
