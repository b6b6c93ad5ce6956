"""The march along the axes for a complex growth rate, which the characteristic equation needs.

Four elements are solved side by side, for the forcing and for a unit inflow of each density. Their solutions
are then joined up from the youngest to the oldest.
"""

from solvers.arrays import Floats, Integers
from solvers.steady.kernels.lanes import set_product, subtract_product
from solvers.steady.kernels.opcodes import LANES
from solvers.steady.kernels.vectors import NN, M, N, T, inner, kernel
from solvers.steady.stability.dense import Complexes


@inner(f"void({T},i8,i8)")
def eliminate(system: Floats, n: int, end: int) -> None:
    """Solves n equations in place, for the columns from n to `end`, without pivoting, as `factor` does."""
    for k in range(n):
        top, pivot = system[k], system[k, k]
        for lane in range(LANES):
            scale = 1 / (pivot[lane] * pivot[lane] + pivot[LANES + lane] * pivot[LANES + lane])
            pivot[lane] *= scale
            pivot[LANES + lane] *= -scale
        for c in range(k + 1, end):
            set_product(top[c], top[c], pivot)
        for r in range(k + 1, n):
            row, multiple, is_used = system[r], system[r, k], False
            for lane in range(2 * LANES):
                is_used |= multiple[lane] != 0
            for c in range(k + 1, end if is_used else 0):
                subtract_product(row[c], multiple, top[c])
    for k in range(n - 1, 0, -1):
        for r in range(k):
            for c in range(n, end):
                subtract_product(system[r, c], system[r, k], system[k, c])


@kernel(f"void(f8,f8,c16[:,::1],{M},{T},{NN},{NN},{M},{N},{M},{T},c16[:,::1])")
def march_waves(
    growth: float, frequency: float, u: Complexes, columns: Floats, local: Floats, feeds: Integers,
    groups: Integers, thinness: Floats, nodes: Integers, reference: Floats, system: Floats, inflow: Complexes,
) -> None:  # fmt: skip
    """Solves (growth + i frequency - J) u = `columns` for these groups. Both are [node, right-hand side].

    `system` is room for four elements' equations, and `inflow` starts at zero for every density.
    """
    width, p, sides = local.shape[2], reference.shape[1], u.shape[1]
    for g in range(len(groups)):
        size, members, first = groups[g, 0], groups[g, 1:], 0
        count = nodes[members[0]]
        while first * p < count:
            q = min(p, count - first * p)
            n, lanes = size * q, min(LANES, (count - first * p) // q)
            for r in range(n):
                for c in range(n + sides + size):
                    for lane in range(2 * LANES):
                        system[r, c, lane] = 0.0
            for lane in range(lanes):
                at, thin = (first + lane) * p, thinness[members[0], first + lane]
                for k in range(size):
                    own, rows = members[k], system[k * q :]
                    for i in range(q):
                        for j in range(q if q == p else 0):
                            rows[i, k * q + j, lane] = thin * reference[i, j]
                        rows[i, k * q + i, lane] += growth
                        rows[i, k * q + i, LANES + lane] = frequency
                        for m in range(size):
                            rows[i, m * q + i, lane] -= local[own, members[m], at + i]
                        for s in range(sides):
                            rows[i, n + s, lane] = columns[own * width + at + i, s]
                        rows[i, n + sides + k, lane] = thin * (reference[p, i] if q == p else 1.0)
                    for earlier in range(g):
                        for m in groups[earlier, 1 : 1 + groups[earlier, 0]]:
                            for i in range(q if feeds[own, m] else 0):
                                rate, source = local[own, m, at + i], u[m * width + at + i]
                                for s in range(sides):
                                    rows[i, n + s, lane] += rate * source[s].real
                                    rows[i, n + s, LANES + lane] += rate * source[s].imag
            eliminate(system, n, n + sides + size)
            for lane in range(lanes):
                at = (first + lane) * p
                for k in range(size):
                    for i in range(q):
                        solved, target = system[k * q + i, n:], u[members[k] * width + at + i]
                        for s in range(sides):
                            value = complex(solved[s, lane], solved[s, LANES + lane])
                            for m in range(size):
                                unit = complex(solved[sides + m, lane], solved[sides + m, LANES + lane])
                                value += unit * inflow[members[m], s]
                            target[s] = value
                for k in range(size):
                    for s in range(sides):
                        value = 0j
                        for i in range(q):
                            value += reference[p + 1, i] * u[members[k] * width + at + i, s]
                        inflow[members[k], s] = value
            first += lanes
