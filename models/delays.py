"""Delays as transport along an age axis, which every solver already handles.

What enters a line of length tau at its start leaves at its end a time tau later:

    du/dt + du/da = 0,   u(t, 0) = x(t),   u(0, a) = history(-a),   so   u(t, tau) = past(x, tau)

In a model's *transport form* each `past` is the outflow of such a *delay line*. Lines and their axes have
names that no file can spell, and no result shows them.

R0 needs two things of a line. It is infected if it is empty while nobody is infected. And where the cases in
it are new cases, its inflow is marked as new, so that those who leave a state after a fixed time are the ones
who entered it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from models.formulas.algebra import build
from models.formulas.definitions import bounded, with_limits, with_quadratures
from models.formulas.expression import (
    AGE,
    TIME,
    ZERO,
    Apply,
    Expr,
    Name,
    Number,
    Text,
    apply,
    factors,
    names,
    rewrite,
    substitute,
)
from models.formulas.operators import (
    New,
    OverAxis,
    Past,
    direct_marks,
    operator_of,
    past_of,
    pasts_in,
    undelayed,
    unmarked,
)
from models.model import Axis, Model, State
from models.outputs import all_outputs

_IDLE_LENGTH = 1 / 16
"""While a delay is zero nothing reads its line, whose length is then this share of the file's span."""


def written_delays(model: Model) -> Iterator[tuple[str, Past]]:
    """Each `past` of the file with its terms written out, after the entry in which it stands."""
    entries = {f"terms.{name}": expr for name, expr in model.terms.items()}
    for name, state in model.states.items():
        entries |= {f"states.{name}.rate": state.rate, f"states.{name}.boundary": state.boundary}
    entries |= {f"outputs.{name}": expr for name, expr in model.outputs.items()}
    for field, expr in entries.items():
        for past in pasts_in(expr):
            history = past.history and model.expand(past.history)
            yield field, Past(model.expand(past.body), model.expand(past.delay), history)


def transport_form(model: Model) -> Model:
    """The model with a delay line in place of each `past`; the model itself if it has none."""
    if not model.delays:
        return model
    lines, states = _Lines(model), dict(model.states)
    # The infected go first: they decide which lines carry marks, and the others can share those lines.
    for state in sorted(states.values(), key=lambda state: not state.infected):
        rate, boundary = (lines.read(model.expand(e), state.infected) for e in (state.rate, state.boundary))
        states[state.name] = replace(state, rate=rate, boundary=boundary)
    outputs = {name: lines.read(expr, in_infected=False) for name, expr in all_outputs(model).items()}
    return replace(
        model,
        # Caches know a model by its text, and the text of a model that was read has no carriage return.
        text=f"{model.text}\r\n# in transport form\n",
        axes={**model.axes, **{axis.name: axis for axis in lines.axes.values()}},
        terms={name: expr for name, expr in model.terms.items() if not any(pasts_in(model.expand(expr)))},
        states=states | lines.states,
        outputs=outputs,
    )


def histories(model: Model, given: Mapping[str, Expr]) -> dict[str, Expr]:
    """What each delay line holds at the start, from the written-out profiles and initial values."""
    form, found = model.transport_form, dict[str, Expr]()
    for name, line in form.states.items():
        if line.is_delay_line:
            field = model.delays[0][0]
            written = substitute(with_limits(form, line.initial, field), {**given, **found})
            found[name] = with_quadratures(bounded(written, field), field)
    return found


class _Lines:
    """Makes the delay lines of one model. Lines with the same delay share an axis."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.axes: dict[Expr, Axis] = {}
        self.states: dict[str, State] = {}
        self._infected = {name for name, state in model.states.items() if state.infected}
        self._marks = direct_marks(model)
        self._exact: dict[Past, Expr] = {}
        self._any: dict[Past, Expr] = {}
        """The first reading of each delayed formula, whatever its marks."""

    def read(self, expr: Expr, in_infected: bool, in_new: bool = False) -> Expr:
        """`expr` with its delays read from lines. Marks count only `in_infected` and not `in_new`."""
        if not isinstance(expr, Apply) or not any(pasts_in(expr)):
            return expr
        mark = self._mark_repeated_by(expr) if in_infected and not in_new else None
        if mark and (marked := rewrite(expr, lambda node: self._with_mark(node, mark))) != expr:
            return self.read(marked, in_infected)
        if past := past_of(expr):
            keeps_marks = in_infected and not in_new
            return self._delayed(
                past if keeps_marks else replace(past, body=unmarked(past.body)), in_infected
            )
        in_new = in_new or isinstance(operator_of(expr), New)
        return Apply(expr.op, tuple(self.read(arg, in_infected, in_new) for arg in expr.args))

    def _mark_repeated_by(self, expr: Apply) -> New | None:
        """The `new` term of which this product is the delayed copy, as in new(b*S*I) - past(b*S*I, tau)."""
        if expr.op not in ("*", "/", "past") or unmarked(expr) != expr:
            return None
        at_present = rewrite(expr, lambda node: ZERO if past_of(node) else node)
        if not names(at_present).isdisjoint(self.model.states):
            return None
        own = _factors(undelayed(expr))
        for mark in self._marks:
            marked = _factors(mark.body)
            of_states = self._of_states(marked)
            # One state alone may be delayed for any reason, so its coefficient must be the same too.
            if self._of_states(own) == of_states and (of_states.total() > 1 or marked <= own):
                return mark
        return None

    def _of_states(self, parts: Counter[Expr]) -> Counter[Expr]:
        return Counter({part: n for part, n in parts.items() if names(part) & self.model.states.keys()})

    def _with_mark(self, node: Expr, mark: New) -> Expr:
        past = past_of(node)
        if past is None or any(pasts_in(past.body)) or not self._needs_infection(past.body):
            return node
        route = () if mark.name is None else (Text(mark.name),)
        return replace(past, body=apply("new", past.body, *route)).formula

    def _delayed(self, past: Past, in_infected: bool) -> Expr:
        plain = replace(past, body=unmarked(past.body))
        if not in_infected and plain in self._any:
            return self._any[plain]
        if past not in self._exact:
            body = self.read(past.body, in_infected, in_new=past == plain and not in_infected)
            value = self._through_lines(replace(past, body=body), in_infected)
            if not self._is_positive(past.delay):
                value = apply("where", apply(">", past.delay, ZERO), value, body)
            self._exact[past] = value
            self._any.setdefault(plain, value)
        return self._exact[past]

    def _through_lines(self, past: Past, in_infected: bool) -> Expr:
        body, infected = past.body, names(past.body) & self._infected
        if not (in_infected and infected) or self._needs_infection(body):
            return self._line(past)
        # The part that infection adds needs an infected line of its own, or R0 would overlook it.
        nobody = {name: apply("*", ZERO, Name(name)) for name in infected}  # an integral keeps its axis
        rest = unmarked(substitute(body, nobody))
        added = Past(apply("-", body, rest), past.delay, past.history and ZERO)
        return apply("+", self._line(replace(past, body=rest)), self._line(added, is_infected=True))

    def _line(self, past: Past, is_infected: bool = False) -> Expr:
        name = f"#past{len(self.states) + 1}"
        if is_infected := is_infected or self._needs_infection(past.body):
            self._infected.add(name)
        if past.history is None:
            start = self._at_start(past.body)
        else:
            start = rewrite(past.history, lambda node: apply("neg", AGE) if node == TIME else node)
        axis = self._axis(past.delay).name
        self.states[name] = State(name, axis, is_infected, ZERO, past.body, start, signed=True)
        return apply("outflow", Name(name))

    def _axis(self, delay: Expr) -> Axis:
        idle = Number(_IDLE_LENGTH * self.model.file.t_end)
        end = delay if self._is_positive(delay) else apply("where", apply(">", delay, ZERO), delay, idle)
        return self.axes.setdefault(delay, Axis(f"#delay{len(self.axes) + 1}", ZERO, end, is_open=False))

    def _is_positive(self, delay: Expr) -> bool:
        """Whether no slider can bring the delay to zero."""
        if isinstance(delay, Name):
            return self.model.parameters[delay.name].domain.startswith("positive")
        return isinstance(delay, Number) and delay.value > 0

    def _needs_infection(self, expr: Expr) -> bool:
        """Whether a formula is zero while nobody is infected."""

        def rule(node: Expr) -> Expr:
            if not isinstance(node, Apply):
                return ZERO if isinstance(node, Name) and node.name in self._infected else node
            if around := operator_of(node) or past_of(node):
                return ZERO if around.body == ZERO else node
            return build(node.op, *node.args)

        return bool(names(expr) & self._infected) and rewrite(expr, rule) == ZERO

    def _at_start(self, body: Expr) -> Expr:
        """A formula's value at t = 0, in the form of an initial value."""
        axes = {**self.model.axes, **{axis.name: axis for axis in self.axes.values()}}
        so_far = replace(self.model, axes=axes, states={**self.model.states, **self.states})

        def rule(node: Expr) -> Expr:
            over = operator_of(node)
            if isinstance(over, OverAxis) and over.op == "outflow":
                return apply("at", over.body, self.model.expand(axes[over.axis(so_far)].end))
            return node

        return rewrite(unmarked(body), rule)


def _factors(expr: Expr) -> Counter[Expr]:
    return Counter(factors(expr))
