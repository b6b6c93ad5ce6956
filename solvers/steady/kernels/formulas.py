"""Running bytecode on registers `r`, and reading the residual and the Jacobian off them."""

import math

import numpy as np

from solvers.arrays import Floats, Integers
from solvers.steady.kernels.opcodes import Op
from solvers.steady.kernels.vectors import NN, M, N, T, V, add, add_product, dot, kernel


@kernel(f"void({NN},{M},{V})")
def run(code: Integers, r: Floats, tables: Floats) -> None:
    """Runs bytecode, by the rules of `models.formulas.arithmetic`."""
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
                out[i] = 0.0 if x[i] == 0 else x[i] * np.inf if y[i] == 0 else x[i] / y[i]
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
            is_power = op == Op.POWER
            for i in range(n):
                # Scalars fill a whole register, and these functions are slow.
                if i > 0 and x[i] == x[i - 1] and (not is_power or (y[i] == y[i - 1] and z[i] == z[i - 1])):
                    out[i] = out[i - 1]
                elif is_power:
                    base = x[i] if y[i] == np.floor(y[i]) else z[i]
                    out[i] = np.inf if base == 0 and y[i] < 0 else base ** y[i]
                elif op == Op.EXP:
                    out[i] = np.exp(x[i])
                elif op == Op.ABS:
                    out[i] = abs(x[i])
                elif op == Op.LOG:
                    out[i] = np.log(x[i])
                elif op == Op.SQRT:
                    out[i] = np.sqrt(x[i])
                elif op == Op.FLOOR:
                    out[i] = np.floor(x[i])
                elif op == Op.TANH or op == Op.ERF:
                    out[i] = math.tanh(x[i]) if op == Op.TANH else math.erf(x[i])
                else:
                    out[i] = np.sin(x[i]) if op == Op.SIN else np.cos(x[i])


@kernel(f"void({V},{NN},{M},{V},{N},{N},{M},{M},b1)")
def evaluate(
    x: Floats, code: Integers, r: Floats, tables: Floats, first: Integers, nodes: Integers,
    gather: Floats, spread: Floats, lift: bool,
) -> None:  # fmt: skip
    """Loads `x` into the registers and runs the bytecode, working its links out on the way if `lift`."""
    width, border = r.shape[1], len(first) - 1
    for k in range(len(nodes)):
        for i in range(width):
            r[k, i] = 0.0 if k < border else x[first[border] + (k - border) * width + i]
        for slot in range(first[k], first[k + 1]) if k < border else range(0):
            add(r[k], x[slot], spread[slot], width)
    done = 0
    for line in range(len(code) if lift else 0):
        if code[line, 0] == Op.GATHER:
            run(code[done:line], r, tables)
            done, k = line, code[line, 1]
            for i in range(width):
                r[k, i] = 0.0
            for slot in range(first[k], first[k + 1]):
                x[slot] = dot(gather[slot], r[code[line, 2]], nodes[k])
                add(r[k], x[slot], spread[slot], width)
    run(code[done:], r, tables)


@kernel(f"void({V},{V},{M},{N},{N},{N},{M},{V},{M},{M})")
def residual(
    out: Floats, x: Floats, r: Floats, rows: Integers, first: Integers, nodes: Integers,
    gather: Floats, is_link: Floats, thinness: Floats, reference: Floats,
) -> None:  # fmt: skip
    width, border, p = r.shape[1], len(first) - 1, reference.shape[1]
    for k in range(border):
        for slot in range(first[k], first[k + 1]):
            out[slot] = dot(gather[slot], r[rows[k]], nodes[k]) - is_link[slot] * x[slot]
    for k in range(len(nodes) - border):
        start, rate, inflow = first[border] + k * width, r[rows[border + k]], 0.0
        for element in range(nodes[border + k] // p):
            u = x[start + element * p :]
            for i in range(p):
                slope = dot(reference[i], u, p) - reference[p, i] * inflow
                out[start + element * p + i] = rate[element * p + i] - slope * thinness[k, element]
            inflow = dot(reference[p + 1], u, p)
        if nodes[border + k] % p:
            out[start + nodes[border + k] - 1] = rate[nodes[border + k] - 1] + inflow


@kernel(f"void({NN},{M},{N},{N},{N},{M},{M},{T},{NN},{M},{M},{M})")
def assemble(
    entries: Integers, r: Floats, first: Integers, nodes: Integers, place: Integers, gather: Floats,
    spread: Floats, local: Floats, feeds: Integers, columns: Floats, rows: Floats, corner: Floats,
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
                    add_product(rows[place[slot], m * width :], 1.0, gather[slot], entry, n)
                for other in range(first[column], first[column + 1]) if m < 0 else range(0):
                    total = 0.0
                    for i in range(n):
                        total += gather[slot, i] * entry[i] * spread[other, i]
                    corner[place[slot], place[other]] = total
