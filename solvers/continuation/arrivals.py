"""The same model with its infected arrivals turned down, to show a sharp threshold rounding off.

Arrivals are found from the equations, so they need no parameter of their own: they are what is left of an
infected state's rate or boundary f when every infected state is zero. At a share s of them, f becomes

    f - (1 - s) f(infected = 0).
"""

from dataclasses import replace
from functools import lru_cache

from models.formulas.expression import ZERO, Expr, Name, Number, apply, substitute
from models.model import Model
from models.problem import Problem


def with_arrivals(problem: Problem, share: float) -> Problem:
    """`problem` with every inflow of infected people from outside multiplied by `share`."""
    return problem if share == 1 else replace(problem, model=_scaled_model(problem.model, share))


@lru_cache(maxsize=16)
def _scaled_model(model: Model, share: float) -> Model:
    infected = [state for state in model.states.values() if state.infected]
    # A zero multiple, not a bare zero, so that an integral still knows its axis.
    nobody = {state.name: apply("*", ZERO, Name(state.name)) for state in infected}

    def scaled(expr: Expr) -> Expr:
        return apply("-", expr, apply("*", Number(1 - share), substitute(model.expand(expr), nobody)))

    changed = {
        state.name: replace(
            state, rate=scaled(state.rate), boundary=scaled(state.boundary) if state.axis else ZERO
        )
        for state in infected
    }
    # Every cache knows a model by its text.
    text = f"{model.text}\n# infected arrivals times {share!r}\n"
    return replace(model, states={**model.states, **changed}, text=text)
