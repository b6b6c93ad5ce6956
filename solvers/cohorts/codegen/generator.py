"""Writes a model's kernel: one iteration over the scalars and over every cohort of every axis.

The source holds only numbers and names made here, never a model's own text.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

from models.errors import LimitError
from models.formulas.expression import COMPARISONS, Expr, Name
from models.formulas.normal_form import Atom, Function, Outflow, atoms_of, lower
from models.model import Model
from solvers.cohorts.codegen.axis_code import AxisCode
from solvers.cohorts.codegen.reactions import advance
from solvers.cohorts.codegen.source import indented, words
from solvers.cohorts.codegen.symbol_table import SymbolTable, as_unknown
from solvers.cohorts.layout import NEGATIVE_MASS, STIFFNESS, AxisLayout, Cohorts, Layout

MAX_LINES = 12_000


@dataclass(frozen=True)
class Generated:
    source: str
    layout: Layout


@lru_cache(maxsize=64)
def generate(model: Model) -> Generated:
    symbols = SymbolTable(lower(model))
    code = symbols.code
    rates = {state: symbols.equations.rates[state.name] for state in symbols.scalars}
    new = advance(symbols.reader, rates, {}, symbols.donors, symbols.means, symbols.signed)
    for k, state in enumerate(symbols.scalars):
        symbols.at_end[state] = new[state]
        code.lines += [f"found[{k}] = {symbols.means[state]}", f"new[{k}] = {new[state]}"]
        code.lines.append(f"totals[{k}] = {new[state]}")
    code.lines += [
        f"stiffest = {code.stiffest()}",
        f"negative = {code.lowest(new[state] for state in new if state not in symbols.signed)}",
    ]

    axes, states = [], len(symbols.scalars)
    for index, name in enumerate(symbols.model.axes):
        axes.append(AxisCode(symbols, index, name).write(first_total=states))
        states += len(axes[-1].densities)
    _write_results(symbols)

    if len(code.lines) > MAX_LINES:
        raise LimitError(f"The model's kernel would have more than {MAX_LINES:,} operations. Simplify it.")
    fields = [word for word in words(*code.lines) if word in Cohorts.kinds]
    source = "\n".join([f"def iterate({', '.join(fields)}):", *indented(code.lines), ""])
    return Generated(source, _layout(symbols, tuple(axes)))


def _write_results(symbols: SymbolTable) -> None:
    code = symbols.code
    balanced = replace(symbols.reader, atom=lambda atom: f"found[{symbols.unknowns[atom]}]")
    momentary = replace(balanced, atom=lambda atom: symbols.momentary.get(atom) or balanced.atom(atom))
    at_end = replace(balanced, atom=lambda atom: symbols.at_end.get(atom) or balanced.atom(atom))
    for k, output in enumerate(symbols.equations.outputs.values()):
        code.lines.append(f"outputs[{k}] = {balanced.polynomial(output)}")
        code.lines.append(f"shown[{k}] = {momentary.polynomial(output)}")
    gaps = [f"{at_end.polynomial(left)} - {at_end.polynomial(right)}" for left, right in symbols.switches]
    code.lines += [f"gaps[{k}] = {gap}" for k, gap in enumerate(gaps)]
    code.lines += [f"checks[{NEGATIVE_MASS}] = negative", f"checks[{STIFFNESS}] = stiffest"]


def _layout(symbols: SymbolTable, axes: tuple[AxisLayout, ...]) -> Layout:
    equations = symbols.equations
    return Layout(
        scalars=tuple(state.name for state in symbols.scalars),
        axes=axes,
        constants=tuple(key if isinstance(key, Expr) else None for key in symbols.constants),
        unknowns=len(symbols.unknowns),
        watched=tuple(sorted(symbols.watched)),
        transfers=_transfers(symbols),
        outputs=tuple(equations.outputs),
        jumpy_outputs=frozenset(
            name
            for name, output in equations.outputs.items()
            if any(isinstance(atom, Outflow) or atom in symbols.shares for atom in atoms_of([output]))
        ),
        has_lagged_densities=any(isinstance(unknown, tuple) for unknown in symbols.unknowns),
        switches=len(symbols.switches),
        has_cohort_thresholds=any(
            _compares(atom) and atom not in symbols.shares for atom in equations.atoms()
        ),
    )


def _compares(atom: Atom) -> bool:
    return isinstance(atom, Function) and atom.op in COMPARISONS


def _transfers(symbols: SymbolTable) -> frozenset[int]:
    """A term that drains a state is balanced whatever its other factors are guessed to be. The guesses in any
    other term may carry mass between states, as the deaths along an axis do when a scalar counts them."""
    rates, boundaries = symbols.equations.rates, symbols.equations.boundaries
    drains = {t.atoms for name, rate in rates.items() for t in rate if t.sign < 0 and Name(name) in t.atoms}
    others = tuple(
        term
        for polynomial in (*rates.values(), *boundaries.values())
        for term in polynomial
        if term.atoms not in drains
    )
    slots = {symbols.unknowns.get(as_unknown(atom)) for atom in atoms_of([others])}
    slots |= {slot for unknown, slot in symbols.unknowns.items() if isinstance(unknown, tuple)}  # lagged
    return frozenset(slot for slot in symbols.watched if slot in slots)
