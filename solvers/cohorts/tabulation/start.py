"""The state at time zero: the model's initial values, or an equilibrium."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from models.errors import InputError
from models.problem import Problem
from solvers.arrays import Floats

_LARGEST = np.finfo(float).max


class Start(Protocol):
    @property
    def values(self) -> Mapping[str, float | None]:
        """Each scalar; None counts as zero."""

    @property
    def tails(self) -> Mapping[str, float]:
        """Each density's total beyond its axis."""

    def profile(self, state: str, ages: Floats) -> Floats: ...


class InitialValues:
    """The start that a problem's own formulas give."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._ages: Floats | None = None
        self._value_of = problem.evaluator(t=0.0)
        states = problem.model.transport_form.states.values()
        self.values = {
            state.name: float(self._checked(state.name, None)) for state in states if not state.axis
        }
        self.tails = {state.name: 0.0 for state in states if state.axis}

    def profile(self, state: str, ages: Floats) -> Floats:
        return self._checked(state, ages)

    def _checked(self, state: str, ages: Floats | None) -> Floats:
        if self._ages is not ages:  # the densities of an axis often share parts, as in s = 1 - c - r
            self._ages, self._value_of = ages, self._problem.evaluator(a=ages, t=0.0)
        values = np.asarray(self._value_of(self._problem.initial[state]), dtype=float)
        lowest, highest = values.min(), values.max()
        entry = self._problem.model.transport_form.states[state]
        if not (-_LARGEST if entry.signed else -1e-14 * max(highest, 1.0)) <= lowest <= highest <= _LARGEST:
            worst = np.argmin(np.where(np.isfinite(values), values, -np.inf))
            if entry.is_delay_line:
                raise InputError("The history of a past() is not finite. Look for a division by zero.")
            place = f" at age {ages[worst]:.4g}" if ages is not None and values.ndim else ""
            raise InputError(
                f"The initial value of {state} is {values.flat[worst]:.4g}{place}, but it must be "
                f"finite{'' if entry.signed else ' and not negative'}. Change it, or the "
                "parameters that it uses.",
                f"initial.{state}",
            )
        return values if lowest >= 0 or entry.signed else np.maximum(values, 0.0)  # as in 1 - 0.9 - 0.1
