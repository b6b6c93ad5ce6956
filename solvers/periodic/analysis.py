"""Adds the periodic figures to an analysis, with the notes that go with them."""

from dataclasses import replace

from models.errors import LimitError, NotApplicable
from models.periods import period_of, repeating_part
from models.problem import Problem
from solvers.periodic.results import ACCURACY
from solvers.steady.results import Analysis
from solvers.steady.threshold.explanations import DEPENDS_ON_TIME


def repeats(problem: Problem) -> bool:
    """Whether the problem has a period, a season or a pulse that goes on for ever."""
    try:
        return period_of(problem) is not None
    except NotApplicable:  # they repeat, but not in step
        return True


def with_periodic(problem: Problem, analysis: Analysis, accuracy: float = ACCURACY) -> Analysis:
    """`analysis` with its `periodic` figures if the rates repeat, or with a note on why there are none."""
    if not repeats(problem):
        return analysis
    from solvers.periodic.threshold import periodic_threshold  # SciPy's sparse solvers are slow to load

    notes = [note for note in analysis.notes if note != DEPENDS_ON_TIME]
    is_timed, found = len(notes) < len(analysis.notes), None
    if is_timed:
        notes.append("The rates change with time, so there is no steady state and no ordinary R0.")
    try:
        found = periodic_threshold(problem, accuracy)
    except (NotApplicable, LimitError) as reason:
        notes.append(f"The periodic figures are missing. {reason.message}")
    if found and not is_timed and (problem.scenario.schedules or repeating_part(problem).time_pulses):
        notes.append("Only the periodic figures take seasons and repeated campaigns into account.")
    if found and found.error_estimate > accuracy:
        notes.append(
            f"Within the limit on work, the periodic figures agree only to {found.error_estimate:.0e}."
        )
    return replace(analysis, periodic=found, notes=tuple(notes))
