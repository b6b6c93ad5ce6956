"""What a run reports beside its states."""

from functools import lru_cache, reduce
from typing import TYPE_CHECKING, TypeAlias

from models.formulas.expression import ZERO, Expr, Name, apply, rewrite
from models.formulas.operators import (
    New,
    boundary_of,
    direct_marks,
    marked_new,
    operators_in,
    past_of,
    total,
    total_of,
    unmarked,
)
from models.model import Model, State
from models.model_file.schema import PulseEntry

if TYPE_CHECKING:
    from models.problem import Problem


Subject: TypeAlias = "Model | Problem"
"""A model as its file has it, or with the pulses that a scenario adds."""


def model_in(subject: Subject) -> Model:
    return subject if isinstance(subject, Model) else subject.model


def pulse_entries(subject: Subject) -> dict[str, PulseEntry]:
    """The pulses in force, as they were written: the file's, and then the scenario's."""
    if isinstance(subject, Model):
        return subject.file.pulses
    written = subject.model.file.pulses | subject.scenario.pulses
    return {rule.name: written[rule.name] for rule in subject.pulse_rules}


def pulse_outputs(name: str, is_at_age: bool) -> tuple[str, ...]:
    """The number moved since the start; and for a pulse at an age, the rate at which they move."""
    return (f"{name}_moved", f"{name}_rate") if is_at_age else (f"{name}_moved",)


def output_names(subject: Subject, steady: bool = False) -> list[str]:
    """The outputs of a run, the pulses' last. With `steady`, their counts are left out: those never rest."""
    pulses = (pulse_outputs(name, entry.age is not None) for name, entry in pulse_entries(subject).items())
    return [*all_outputs(model_in(subject)), *(name for names in pulses for name in names[steady:])]


@lru_cache(maxsize=64)
def all_outputs(model: Model) -> dict[str, Expr]:
    """The file's outputs and the automatic ones, with their terms written out.

    `incidence` is the rate of all `new` terms, `prevalence` the total of the infected states, and
    `<density>_outflow` the rate at which a density leaves through the end of a closed axis.
    """
    states = [state for state in model.states.values() if not state.is_delay_line]
    outputs: dict[str, Expr] = {}
    if infected := [state for state in states if state.infected]:
        counted = set(direct_marks(model))
        outputs["incidence"] = _sum([part for s in infected for part in _new_infections(model, s, counted)])
        outputs["prevalence"] = _sum([total(state) for state in infected])
    for state in states:
        if state.axis and not model.axes[state.axis].is_open:
            outputs[f"{state.name}_outflow"] = apply("outflow", Name(state.name))
    automatic = {name: expr for name, expr in outputs.items() if name not in model.states}
    return automatic | {name: model.expand(expr) for name, expr in model.outputs.items()}


def _new_infections(model: Model, state: State, counted: set[New]) -> list[Expr]:
    def once(node: Expr) -> Expr:
        """Cases that are counted as they arise are not new again after a delay."""
        return unmarked(node) if past_of(node) and not counted.isdisjoint(operators_in(node)) else node

    formulas = boundary_of(model, state), model.expand(state.rate)
    born, within = (marked_new(rewrite(expr, once)) for expr in formulas)
    return [*([born] if born != ZERO else []), *([total_of(within, state)] if within != ZERO else [])]


def _sum(parts: list[Expr]) -> Expr:
    return reduce(lambda x, y: apply("+", x, y), parts) if parts else ZERO
