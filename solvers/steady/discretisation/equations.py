"""A model's equations in the form that `lowering` gives them: their derivatives, and what reads what."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache

from models.definitions import Definitions
from models.formulas.algebra import add, assign, gradient, per_case, times
from models.formulas.breaks import Switch, shapes, switches
from models.formulas.expression import (
    COMPARISONS,
    ZERO,
    Apply,
    Expr,
    Matrix,
    Name,
    Number,
    names,
    substitute,
    variables,
    walk,
)
from models.model import Model
from models.model_file.pulse_rules import PulseRule
from models.problem import Problem
from solvers.steady.discretisation.conditions import Front
from solvers.steady.discretisation.lowering import GAIN, Conserved, Lowering, Unknown, in_own_age

Entries = dict[tuple[str, str], Expr]
"""The entries of a Jacobian by (row, column)."""


class Equations:
    """`focus` holds the infected states, or all states where none is infected."""

    def __init__(
        self, model: Model, profiles: Definitions, initial: Definitions, pulses: tuple[PulseRule, ...],
        conserved: tuple[Conserved, ...],
    ) -> None:  # fmt: skip
        self.model, self.initial, self.conserved = model, dict(initial), conserved
        self._profiles = dict(profiles)
        self.in_shares = any(law.in_shares for law in conserved)
        self.signed = frozenset(name for name, state in model.states.items() if state.signed)
        self.infected = frozenset(name for name, state in model.states.items() if state.infected)
        self.focus = self.infected or frozenset(model.states)
        lowered = Lowering(model, profiles, pulses, conserved, self.focus, births_are_new=False)
        self.marks_new = bool(lowered.routes)
        if not self.marks_new:
            lowered = Lowering(model, profiles, pulses, conserved, self.focus, births_are_new=True)
        self._routes, self._reads_state, self.diluting = lowered.routes, lowered.reads_state, lowered.diluting
        self._shifts = lowered.shifts
        self.has_own_fronts = bool(self._shifts)
        """Whether a density's rate jumps where that density itself reaches a level."""
        self._marked = {unknown.name: unknown for unknown in lowered.in_rates}
        self.outputs = {name: self._with_gain(expr) for name, expr in lowered.outputs.items()}
        self.unknowns = {
            old.name: replace(old, formula=self._with_gain(old.formula))
            for old in (*lowered.states, *lowered.links, Unknown(GAIN, "gain", ZERO))
        }
        self.links = [link.name for link in lowered.links]
        """Each after those that it uses."""
        self.fronts = [replace(front, level=self._with_gain(front.level)) for front in lowered.fronts.found]
        self._reads = {
            name: names(*self._with_levels([unknown.formula])) & self.unknowns.keys()
            for name, unknown in self.unknowns.items()
        }
        for (_, state), shift in self._shifts.items():
            self._reads[state] |= names(shift)

    def _with_levels(self, formulas: list[Expr]) -> list[Expr]:
        """The formulas, and the level functions of the fronts in them."""
        for front in reversed(self.fronts):
            formulas = [*formulas, front.level] if front.step in names(*formulas) else formulas
        return formulas

    def fronts_in(self, unknown: str) -> list[Front]:
        used = names(*self._with_levels([self.unknowns[unknown].formula])) if self.fronts else ()
        return [front for front in self.fronts if front.step in used or front.spike in used]

    @cached_property
    def jacobian(self) -> Entries:
        return {
            (row, column): slope
            for row in self._marked
            for column, slope in self._slopes(self.unknowns[row]).items()
        }

    def _slopes(self, row: Unknown) -> dict[str, Expr]:
        """The derivatives by the unknowns, with the movement of each front."""
        slopes = gradient(row.formula, frozenset([*self.unknowns, *(front.step for front in self.fronts)]))
        for front in self.fronts:
            if (jump := slopes.pop(front.step, None)) is None:
                continue
            if isinstance(shift := self._shifts.get((front.step, row.name)), Name):
                slopes[shift.name] = times(jump, Name(front.point))
            else:
                for name, slope in gradient(front.level, frozenset(self.unknowns)).items():
                    slopes[name] = add(slopes.get(name, ZERO), times(jump, Name(front.spike), slope))
        return slopes

    @cached_property
    def routes(self) -> dict[str, Entries]:
        """F, split by route."""
        return self._by_route(self._marked_entries(self._slopes))

    @cached_property
    def carriers(self) -> frozenset[str]:
        """The states in focus, and the links that vanish with them."""
        found = set(self.focus)
        for name in self.links:
            if assign(self.unknowns[name].formula, dict.fromkeys(found, ZERO)) == ZERO:
                found.add(name)
        return frozenset(found)

    @cached_property
    def may_have_arrivals(self) -> bool:
        """False if the formulas show that the states in focus stay at zero once they are there."""
        absent = dict.fromkeys(self.carriers, ZERO)
        return any(assign(self.unknowns[name].formula, absent) != ZERO for name in self.focus)

    @cached_property
    def amounts(self) -> frozenset[str]:
        """The states, and the links whose formulas subtract nothing from a state."""
        found = set(self.model.states) - self.signed
        for name in self.links:
            subtractions = [
                node
                for node in walk(self.unknowns[name].formula)
                if isinstance(node, Apply) and node.op in ("-", "neg", "log", "sin", "cos")
            ]
            if self._reads[name] - {GAIN} <= found and not names(*subtractions) & found:
                found.add(name)
        return frozenset(found)

    @cached_property
    def background(self) -> frozenset[str]:
        """The states that are not in focus."""
        return frozenset(self.model.states) - self.focus

    @cached_property
    def has_linear_background(self) -> bool:
        """Whether the other states obey linear equations, sources allowed, while those in focus are zero."""
        part, absent = self.with_links(self.background) - self.carriers, dict.fromkeys(self.carriers, ZERO)
        slopes = (slope for (row, column), slope in self.jacobian.items() if row in part and column in part)
        return not any(names(*self._with_levels([assign(slope, absent)])) & part for slope in slopes)

    @cached_property
    def frozen(self) -> tuple[Entries, dict[str, Entries]]:
        """Like `jacobian` and `routes`, but for rates per case held at their present values."""
        entries = self._marked_entries(
            lambda row: per_case(row.formula, self.carriers, row.name) if row.name in self.carriers else {}
        )
        return {place: self._with_gain(entry) for place, entry in entries.items()}, self._by_route(entries)

    def _marked_entries(self, slopes: Callable[[Unknown], dict[str, Expr]]) -> Entries:
        return {
            (row.name, column): slope
            for row in self._marked.values()
            for column, slope in slopes(row).items()
        }

    def _by_route(self, entries: Entries) -> dict[str, Entries]:
        parts = {place: gradient(entry, frozenset(self._routes.values())) for place, entry in entries.items()}
        return {
            route: {place: self._with_gain(part[weight]) for place, part in parts.items() if weight in part}
            for route, weight in self._routes.items()
        }

    def _with_gain(self, expr: Expr) -> Expr:
        return assign(expr, dict.fromkeys(self._routes.values(), Name(GAIN)))

    def reads(self, unknowns: Iterable[str]) -> set[str]:
        """What these unknowns' formulas use, directly or through links."""
        found: set[str] = set()
        waiting = list(unknowns)
        while waiting:
            fresh = self._reads[waiting.pop()] - found
            found |= fresh
            waiting += [name for name in fresh if not self.unknowns[name].is_state]
        return found

    @cached_property
    def sinks(self) -> dict[str, Expr]:
        """The scalars that no other rate reads, each with its loss, if that is a formula of parameters."""
        read = {name for state in self.model.states for name in self.reads([state]) - {state}}
        read |= {
            name
            for link in self.reads(self.model.states) - set(self.model.states)
            for name in self._reads[link]
        }
        scalars = (
            name for name, unknown in self.unknowns.items() if unknown.role == "scalar" and name not in read
        )
        losses = {name: self.jacobian.get((name, name), ZERO) for name in scalars}
        return {name: loss for name, loss in losses.items() if names(loss) <= self.model.parameters.keys()}

    def with_links(self, states: frozenset[str]) -> frozenset[str]:
        """These states, and the links through which they act on each other."""
        # A trace of infection does not change the growth of the population that dilutes it.
        reads = self.reads(states) - self.diluting if states <= self.focus else self.reads(states)
        links = (name for name in reads if name in self.links)
        return states | {link for link in links if self.reads([link]) & states}

    @cached_property
    def parameters(self) -> list[str]:
        """Those on which the steady states can depend otherwise than through the initial values."""
        formulas = [expr for unknown in self.unknowns.values() for expr in (unknown.formula, unknown.kernel)]
        ends = (self.model.expand(end) for axis in self.model.axes.values() for end in (axis.start, axis.end))
        used = names(
            *self._with_levels(formulas),
            *self.outputs.values(),
            *(substitute(end, self._profiles) for end in ends),
        )
        return sorted(used & self.model.parameters.keys())

    @cached_property
    def timed(self) -> list[Expr]:
        """The terms of the rates that use `t`."""
        rows = [self.unknowns[name] for name in self._marked]
        formulas = self._with_levels([expr for row in rows for expr in (row.formula, row.kernel)])
        return [term for formula in formulas for term in _terms(formula) if "t" in variables(term)]

    def varies_in_time(self, values: Mapping[str, float]) -> bool:
        """Whether `t` is still in the rates with these values of the parameters put in."""
        return _keeps_time(self, *map(values.get, self._timing))

    @cached_property
    def _timing(self) -> list[str]:
        return sorted(names(*self.timed) & self.model.parameters.keys())

    @cached_property
    def jumps(self) -> list[Apply]:
        """The conditions in the rates that read the state, other than the fronts."""
        formulas = (row.formula for row in self._marked.values())
        jumping = (*COMPARISONS, "floor", "mod")
        tests = (node for node in walk(*formulas) if isinstance(node, Apply) and node.op in jumping)
        return [test for test in tests if self._reads_state(test)]

    @cached_property
    def may_lack_slope(self) -> bool:
        """Whether a formula could have a corner or a 0/0 just where the states in focus are zero."""
        absent = dict.fromkeys(self.carriers, ZERO)
        return any(
            assign(node.args[1], absent) == ZERO
            if node.op == "/"
            else node.op in (*COMPARISONS, "min", "max", "abs") and names(node) & self.carriers
            for node in walk(*(self.unknowns[name].formula for name in self.with_links(self.focus)))
            if isinstance(node, Apply)
        )

    @cached_property
    def kernels(self) -> dict[str, list[Expr]]:
        """For each axis, the kernels that are formulas of both ages."""
        mixes = [u for u in self.unknowns.values() if u.role == "mix" and not isinstance(u.kernel, Matrix)]
        return {axis: [mix.kernel for mix in mixes if mix.axis == axis] for axis in self.model.axes}

    def _along(self, axis: str) -> tuple[list[Expr], list[Expr]]:
        """The formulas that are evaluated along an axis, and the kernels among them."""
        rows = [row for row in self.unknowns.values() if row.axis == axis]
        kernels = [row.kernel for row in rows]
        starts = [self.initial[row.name] for row in rows if row.is_state and row.name not in self.focus]
        return [*self._with_levels([row.formula for row in rows]), *kernels, *starts], kernels

    @cached_property
    def switches(self) -> dict[str, list[Switch]]:
        """Where the formulas on each axis may jump or kink, leaving out places that move with the state."""
        found = {}
        for axis in self.model.axes:
            formulas, kernels = self._along(axis)
            listed = switches(formulas, "a")
            found[axis] = [s for s in listed if names(s.left, s.right) <= self.model.parameters.keys()]
            for switch in switches(kernels, "a2"):
                found[axis].append(
                    replace(switch, left=in_own_age(switch.left), right=in_own_age(switch.right))
                )
        return found

    @cached_property
    def shapes(self) -> dict[str, list[Expr]]:
        """The curved profiles on each axis, as formulas of `a` and the parameters."""
        found = {}
        for axis in self.model.axes:
            formulas, kernels = self._along(axis)
            unknown = names(*formulas) - self.model.parameters.keys()
            found[axis] = [*shapes(formulas, "a", unknown), *map(in_own_age, shapes(kernels, "a2"))]
        return found

    @cached_property
    def shaping(self) -> dict[str, list[str]]:
        """For each axis, the parameters that can move a jump or change a curved profile."""
        return {
            axis: sorted(
                names(*self.shapes[axis], *self.kernels[axis], *(e for s in found for e in (s.left, s.right)))
            )
            for axis, found in self.switches.items()
        }


def _terms(formula: Expr) -> list[Expr]:
    if isinstance(formula, Apply) and formula.op in ("+", "-", "neg"):
        return [term for arg in formula.args for term in _terms(arg)]
    return [formula]


@lru_cache(maxsize=256)
def _keeps_time(equations: Equations, *values: float) -> bool:
    given = {name: Number(value) for name, value in zip(equations._timing, values, strict=True)}
    return "t" in variables(*(assign(term, given) for term in equations.timed))


@lru_cache(maxsize=16)
def equations_of(problem: Problem, conserved: tuple[Conserved, ...] = ()) -> Equations:
    """Pulses at an age count as if they had always acted. Those at a time are left out, as schedules are."""
    definitions = tuple(problem.profiles.items()), tuple(problem.initial.items())
    pulses = problem.steady_pulse_rules
    return _equations(problem.model.transport_form, *definitions, pulses, conserved)


_equations = lru_cache(maxsize=64)(Equations)
