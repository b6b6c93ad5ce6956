"""Why a run stopped, in the user's terms."""

import numpy as np
from numpy.typing import NDArray

from models.errors import InputError, LimitError
from models.model import Model
from solvers.cohorts.layout import CELLS, FIRST_ROW, PADDING, TAIL_WIDTH, Layout
from solvers.cohorts.stepping.step import NEGATIVE, Cohorts

_SPEED_UP = "shorten the time span, lower the fastest rates, or lengthen a very short age axis"


def breakdown(model: Model, layout: Layout, outcome: int, cohorts: Cohorts, when: str) -> InputError:
    """For a step that fails however short it is."""
    values: dict[str, NDArray[np.float64]] = {
        name: cohorts.new[k : k + 1] for k, name in enumerate(layout.scalars)
    }
    for axis, place in zip(layout.axes, cohorts.axes, strict=True):
        shape = len(axis.densities), place[CELLS] + PADDING
        rows = cohorts.new[place[FIRST_ROW] :][: shape[0] * shape[1]].reshape(shape).copy()
        rows[:, -2] *= TAIL_WIDTH
        values |= dict(zip(axis.densities, rows, strict=True))
    if outcome == NEGATIVE:
        name = min(values, key=lambda name: values[name].min())
        advice = (
            model.file.states[name].if_negative
            or "Change the parameters, or make each loss a multiple of it."
        )
        if name not in layout.scalars and values[name].argmin() == 0:
            return InputError(
                f"{name}(0) would turn negative at {when}: its boundary value is below zero. {advice}"
            )
        return InputError(f"{name} would turn negative at {when}: it loses more than it holds. {advice}")
    name = max(values, key=lambda name: np.nan_to_num(np.abs(values[name]), nan=np.inf).max())
    return InputError(
        f"The run blows up at {when}: {name} grows without bound, or its rate is no longer a number. "
        "Lower the rates that feed it, shorten the time span, or look for a log or root of a negative value."
    )


def too_much_work(work_limit: float, tolerance: float, reached: float | None) -> LimitError:
    limit = f"the work limit of {work_limit:.0e} cell updates"
    if reached is None:
        return LimitError(f"This run would exceed {limit}. To bring it within, {_SPEED_UP}.", "t_end")
    return LimitError(
        f"A tolerance of {tolerance:g} would exceed {limit}; the error had come down to {reached:.1e}. "
        f"Raise the tolerance, or {_SPEED_UP}.",
        "tolerance",
    )
