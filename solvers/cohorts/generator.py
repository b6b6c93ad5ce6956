"""Writes a model's kernel: one sweep over the scalars and over every cohort of every axis.

The source holds only numbers and names made here, never a model's own text.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from models.errors import LimitError
from models.expression import Expr, Name, Number, apply
from models.model import Model
from solvers.cohorts import layout as at
from solvers.cohorts.layout import AxisLayout, Layout, MixingLayout
from solvers.cohorts.reactions import Code, Reader, advance, find_donors, with_donors
from solvers.polynomial import Atom, Integral, Mixing, Outflow, is_density, lower, may_vary_with_age

MAX_LINES = 6000

Key = TypeVar("Key", bound=Hashable)

_HEADER = """import math
from numba import cfunc, njit
from solvers.cohorts.primitives import OPTIONS, SWEEP, DisjointPointers, power, row
"""


@dataclass(frozen=True)
class Generated:
    source: str
    layout: Layout


@lru_cache(maxsize=64)
def generate(model: Model) -> Generated:
    return _Kernel(model).write()


def _slot(slots: dict[Key, int], key: Key) -> int:
    return slots.setdefault(key, len(slots))


def _indented(lines: Iterable[str], levels: int = 1) -> list[str]:
    return ["    " * levels + line for line in lines]


def _negative_part(code: Code, values: Iterable[str]) -> str:
    lowest = "0.0"
    for value in values:
        lowest = code.let(f"{value} if {value} < {lowest} else {lowest}")
    return lowest


class _Kernel:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.equations = lower(model)
        self.donors = find_donors(self.equations.rates)
        self.scalars = [Name(name) for name, state in model.states.items() if state.axis is None]
        self.unknowns: dict[Hashable, int] = {state: k for k, state in enumerate(self.scalars)}
        for atom in self.equations.atoms():
            if isinstance(atom, Integral | Outflow | Mixing):
                _slot(self.unknowns, Integral(atom.axis, atom.body) if isinstance(atom, Mixing) else atom)
        self.watched: set[int] = set()
        self.constants: dict[Expr | Mixing, int] = {}
        self.code = Code("s")
        self.reader = Reader(self.code, self.constant, self.guess)
        self.means: dict[Name, str] = {}

    def constant(self, coefficient: Expr | Mixing) -> str:
        return f"rates[{_slot(self.constants, coefficient)}]"

    def guess(self, unknown: Hashable) -> str:
        self.watched.add(_slot(self.unknowns, unknown))
        return f"guess[{self.unknowns[unknown]}]"

    def write(self) -> Generated:
        code, rates = self.code, {state: self.equations.rates[state.name] for state in self.scalars}
        old = {state: code.let(f"old[{k}]") for k, state in enumerate(self.scalars)}
        new = advance(self.reader, rates, old, {}, self.donors, self.means)
        for k, state in enumerate(self.scalars):
            code.lines += [f"found[{k}] = {self.means[state]}", f"new[{k}] = totals[{k}] = {new[state]}"]
        code.lines.append(f"negative = {_negative_part(code, new.values())}")

        functions: list[str] = []
        axes, states = [], len(self.scalars)
        for index, name in enumerate(self.model.axes):
            axis = _Axis(self, index, name)
            functions += axis.write(first_total=states)
            axes.append(axis.layout())
            states += len(axis.densities)

        outputs = Reader(code, self.constant, lambda atom: f"found[{self.unknowns[atom]}]")
        for k, polynomial in enumerate(self.equations.outputs.values()):
            code.lines.append(f"totals[{states + k}] = {outputs.polynomial(polynomial)}")
        lines = [
            *functions,
            "@cfunc(SWEEP, cache=CACHE, **OPTIONS)",
            "def sweep(h, axes, phases, rates, old, new, lagged, mean, guess, found):",
            *_indented([f"totals = row(found, {len(self.unknowns)})", *code.lines, "return negative"]),
        ]
        if len(lines) > MAX_LINES:
            raise LimitError(
                f"The model's kernel would have more than {MAX_LINES:,} operations. Simplify it."
            )
        layout = Layout(
            scalars=tuple(state.name for state in self.scalars),
            axes=tuple(axes),
            constants=tuple(None if isinstance(key, Mixing) else key for key in self.constants),
            unknowns=len(self.unknowns),
            watched=tuple(sorted(self.watched)),
            outputs=tuple(self.equations.outputs),
        )
        return Generated("\n".join([_HEADER, *lines, ""]), layout)


class _Axis:
    """One axis: a function for its loop over cohorts, and the lines of the sweep that call it."""

    def __init__(self, kernel: _Kernel, index: int, name: str) -> None:
        self.kernel, self.index, self.name = kernel, index, name
        self.densities = [Name(state.name) for state in kernel.model.states.values() if state.axis == name]
        self.code = Code("c")
        self.tables: dict[Expr | tuple[Mixing, str], int] = {}
        self.lagged: list[Name] = []
        self.sums: dict[int, str] = {}
        """What each cohort adds to the unknown of that index."""

    def coefficient(self, coefficient: Expr) -> str:
        if may_vary_with_age(self.kernel.model, coefficient):
            return self.table(coefficient)
        return self.kernel.constant(coefficient)

    def table(self, key: Expr | tuple[Mixing, str]) -> str:
        table = f"table{_slot(self.tables, key)}"
        return self.code.let(f"{table}[j] + phase * ({table}[j + 1] - {table}[j])")

    def guess(self, atom: Atom) -> str:
        if isinstance(atom, Mixing):
            outer, inner = self.table((atom, "outer")), self.table((atom, "inner"))
            _slot(self.tables, (atom, "source"))
            flat = f"{self.kernel.constant(atom)} * {self.kernel.guess(Integral(atom.axis, atom.body))}"
            return self.code.let(f"{outer} * ({flat} + {inner})")
        if not (isinstance(atom, Name) and is_density(self.kernel.model, atom)):
            return self.kernel.guess(atom)
        if atom not in self.lagged:
            self.lagged.append(atom)
        return self.code.let(f"lagged{self.densities.index(atom)}[j]")

    def write(self, first_total: int) -> list[str]:
        new = self._cohort()
        slots = {f"table{k}": ("rates", at.FIRST_TABLE, k) for k in range(len(self.tables))}
        for k, density in enumerate(self.densities):
            buffers = ("old", "new", "lagged", "mean") if density in self.lagged else ("old", "new")
            slots |= {f"{buffer}{k}": (buffer, at.FIRST_ROW, k) for buffer in buffers}
        added = [*self.sums.values(), *new, _negative_part(self.code, new)]
        sums = ", ".join(f"sum{k}" for k in range(len(added)))
        inflows = [f"inflow{k}" for k in range(len(new))]
        arguments = ", ".join(["start", "stop", "h", "phase", "rates", "guess", "found", *inflows, *slots])
        self._call(slots, f"{sums} = axis{self.index}({arguments})", first_total)
        return [
            "@njit(pipeline_class=DisjointPointers, forceinline=True, **OPTIONS)",
            f"def axis{self.index}({arguments}):",
            *_indented([f"{sums.replace(',', ' =')} = 0.0", "for j in range(start, stop):"]),
            *_indented([*self.code.lines, *(f"sum{k} += {value}" for k, value in enumerate(added))], 2),
            f"    return {sums}",
            "",
        ]

    def _cohort(self) -> list[str]:
        """Writes the body of the loop, and returns the densities' new values."""
        kernel, code = self.kernel, self.code
        means = {state: f"found[{k}]" for k, state in enumerate(kernel.scalars)}
        new = advance(
            Reader(code, self.coefficient, self.guess),
            {state: kernel.equations.rates[state.name] for state in self.densities},
            {state: code.let(f"old{k}[j]") for k, state in enumerate(self.densities)},
            {state: f"inflow{k}" for k, state in enumerate(self.densities)},
            kernel.donors,
            means,
        )
        at_means = Reader(
            code,
            self.coefficient,
            lambda a: means[a] if isinstance(a, Name) and a in means else self.guess(a),
        )
        for unknown, slot in list(kernel.unknowns.items()):
            if isinstance(unknown, Integral) and unknown.axis == self.name:
                self.sums[slot] = at_means.polynomial(unknown.body)
        for key, slot in list(self.tables.items()):
            if isinstance(key, tuple) and key[1] == "source":
                code.lines.append(f"table{slot}[j] = {at_means.polynomial(key[0].body)}")
        for k, state in enumerate(self.densities):
            code.lines.append(f"new{k}[j] = {new[state]}")
            if state in self.lagged:
                code.lines.append(f"mean{k}[j] = {means[state]}")
                kernel.guess(("lagged", state))  # its total stands for it when the sweeps are compared
                self.sums[kernel.unknowns["lagged", state]] = means[state]
        return [new[state] for state in self.densities]

    def _call(self, slots: dict[str, tuple[str, int, int]], call: str, first_total: int) -> None:
        """The loop runs over the newborn cohort, the whole ones, the leaving one and any open class."""
        kernel, base, count = self.kernel, self.index * at.COLUMNS, len(self.densities)
        boundaries = [kernel.equations.boundaries[state.name] for state in self.densities]
        births = [
            kernel.code.sum(
                [with_donors(kernel.reader, term, kernel.donors, kernel.means) for term in boundary]
            )
            for boundary in boundaries
        ]
        leaving = [f"(0.5 * (old{k}[cells] + new{k}[cells]))" for k in range(count)]
        integrals = [f"found[{slot}]" for slot in self.sums]
        totals = [f"totals[{first_total + k}]" for k in range(count)]
        inflows = ", ".join(f"inflow{k}" for k in range(count))
        lines = [
            f"cells, phase, width = axes[{base + at.CELLS}], phases[{base + at.PHASE}], phases[{base + at.WIDTH}]",
            *(
                f"{n} = row({b}, axes[{base + first}] + {k} * (cells + {at.PADDING}))"
                for n, (b, first, k) in slots.items()
            ),
            f"{' = '.join(integrals + totals)} = 0.0",
            f"for part in range({4 if kernel.model.axes[self.name].is_open else 3}):",
            f"    {inflows.replace(',', ' =')} = 0.0",
            "    if part == 0:",
            "        start, stop, weight, end_weight = 0, 1, phase * width, phase * width",
            f"        {inflows} = {', '.join(f'{birth} / weight' for birth in births)}",
            "    elif part == 1:",
            "        start, stop, weight, end_weight = 1, cells, width, width",
            "    elif part == 2:",
            "        start, stop = cells, cells + 1",
            f"        weight, end_weight = (1.0 - phase) * width, (1.0 - phases[{base + at.END_PHASE}]) * width",
            "    else:",
            f"        start, stop, weight, end_weight = cells + 2, cells + 3, {at.TAIL_WIDTH}, {at.TAIL_WIDTH}",
            f"        {inflows} = {', '.join(f'{flow} / weight' for flow in leaving)}",
            f"    {call}",
            *(f"    {target} += weight * sum{k}" for k, target in enumerate(integrals)),
            *(f"    {target} += end_weight * sum{len(integrals) + k}" for k, target in enumerate(totals)),
            f"    negative += (width if part < 3 else weight) * sum{len(integrals) + count}",
        ]
        kernel.code.lines += lines
        self._outflows(dict(zip(self.densities, leaving, strict=True)))

    def _outflows(self, leaving: dict[Name, str]) -> None:
        kernel, axis = self.kernel, self.kernel.model.axes[self.name]
        just_inside = apply("-", axis.end, apply("*", Number(1e-12), apply("-", axis.end, axis.start)))
        reader = Reader(
            Code(f"o{self.index}_", kernel.code.lines),
            lambda coefficient: kernel.constant(apply("at", coefficient, kernel.model.expand(just_inside))),
            lambda atom: leaving[atom] if isinstance(atom, Name) and atom in leaving else kernel.guess(atom),
        )
        for unknown, slot in list(kernel.unknowns.items()):
            if isinstance(unknown, Outflow) and unknown.axis == self.name:
                kernel.code.lines.append(f"found[{slot}] = {reader.polynomial(unknown.body)}")

    def layout(self) -> AxisLayout:
        mixing = tuple(
            MixingLayout(key[0].kernel, self.kernel.constants[key[0]], slot)
            for key, slot in self.tables.items()
            if isinstance(key, tuple) and key[1] == "outer"
        )
        tables = tuple(None if isinstance(key, tuple) else key for key in self.tables)
        return AxisLayout(self.name, tuple(state.name for state in self.densities), tables, mixing)
