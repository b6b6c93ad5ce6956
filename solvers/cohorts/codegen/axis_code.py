"""Writes the part of a kernel that moves the cohorts of one axis.

One loop over vectors of cohorts serves every zone. The arriving and the leaving cohort differ from the others
only in their weights, and what leaves one zone is the inflow of the next, after any pulses at that age.

A second, shorter loop takes a zone's *interior*: the vectors between its first and its last. All cohorts
there are whole and none is fed. That loop also takes the losses to be mild and the terms to be finite, and
reports a misfit if they were not. The time loop then leaves all cohorts to the general one.
"""

from collections.abc import Hashable
from dataclasses import replace
from itertools import pairwise

from models.formulas.expression import Expr, Name, Number, apply
from models.formulas.normal_form import Atom, Integral, Mixing, Outflow, is_density, may_vary_with_age
from solvers.cohorts.codegen.reactions import advance, with_donors
from solvers.cohorts.codegen.source import Code, Reader, indented
from solvers.cohorts.codegen.symbol_table import SymbolTable, as_unknown
from solvers.cohorts.layout import AxisLayout, MixingLayout
from solvers.jit.blocks import LANES

_HERE, _NEXT = f"[j : j + {LANES}]", f"[j + 1 : j + {LANES + 1}]"
_MILD = 1.98
"""Up to this loss rate times the step, the midpoint rule keeps a value positive in spite of rounding."""
_MOST_TWICE = 1000
"""A loop of more lines than this gets no second form, which would take too long to compile."""


class AxisCode:
    def __init__(self, symbols: SymbolTable, index: int, name: str) -> None:
        self.symbols, self.index, self.name = symbols, index, name
        self.densities = [Name(state.name) for state in symbols.model.states.values() if state.axis == name]
        self.tables: dict[Hashable, int] = {}
        self.lagged: list[Name] = []
        self.code = Code(f"c{index}_")
        self.is_interior = False
        """Which of the two loops `code` is for."""
        self.sums: dict[str, str] = {}
        """For each place that takes a sum over the cohorts, what one cohort adds to it."""

    def write(self, first_total: int) -> AxisLayout:
        """Adds this axis's lines to the iteration."""
        symbols, count = self.symbols, len(self.densities)
        births = [
            symbols.code.sum(
                [with_donors(symbols.reader, t, symbols.donors, symbols.means) for t in boundary]
            )
            for boundary in (symbols.equations.boundaries[state.name] for state in self.densities)
        ]
        before, general = self._loop_body(first_total)
        places = list(self.sums)
        interior = self._interior(first_total, before) if len(general) <= _MOST_TWICE else []
        step = "leaps[zone]" if interior else LANES
        symbols.code.lines += [
            *self._pointers(),
            *before,
            *(f"inflows[{k}] = {birth}" for k, birth in enumerate(births)),
            *(f"sum{k} = lanes(0.0)" for k in range(len(places))),
            "losses = lanes(stiffest)",
            "inner_losses = lanes(0.0)",
            f"for zone in range(zones[{self.index}], zones[{self.index + 1}], 1):",
            "    phase = phases[zone]",
            "    first = firsts[zone]",
            "    last = lasts[zone]",
            *indented(interior),
            "    for dose in range(doses[zone], doses[zone + 1], 1):",
            "        dosed[dose] = rates[covers[dose]] * inflows[sources[dose]]",
            "        inflows[sources[dose]] = inflows[sources[dose]] - dosed[dose]",
            "        inflows[targets[dose]] = inflows[targets[dose]] + dosed[dose]",
            *(f"    inflow{k} = inflows[{k}]" for k in range(count)),
            f"    for j in range(first, last + 1, {step}):",
            *indented(general, 2),
            *(f"    inflows[{k}] = 0.5 * (old{k}[last] + new{k}[last])" for k in range(count)),
            *(f"{place} = total(sum{k})" for k, place in enumerate(places)),
            "stiffest = largest(inner_losses if inner_losses > losses else losses)",
            f"zero = 0.0 * ({' + '.join(f'sum{k}' for k in range(len(places)))})",
            f"misfits = misfits + (0.0 if inner_losses + zero <= {_MILD} else 1.0)",
            "negative = negative + below",
        ]
        self._outflows()
        return self._layout()

    def _loop_body(self, first_total: int) -> tuple[list[str], list[str]]:
        """The lines that come before a loop over vectors of cohorts, and those inside it."""
        stores, prefix = self._cohort(first_total), "inner_" if self.is_interior else ""
        loss = self.code.let(self._if_alive(self.code.stiffest()))
        sums = (
            f"{prefix}sum{k} = {self._if_alive(f'{prefix}sum{k} + {part}', f'{prefix}sum{k}')}"
            for k, part in enumerate(self.sums.values())
        )
        return self.code.needed_by(
            [
                *stores,
                *sums,
                f"{prefix}losses = {loss} if {loss} > {prefix}losses else {prefix}losses",
            ]
        )

    def _interior(self, first_total: int, before: list[str]) -> list[str]:
        """The loop over a zone's interior. Adds to `before` what must precede it."""
        self.code, self.is_interior = Code(f"m{self.index}_"), True
        shared, body = self._loop_body(first_total)
        before += shared
        return [
            *(f"inner_sum{k} = lanes(0.0)" for k in range(len(self.sums))),
            f"for j in range(first + {LANES}, first + leaps[zone], {LANES}):",
            *indented(body),
            *(f"sum{k} = sum{k} + widths[zone] * inner_sum{k}" for k in range(len(self.sums))),
        ]

    def _layout(self) -> AxisLayout:
        mixing = tuple(
            MixingLayout(key[0].kernel, self.symbols.constants[key[0]], slot)
            for key, slot in self.tables.items()
            if isinstance(key, tuple) and key[1] == "outer"
        )
        formulas = [key if isinstance(key, Expr) else None for key in self.tables]
        return AxisLayout(self.name, tuple(state.name for state in self.densities), tuple(formulas), mixing)

    def _row(self, key: Hashable) -> str:
        return f"table{self.tables.setdefault(key, len(self.tables))}"

    def _pointers(self) -> list[str]:
        lines = [f"table{k} = rates[{k} * stride :]" for k in self.tables.values()]
        for k, density in enumerate(self.densities):
            buffers = ("old", "new", "lagged", "mean") if density in self.lagged else ("old", "new")
            lines += [f"{buffer}{k} = {buffer}[{k} * stride :]" for buffer in buffers]
        return lines

    def _table(self, key: Hashable) -> str:
        row = self._row(key)
        return self.code.let(f"{row}{_HERE} + phase * ({row}{_NEXT} - {row}{_HERE})")

    def _coefficient(self, formula: Expr) -> str:
        is_table = may_vary_with_age(self.symbols.model, formula) and formula not in self.symbols.flat
        return self._table(formula) if is_table else self.code.let(self.symbols.constant(formula))

    def _guess(self, atom: Atom) -> str:
        symbols, code = self.symbols, self.code
        if isinstance(atom, Mixing):
            outer, inner = self._table((atom, "outer")), self._table((atom, "inner"))
            self._row((atom, "source"))
            flat = code.product(symbols.constant(atom), symbols.guess(as_unknown(atom)))
            return code.product(outer, code.sum([flat, inner]))
        if not (isinstance(atom, Name) and is_density(symbols.model, atom)):
            return code.let(symbols.guess(atom))
        if atom not in self.lagged:
            self.lagged.append(atom)
        return code.let(f"lagged{self.densities.index(atom)}{_HERE}")

    def _if_alive(self, value: str, otherwise: str = "0.0") -> str:
        """Slots of padding have no weight, and whatever is computed for them is dropped."""
        if self.is_interior:
            return value
        return f"{value} if {self.code.let(f'weights{_HERE} > 0.0')} else {otherwise}"

    def _cohort(self, first_total: int) -> list[str]:
        """Writes one cohort's step and fills `sums`. Returns the statements that store its results."""
        symbols, code = self.symbols, self.code
        means = {state: f"found[{k}]" for k, state in enumerate(symbols.scalars)}
        old = {state: f"old[{k}]" for k, state in enumerate(symbols.scalars)}
        old |= {state: code.let(f"old{k}{_HERE}") for k, state in enumerate(self.densities)}
        reader = Reader(code, self._coefficient, self._guess, old, symbols.shares, is_bare=self.is_interior)
        rates = {state: symbols.equations.rates[state.name] for state in self.densities}
        inflows = {state: code.let(f"inflow{k} * entries{_HERE}") for k, state in enumerate(self.densities)}
        fed = {} if self.is_interior else inflows
        new = advance(reader, rates, fed, symbols.donors, means, symbols.signed, is_mild=self.is_interior)
        negative = code.lowest(new[state] for state in new if state not in symbols.signed)
        new = {state: code.let(self._if_alive(new[state])) for state in self.densities}

        def knowing(values: dict[Name, str]) -> Reader:
            return replace(reader, atom=lambda a: (isinstance(a, Name) and values.get(a)) or self._guess(a))

        def add(place: str, value: str, weights: str = "weights") -> None:
            self.sums[place] = value if self.is_interior else code.let(f"{weights}{_HERE} * {value}")

        at_means = knowing(means)
        for unknown, slot in list(symbols.unknowns.items()):
            if isinstance(unknown, Integral) and unknown.axis == self.name:
                parts = [
                    with_donors(reader, term, symbols.donors, means)
                    if term.atoms in symbols.donors
                    else at_means.term(term)
                    for term in unknown.body
                ]
                add(f"found[{slot}]", code.sum(parts))
                if unknown in symbols.in_switches:
                    symbols.at_end[unknown] = f"ending{slot}"
                    add(f"ending{slot}", knowing(means | new).polynomial(unknown.body), "end_weights")
        stores = [
            f"{self._row(key)}{_HERE} = {at_means.polynomial(key[0].body)}"
            for key in list(self.tables)
            if isinstance(key, tuple) and key[1] == "source"
        ]
        for state in self.lagged:
            stores.append(f"mean{self.densities.index(state)}{_HERE} = {self._if_alive(means[state])}")
            symbols.guess(("lagged", state))  # its total stands for it when iterations are compared
            add(f"found[{symbols.unknowns['lagged', state]}]", means[state])
        for k, value in enumerate(new.values()):
            stores.append(f"new{k}{_HERE} = {value}")
            add(f"totals[{first_total + k}]", value, "end_weights")
        add("below", negative)
        return stores

    def _outflows(self) -> None:
        symbols, axis = self.symbols, self.symbols.model.axes[self.name]
        outflows = [u for u in symbols.unknowns if isinstance(u, Outflow) and u.axis == self.name]
        if not outflows:
            return
        just_inside = apply("-", axis.end, apply("*", Number(1e-12), apply("-", axis.end, axis.start)))
        code = Code(f"o{self.index}_", symbols.code.lines)
        code.lines += [f"zone = zones[{self.index + 1}] - {1 + axis.is_open}", "last = lasts[zone]"]
        leaving: dict[Atom, str] = {
            state: code.let(f"0.5 * (old{k}[last] + new{k}[last])") for k, state in enumerate(self.densities)
        }
        at_end = {state: _at_end(code, k, mean) for k, (state, mean) in enumerate(leaving.items())}
        reader = Reader(
            code,
            lambda formula: symbols.constant(apply("at", formula, symbols.model.expand(just_inside))),
            lambda atom: leaving.get(atom) or symbols.guess(atom),
            shares=symbols.shares,
        )
        sharp = replace(reader, atom=lambda atom: at_end.get(atom) or symbols.guess(atom))
        for outflow in outflows:
            code.lines.append(f"found[{symbols.unknowns[outflow]}] = {reader.polynomial(outflow.body)}")
            symbols.momentary[outflow] = sharp.polynomial(outflow.body)


def _at_end(code: Code, k: int, mean: str) -> str:
    """The density at the very end of an axis, on a parabola through the leaving cohort's mean. Of two
    readings of its slope and of its bend the smaller counts, since the other may lie across a jump."""

    def smaller(x: str, y: str) -> str:
        return code.let(f"{x} if abs({x}) < abs({y}) else {y}")

    means = [code.let(f"0.5 * (old{k}[last - {j}] + new{k}[last - {j}])") for j in range(4)]
    rises = [code.let(f"{older} - {younger}") for older, younger in pairwise(means)]
    late, early = (code.let(f"{older} - {younger}") for older, younger in pairwise(rises))
    bend = code.let(f"0.0 if {late} * {early} <= 0.0 else {smaller(late, early)}")
    slope = code.let(f"{smaller(rises[0], code.let(f'{rises[1]} + {bend}'))} + 0.5 * {bend}")
    offset = code.let("0.5 - phases[zone]")
    change = code.let(f"{offset} * {slope} + 0.5 * ({offset} * {offset} - 1.0 / 12.0) * {bend}")
    most = code.let(f"abs({mean})")
    return code.let(
        f"{mean} + ({change} if abs({change}) < {most} else {most} if {change} > 0.0 else -{most})"
    )
