"""A model's equations in TeX, from its file and whatever a scenario replaced."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from models.expression import Expr
from models.formula import parse
from models.model import Model, State
from models.problem import Problem
from models.schema import FormulaEntry, Preset
from models.symbols import text
from models.tex import Notation, width

LINE_WIDTH = 64


@dataclass(frozen=True)
class Equation:
    label: str
    """Plain text, to be shown as text."""
    lines: tuple[str, ...]
    """Display-style TeX: a definition, or a state's rate followed by its boundary and initial values."""
    replaced: bool = False


@dataclass(frozen=True)
class EquationGroup:
    title: str
    equations: tuple[Equation, ...]


def typeset(subject: Model | Problem) -> tuple[EquationGroup, ...]:
    """The equations of a model as its file has them, or of a problem with its scenario's changes."""
    problem = subject if isinstance(subject, Problem) else None
    model = subject.model if isinstance(subject, Problem) else subject
    notation = Notation.of(model, problem.profiles if problem else None)
    profiles, initial = _replacements(problem) if problem else ({}, {})
    file = model.file
    groups: dict[str, Iterable[Equation]] = {
        "Equations": [_state(notation, state, initial.get(name)) for name, state in model.states.items()],
        "Terms": _definitions(notation, model.terms, file.terms, {}),
        "Age profiles": _definitions(notation, model.profiles, file.profiles, profiles),
        "Schedules": [
            Equation(model.parameters[name].label, (line(notation, f"{notation.name(name)}(t)", expr),), True)
            for name, expr in (problem.schedules if problem else {}).items()
        ],
        "Outputs": [
            Equation("", (line(notation, text(file.outputs[name].label or name), expr),))
            for name, expr in model.outputs.items()
        ],
    }
    listed = {title: tuple(equations) for title, equations in groups.items()}
    return tuple(EquationGroup(title, equations) for title, equations in listed.items() if equations)


def line(notation: Notation, left: str, right: Expr) -> str:
    """`left = right`, with a long sum broken over several rows."""
    summands = notation.summands(right)
    if len(summands) == 1:
        return f"{left} = {notation(right).source}"
    rows = summands[:1]
    for summand in summands[1:]:
        if width(rows[-1] + summand) > LINE_WIDTH:
            rows.append(rf"\quad {summand}")
        else:
            rows[-1] += f" {summand}"
    if len(rows) == 1:
        return f"{left} = {rows[0]}"
    return rf"\begin{{aligned}} {left} &= " + r" \\ &".join(rows) + r" \end{aligned}"


def _replacements(problem: Problem) -> tuple[dict[str, Expr], dict[str, Expr]]:
    """The profiles and initial values that the preset or the scenario gives, as they were written."""
    model, scenario = problem.model, problem.scenario
    preset = model.file.presets[scenario.preset] if scenario.preset is not None else Preset()
    profiles = {
        name: parse(given, model.declared) if isinstance(given, str) else problem.profiles[name]
        for name, given in (preset.profiles | scenario.profiles).items()
    }
    initial = {
        name: parse(given, model.declared) for name, given in (preset.initial | scenario.initial).items()
    }
    return profiles, initial


def _definitions(
    notation: Notation,
    formulas: Mapping[str, Expr],
    entries: Mapping[str, FormulaEntry],
    replaced: Mapping[str, Expr],
) -> Iterator[Equation]:
    for name, expr in formulas.items():
        written = line(notation, notation.name(name), replaced.get(name, expr))
        yield Equation(entries[name].label, (written,), name in replaced)


def _state(notation: Notation, state: State, initial: Expr | None) -> Equation:
    u = notation.symbols[state.name]
    if state.axis is None:
        lines = [line(notation, rf"\frac{{\mathrm{{d}}{u}}}{{\mathrm{{d}}t}}", state.rate)]
    else:
        transport = " + ".join(rf"\frac{{\partial {u}}}{{\partial {variable}}}" for variable in "ta")
        entry = notation.at(notation(notation.model.axes[state.axis].start))
        lines = [line(notation, transport, state.rate), line(entry, entry.name(state.name), state.boundary)]
    # In an initial value, the name of a state stands for that state's own initial value.
    starts = {
        name: notation.symbols[name] + ("(a, 0)" if other.axis else "(0)")
        for name, other in notation.model.states.items()
    }
    at_start = replace(notation, symbols={**notation.symbols, **starts})
    lines.append(line(at_start, starts[state.name], initial or state.initial))
    return Equation(notation.model.file.states[state.name].label, tuple(lines), initial is not None)
