"""Writes the part of a kernel that moves the cohorts of one axis.

The whole cohorts go through vector loops, which do as little as the equations allow:

- Factors that depend only on tables and on the step are stored, and renewed when the step or phase changes.
- If the cohorts read no guess, one pass serves every iteration of a step.
- If they do, the first iteration, which is never the last, finds only what the next one needs.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from models.formulas.expression import Expr, Name, Number, apply
from models.formulas.normal_form import (
    Atom,
    Integral,
    Mixing,
    Outflow,
    atoms_of,
    is_density,
    may_vary_with_age,
)
from solvers.cohorts import layout as at
from solvers.cohorts.codegen.reactions import advance, with_donors
from solvers.cohorts.codegen.source import GUESSED, Code, Reader, indented, words
from solvers.cohorts.codegen.symbol_table import SymbolTable, as_unknown
from solvers.cohorts.layout import AxisLayout, MixingLayout


@dataclass(frozen=True)
class _Cohort:
    """One cohort's step: its code, what it stores, and what it adds to each sum."""

    code: Code
    stores: list[str]
    stores_for_next_iteration: list[str]
    integrals: dict[int, str]
    totals: list[str]
    negative: str

    @property
    def sums(self) -> list[str]:
        return [*self.integrals.values(), *self.totals, self.negative]


class AxisCode:
    def __init__(self, symbols: SymbolTable, index: int, name: str) -> None:
        self.symbols, self.index, self.name = symbols, index, name
        self.densities = [Name(state.name) for state in symbols.model.states.values() if state.axis == name]
        self.tables: dict[Hashable, int] = {}
        self.lagged: list[Name] = []
        self.functions: list[str] = []

    def write(self, first_total: int) -> list[str]:
        """Adds this axis's lines to the iteration, and returns the functions that they call."""
        edge, whole = self._cohort(has_inflow=True), self._cohort(has_inflow=False)
        targets = [f"found[{slot}]" for slot in edge.integrals]
        targets += [*(f"totals[{first_total + k}]" for k in range(len(self.densities))), "below"]
        leaving = [f"(0.5 * (old{k}[cells] + new{k}[cells]))" for k in range(len(self.densities))]
        stiffness, kept = f"found[{self.symbols.stiffness}]", {}
        if not whole.code.reads(*whole.stores, *whole.sums) & GUESSED:
            kept = {target: self.symbols.constant((self.index, target)) for target in [*targets, stiffness]}
        lines = [*self._whole_cohorts(whole, targets, kept), *self._edges(edge, targets, kept, leaving)]
        self.symbols.code.lines += [*self._pointers(), *lines, "negative += below"]
        self._outflows(dict(zip(self.densities, leaving, strict=True)))
        return self.functions

    def _edges(
        self, cohort: _Cohort, targets: list[str], kept: dict[str, str], leaving: list[str]
    ) -> list[str]:
        """The leaving cohort, any open class, and last the newborn, who alone are left for a later iteration
        if the others' sums are `kept`."""
        symbols, stiffness = self.symbols, f"found[{self.symbols.stiffness}]"
        births = [
            symbols.code.sum(
                [with_donors(symbols.reader, term, symbols.donors, symbols.means) for term in boundary]
            )
            for boundary in (symbols.equations.boundaries[state.name] for state in self.densities)
        ]
        inflows = ", ".join(f"inflow{k}" for k in range(len(self.densities)))
        end_phase = f"phases[{self.index * at.PHASE_COLUMNS + at.END_PHASE}]"
        newborn = 2 if symbols.model.axes[self.name].is_open else 1
        first = f"{newborn} if stage == {at.LATER} else 0" if kept else "0"
        weights = ["weight"] * len(cohort.integrals) + ["end_weight"] * len(cohort.totals) + ["sign_weight"]
        sums = [f"{x} += {weight} * {y}" for x, weight, y in zip(targets, weights, cohort.sums, strict=True)]
        body = [*cohort.stores, f"{stiffness} = {cohort.code.stiffest(stiffness)}", *sums]
        return [
            f"for part in range({first}, {newborn + 1}):",
            "    if part == 0:",
            "        j, sign_weight = cells, width",
            f"        weight, end_weight = (1.0 - phase) * width, (1.0 - {end_phase}) * width",
            f"        {inflows.replace(',', ' =')} = 0.0",
            f"    elif part == {newborn}:",
            *indented((f"{slot} = {target}" for target, slot in kept.items()), 2),
            "        j, weight, end_weight, sign_weight = 0, phase * width, phase * width, width",
            f"        {inflows} = {', '.join(f'{birth} / weight' for birth in births)}",
            "    else:",
            "        j = cells + 2",
            f"        weight = end_weight = sign_weight = {at.TAIL_WIDTH}",
            f"        {inflows} = {', '.join(f'{flow} / weight' for flow in leaving)}",
            *indented(cohort.code.needed_by(body)),
        ]

    def layout(self) -> AxisLayout:
        mixing = tuple(
            MixingLayout(key[0].kernel, self.symbols.constants[key[0]], slot)
            for key, slot in self.tables.items()
            if isinstance(key, tuple) and key[1] == "outer"
        )
        formulas = [key if isinstance(key, Expr) else None for key in self.tables]
        return AxisLayout(self.name, tuple(state.name for state in self.densities), tuple(formulas), mixing)

    def _row(self, key: Hashable) -> str:
        """Mixing fields change between iterations, so their rows are named apart from fixed tables."""
        kind = "field" if isinstance(key, tuple) and key[1] == "inner" else "table"
        return f"{kind}{self.tables.setdefault(key, len(self.tables))}"

    def _pointers(self) -> list[str]:
        axes, phases = self.index * at.AXIS_COLUMNS, self.index * at.PHASE_COLUMNS
        rows = [(self._row(key), "rates", at.FIRST_TABLE, k) for key, k in self.tables.items()]
        for k, density in enumerate(self.densities):
            buffers = ("old", "new", "lagged", "mean") if density in self.lagged else ("old", "new")
            rows += [(f"{buffer}{k}", buffer, at.FIRST_ROW, k) for buffer in buffers]
        return [
            f"cells, stage = axes[{axes + at.CELLS}], axes[{axes + at.STAGE}]",
            f"phase, width = phases[{phases + at.PHASE}], phases[{phases + at.WIDTH}]",
            *(
                f"{n} = row({base}, axes[{axes + first}] + {k} * (cells + {at.PADDING}))"
                for n, base, first, k in rows
            ),
        ]

    def _cohort(self, has_inflow: bool) -> _Cohort:
        symbols, code = self.symbols, Code(f"c{self.index}_")

        def table(key: Hashable) -> str:
            row = self._row(key)
            return code.let(f"{row}[j] + phase * ({row}[j + 1] - {row}[j])")

        def coefficient(formula: Expr) -> str:
            return table(formula) if may_vary_with_age(symbols.model, formula) else symbols.constant(formula)

        def guess(atom: Atom) -> str:
            if isinstance(atom, Mixing):
                outer, inner = table((atom, "outer")), table((atom, "inner"))
                self._row((atom, "source"))
                return code.product(
                    outer, code.let(f"{symbols.constant(atom)} * {symbols.guess(as_unknown(atom))} + {inner}")
                )
            if not (isinstance(atom, Name) and is_density(symbols.model, atom)):
                return symbols.guess(atom)
            if atom not in self.lagged:
                self.lagged.append(atom)
            return code.let(f"lagged{self.densities.index(atom)}[j]")

        means = {state: f"found[{k}]" for k, state in enumerate(symbols.scalars)}
        old = {state: f"old[{k}]" for k, state in enumerate(symbols.scalars)}
        old |= {state: code.let(f"old{k}[j]") for k, state in enumerate(self.densities)}
        new = advance(
            Reader(code, coefficient, guess, old),
            {state: symbols.equations.rates[state.name] for state in self.densities},
            {state: f"inflow{k}" for k, state in enumerate(self.densities) if has_inflow},
            symbols.donors,
            means,
        )
        at_means = Reader(
            code, coefficient, lambda a: means[a] if isinstance(a, Name) and a in means else guess(a)
        )
        integrals = {
            slot: at_means.polynomial(unknown.body)
            for unknown, slot in list(symbols.unknowns.items())
            if isinstance(unknown, Integral) and unknown.axis == self.name
        }
        for_next = [
            f"{self._row(key)}[j] = {at_means.polynomial(key[0].body)}"
            for key in list(self.tables)
            if isinstance(key, tuple) and key[1] == "source"
        ]
        for state in self.lagged:
            for_next.append(f"mean{self.densities.index(state)}[j] = {means[state]}")
            symbols.guess(("lagged", state))  # its total stands for it when iterations are compared
            integrals[symbols.unknowns["lagged", state]] = means[state]
        totals = [new[state] for state in self.densities]
        stores = [*for_next, *(f"new{k}[j] = {value}" for k, value in enumerate(totals))]
        return _Cohort(code, stores, for_next, integrals, totals, code.lowest(totals))

    def _whole_cohorts(self, cohort: _Cohort, targets: list[str], kept: dict[str, str]) -> list[str]:
        """Lines that set the targets to the whole cohorts' sums, or in a later iteration to those `kept`."""
        code, stored = cohort.code, dict[str, str]()

        def place(name: str) -> str | None:
            if "table" in code.reads(name) and code.is_fixed(name):
                return stored.setdefault(name, f"{self._row((name, 'stored'))}[j]")
            return None

        def adding(stores: Sequence[str], wanted: Sequence[int]) -> list[str]:
            body = code.needed_by([*stores, *(f"sum{k} += {cohort.sums[k]}" for k in wanted)], place)
            results = (f"{x} = {f'width * sum{k}' if k in wanted else '0.0'}" for k, x in enumerate(targets))
            return [self._loop(body, [f"sum{k}" for k in wanted]), *results]

        everything = adding(cohort.stores, range(len(targets)))
        if kept:
            first, later = everything, [f"{target} = {slot}" for target, slot in kept.items()]
        else:
            if not self.symbols.watched:
                self.symbols.guess(
                    "a second iteration"
                )  # with nothing to settle, the first would be the last
            equations = self.symbols.equations
            read = atoms_of([*equations.rates.values(), *equations.boundaries.values()])
            needed = {self.symbols.unknowns.get(as_unknown(atom)) for atom in read} | self.symbols.watched
            early = [k for k, slot in enumerate(cohort.integrals) if slot in needed]
            first, later = adding(cohort.stores_for_next_iteration, early), everything
        renewal = code.needed_by([f"{row} = {name}" for name, row in stored.items()])
        return [
            *([f"if stage == {at.STALE}:", f"    {self._loop(renewal, [])}"] if stored else []),
            f"if stage == {at.LATER}:",
            *indented(later),
            "else:",
            *indented(first),
        ]

    def _loop(self, body: Sequence[str], sums: Sequence[str]) -> str:
        """Writes a function that runs `body` for each whole cohort, and returns the line that calls it."""
        shared = ("h", "phase", "rates", "guess", "found", "table", "field", "old", "new", "lagged", "mean")
        used = [word for word in words(*body) if word.rstrip("0123456789") in shared]
        call = f"loop{len(self.functions)}_{self.index}({', '.join(['cells', *used])})"
        loop = ["for j in range(1, cells):", *indented(body or ["pass"])]
        self.functions += [
            "@njit(pipeline_class=DisjointPointers, forceinline=True, **OPTIONS)",
            f"def {call}:",
            *indented([*(f"{name} = 0.0" for name in sums), *_without_unit_powers(loop)]),
            f"    return {', '.join(sums)}",
            "",
        ]
        return f"{', '.join(sums)} = {call}" if sums else call

    def _outflows(self, leaving: dict[Name, str]) -> None:
        symbols, axis = self.symbols, self.symbols.model.axes[self.name]
        just_inside = apply("-", axis.end, apply("*", Number(1e-12), apply("-", axis.end, axis.start)))
        code = Code(f"o{self.index}_", symbols.code.lines)
        at_end = {state: code.let(f"at_end(old{k}, new{k}, cells, phase)") for k, state in enumerate(leaving)}
        reader = Reader(
            code,
            lambda formula: symbols.constant(apply("at", formula, symbols.model.expand(just_inside))),
            lambda atom: leaving[atom] if isinstance(atom, Name) and atom in leaving else symbols.guess(atom),
        )
        sharp = replace(
            reader, atom=lambda a: at_end[a] if isinstance(a, Name) and a in at_end else symbols.guess(a)
        )
        for unknown, slot in list(symbols.unknowns.items()):
            if isinstance(unknown, Outflow) and unknown.axis == self.name:
                symbols.code.lines.append(f"found[{slot}] = {reader.polynomial(unknown.body)}")
                symbols.momentary[unknown] = sharp.polynomial(unknown.body)


def _without_unit_powers(loop: list[str]) -> list[str]:
    """`**` is a call to the C library, which keeps a loop scalar. Exponents that are parameters are often 1,
    so that case gets a loop of its own."""
    text = "\n".join(loop)
    constants = dict(re.findall(r"(\w+) = (rates\[\d+\])$", text, re.MULTILINE))
    exponents = [name for name in re.findall(r"\*\* (\w+)", text) if name in constants]
    if not exponents:
        return loop
    plain = re.sub(rf" \*\* ({'|'.join(exponents)})\b", "", text).split("\n")
    condition = " and ".join(f"{constants[name]} == 1.0" for name in exponents)
    return [f"if {condition}:", *indented(plain), "else:", *indented(loop)]
