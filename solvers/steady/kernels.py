"""The inner loops of the steady-state analyses. They know no model, so they are compiled once for all.

A vector holds the border (scalars, links and the gain) and then each density's nodes, padded to one width.
With the border given, (shift - J) u = r is block lower triangular: element after element along the axis,
and within an element one group of mutually coupled densities after another.

`reference` holds the rows of the upwind derivative on the unit element, then the weights with which an inflow
enters, then those that give the outflow. An open tail is one last node, of unit width.
"""

import numpy as np

from solvers.steady.compiled import KERNELS, Op
from solvers.steady.results import Floats, Indices

V, M, T, N, NN = "f8[::1]", "f8[:,::1]", "f8[:,:,::1]", "i8[::1]", "i8[:,::1]"
_REORDER = {"reassoc", "contract", "nsz"}
_LANES = 128
_SWEEP = f"{T},{NN},{NN},{M},{N},{M},{V}"


@KERNELS.jit(f"void({NN},{M},{V})")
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


@KERNELS.jit(f"f8({V},{V},i8)", fastmath=_REORDER)
def _dot(x: Floats, y: Floats, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += x[i] * y[i]
    return total


@KERNELS.jit(f"void({V},f8,{V},i8)", fastmath=_REORDER)
def _add(x: Floats, factor: float, y: Floats, n: int) -> None:
    for i in range(n):
        x[i] += factor * y[i]


@KERNELS.jit(f"void({V},{NN},{M},{V},{N},{N},{M},{M},b1)")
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


@KERNELS.jit(f"void({V},{V},{M},{N},{N},{N},{M},{V},{M},{M})", fastmath=_REORDER)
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


@KERNELS.jit(f"void({NN},{M},{N},{N},{N},{M},{M},{T},{NN},{M},{M},{M})", fastmath=_REORDER)
def assemble(
    entries: Indices, r: Floats, first: Indices, nodes: Indices, place: Indices, gather: Floats, spread: Floats,
    local: Floats, feeds: Indices, columns: Floats, rows: Floats, corner: Floats,
) -> None:  # fmt: skip
    """Sorts a Jacobian's entries into its four blocks. `place` is each slot's position among those kept."""
    width, border = r.shape[1], len(first) - 1
    weighted = np.empty(width)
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
                target = rows[place[slot], m * width :] if m >= 0 else weighted
                for i in range(n):
                    target[i] = gather[slot, i] * entry[i]
                for other in range(first[column], first[column + 1]) if m < 0 else range(0, 0):
                    corner[place[slot], place[other]] = _dot(weighted, spread[other], n)


@KERNELS.jit(f"void({V},i8,{N})", fastmath=_REORDER)
def invert(a: Floats, n: int, swaps: Indices) -> None:
    """Gauss-Jordan elimination in place, with partial pivoting. A singular matrix gives inf or NaN."""
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(a[i * n + k]) > abs(a[best * n + k]):
                best = i
        swaps[k] = best
        top, other = a[k * n :], a[best * n :]
        for j in range(n if best != k else 0):
            top[j], other[j] = other[j], top[j]
        scale, top[k] = 1 / top[k], 1.0
        for j in range(n):
            top[j] *= scale
        for i in range(n):
            row = a[i * n :]
            if i != k and row[k] != 0:
                factor, row[k] = -row[k], 0.0
                _add(row, factor, top, n)
    for k in range(n - 1, -1, -1):
        for i in range(n if swaps[k] != k else 0):
            a[i * n + k], a[i * n + swaps[k]] = a[i * n + swaps[k]], a[i * n + k]


@KERNELS.jit(f"void({V},{_SWEEP})", fastmath=_REORDER)
def sweep(
    u: Floats, local: Floats, feeds: Indices, groups: Indices, thinness: Floats, nodes: Indices,
    reference: Floats, inverses: Floats,
) -> None:  # fmt: skip
    """Solves (shift - J) u = r in place. A row of `groups` is a count and that many coupled densities."""
    width, p, at = local.shape[2], reference.shape[1], 0
    given, inflow = np.empty(groups.shape[1] * p), np.empty(groups.shape[1])
    for g in range(len(groups)):
        size, members = groups[g, 0], groups[g, 1:]
        count = nodes[members[0]]
        for k in range(size):
            inflow[k], own = 0.0, u[members[k] * width :]
            for earlier in range(g):
                for m in groups[earlier, 1 : 1 + groups[earlier, 0]]:
                    source, slope = u[m * width :], local[members[k], m]
                    for i in range(count if feeds[members[k], m] else 0):
                        own[i] += slope[i] * source[i]
        for element in range((count + p - 1) // p):
            q = min(p, count - element * p)
            n = size * q
            for k in range(size):
                own, entering = (
                    u[members[k] * width + element * p :],
                    inflow[k] * thinness[members[k], element],
                )
                for i in range(q):
                    given[k * q + i] = own[i] + (reference[p, i] if q == p else 1.0) * entering
            for k in range(size):
                own, leaving = u[members[k] * width + element * p :], 0.0
                for i in range(q):
                    value = _dot(inverses[at:], given, n)
                    own[i], leaving, at = value, leaving + reference[p + 1, i] * value, at + n
                inflow[k] = leaving


@KERNELS.jit(f"void(f8,{M},{_SWEEP})", fastmath=_REORDER)
def factor(
    shift: float, responses: Floats, local: Floats, feeds: Indices, groups: Indices, thinness: Floats,
    nodes: Indices, reference: Floats, inverses: Floats,
) -> None:  # fmt: skip
    """Inverts each diagonal block of shift - J, and turns the border's columns into the responses to them."""
    p, at = reference.shape[1], 0
    swaps = np.empty(groups.shape[1] * p, np.int64)
    for g in range(len(groups)):
        size, members = groups[g, 0], groups[g, 1:]
        count = nodes[members[0]]
        for element in range((count + p - 1) // p):
            q = min(p, count - element * p)
            n, block = size * q, inverses[at:]
            for k in range(size):
                for i in range(q):
                    row = block[(k * q + i) * n :]
                    for j in range(q if q == p else 0):
                        row[k * q + j] = reference[i, j] * thinness[members[k], element]
                    row[k * q + i] += shift
                    for m in range(size):
                        row[m * q + i] -= local[members[k], members[m], element * p + i]
            invert(block, n, swaps)
            at += n * n
    for j in range(len(responses)):
        is_empty = True
        for value in responses[j]:
            is_empty &= value == 0
        if not is_empty:
            sweep(responses[j], local, feeds, groups, thinness, nodes, reference, inverses)


@KERNELS.jit(f"void({V},i8,{N},{M},{M},{M},{_SWEEP})", fastmath=_REORDER)
def solve(
    x: Floats, border: int, slots: Indices, rows: Floats, responses: Floats, schur: Floats, local: Floats,
    feeds: Indices, groups: Indices, thinness: Floats, nodes: Indices, reference: Floats, inverses: Floats,
) -> None:  # fmt: skip
    """Solves (shift - J) x = r in place, given the inverse of the Schur complement on the border."""
    u, m = x[border:], len(slots)
    sweep(u, local, feeds, groups, thinness, nodes, reference, inverses)
    given = np.empty(m)
    for j in range(m):
        given[j] = x[slots[j]] + _dot(rows[j], u, len(u))
    for j in range(m):
        x[slots[j]] = _dot(schur[j], given, m)
        _add(u, x[slots[j]], responses[j], len(u))


@KERNELS.jit(f"b1({M},i8,{V},{V},{V})", fastmath=_REORDER)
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


@KERNELS.jit(f"void({V},{V},{V},i8)", fastmath=_REORDER)
def _subtract_product(x: Floats, y: Floats, z: Floats, n: int) -> None:
    for i in range(n):
        x[i] -= y[i] * z[i]


@KERNELS.jit(f"void(f8[:,:,:,::1],{T},f8[:,:,:,::1],{M},{M},{V})", fastmath=_REORDER)
def march(
    u: Floats, inflow: Floats, local: Floats, widths: Floats, integrator: Floats, outlet: Floats
) -> None:
    """The sweep of one group of densities for many parameter values at once, which lie along the last axis.

    `u[source, density, node, lane]` holds the forcing on entry and the density on return. Each element is
    solved in integrated form, u = inflow + width * integrator @ (local * u + forcing), which allows a width of
    zero and needs no pivoting. A tail that does not empty gives NaN.
    """
    sources, size, count, lanes = u.shape
    p = len(outlet)
    m = np.empty((size * p, size * p + sources, _LANES))
    for first in range(0, lanes, _LANES):
        w = min(_LANES, lanes - first)
        for element in range((count + p - 1) // p):
            q, at = min(p, count - element * p), element * p
            n, h = size * q, widths[element, first:]
            for k in range(size):
                for i in range(q):
                    row = m[k * q + i]
                    for s in range(sources):
                        given, entering = row[n + s], inflow[s, k, first:]
                        for x in range(w):
                            given[x] = entering[x]
                    for j in range(q):
                        weight = integrator[i, j] if q == p else 1.0
                        for other in range(size):
                            entry, rate = row[other * q + j], local[k, other, at + j, first:]
                            one = 1.0 if other == k and i == j and q == p else 0.0
                            for x in range(w):
                                entry[x] = one - weight * h[x] * rate[x]
                        for s in range(sources):
                            given, forcing = row[n + s], u[s, k, at + j, first:]
                            for x in range(w):
                                given[x] += weight * h[x] * forcing[x]
            for k in range(n):
                pivot = m[k, k]
                for x in range(w):
                    pivot[x] = 1 / pivot[x] if (q == p) | (pivot[x] > 0) else np.nan
                for j in range(k + 1, n + sources):
                    entry = m[k, j]
                    for x in range(w):
                        entry[x] *= pivot[x]
                    for i in range(k + 1, n):
                        _subtract_product(m[i, j], m[i, k], entry, w)
            for s in range(sources):
                for k in range(n - 1, -1, -1):
                    value, target, leaving = (
                        m[k, n + s],
                        u[s, k // q, at + k % q, first:],
                        inflow[s, k // q, first:],
                    )
                    for i in range(k):
                        _subtract_product(m[i, n + s], m[i, k], value, w)
                    kept, weight = 0.0 if k % q == q - 1 else 1.0, outlet[k % q]
                    for x in range(w):
                        target[x] = value[x]
                        leaving[x] = kept * leaving[x] + weight * value[x]
