"""What would it take, for whichever reproduction number decides."""

from models.errors import InputError
from models.problem import Problem
from solvers import steady
from solvers.periodic.analysis import repeats
from solvers.sweeps.periodic_target import find_periodic_threshold
from solvers.sweeps.target import PERIODIC, ThresholdSearch, find_ordinary_threshold


def find_threshold(problem: Problem, parameter: str, output: str | None = None) -> ThresholdSearch:
    """The values of `parameter` at which `output`, `r0` or `periodic_r0`, is 1.

    By default it is the periodic R0 if campaigns repeat, or if the rates repeat and there is no other R0.
    """
    if output not in (None, "r0", PERIODIC):
        raise InputError(f"A threshold is one of r0 or {PERIODIC}, not of '{str(output)[:60]}'.", "output")
    if output == PERIODIC or (output is None and is_periodic_by_default(problem)):
        return find_periodic_threshold(problem, parameter)
    return find_ordinary_threshold(problem, parameter)


def is_periodic_by_default(problem: Problem) -> bool:
    has_campaigns = any(pulse.repeats for pulse in problem.time_pulses)
    return has_campaigns or (repeats(problem) and steady.find_threshold(problem).r0 is None)
