"""Writes a model's kernel: one iteration over the scalars and over every cohort of every axis.

The source holds only numbers and names made here, never a model's own text.
"""

from dataclasses import dataclass
from functools import lru_cache

from models.errors import LimitError
from models.formulas.expression import Expr
from models.formulas.normal_form import Function, lower
from models.model import Model
from solvers.cohorts.codegen.axis_code import AxisCode
from solvers.cohorts.codegen.reactions import advance
from solvers.cohorts.codegen.source import Reader, indented
from solvers.cohorts.codegen.symbol_table import SymbolTable
from solvers.cohorts.layout import Layout

MAX_LINES = 12_000

_HEADER = """import math
from numba import cfunc, njit
from solvers.cohorts.codegen.primitives import OPTIONS, ITERATION, DisjointPointers, at_end, row
"""


@dataclass(frozen=True)
class Generated:
    source: str
    layout: Layout


@lru_cache(maxsize=64)
def generate(model: Model) -> Generated:
    equations = lower(model)
    symbols = SymbolTable(equations)
    code = symbols.code
    rates = {state: equations.rates[state.name] for state in symbols.scalars}
    new = advance(symbols.reader, rates, {}, symbols.donors, symbols.means)
    for k, state in enumerate(symbols.scalars):
        code.lines += [f"found[{k}] = {symbols.means[state]}", f"new[{k}] = totals[{k}] = {new[state]}"]
    code.lines.append(f"found[{symbols.stiffness}] = {code.stiffest('0.0')}")
    code.lines.append(f"negative = {code.lowest(new.values())}")

    functions: list[str] = []
    axes, states = [], len(symbols.scalars)
    for index, name in enumerate(model.axes):
        axis = AxisCode(symbols, index, name)
        functions += axis.write(first_total=states)
        axes.append(axis.layout())
        states += len(axis.densities)

    balanced = Reader(code, symbols.constant, lambda atom: f"found[{symbols.unknowns[atom]}]")
    momentary = Reader(
        code, symbols.constant, lambda atom: symbols.momentary.get(atom) or balanced.atom(atom)
    )
    outputs = [
        reader.polynomial(output) for reader in (balanced, momentary) for output in equations.outputs.values()
    ]
    code.lines += [f"totals[{states + k}] = {output}" for k, output in enumerate(outputs)]
    lines = [
        *functions,
        "@cfunc(ITERATION, cache=CACHE, **OPTIONS)",
        "def iterate(h, axes, phases, rates, old, new, lagged, mean, guess, found):",
        *indented([f"totals = row(found, {len(symbols.unknowns)})", *code.lines, "return negative"]),
    ]
    if len(lines) > MAX_LINES:
        raise LimitError(f"The model's kernel would have more than {MAX_LINES:,} operations. Simplify it.")
    layout = Layout(
        scalars=tuple(state.name for state in symbols.scalars),
        axes=tuple(axes),
        constants=tuple(key if isinstance(key, Expr) else None for key in symbols.constants),
        unknowns=len(symbols.unknowns),
        stiffness=symbols.stiffness,
        watched=tuple(sorted(symbols.watched)),
        outputs=tuple(equations.outputs),
        has_thresholds=any(isinstance(atom, Function) and atom.op == "where" for atom in equations.atoms()),
    )
    return Generated("\n".join([_HEADER, *lines, ""]), layout)
