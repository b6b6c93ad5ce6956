"""A model's flows as a diagram's boxes and arrows, each with its formula and its sentence."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from models.display.flows.matching import Flow, Kind, flows_of
from models.display.pulses import pulse_instant, pulse_share
from models.display.symbols import text
from models.display.tex import PRODUCT, SIGNED, Notation, Tex, product, width
from models.errors import InputError, NotApplicable, listed
from models.formulas.expression import Expr
from models.model import Model
from models.outputs import pulse_entries
from models.problem import Problem
from models.pulses import AgePulse, TimePulse

MAX_ARROWS = 200
_LINE_WIDTH = 15
_MAX_LINE_WIDTH, _MAX_LINES = 20, 3
_WORDS: dict[Kind, str] = {
    "infection": "infection",
    "transfer": "transfer",
    "production": "production",
    "birth": "births",
    "inflow": "inflow",
    "exit": "removal",
}
_WORD = r"\\(?:mathrm|text)\{[^}]*\}"
_GAP_BESIDE_WORD = re.compile(rf"({_WORD}) \\, | \\, (?={_WORD})")
_SAMPLES = np.linspace(0, 1, 241)


@dataclass(frozen=True)
class Box:
    name: str
    label: str
    symbol: str
    infected: bool
    by_age: bool


@dataclass(frozen=True)
class Arrow:
    kind: Kind
    source: str | None
    target: str | None
    infectors: tuple[str, ...]
    lines: tuple[str, ...]
    """The label in TeX. A formula too long to stand beside an arrow is a word here."""
    formula: str
    sentence: str
    active: bool
    """False if the scenario's values switch the flow off."""


@dataclass(frozen=True)
class FlowDiagram:
    boxes: tuple[Box, ...]
    arrows: tuple[Arrow, ...]


class _Shorthand(Notation):
    """Formulas as a blackboard has them: no arguments, and no limits on an integral."""

    def __call__(self, expr: Expr) -> Tex:
        source, binding = super().__call__(expr)
        return Tex(_GAP_BESIDE_WORD.sub(r"\1{\\,\\cdot\\,}", source), binding)

    def integral(self, body: Tex, axis: str | None, limits: tuple[Expr, ...] = (), over: str = "a") -> Tex:
        return Tex(rf"{{\textstyle\int}} {body.at_least(SIGNED)}", PRODUCT)


def diagram(problem: Problem) -> FlowDiagram:
    model = problem.model
    if (count := len(flows_of(model))) > MAX_ARROWS:
        raise NotApplicable(f"This model has {count:,} flows, and a diagram can show {MAX_ARROWS}.")
    notation = _Shorthand(model, Notation.of(model).symbols, {})
    boxes = (
        Box(name, model.file.states[name].label, notation.name(name), state.infected, state.axis is not None)
        for name, state in model.states.items()
    )
    arrows = (
        Arrow(
            flow.kind,
            flow.source,
            flow.target,
            flow.infectors,
            _lines(flow, notation),
            notation(flow.rate).source,
            _sentence(flow, model),
            _is_active(flow, problem),
        )
        for flow in flows_of(model)
    )
    return FlowDiagram(tuple(boxes), (*arrows, *_pulse_arrows(problem, notation)))


def _pulse_arrows(problem: Problem, notation: Notation) -> Iterator[Arrow]:
    model, entries = problem.model, pulse_entries(problem)
    for pulse in problem.pulses:
        entry = entries[pulse.name]
        moved = product(pulse_share(notation, entry), Tex(notation.name(pulse.source))).source
        when = pulse_instant(notation, entry)
        is_short = [width(part.replace(" ", "")) <= _MAX_LINE_WIDTH for part in (moved, when)]
        lines = (moved if is_short[0] else text(pulse.name[:_MAX_LINE_WIDTH]), *[when] * is_short[1])
        source, target = _title(model, pulse.source), _title(model, pulse.target)
        action = f"moves a share of {source} to {target}" if target else f"removes a share of {source}"
        sentence = (
            f"{pulse.label or f'The pulse {pulse.name}'} {action}, {_timing(pulse, model.file.time_unit)}"
        )
        formula = rf"{moved} \quad {text('at ')}{when}"
        yield Arrow("pulse", pulse.source, pulse.target, (), lines, formula, sentence, not pulse.is_idle)


def _timing(pulse: AgePulse | TimePulse, unit: str) -> str:
    if isinstance(pulse, AgePulse):
        return f"at age {pulse.age:g}" + (f", from {unit} {pulse.since:g}" if pulse.since else "")
    repeats = f" and then every {pulse.every:g}" if pulse.every else ""
    return f"at {unit} {pulse.time:g}{repeats}" + (f" until {pulse.until:g}" if pulse.until < np.inf else "")


def _title(model: Model, name: str | None) -> str:
    label = model.file.states[name].label if name else ""
    return f"{label} ({name})" if label else name or ""


def _lines(flow: Flow, notation: Notation) -> tuple[str, ...]:
    lines: list[str] = []
    for summand in notation.summands(flow.rate):
        if lines and width((lines[-1] + summand).replace(" ", "")) <= _LINE_WIDTH:
            lines[-1] += f" {summand}"
        else:
            lines.append(f"{{}}{summand}" if lines else summand)
    if len(lines) > _MAX_LINES or max(width(line.replace(" ", "")) for line in lines) > _MAX_LINE_WIDTH:
        lines = [text(_WORDS[flow.kind])]
    if flow.is_rest:
        lines[0] = text("rest of ") + lines[0]
    # At the end of one axis and the start of the next, the end is what tells the flow from its neighbours.
    state = flow.source if flow.ages_out else flow.target if flow.at_start else None
    if state and (name := notation.model.states[state].axis):
        axis = notation.model.axes[name]
        lines[-1] += rf"\,\big|_{{a = {notation(axis.end if flow.ages_out else axis.start).source}}}"
    return tuple(lines)


def _sentence(flow: Flow, model: Model) -> str:
    source, target = _title(model, flow.source), _title(model, flow.target)
    infectors = f" by {listed(_title(model, name) for name in flow.infectors)}" if flow.infectors else ""
    arrivals = (
        "Infected arrivals" if flow.target and model.states[flow.target].infected else "Births or arrivals"
    )
    sentence = {
        "infection": f"Infection{infectors} {f'moves {source} to' if source else 'adds to'} {target}",
        "transfer": f"From {source} to {target}",
        "production": f"{source} adds to {target}, with no matching loss of its own",
        "birth": f"Births into {target}",
        "inflow": f"{arrivals} into {target}",
        "exit": f"Out of {source}" if flow.ages_out else f"Death or removal from {source}",
    }[flow.kind]
    details = (
        (flow.is_delayed, ", after a delay"),
        (flow.ages_out, ", on reaching the last age"),
        (flow.at_start, ", entering at the first age"),
        (flow.is_rest, ": what the other flows leave of this"),
    )
    return sentence + "".join(detail for applies, detail in details if applies)


def _is_active(flow: Flow, problem: Problem) -> bool:
    """Whether a coefficient differs from zero at some age and time. In doubt, it does."""
    spans = [problem.spans[axis] for axis in problem.model.axes] or [(0.0, 0.0)]
    ages = np.concatenate([low + (high - low) * _SAMPLES for low, high in spans])
    times = problem.t_end * _SAMPLES[::4, None, None]
    evaluate = problem.evaluator(a=ages[:, None], a2=ages[::16], t=times)
    try:
        with np.errstate(all="ignore"):
            return any(np.any(evaluate(coefficient) != 0) for coefficient in flow.coefficients)
    except InputError:
        return True
