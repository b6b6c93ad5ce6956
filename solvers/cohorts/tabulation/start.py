"""The state at time zero: the model's initial values, or an equilibrium."""

from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import Protocol

import numpy as np

from models.errors import InputError
from models.formulas.evaluation import Evaluator
from models.memo import BatchMemo, picker
from models.model import Model
from models.problem import Problem
from solvers.arrays import Floats

_LARGEST = float(np.finfo(float).max)
_SCALARS = BatchMemo[float](1024)


class Start(Protocol):
    @property
    def values(self) -> Mapping[str, float | None]:
        """Each scalar; None counts as zero."""

    @property
    def tails(self) -> Mapping[str, float]:
        """Each density's total beyond its axis."""

    def profile(self, state: str, ages: Floats) -> Floats: ...


@lru_cache(maxsize=64)
def _names(model: Model) -> tuple[list[str], list[str]]:
    """The scalars, and the densities."""
    states = model.transport_form.states.values()
    return [state.name for state in states if not state.axis], [state.name for state in states if state.axis]


class InitialValues:
    """The start that a problem's own formulas give."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._ages: Floats | None = None
        self._value_of: Evaluator | None = None
        scalars, densities = _names(problem.model)
        values = _SCALARS.get(
            [self.identity(name) for name in scalars],
            lambda which: [float(self._checked(scalars[k], None)) for k in which],
        )
        self.values, self.tails = dict(zip(scalars, values, strict=True)), dict.fromkeys(densities, 0.0)

    def identity(self, state: str) -> Hashable:
        """Stands for a state's initial value, with all that it depends on."""
        problem = self._problem
        pick, is_signed = picker(problem.initial[state]), problem.model.transport_form.states[state].signed
        return pick, pick(problem.values), is_signed, bool(problem.schedules) and problem.form

    def profile(self, state: str, ages: Floats) -> Floats:
        return self._checked(state, ages)

    def _checked(self, state: str, ages: Floats | None) -> Floats:
        # The densities of an axis often share parts, as in s = 1 - c - r.
        if self._value_of is None or self._ages is not ages:
            self._ages, self._value_of = ages, self._problem.evaluator(a=ages, t=0.0)
        values = np.asarray(self._value_of(self._problem.initial[state]), dtype=float)
        lowest, highest = (values.min(), values.max()) if values.ndim else (float(values),) * 2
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
