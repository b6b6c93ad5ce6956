"""A model's equations in the one form that every steady-state analysis uses.

Each integral, outflow and mix becomes an unknown of its own, a *link* z, and each boundary value b enters
its density's rate as a point source at the start of the axis:

    scalars      dX/dt = F(X, z)
    densities    du/dt = -du/da + f(a, u, X, z) + delta(a - start) b(X, z)
    links            0 = -z + integral of g(a, u, X, z)

Given the few scalars and links, the densities then follow by one march along the axis. New infections are
multiplied by one more unknown, the *gain*, which is 1 in the model itself: V is the Jacobian at gain 0, F is
its derivative by the gain, and the endemic states are found along the curve on which the gain is free.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

from models.formulas.algebra import add, assign, build, gradient, per_case, times
from models.formulas.breaks import Switch, shapes, switches
from models.formulas.expression import (
    AGE,
    COMPARISONS,
    ONE,
    ZERO,
    Apply,
    Curve,
    Expr,
    Matrix,
    Name,
    Number,
    apply,
    names,
    renamed,
    rewrite,
    substitute,
    variables,
    walk,
)
from models.formulas.operators import (
    UNNAMED_ROUTE,
    New,
    OverAxis,
    boundary_of,
    kernel_factors,
    operator_of,
)
from models.model import Model, State
from models.outputs import all_outputs
from models.problem import Definitions, Problem
from solvers.steady.discretisation.conditions import Front, Fronts

# No model can use these names, since a name cannot hold "#".
GAIN, INLET, IN_TAIL, PULL = "#gain", "#inlet", "#in-tail", "#pull"
BY_AGE = "#by-age:"
"""The start of the name of a weight that varies with age."""

Role = Literal["scalar", "density", "integral", "outflow", "mix", "gain"]


@dataclass(frozen=True)
class Unknown:
    name: str
    role: Role
    formula: Expr
    """The rate of a state, or the integrand of a link."""
    axis: str | None = None
    kernel: Expr = ONE

    @property
    def is_state(self) -> bool:
        return self.role in ("scalar", "density")


@dataclass(frozen=True)
class Conserved:
    """A weighted sum of totals that never changes. `host` is the state that is pulled to keep it."""

    weights: tuple[tuple[str, float | None], ...]
    """None stands for a weight that is supplied with the parameters, under the name `weight(state)`."""
    host: str

    def weight(self, state: State) -> str:
        return f"{BY_AGE if state.axis else '#'}weight:{self.host}:{state.name}"

    @property
    def level(self) -> str:
        return f"#level:{self.host}"


Entries = dict[tuple[str, str], Expr]
"""The entries of a Jacobian by (row, column)."""


class Equations:
    """`focus` holds the infected states, or all states where none is infected."""

    def __init__(
        self, model: Model, profiles: Definitions, initial: Definitions, conserved: tuple[Conserved, ...]
    ) -> None:
        self.model, self._profiles, self.initial, self.conserved = (
            model,
            dict(profiles),
            dict(initial),
            conserved,
        )
        self._links: dict[tuple[Role, Expr, str | None, Expr], Unknown] = {}
        self._routes: dict[str, str] = {}
        self._fronts = Fronts(self._reads_state, self._varies_with_age)
        self.infected = frozenset(name for name, state in model.states.items() if state.infected)
        self.focus = self.infected or frozenset(model.states)
        states = [self._state(state, births_are_new=False) for state in model.states.values()]
        self.marks_new = bool(self._routes)
        if not self.marks_new:
            self._links.clear()
            states = [self._state(state, births_are_new=True) for state in model.states.values()]
        self._marked = {unknown.name: unknown for unknown in (*states, *self._links.values())}
        self.outputs = {name: self._lower(expr) for name, expr in all_outputs(model).items()}
        self.unknowns = {
            old.name: Unknown(old.name, old.role, self._with_gain(old.formula), old.axis, old.kernel)
            for old in (*states, *self._links.values(), Unknown(GAIN, "gain", ZERO))
        }
        self.links = [link.name for link in self._links.values()]
        """Each after those that it uses."""
        self.fronts = [replace(front, level=self._with_gain(front.level)) for front in self._fronts.found]
        self._reads = {
            name: names(*self._with_levels([unknown.formula])) & self.unknowns.keys()
            for name, unknown in self.unknowns.items()
        }

    def _reads_state(self, expr: Expr) -> bool:
        return not names(expr).isdisjoint([*self.model.states, *(link.name for link in self._links.values())])

    def _varies_with_age(self, expr: Expr) -> bool:
        densities = (name for name, state in self.model.states.items() if state.axis)
        mixes = (link.name for link in self._links.values() if link.role == "mix")
        return "a" in variables(expr) or not names(expr).isdisjoint([*densities, *mixes])

    def _with_levels(self, formulas: list[Expr]) -> list[Expr]:
        """The formulas, and the level functions of the fronts in them."""
        for front in reversed(self.fronts):
            formulas = [*formulas, front.level] if front.step in names(*formulas) else formulas
        return formulas

    def fronts_in(self, unknown: str) -> list[Front]:
        used = names(*self._with_levels([self.unknowns[unknown].formula])) if self.fronts else ()
        return [front for front in self.fronts if front.step in used]

    def _state(self, state: State, births_are_new: bool) -> Unknown:
        marked = state.name in self.focus
        rate = self._lower(self.model.expand(state.rate), marked)
        inflow = self._lower(boundary_of(self.model, state), marked)
        if births_are_new and marked and names(inflow) - self.model.parameters.keys():
            inflow = times(self._route(UNNAMED_ROUTE), inflow)
        for law in self.conserved:
            if law.host == state.name:
                shortfall = build("-", Name(law.level), self._conserved_sum(law))
                inflow = add(inflow, times(Name(PULL), shortfall))
        if state.axis is None:
            return Unknown(state.name, "scalar", add(rate, inflow))
        rate = self._fronts.named(rate, state.axis)
        return Unknown(state.name, "density", add(rate, times(Name(INLET), inflow)), state.axis)

    def _conserved_sum(self, law: Conserved) -> Expr:
        terms: dict[str | None, Expr] = {}
        for name, weight in law.weights:
            state = self.model.states[name]
            factor = Name(law.weight(state)) if weight is None else Number(weight)
            terms[state.axis] = add(terms.get(state.axis, ZERO), times(factor, Name(name)))
        return add(*(self._link("integral", body, axis) if axis else body for axis, body in terms.items()))

    def _at(self, lowered: Expr, written_age: Expr) -> Expr:
        age = self._lower(written_age)

        def rule(node: Expr) -> Expr:
            is_table = isinstance(node, Curve) and node.variable == "a"
            return age if node == AGE else apply("at", node, age) if is_table else node

        return rewrite(lowered, rule)

    def _route(self, route: str) -> Name:
        return Name(self._routes.setdefault(route, f"#route:{route}"))

    def _lower(self, expr: Expr, marked: bool = False) -> Expr:
        """`expr` with profiles written out and links named; `new` counts only where it is `marked`."""
        if isinstance(expr, Name):
            return self._profiles.get(expr.name, expr)
        if not isinstance(expr, Apply) or expr.op == "quadrature":
            return expr
        if expr.op == "at":
            return self._at(self._lower(expr.args[0]), expr.args[1])
        match operator_of(expr):
            case New() as mark:
                body = self._lower(mark.body)
                return times(self._route(mark.route), body) if marked else body
            case OverAxis() as operator:
                return self._over_axis(operator, marked)
        return build(expr.op, *(self._lower(arg, marked) for arg in expr.args))

    def _over_axis(self, operator: OverAxis, marked: bool) -> Expr:
        axis, body = operator.axis(self.model), self._lower(operator.integrand, marked)
        if operator.op == "outflow":
            return self._link("outflow", body, axis)
        if operator.op == "integral" and not self.model.local_axes(operator.body):
            body = build("where", Name(IN_TAIL), ZERO, body)
        return self._weighted(substitute(operator.kernel, self._profiles), body, axis)

    def _weighted(self, written: Expr, body: Expr, axis: str | None) -> Expr:
        """Factors of one age leave the kernel, so that a sum of separable kernels costs as many integrals."""
        kernel = kernel_factors(written)
        body = times(_in_own_age(kernel.other), body)
        match kernel.both:
            case Apply("+", (left, right)) if _is_separable(kernel.both):
                parts = (self._weighted(side, body, axis) for side in (left, right))
                return times(kernel.own, add(*parts))
        role: Role = "integral" if kernel.both == ONE else "mix"
        return times(kernel.own, self._link(role, body, axis, kernel.both))

    def _link(self, role: Role, body: Expr, axis: str | None, kernel: Expr = ONE) -> Expr:
        if body == ZERO:
            return ZERO
        body = self._fronts.named(body, axis or "")
        fresh = Unknown(f"#{len(self._links)}", role, body, axis, kernel)
        return Name(self._links.setdefault((role, body, axis, kernel), fresh).name)

    @cached_property
    def jacobian(self) -> Entries:
        return {
            (row, column): slope
            for row in self._marked
            for column, slope in self._slopes(self.unknowns[row].formula).items()
        }

    def _slopes(self, formula: Expr) -> dict[str, Expr]:
        """The derivatives by the unknowns, with the movement of each front."""
        slopes = gradient(formula, frozenset([*self.unknowns, *(front.step for front in self.fronts)]))
        for front in self.fronts:
            if (jump := slopes.pop(front.step, None)) is not None:
                for name, slope in gradient(front.level, frozenset(self.unknowns)).items():
                    slopes[name] = add(slopes.get(name, ZERO), times(jump, Name(front.spike), slope))
        return slopes

    @cached_property
    def routes(self) -> dict[str, Entries]:
        """F, split by route."""
        return self._by_route(self._marked_entries(lambda row: self._slopes(row.formula)))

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
        found = set(self.model.states)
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
        links = (name for name in self.reads(states) if name in self.links)
        return states | {link for link in links if self.reads([link]) & states}

    @cached_property
    def timed(self) -> list[Expr]:
        """The formulas of the rates that use `t`."""
        rows = [self.unknowns[name] for name in self._marked]
        formulas = self._with_levels([expr for row in rows for expr in (row.formula, row.kernel)])
        return [expr for expr in formulas if "t" in variables(expr)]

    @cached_property
    def jumps(self) -> list[Apply]:
        """The conditions in the rates that read the state, other than the fronts."""
        formulas = (row.formula for row in self._marked.values())
        tests = (node for node in walk(*formulas) if isinstance(node, Apply) and node.op in COMPARISONS)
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
                    replace(switch, left=_in_own_age(switch.left), right=_in_own_age(switch.right))
                )
        return found

    @cached_property
    def shapes(self) -> dict[str, list[Expr]]:
        """The curved profiles on each axis, as formulas of `a` and the parameters."""
        found = {}
        for axis in self.model.axes:
            formulas, kernels = self._along(axis)
            unknown = names(*formulas) - self.model.parameters.keys()
            found[axis] = [*shapes(formulas, "a", unknown), *map(_in_own_age, shapes(kernels, "a2"))]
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


def _is_separable(kernel: Expr) -> bool:
    """Whether a kernel is a sum of products of functions of one age."""
    both = kernel_factors(kernel).both
    return all(map(_is_separable, both.args)) if isinstance(both, Apply) and both.op == "+" else both == ONE


def _in_own_age(expr: Expr) -> Expr:
    return renamed(expr, "a2", "a")


@lru_cache(maxsize=16)
def equations_of(problem: Problem, conserved: tuple[Conserved, ...] = ()) -> Equations:
    model = problem.model.transport_form
    return _equations(model, tuple(problem.profiles.items()), tuple(problem.initial.items()), conserved)


_equations = lru_cache(maxsize=64)(Equations)
