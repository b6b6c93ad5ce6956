"""The start of a diagram: every equilibrium at each station. Those off the baseline are the *seeds*."""

from collections.abc import Callable

import numpy as np

from models.errors import NotApplicable
from solvers.continuation.baseline import INTERVALS, is_baseline
from solvers.continuation.checkpoint import Checkpoint, Place
from solvers.continuation.drawing import Drawing
from solvers.steady.equilibria.search import DOUBTS
from solvers.steady.results import Analysis

_INTERVALS = 16
# Not round numbers, at which a textbook model is likely to be degenerate.
_INNER = [(step - 0.0613) / _INTERVALS for step in range(1, _INTERVALS)]
_OFF_THE_PRESENT_VALUE = 1.37e-6


def first_survey(drawing: Drawing, analysis_at: Callable[[float], Analysis]) -> Checkpoint:
    """The checkpoint at which work begins. Raises NotApplicable if three stations have no equilibrium."""
    # A range often ends where the model is degenerate, and such an end is no diagram by itself.
    trials = _INNER[3::4]
    if not any(analysis_at(position).equilibria for position in trials):
        raise NotApplicable(_why_barren(analysis_at(trials[0])))
    stations = [0.0, 1.0, *_INNER, *_near_present_value(drawing)]
    ones = [1.0] * len(drawing.problem.model.states)
    return Checkpoint(typical=ones, largest=ones, stations=stations, unexamined=stations)


def _near_present_value(drawing: Drawing) -> list[float]:
    """A station at the scenario's own value, so that the diagram has all that its analysis lists."""
    span, positions = drawing.span, np.linspace(0, 1, 1025)
    position = float(np.interp(drawing.problem.values[span.name], span.at(positions), positions))
    position += _OFF_THE_PRESENT_VALUE
    return [position] if min(abs(position - each) for each in (0, 1, *_INNER)) > 1e-3 else []


def _why_barren(analysis: Analysis) -> str:
    return " ".join(analysis.notes) or "No equilibrium was found."


def examine(drawing: Drawing, mark: Checkpoint, position: float, analysis: Analysis) -> None:
    """Takes in the equilibria at one station. After the last, it sets the scales and picks the seeds."""
    if 0 < position < 1:
        if not analysis.equilibria and not mark.has_barren_part:
            mark.has_barren_part = True
            drawing.note(f"Part of the range has no equilibrium. {_why_barren(analysis)}")
        if DOUBTS.intersection(analysis.notes):
            drawing.note(
                "At some values the search for equilibria could not be shown to be complete, so a branch "
                "that meets none of those drawn may be missing."
            )
    free = [Place.of(position, state) for state in analysis.equilibria if is_baseline(state)]
    mark.seeds += [Place.of(position, state) for state in analysis.equilibria]
    mark.uninfected += free
    if not mark.unexamined:
        _set_scales(mark)
        # Several disease-free states may fold and cross, so they are followed like any others.
        if mark.uninfected and len({each.position for each in mark.uninfected}) == len(mark.uninfected):
            mark.seeds = [seed for seed in mark.seeds if seed not in mark.uninfected]
        else:
            mark.baseline = INTERVALS + 1
        mark.uninfected = []


def _set_scales(mark: Checkpoint) -> None:
    totals = np.abs([seed.totals for seed in mark.seeds])
    largest = float(totals.max(initial=0.0)) or 1.0
    present = [column[column > 1e-14 * largest] for column in totals.T]
    mark.typical = [float(np.median(column)) if column.size else 0.01 * largest for column in present]
    mark.largest = [float(column.max()) if column.size else largest for column in present]
