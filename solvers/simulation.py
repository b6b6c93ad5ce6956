"""`simulate`, and the compiling that must come before it."""

from collections.abc import Callable, Collection
from contextvars import ContextVar
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from models.errors import InputError, LimitError, suggest
from models.model import Model
from models.problem import Problem
from models.scenarios.scenario import MAX_TOLERANCE, MIN_TOLERANCE
from solvers.cohorts.budget import Budget
from solvers.cohorts.compiled import SHARED, guess_routines, kernel_address, own_kernels
from solvers.cohorts.tabulation.start import InitialValues, Start
from solvers.cohorts.tails import check_tails
from solvers.run import Run

WORK_LIMIT = 5e10
"""In updates of one density in one cell, of which a core does a few billion a second."""
PREVIEW_TOLERANCE = 0.1
"""For a picture during a drag. So loose an estimate is several times the true error."""
DEFAULT_TIMES = 401
MAX_TIMES = 1_000_000
MAX_FRAME_VALUES = 50_000_000

progress: ContextVar[Callable[[float], None] | None] = ContextVar("progress", default=None)
"""While this is set, a long run calls it many times a second with the share that is done, from 0 to 1."""

work_allowance: ContextVar[float] = ContextVar("work_allowance", default=np.inf)
"""A server sets this, below the work limit, to learn quickly that a run is a long one."""


class OverAllowance(Exception):
    """The run needs more than `work_allowance`. This is no fault of the input."""


def simulate(
    problem: Problem,
    times: ArrayLike | None = None,
    *,
    tolerance: float | None = None,
    frames: int = 0,
    bins: int = 200,
    work_limit: float = WORK_LIMIT,
    strict: bool = True,
    densities: Collection[str] | None = None,
    start: Start | None = None,
) -> Run:
    """Solve a problem in time.

    Parameters
    ----------
    problem : Problem
        From `resolve`.
    times : array_like, optional
        When to report, in increasing order. By default 401 even points over the problem's span.
    tolerance : float, optional
        The largest error of a state or an output, relative to its largest value. By default the scenario's.
    frames : int, default 0
        How many even pictures of the densities to keep, from zero to the last time.
    bins : int, default 200
        How many even age bins each picture has.
    work_limit : float, optional
        The most updates of one density in one cell that the run may take.
    strict : bool, default True
        If False, a run that cannot meet the tolerance within `work_limit` is returned as it is.
    densities : collection of str, optional
        The densities to keep pictures of. By default all of them.
    start : Equilibrium, optional
        The state at time zero, in place of the scenario's.

    Returns
    -------
    Run

    Raises
    ------
    LimitError
        If `strict`, and the tolerance cannot be met within `work_limit`. A chaotic run is returned all the
        same, with `trusted_until`.
    InputError
        If an argument is out of range, or the equations cannot be solved at these values.
    """
    tolerance = problem.scenario.tolerance if tolerance is None else tolerance
    if not MIN_TOLERANCE <= tolerance <= MAX_TOLERANCE:
        raise InputError(
            f"The tolerance must lie between {MIN_TOLERANCE:g} and {MAX_TOLERANCE:g}.", "tolerance"
        )
    at = (
        np.linspace(0, problem.t_end, DEFAULT_TIMES)
        if times is None
        else np.array(times, dtype=float, ndmin=1)
    )
    if at.ndim > 1 or not at.size or not 0 <= at[0] <= at[-1] < np.inf or not (at[1:] >= at[:-1]).all():
        raise InputError("The output times must be finite, not negative, and in increasing order.", "times")
    if frames < 0 or bins < 1:
        raise InputError("Ask for zero or more frames, and at least one bin.")
    if at.size > MAX_TIMES or frames * bins * len(problem.model.states) > MAX_FRAME_VALUES:
        raise LimitError(
            f"Ask for at most {MAX_TIMES:,} times and {MAX_FRAME_VALUES:,} values in the frames."
        )
    filmed = _filmed(problem.model, densities)
    check_tails(problem)
    load(problem.model)
    from solvers.cohorts.assembly import Filming
    from solvers.cohorts.short_delays import solve_around_short_delays
    from solvers.cohorts.solving import solve

    frame_times = np.linspace(0, at[-1], frames) if frames > 1 else at[at.size - frames :]
    filming = Filming(frame_times, bins, filmed) if frames and filmed else None
    start, allowance = start or _start(problem), work_allowance.get()
    budget = Budget(min(work_limit, allowance), progress.get())

    def solved(given: Problem, within: float) -> Run:
        return solve(given, start, at, filming, within, budget, strict or allowance < work_limit)

    if allowance >= work_limit:
        return solve_around_short_delays(solved, problem, at, tolerance)
    try:
        run = solve_around_short_delays(solved, problem, at, tolerance)
    except LimitError:
        raise OverAllowance from None
    if budget.has_run_out:  # the outputs may have been given up
        raise OverAllowance
    return run


def _filmed(model: Model, asked: Collection[str] | None) -> tuple[str, ...]:
    known = [name for name, state in model.states.items() if state.axis]
    for name in asked or ():
        if name not in known:
            raise InputError(f"There is no density '{name[:60]}'. {suggest(name, known)}", "densities")
    return tuple(name for name in known if asked is None or name in asked)


def _start(problem: Problem) -> Start:
    if problem.scenario.start == "initial":
        return InitialValues(problem)
    from solvers.steady import endemic_state

    return endemic_state(problem)


def is_compiled(model: Model) -> bool:
    return SHARED.is_ready() and own_kernels(model).is_ready()


def load(model: Model) -> None:
    """Compiles or loads the kernels that simulating this model needs."""
    kernel_address(model)
    load_time_loop()


@cache
def load_time_loop() -> None:
    """Compiles or loads the time loop, which all models share."""
    from solvers.cohorts.stepping.time_loop import advance

    advance.compile("int64(int64)")  # type: ignore[attr-defined]
    guess_routines()  # which marks the set as ready
