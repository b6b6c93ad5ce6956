"""Adds the periodic figures to an analysis, with the notes that go with them."""

from dataclasses import replace

from models.errors import LimitError, NotApplicable
from models.periods import period_of, repeating_part
from models.problem import Problem
from models.scenarios.scenario import Season
from solvers.periodic.results import ACCURACY
from solvers.steady.discretisation.equations import equations_of
from solvers.steady.results import Analysis
from solvers.steady.threshold.explanations import ARRIVALS, DEPENDS_ON_TIME, why_never_r0

_NO_R0 = "No periodic R0 was found that is finite and a threshold. Go by the periodic growth rate."


def repeats(problem: Problem) -> bool:
    """Whether the problem has a period, a season or a pulse that goes on for ever."""
    try:
        return period_of(problem) is not None
    except NotApplicable:  # they repeat, but not in step
        return True


def varies_in_period(problem: Problem) -> bool:
    """Whether anything that repeats has an effect at these values. A season of amplitude 0 has none."""
    plans = problem.scenario.schedules.values()
    return (
        any(isinstance(plan, Season) and plan.amplitude for plan in plans)
        or any(pulse.repeats and not pulse.is_idle for pulse in problem.time_pulses)
        or equations_of(problem).varies_in_time(problem.values)
    )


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
    if found and found.r0 is None:
        notes.append(why_never_r0(equations_of(problem)) or _NO_R0)
    elif found and not found.r0_is_threshold:
        notes.append(ARRIVALS)
    if found and found.error_estimate > accuracy:
        notes.append(
            f"Within the limit on work, the periodic figures agree only to {found.error_estimate:.0e}."
        )
    return replace(analysis, periodic=found, notes=tuple(dict.fromkeys(notes)))
