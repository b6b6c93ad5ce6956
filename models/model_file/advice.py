"""Things that a model file may do, but that its author seldom means."""

from collections.abc import Iterator
from dataclasses import dataclass

from models.formulas.expression import ZERO, Apply, Expr, names, walk
from models.formulas.parser import parse
from models.model import Model
from models.model_file.lines import line_of
from models.model_file.schema import ModelFile

MAX_ADVICE = 8


@dataclass(frozen=True)
class Advice:
    message: str
    line: int | None


def advice(model: Model) -> list[Advice]:
    found = [*_on_infection(model), *_on_names(model)][:MAX_ADVICE]
    return [Advice(message, line_of(model.text, field)) for message, field in found]


def _calls(model: Model, function: str, *exprs: Expr) -> bool:
    return any(isinstance(node, Apply) and node.op == function for node in walk(*map(model.expand, exprs)))


def _on_infection(model: Model) -> Iterator[tuple[str, str]]:
    infected = [state for state in model.states.values() if state.infected]
    marked = [state for state in model.states.values() if _calls(model, "new", state.rate, state.boundary)]
    if marked and not infected:
        message = (
            f"{marked[0].name} has new() infections, but no state has infected = true, so there is no R₀."
        )
        yield message, f"states.{marked[0].name}"
    if infected and not any(state.infected for state in marked):
        message = "No inflow to an infected state is marked with new(...), which R₀ and the incidence need."
        yield message, f"states.{infected[0].name}"
    if infected and all(state.initial == ZERO for state in infected):
        message = "Every infected state starts at 0, so nothing spreads unless infected people arrive."
        yield message, f"states.{infected[0].name}"


def _on_names(model: Model) -> Iterator[tuple[str, str]]:
    equations = [expr for state in model.states.values() for expr in (state.rate, state.boundary)]
    used = names(
        *equations,
        *(state.initial for state in model.states.values()),
        *(end for axis in model.axes.values() for end in (axis.start, axis.end)),
        *(expr for section in (model.profiles, model.terms, model.outputs) for expr in section.values()),
        *([model.period] if model.period else []),
        *(parse(text, model.declared) for pulse in model.file.pulses.values() for text in pulse.formulas),
        *(
            parse(text, model.declared)
            for preset in model.file.presets.values()
            for text in (*preset.profiles.values(), *preset.initial.values())
        ),
    )
    for section in ("parameters", "profiles", "terms"):
        for name in getattr(model, section):
            field = f"{section}.{name}"
            if name == "a2" and _calls(model, "mix", *equations):
                yield "This a2 hides the other person's age in the kernel of mix(). Rename it.", field
            elif name not in used and name in ModelFile.model_fields:
                yield f"Here {name} is one of the {section}. To set it, move it above the first table.", field
            elif name not in used:
                yield f"No formula uses {name}.", field
