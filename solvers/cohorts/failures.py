"""Why a run stopped, in the user's terms."""

import numpy as np

from models.errors import InputError, LimitError
from models.model import Model
from solvers.arrays import Floats
from solvers.cohorts.layout import Cohorts, Layout
from solvers.cohorts.stepping.step import HUGE, NEGATIVE, NOT_FINITE
from solvers.cohorts.tabulation.mesh import Slots

_SPEED_UP = "shorten the time span, lower the fastest rates, or lengthen a very short age axis"
_RUNAWAY = 1e6
"""A state that has grown this many times over, and that no step can follow, is said to blow up."""


def breakdown(
    model: Model, layout: Layout, slots: Slots, cohorts: Cohorts, outcome: int, growth: Floats, when: str
) -> InputError:
    """For a step that fails however short it is. `growth` is each state's total over the largest at the
    start."""
    rows = cohorts.new.reshape(-1, slots.stride)
    masses = {name: rows[0, k : k + 1] for k, name in enumerate(layout.scalars)}
    for axis, where in zip(layout.axes, slots.axes, strict=True):
        masses |= dict(zip(axis.densities, rows[:, where.place] * slots.weights[where.place], strict=False))
    masses = {name: mass for name, mass in masses.items() if name in model.states}  # without the delay lines
    growth = growth * [name in masses for name in layout.states]
    if outcome == NEGATIVE:
        name = min(
            (name for name in masses if not model.states[name].signed), key=lambda name: masses[name].min()
        )
        advice = (
            model.file.states[name].if_negative
            or "Change the parameters, or make each loss a multiple of it."
        )
        if name not in layout.scalars and masses[name].argmin() == 0:
            return InputError(
                f"{name}(0) would turn negative at {when}: its boundary value is below zero. {advice}"
            )
        return InputError(f"{name} would turn negative at {when}: it loses more than it holds. {advice}")
    if growth.max() > _RUNAWAY:
        name = layout.states[int(growth.argmax())]
        return InputError(
            f"The run blows up at {when}: {name} grows past {growth.max():.0e} times the largest initial "
            "value, and cannot be followed further. Lower the rates that feed it, or shorten the time span."
        )
    lost = [name for name in masses if not (np.abs(masses[name]) < HUGE).all()]
    if outcome == NOT_FINITE:
        return InputError(
            f"The rate of {lost[0] if lost else 'a state'} is not a finite number at {when}. Look for a "
            "division by zero, an overflow, or the log or root of a negative value."
        )
    return InputError(
        f"The run did not converge at {when}, however short its step. Look for a rate that changes abruptly "
        "with a state, or a boundary value that depends on itself."
    )


def too_much_work(work_limit: float, tolerance: float, reached: float | None) -> LimitError:
    limit = f"the work limit of {work_limit:.0e} cell updates"
    if reached is None:
        return LimitError(
            f"At its pace, this run would exceed {limit}. To bring it within, {_SPEED_UP}.", "t_end"
        )
    return LimitError(
        f"At this pace a tolerance of {tolerance:g} would exceed {limit}; the error had come down to "
        f"{reached:.1e}. Raise the tolerance, or {_SPEED_UP}.",
        "tolerance",
    )
