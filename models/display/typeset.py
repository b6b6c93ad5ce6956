"""A model's equations in TeX, from its file and whatever a scenario replaced."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from models.display.pulses import pulse_lines
from models.display.symbols import symbol, text
from models.display.tex import PRODUCT, Notation, Tex, bracketed, product, width
from models.formulas.expression import ONE, TIME, ZERO, Builtin, Expr, Name, Number, apply
from models.formulas.operators import pasts_in, unmarked
from models.formulas.parser import parse
from models.model import Model, State
from models.model_file.functionals import Functional, Weight, star, start
from models.model_file.schema import FormulaEntry, Preset
from models.outputs import pulse_entries
from models.problem import Problem
from models.scenarios.scenario import Schedule, Season

LINE_WIDTH = 64
_MOST_CASES = 6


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
        "Before the start": _histories(notation),
        "Pulses": [
            Equation(entry.label or name, pulse_lines(notation, entry), entry != file.pulses.get(name))
            for name, entry in pulse_entries(subject).items()
        ],
        "Terms": _definitions(notation, model.terms, file.terms, {}),
        "Age profiles": _definitions(notation, model.profiles, file.profiles, profiles),
        "Schedules": _schedules(notation, problem) if problem else [],
        "Outputs": [
            Equation("", (line(notation, text(file.outputs[name].label or name), expr),))
            for name, expr in model.outputs.items()
        ],
    }
    listed = {title: tuple(equations) for title, equations in groups.items()}
    return tuple(EquationGroup(title, equations) for title, equations in listed.items() if equations)


def typeset_functional(model: Model, functional: Functional) -> EquationGroup:
    notation = Notation.of(model)
    by_age = {star(name): state.axis for name, state in model.states.items() if state.axis}
    by_age |= {name: weight.axis for name, weight in functional.weights.items()}
    starts = {
        start(name): f"{symbol(name)}({notation(model.axes[axis].start).source})"
        for name, axis in by_age.items()
    }
    notation = replace(
        notation.at(Tex("a")),
        symbols={**notation.symbols, **starts},
        arguments={**notation.arguments, **dict.fromkeys(by_age, ("a",))},
    )
    terms = []
    for name, weight in functional.terms.items():
        state, distance = model.states[name], notation.name(name)
        if not (state.infected and functional.entry.equilibrium == "disease-free"):
            distance = "G" + bracketed(f"{distance}, {notation.name(star(name))}")
        term = Tex(distance) if weight == ONE else product(notation(weight), Tex(distance))
        terms.append((notation.integral(term, state.axis) if state.axis else term).source)
    equations = [Equation("", (_broken("V", [terms[0], *(f"+ {term}" for term in terms[1:])]),))]
    if any(r"G\left" in term for term in terms):
        equations.append(Equation("", (r"G(u, u^*) = u - u^* - u^* \ln \frac{u}{u^*}",)))
    for name, weight_of_age in functional.weights.items():
        equations.append(
            Equation("", (f"{notation.name(name)} = {_still_to_come(notation, weight_of_age)}",))
        )
    return EquationGroup("The functional", tuple(equations))


def _still_to_come(notation: Notation, weight: Weight) -> str:
    axis = notation.model.axes[weight.axis]
    end = r"\infty" if axis.is_open else notation(axis.end).source
    integrand = notation.at(Tex("s"))(weight.gain).at_least(PRODUCT)
    if weight.loss != ZERO:
        loss = notation.at(Tex(r"\tau"))(weight.loss).at_least(PRODUCT)
        integrand += rf" \, \mathrm{{e}}^{{-\int_a^s {loss} \, \mathrm{{d}}\tau}}"
    return rf"\int_a^{{{end}}} {integrand} \, \mathrm{{d}}s"


def line(notation: Notation, left: str, right: Expr) -> str:
    """`left = right`, with a long sum broken over several rows."""
    summands = notation.summands(right)
    return _broken(left, summands if len(summands) > 1 else [notation(right).source])


def _broken(left: str, summands: list[str]) -> str:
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


def _histories(notation: Notation) -> Iterator[Equation]:
    """What each delayed formula is taken to have been."""
    model = notation.model
    formulas = [expr for state in model.states.values() for expr in (state.rate, state.boundary)]
    pasts = pasts_in(*formulas, *model.terms.values(), *model.outputs.values())
    earlier, at_start = (replace(notation, time=Tex(time)) for time in ("s", "0"))
    for body, history in dict.fromkeys((unmarked(past.body), past.history) for past in pasts):
        value = earlier(history) if history else at_start(body)
        yield Equation("", (rf"{earlier(body).source} = {value.source} \quad \text{{for }} s \lt 0",))


def _schedules(notation: Notation, problem: Problem) -> Iterator[Equation]:
    for name, schedule in problem.scenario.schedules.items():
        written = line(
            notation, f"{notation.name(name)}(t)", _spelt_out(name, schedule) or problem.schedules[name]
        )
        yield Equation(problem.model.parameters[name].label, (written,), replaced=True)


def _spelt_out(name: str, schedule: Schedule) -> Expr | None:
    """A schedule as a reader would write it, unless it has too many points."""

    def since(time: float) -> Expr:
        return apply("-" if time > 0 else "+", TIME, Number(abs(time))) if time else TIME

    if isinstance(schedule, Season):
        turns = apply("/", since(schedule.peak), Number(schedule.period))
        wave = apply("cos", apply("*", apply("*", Number(2), Builtin("pi")), turns))
        return apply("*", Name(name), apply("+", ONE, apply("*", Number(schedule.amplitude), wave)))
    if len(schedule.times) > _MOST_CASES:
        return None
    points = list(zip(schedule.times, schedule.values, strict=True))
    cases: Expr = Number(schedule.values[-1])
    for (begin, first), (end, last) in reversed(list(pairwise(points))):
        level: Expr = Number(first)
        if schedule.kind == "ramp" and last != first:
            change = apply("*", Number(abs(last - first)), apply("/", since(begin), Number(end - begin)))
            level = apply("+" if last > first else "-", level, change)
        cases = apply("where", apply("<", TIME, Number(end)), level, cases)
    return apply("where", apply("<", TIME, Number(schedule.times[0])), Name(name), cases)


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
