"""What a run reports beside its states."""

from functools import lru_cache, reduce

from models.formulas.expression import ZERO, Expr, Name, apply
from models.formulas.operators import boundary_of, marked_new, total, total_of
from models.model import Model, State


@lru_cache(maxsize=64)
def all_outputs(model: Model) -> dict[str, Expr]:
    """The file's outputs and the automatic ones, with their terms written out.

    `incidence` is the rate of all `new` terms, `prevalence` the total of the infected states, and
    `<density>_outflow` the rate at which a density leaves through the end of a closed axis.
    """
    states = list(model.states.values())
    outputs: dict[str, Expr] = {}
    if infected := [state for state in states if state.infected]:
        outputs["incidence"] = _sum([part for state in infected for part in _new_infections(model, state)])
        outputs["prevalence"] = _sum([total(state) for state in infected])
    for state in states:
        if state.axis and not model.axes[state.axis].is_open:
            outputs[f"{state.name}_outflow"] = apply("outflow", Name(state.name))
    automatic = {name: expr for name, expr in outputs.items() if name not in model.states}
    return automatic | {name: model.expand(expr) for name, expr in model.outputs.items()}


def _new_infections(model: Model, state: State) -> list[Expr]:
    born, within = marked_new(boundary_of(model, state)), marked_new(model.expand(state.rate))
    return [*([born] if born != ZERO else []), *([total_of(within, state)] if within != ZERO else [])]


def _sum(parts: list[Expr]) -> Expr:
    return reduce(lambda x, y: apply("+", x, y), parts) if parts else ZERO
