"""Rewrites a model in the one form that every steady-state analysis uses.

Each integral, outflow and mix becomes an unknown of its own, a *link* z, and each boundary value b enters
its density's rate as a point source at the start of the axis:

    scalars      dX/dt = F(X, z)
    densities    du/dt = -du/da + f(a, u, X, z) + delta(a - start) b(X, z)
    links            0 = -z + integral of g(a, u, X, z)

Given the few scalars and links, the densities then follow by one march along the axis. New infections are
multiplied by one more unknown, the *gain*, which is 1 in the model itself: V is the Jacobian at gain 0, F is
its derivative by the gain, and the endemic states are found along the curve on which the gain is free.
"""

from dataclasses import dataclass
from typing import Literal

from models.definitions import Definitions
from models.formulas.algebra import add, build, times
from models.formulas.expression import (
    AGE,
    ONE,
    ZERO,
    Apply,
    Curve,
    Expr,
    Name,
    Number,
    apply,
    names,
    renamed,
    rewrite,
    substitute,
    variables,
)
from models.formulas.operators import (
    UNNAMED_ROUTE,
    New,
    OverAxis,
    boundary_of,
    indicator,
    kernel_factors,
    operator_of,
)
from models.model import Model, State
from models.model_file.pulse_rules import PulseRule
from models.outputs import all_outputs
from solvers.steady.discretisation.conditions import Fronts, without_guard
from solvers.steady.discretisation.pulses import pulse_rate

# No model can use these names, since a name cannot hold "#".
GAIN, INLET, IN_TAIL, PULL = "#gain", "#inlet", "#in-tail", "#pull"
GROWTH = "#growth"
"""The output that holds the growth rate of a population in shares."""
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
    in_shares: bool = False
    """Whether the states are shares of this sum. It is then 1, and all of them keep it so."""

    def weight(self, state: State) -> str:
        return f"{BY_AGE if state.axis else '#'}weight:{self.host}:{state.name}"

    @property
    def level(self) -> str:
        return f"#level:{self.host}"


class Lowering:
    """`states` and `links` hold the unknowns, with the weight of its route on each new infection.

    With `births_are_new`, what the states in `focus` send to their own boundaries counts as new.
    """

    def __init__(
        self, model: Model, profiles: Definitions, pulses: tuple[PulseRule, ...],
        conserved: tuple[Conserved, ...], focus: frozenset[str], births_are_new: bool,
    ) -> None:  # fmt: skip
        self.model, self.focus, self._profiles = model, focus, dict(profiles)
        self._links: dict[tuple[Role, Expr, str | None, Expr], Unknown] = {}
        self.routes: dict[str, str] = {}
        """The name of each route's weight."""
        self.fronts = Fronts(self.reads_state, self._varies_with_age)
        self._rates: dict[str, Expr] = {}
        self._inflows: dict[str, Expr] = {}
        for state in model.states.values():
            self._read(state, births_are_new)
        flows = [self._add_pulse(pulse, rank) for rank, pulse in enumerate(pulses)]
        self.outputs: dict[str, Expr] = {}
        self.diluting: frozenset[str] = frozenset()
        """The links that serve only to find a population's growth rate."""
        for law in conserved:
            (self._dilute if law.in_shares else self._pin)(law)
        self.states = [self._unknown(state) for state in model.states.values()]
        self.shifts = {
            (front.step, state.name): self._link(
                "integral", times(Name(front.spike), front.level), front.axis
            )
            for front in self.fronts.found
            for state in self.states
            if state.axis and front.step in names(state.formula) and state.name in names(front.level)
        }
        """For a density whose rate jumps at a front of its own: a link that is zero, and that a change in the
        state changes by as much as it moves the front. Node by node, that feedback would be unstable."""
        self.in_rates = [*self.states, *self.links]
        """The unknowns, less the links that only outputs use."""
        self.outputs |= {name: self._lower(expr) for name, expr in all_outputs(model).items()}
        for pulse, flow in zip(pulses, flows, strict=True):
            self.outputs[pulse.outputs[1]] = self._link("integral", flow, model.states[pulse.source].axis)

    @property
    def links(self) -> list[Unknown]:
        """Each after those that it uses."""
        return list(self._links.values())

    def reads_state(self, expr: Expr) -> bool:
        return not names(expr).isdisjoint([*self.model.states, *(link.name for link in self._links.values())])

    def _varies_with_age(self, expr: Expr) -> bool:
        densities = (name for name, state in self.model.states.items() if state.axis)
        mixes = (link.name for link in self._links.values() if link.role == "mix")
        return "a" in variables(expr) or not names(expr).isdisjoint([*densities, *mixes])

    def _read(self, state: State, births_are_new: bool) -> None:
        marked = state.name in self.focus
        self._rates[state.name] = self._lower(self.model.expand(state.rate), marked)
        inflow = self._lower(boundary_of(self.model, state), marked)
        if births_are_new and marked and names(inflow) - self.model.parameters.keys():
            inflow = times(self._route(UNNAMED_ROUTE), inflow)
        self._inflows[state.name] = inflow

    def _unknown(self, state: State) -> Unknown:
        rate, inflow = self._rates[state.name], self._inflows[state.name]
        if state.axis is None:
            return Unknown(state.name, "scalar", add(rate, inflow))
        rate = self.fronts.named(rate, state.axis)
        return Unknown(state.name, "density", add(rate, times(Name(INLET), inflow)), state.axis)

    def _add_pulse(self, pulse: PulseRule, rank: int) -> Expr:
        """Returns the flow that it adds."""
        assert pulse.age is not None
        axis = self.model.axes[self.model.states[pulse.source].axis or ""]
        length = build("-", *(self._lower(self.model.expand(end)) for end in (axis.end, axis.start)))
        share = self._at(self._lower(pulse.share), pulse.age)
        flow = times(pulse_rate(self._lower(pulse.age), share, length, rank), Name(pulse.source))
        self._rates[pulse.source] = build("-", self._rates[pulse.source], flow)
        if pulse.target:
            self._rates[pulse.target] = add(self._rates[pulse.target], flow)
        return flow

    def _pin(self, law: Conserved) -> None:
        shortfall = build("-", Name(law.level), self._conserved_sum(law))
        self._inflows[law.host] = add(self._inflows[law.host], times(Name(PULL), shortfall))

    def _dilute(self, law: Conserved) -> None:
        """Shares of a total T obey the same equations less r times each, where r = (dT/dt) / T."""
        before, states = set(self.links), [self.model.states[name] for name, _ in law.weights]
        change = add(*(self._inflows[s.name] if s.axis else self._rates[s.name] for s in states))
        for axis in self.model.axes.values():
            here = [state.name for state in states if state.axis == axis.name]
            change = add(change, self._link("integral", add(*map(self._rates.__getitem__, here)), axis.name))
            leaving = ZERO if axis.is_open else add(*map(Name, here))
            change = build("-", change, self._link("outflow", leaving, axis.name))
        total = self._conserved_sum(law)
        self.diluting = frozenset(link.name for link in set(self.links) - before)
        self.outputs[GROWTH] = growth = build("/", change, total)
        rate = add(growth, times(Name(PULL), build("-", total, ONE)))
        for state in self.model.states.values():
            if state in states or state.is_delay_line:
                self._rates[state.name] = build("-", self._rates[state.name], times(rate, Name(state.name)))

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
        return Name(self.routes.setdefault(route, f"#route:{route}"))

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
        return without_guard(
            build(expr.op, *(self._lower(arg, marked) for arg in expr.args)), self._is_amount
        )

    def _is_amount(self, expr: Expr) -> bool:
        """Whether a lowered formula only adds and integrates states that cannot be negative."""
        if isinstance(expr, Apply):
            return expr.op == "+" and all(map(self._is_amount, expr.args))
        if not isinstance(expr, Name):
            return False
        if state := self.model.states.get(expr.name):
            return not state.signed
        link = next((link for link in self._links.values() if link.name == expr.name), None)
        return link is not None and link.role == "integral" and self._is_amount(link.formula)

    def _over_axis(self, operator: OverAxis, marked: bool) -> Expr:
        axis, body = operator.axis(self.model), self._lower(operator.integrand, marked)
        if operator.op == "outflow":
            return self._link("outflow", body, axis)
        if operator.op == "integral" and not self.model.local_axes(operator.body):
            body = build("where", Name(IN_TAIL), ZERO, body)
        kernel = substitute(operator.kernel, self._profiles)
        in_products = rewrite(kernel, _as_products)
        return self._weighted(in_products if _is_separable(in_products) else kernel, body, axis)

    def _weighted(self, written: Expr, body: Expr, axis: str | None) -> Expr:
        """Factors of one age leave the kernel, so that a sum of separable kernels costs as many integrals."""
        kernel = kernel_factors(written)
        body = times(in_own_age(kernel.other), body)
        match kernel.both:
            case Apply("+", (left, right)) if _is_separable(kernel.both):
                parts = (self._weighted(side, body, axis) for side in (left, right))
                return times(kernel.own, add(*parts))
        role: Role = "integral" if kernel.both == ONE else "mix"
        return times(kernel.own, self._link(role, body, axis, kernel.both))

    def _link(self, role: Role, body: Expr, axis: str | None, kernel: Expr = ONE) -> Expr:
        if body == ZERO:
            return ZERO
        body = self.fronts.named(body, axis or "")
        fresh = Unknown(f"#{len(self._links)}", role, body, axis, kernel)
        return Name(self._links.setdefault((role, body, axis, kernel), fresh).name)


def _as_products(node: Expr) -> Expr:
    """A rule of rewriting that turns a `where` of both ages into indicators of one age each, if it can."""
    if not (isinstance(node, Apply) and node.op == "where" and variables(node) >= {"a", "a2"}):
        return node
    test, then, otherwise = node.args
    if otherwise == ZERO:
        return times(*map(indicator, _conjuncts(test)), then)
    return add(times(indicator(test), then), times(indicator(test, holds=False), otherwise))


def _conjuncts(test: Expr) -> list[Expr]:
    if isinstance(test, Apply) and test.op == "and":
        return [part for arg in test.args for part in _conjuncts(arg)]
    return [test]


def _is_separable(kernel: Expr) -> bool:
    """Whether a kernel is a sum of products of functions of one age."""
    both = kernel_factors(kernel).both
    return all(map(_is_separable, both.args)) if isinstance(both, Apply) and both.op == "+" else both == ONE


def in_own_age(expr: Expr) -> Expr:
    return renamed(expr, "a2", "a")
