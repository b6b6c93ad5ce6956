"""The inner loops of the steady-state analyses. They know no model, so they are compiled once for all.

A vector holds the border (scalars, links and the gain) and then each density's nodes, padded to one width.
With the border given, (shift - J) u = r is block lower triangular: element after element along the axis,
and within an element one group of mutually coupled densities after another.

`reference` holds the rows of the upwind derivative on the unit element, then the weights with which an inflow
enters, then those that give the outflow. An open tail is one last node, of unit width.
"""

from functools import partial

import numpy as np

from solvers.steady.compiled import KERNELS, Op
from solvers.steady.results import Floats, Indices

V, M, T, N, NN = "f8[::1]", "f8[:,::1]", "f8[:,:,::1]", "i8[::1]", "i8[:,::1]"
Q, _SWEEP = "f8[:,:,:,::1]", f"{T},{NN},{NN},{M},{N},{M},{V},{V}"

# With no memory of their own, the kernels need not count references to each row that they take of an array.
_kernel = partial(KERNELS.jit, _nrt=False, fastmath={"reassoc", "contract", "nsz"})


@_kernel(f"void({NN},{M},{V})")
def run(code: Indices, r: Floats, tables: Floats) -> None:
    """Runs a tape. Zero times or over anything is zero, as the limit at an empty state nearly always is."""
    for line in range(len(code)):
        op, out, x, y, z = (
            code[line, 0],
            r[code[line, 1]],
            r[code[line, 2]],
            r[code[line, 3]],
            r[code[line, 4]],
        )
        n = len(out)
        if op == Op.MULTIPLY:
            for i in range(n):
                out[i] = 0.0 if (x[i] == 0) | (y[i] == 0) else x[i] * y[i]
        elif op == Op.ADD:
            for i in range(n):
                out[i] = x[i] + y[i]
        elif op == Op.SUBTRACT:
            for i in range(n):
                out[i] = x[i] - y[i]
        elif op == Op.DIVIDE:
            for i in range(n):
                out[i] = 0.0 if x[i] == 0 else x[i] / y[i]
        elif op == Op.WHERE:
            for i in range(n):
                out[i] = y[i] if x[i] != 0 else z[i]
        elif op == Op.LESS or op == Op.AT_MOST:
            for i in range(n):
                out[i] = (x[i] < y[i]) | ((op == Op.AT_MOST) & (x[i] == y[i]))
        elif op == Op.MIN or op == Op.MAX:
            for i in range(n):
                out[i] = x[i] if ((x[i] < y[i]) == (op == Op.MIN)) | (x[i] != x[i]) else y[i]
        elif op == Op.STEPS or op == Op.LINES:
            start, count = int(y[0]), int(z[0])
            for i in range(n):
                low, high = start, start + count
                while high - low > 1:
                    middle = (low + high) // 2
                    low, high = (middle, high) if tables[middle] <= x[i] else (low, middle)
                out[i] = tables[low + count]
                if op == Op.LINES and high < start + count and x[i] > tables[low]:
                    share = (x[i] - tables[low]) / (tables[high] - tables[low])
                    out[i] += share * (tables[high + count] - tables[low + count])
        elif op != Op.GATHER:
            is_power = op == Op.POWER or op == Op.POWER_OF_STATE
            for i in range(n):
                # Scalars fill a whole register, and these functions are slow.
                if i > 0 and x[i] == x[i - 1] and (not is_power or y[i] == y[i - 1]):
                    out[i] = out[i - 1]
                elif is_power:
                    is_root = op == Op.POWER_OF_STATE and y[i] != np.floor(y[i])
                    out[i] = (abs(x[i]) if is_root else x[i]) ** y[i]
                elif op == Op.EXP:
                    out[i] = np.exp(x[i])
                elif op == Op.ABS:
                    out[i] = abs(x[i])
                elif op == Op.LOG:
                    out[i] = np.log(x[i])
                elif op == Op.SQRT:
                    out[i] = np.sqrt(x[i])
                else:
                    out[i] = np.sin(x[i]) if op == Op.SIN else np.cos(x[i])


@_kernel(f"f8({V},{V},i8)")
def _dot(x: Floats, y: Floats, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += x[i] * y[i]
    return total


@_kernel(f"void({V},f8,{V},i8)")
def _add(x: Floats, factor: float, y: Floats, n: int) -> None:
    for i in range(n):
        x[i] += factor * y[i]


@_kernel(f"void({V},f8,{V},{V},i8)")
def _add_product(x: Floats, factor: float, y: Floats, z: Floats, n: int) -> None:
    for i in range(n):
        x[i] += factor * y[i] * z[i]


@_kernel(f"void({V},{NN},{M},{V},{N},{N},{M},{M},b1)")
def evaluate(
    x: Floats, code: Indices, r: Floats, tables: Floats, first: Indices, nodes: Indices,
    gather: Floats, spread: Floats, lift: bool,
) -> None:  # fmt: skip
    """Loads `x` into the registers and runs the tape. To `lift` is to work the links of `x` out on the way."""
    width, border = r.shape[1], len(first) - 1
    for k in range(len(nodes)):
        for i in range(width):
            r[k, i] = 0.0 if k < border else x[first[border] + (k - border) * width + i]
        for slot in range(first[k], first[k + 1]) if k < border else range(0, 0):
            _add(r[k], x[slot], spread[slot], width)
    done = 0
    for line in range(len(code) if lift else 0):
        if code[line, 0] == Op.GATHER:
            run(code[done:line], r, tables)
            done, k = line, code[line, 1]
            for i in range(width):
                r[k, i] = 0.0
            for slot in range(first[k], first[k + 1]):
                x[slot] = _dot(gather[slot], r[code[line, 2]], nodes[k])
                _add(r[k], x[slot], spread[slot], width)
    run(code[done:], r, tables)


@_kernel(f"void({V},{V},{M},{N},{N},{N},{M},{V},{M},{M})")
def residual(
    out: Floats, x: Floats, r: Floats, rows: Indices, first: Indices, nodes: Indices,
    gather: Floats, is_link: Floats, thinness: Floats, reference: Floats,
) -> None:  # fmt: skip
    width, border, p = r.shape[1], len(first) - 1, reference.shape[1]
    for k in range(border):
        for slot in range(first[k], first[k + 1]):
            out[slot] = _dot(gather[slot], r[rows[k]], nodes[k]) - is_link[slot] * x[slot]
    for k in range(len(nodes) - border):
        start, rate, inflow = first[border] + k * width, r[rows[border + k]], 0.0
        for element in range(nodes[border + k] // p):
            u = x[start + element * p :]
            for i in range(p):
                slope = _dot(reference[i], u, p) - reference[p, i] * inflow
                out[start + element * p + i] = rate[element * p + i] - slope * thinness[k, element]
            inflow = _dot(reference[p + 1], u, p)
        if nodes[border + k] % p:
            out[start + nodes[border + k] - 1] = rate[nodes[border + k] - 1] + inflow


@_kernel(f"void({NN},{M},{N},{N},{N},{M},{M},{T},{NN},{M},{M},{M})")
def assemble(
    entries: Indices, r: Floats, first: Indices, nodes: Indices, place: Indices, gather: Floats, spread: Floats,
    local: Floats, feeds: Indices, columns: Floats, rows: Floats, corner: Floats,
) -> None:  # fmt: skip
    """Sorts a Jacobian's entries into its four blocks. `place` is each slot's position among those kept."""
    width, border = r.shape[1], len(first) - 1
    for line in range(len(entries)):
        row, column, entry = entries[line, 0], entries[line, 1], r[entries[line, 2]]
        n, k, m = nodes[row], row - border, column - border
        if k >= 0 and m >= 0:
            for i in range(n):
                local[k, m, i] = entry[i]
                feeds[k, m] |= entry[i] != 0
        elif k >= 0:
            for slot in range(first[column], first[column + 1]):
                for i in range(n):
                    columns[place[slot], k * width + i] = entry[i] * spread[slot, i]
        else:
            for slot in range(first[row], first[row + 1]):
                if m >= 0:
                    _add_product(rows[place[slot], m * width :], 1.0, gather[slot], entry, n)
                for other in range(first[column], first[column + 1]) if m < 0 else range(0, 0):
                    total = 0.0
                    for i in range(n):
                        total += gather[slot, i] * entry[i] * spread[other, i]
                    corner[place[slot], place[other]] = total


@_kernel(f"void({M},{N})")
def invert(a: Floats, swaps: Indices) -> None:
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
                _add(a[i], factor, a[k], n)
    for k in range(n - 1, -1, -1):
        for i in range(n):
            a[i, k], a[i, swaps[k]] = a[i, swaps[k]], a[i, k]


@_kernel(f"void({V},{_SWEEP})")
def sweep(
    u: Floats, local: Floats, feeds: Indices, groups: Indices, thinness: Floats, nodes: Indices,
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
                        _add_product(own, 1.0, local[members[k], m], u[m * width :], count)
        for element in range((count + p - 1) // p):
            q = min(p, count - element * p)
            n = size * q
            for k in range(size):
                own, into = u[members[k] * width + element * p :], given[k * q :]
                entering = inflow[k] * thinness[members[k], element]
                for i in range(q):
                    into[i] = own[i] + (reference[p, i] if q == p else 1.0) * entering
            for i in range(n):
                row = factors[at + i * n :]
                given[i] = (given[i] - _dot(row, given, i)) * row[i]
            for i in range(n - 2, -1, -1):
                given[i] -= _dot(factors[at + i * n + i + 1 :], given[i + 1 :], n - i - 1)
            for k in range(size):
                own, solved = u[members[k] * width + element * p :], given[k * q :]
                for i in range(q):
                    own[i] = solved[i]
                inflow[k] = _dot(reference[p + 1], solved, q)
            at += n * n


@_kernel(f"void(f8,{M},{_SWEEP})")
def factor(
    shift: float, responses: Floats, local: Floats, feeds: Indices, groups: Indices, thinness: Floats,
    nodes: Indices, reference: Floats, factors: Floats, work: Floats,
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
                    _add(row[k * q :], thin, reference[i], q if q == p else 0)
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
                        _add(row[1:], -row[0], top, n - k - 1)
            at += n * n
    for j in range(len(responses)):
        is_used = False
        for i in range(responses.shape[1]):
            is_used |= responses[j, i] != 0
        if is_used:
            sweep(responses[j], local, feeds, groups, thinness, nodes, reference, factors, work)


@_kernel(f"void({M},f8,{V},{V},{M},{M},{M},{V},{N})")
def invert_border(
    schur: Floats, shift: float, mass: Floats, sizes: Floats, corner: Floats, rows: Floats, responses: Floats,
    scales: Floats, swaps: Indices,
) -> None:  # fmt: skip
    """Pivots are chosen by the size of each term, not of its coefficient, so that units do not matter."""
    m = len(schur)
    for i in range(m):
        size = 1e-300
        for j in range(m):
            schur[i, j] = (
                (i == j) * shift * mass[i] - corner[i, j] - _dot(rows[i], responses[j], rows.shape[1])
            )
            size += abs(schur[i, j]) * sizes[j]
        scales[i] = 1 / size
        for j in range(m):
            schur[i, j] *= scales[i]
    invert(schur, swaps)
    for i in range(m):
        for j in range(m):
            schur[i, j] *= scales[j]


@_kernel(f"void({V},i8,{N},{M},{M},{M},{_SWEEP})")
def solve(
    x: Floats, border: int, slots: Indices, rows: Floats, responses: Floats, schur: Floats, local: Floats,
    feeds: Indices, groups: Indices, thinness: Floats, nodes: Indices, reference: Floats, factors: Floats,
    work: Floats,
) -> None:  # fmt: skip
    """Solves (shift - J) x = r in place, given the inverse of the Schur complement on the border."""
    u, m = x[border:], len(slots)
    sweep(u, local, feeds, groups, thinness, nodes, reference, factors, work)
    for j in range(m):
        work[j] = x[slots[j]] + _dot(rows[j], u, len(u))
    for j in range(m):
        x[slots[j]] = _dot(schur[j], work, m)
        _add(u, x[slots[j]], responses[j], len(u))


@_kernel(f"b1({M},i8,{V},{V},{V})")
def extend_basis(basis: Floats, count: int, vector: Floats, scale: Floats, overlaps: Floats) -> bool:
    """Adds what is new in a vector to an orthonormal basis, by Gram-Schmidt twice. False if nothing is."""
    new, n = basis[count], len(vector)
    for i in range(n):
        new[i] = vector[i] * scale[i]
    before = _dot(new, new, n)
    for _ in range(2):
        for j in range(count):
            overlap = _dot(basis[j], new, n)
            _add(new, -overlap, basis[j], n)
            overlaps[j] += overlap
    overlaps[count] = np.sqrt(_dot(new, new, n))
    for i in range(n):
        new[i] /= overlaps[count]
    return overlaps[count] ** 2 > 1e-24 * before


@_kernel(f"void({Q},{T},{Q},{M},{M},{T})")
def march(u: Floats, inflow: Floats, local: Floats, widths: Floats, reference: Floats, m: Floats) -> None:
    """The sweep of one group of densities for many parameter values at once, which lie along the last axis.

    `u[source, density, node, lane]` holds the forcing on entry and the density on return. In `local`, one node or
    one lane may stand for all. Each equation is multiplied by its element's width, which may be zero. A tail that
    does not empty gives NaN. `m` is room for one element's equations in some of the lanes.
    """
    sources, size, count, lanes = u.shape
    p = reference.shape[1]
    for first in range(0, lanes, m.shape[2]):
        w = min(m.shape[2], lanes - first)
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
                        _add(m[r, other * q + i], -rate[0], h, w)
                    else:
                        _add_product(m[r, other * q + i], -1.0, rate[first:], h, w)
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
                        _add_product(m[i, j], -1.0, m[i, k], entry, w)
            for s in range(sources):
                for r in range(n - 1, -1, -1):
                    k, i, value = r // q, r % q, m[r, n + s]
                    for above in range(r):
                        _add_product(m[above, n + s], -1.0, m[above, r], value, w)
                    target, leaving = u[s, k, at + i, first:], inflow[s, k, first:]
                    kept, outlet = 0.0 if i == q - 1 else 1.0, reference[p + 1, i]
                    for x in range(w):
                        target[x] = value[x]
                        leaving[x] = kept * leaving[x] + outlet * value[x]


@_kernel(f"UniTuple(f8,2)({V},{V},{V},{N},b1[::1],{M})")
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
