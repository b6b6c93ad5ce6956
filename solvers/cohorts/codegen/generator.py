"""Writes a model's kernel: one iteration over the scalars and over every cohort of every axis.

The source holds only numbers and names made here, never a model's own text.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from models.errors import LimitError
from models.formulas.expression import COMPARISONS, Expr, Name
from models.formulas.normal_form import Atom, Function, Outflow, atoms_of, lower
from models.model import Model
from solvers.cohorts.codegen.axis_code import AxisCode
from solvers.cohorts.codegen.balance import made_good, transfers
from solvers.cohorts.codegen.lean import NO_SAVINGS, Savings, without_zeros
from solvers.cohorts.codegen.reactions import advance
from solvers.cohorts.codegen.source import Reader, indented, words
from solvers.cohorts.codegen.symbol_table import SymbolTable
from solvers.cohorts.layout import (
    MADE_GOOD,
    MISFITS,
    NEGATIVE_MASS,
    STIFFNESS,
    VANISHING,
    AxisLayout,
    Cohorts,
    Layout,
)

MAX_LINES = 12_000


@dataclass(frozen=True)
class Generated:
    source: str
    layout: Layout


@lru_cache(maxsize=64)
def generate(model: Model, savings: Savings = NO_SAVINGS) -> Generated:
    symbols = SymbolTable(without_zeros(lower(model), savings.zero), savings.flat)
    code = symbols.code
    rates = {state: symbols.equations.rates[state.name] for state in symbols.scalars}
    new = advance(symbols.reader, rates, {}, symbols.donors, symbols.means, symbols.signed)
    for k, state in enumerate(symbols.scalars):
        symbols.at_end[state] = new[state]
        code.lines += [f"found[{k}] = {symbols.means[state]}", f"new[{k}] = {new[state]}"]
        code.lines.append(f"totals[{k}] = {new[state]}")
    code.lines += [
        f"stiffest = {code.stiffest()}",
        "misfits = lanes(0.0)",
        f"negative = {code.lowest(new[state] for state in new if state not in symbols.signed)}",
    ]

    axes, states = [], len(symbols.scalars)
    for index, name in enumerate(symbols.model.axes):
        axes.append(AxisCode(symbols, index, name).write(first_total=states))
        states += len(axes[-1].densities)
    _write_results(symbols, tuple(axes))

    if len(code.lines) > MAX_LINES:
        raise LimitError(f"The model's kernel would have more than {MAX_LINES:,} operations. Simplify it.")
    fields = [word for word in words(*code.lines) if word in Cohorts.kinds]
    source = "\n".join([f"def iterate({', '.join(fields)}):", *indented(code.lines), ""])
    return Generated(_with_watched_last(source, symbols), _layout(symbols, tuple(axes)))


def _with_watched_last(source: str, symbols: SymbolTable) -> str:
    """Renumbers the unknowns, so that those which must settle lie side by side, next to the mixing fields."""
    order = sorted(symbols.unknowns.values(), key=symbols.watched.__contains__)
    places = {str(slot): place for place, slot in enumerate(order)}
    return re.sub(r"\b(found|guess)\[(\d+)\]", lambda use: f"{use[1]}[{places[use[2]]}]", source)


def _make_good(symbols: SymbolTable, axes: tuple[AxisLayout, ...], balanced: Reader) -> str:
    """Gives each scalar, and each youngest cohort, the flow that the guesses lacked. Returns the largest such
    addition, relative to the value that takes it."""
    code, equations, linear = symbols.code, symbols.equations, made_good(symbols)
    takers = [
        (state.name, equations.rates[state.name], f"{k}", "1.0") for k, state in enumerate(symbols.scalars)
    ]
    for index, axis in enumerate(axes):
        first = f"firsts[zones[{index}]]"
        takers += [
            (name, equations.boundaries[name], f"{k} * stride + {first}", f"entries[{first}]")
            for k, name in enumerate(axis.densities)
        ]
    code.lines.append("largest_share = 0.0")
    for total, (name, flows, place, per_mass) in enumerate(takers):
        if terms := tuple(term for term in flows if term.atoms in linear):
            lacked = code.let(f"h * ({balanced.polynomial(terms)} - {symbols.reader.polynomial(terms)})")
            before = f"abs(old[{place}]) + " if Name(name) in symbols.signed else ""
            code.lines += [
                f"share = abs({lacked} * {per_mass}) / ({before}abs(new[{place}]) + 1e-190)",
                "largest_share = share if share > largest_share else largest_share",
                f"value = new[{place}] + {lacked} * {per_mass}",
                f"new[{place}] = 0.0 if abs(value) < {VANISHING} else value",
                f"totals[{total}] = totals[{total}] + ({lacked} if abs(value) > {VANISHING} else 0.0)",
            ]
    return "largest_share"


def _write_results(symbols: SymbolTable, axes: tuple[AxisLayout, ...]) -> None:
    code = symbols.code
    balanced = replace(symbols.reader, atom=lambda atom: f"found[{symbols.unknowns[atom]}]")
    code.lines.append(f"checks[{MADE_GOOD}] = {_make_good(symbols, axes, balanced)}")
    momentary = replace(balanced, atom=lambda atom: symbols.momentary.get(atom) or balanced.atom(atom))
    at_end = replace(balanced, atom=lambda atom: symbols.at_end.get(atom) or balanced.atom(atom))
    for k, output in enumerate(symbols.equations.outputs.values()):
        code.lines.append(f"outputs[{k}] = {balanced.polynomial(output)}")
        code.lines.append(f"shown[{k}] = {momentary.polynomial(output)}")
    gaps = [f"{at_end.polynomial(left)} - {at_end.polynomial(right)}" for left, right in symbols.switches]
    code.lines += [f"gaps[{k}] = {gap}" for k, gap in enumerate(gaps)]
    code.lines += [f"checks[{NEGATIVE_MASS}] = negative", f"checks[{STIFFNESS}] = stiffest"]
    code.lines.append(f"checks[{MISFITS}] = total(misfits)")


def _layout(symbols: SymbolTable, axes: tuple[AxisLayout, ...]) -> Layout:
    equations = symbols.equations
    return Layout(
        scalars=tuple(state.name for state in symbols.scalars),
        axes=axes,
        constants=tuple(key if isinstance(key, Expr) else None for key in symbols.constants),
        unknowns=len(symbols.unknowns),
        watched=tuple(sorted(symbols.watched)),
        transfers=transfers(symbols),
        made_good=frozenset(symbols.unknowns[total] for (total,) in made_good(symbols)),
        outputs=tuple(equations.outputs),
        jumpy_outputs=frozenset(
            name
            for name, output in equations.outputs.items()
            if name != "incidence" and any(_may_jump(symbols, atom) for atom in atoms_of([output]))
        ),
        has_lagged_densities=any(isinstance(unknown, tuple) for unknown in symbols.unknowns),
        switches=len(symbols.switches),
        has_cohort_thresholds=any(
            _compares(atom) and atom not in symbols.shares for atom in equations.atoms()
        ),
    )


def _may_jump(symbols: SymbolTable, atom: Atom) -> bool:
    return not symbols.model.axes[atom.axis].is_delay if isinstance(atom, Outflow) else atom in symbols.shares


def _compares(atom: Atom) -> bool:
    return isinstance(atom, Function) and atom.op in COMPARISONS
