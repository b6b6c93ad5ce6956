"""One scenario's curves and outcomes, for the Compare page to set beside those of others."""

from typing import Any

import numpy as np

import solvers
from agescope.results.pictures import WORK_LIMIT, as_shown, pulse_marks, shown_peak, single
from agescope.server.http.routing import ScenarioRequest, computed
from models.errors import InputError
from models.problem import Problem
from models.scenarios.changes import changes
from models.scenarios.scenario import PointSchedule
from solvers.arrays import Floats
from solvers.periodic.analysis import repeats
from solvers.run import Peak

_TIMES = 1001


@computed("compare/outcome")
def outcome(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    file = problem.model.file
    run = solvers.simulate(problem, np.linspace(0, problem.t_end, _TIMES), work_limit=WORK_LIMIT)
    cases = run.cumulative.get("incidence")
    curves = as_shown(problem, run.series) | dict(run.outputs)
    return {
        "title": file.title,
        "time_unit": file.time_unit,
        "t_end": problem.t_end,
        "changes": changes(problem),
        "t": single(run.t),
        "curves": {name: _curve(values, shown_peak(problem, run, name)) for name, values in curves.items()},
        "cumulative": None if cases is None else single(cases),
        "cases": None if cases is None else cases[-1],
        "error_estimate": run.error_estimate,
        "pulses": pulse_marks(problem),
        "repeats": repeats(problem),
        **_reproduction(problem),
    }


def _curve(values: Floats, peak: Peak) -> dict[str, Any]:
    return {"values": single(values), "peak": peak.value, "peak_time": peak.time, "final": values[-1]}


def _reproduction(problem: Problem) -> dict[str, Any]:
    """R0 at the base values, and with each parameter where its steps or ramp have left it at the end."""
    from solvers.steady import find_threshold

    settled = {
        name: float(problem.evaluate(problem.schedules[name], t=problem.t_end))
        for name, schedule in problem.scenario.schedules.items()
        if isinstance(schedule, PointSchedule)
    }
    try:
        before = find_threshold(problem)
        after = find_threshold(problem.with_values(settled)) if settled else None
    except InputError as error:
        return {"r0": None, "r0_is_threshold": False, "r0_after": None, "r0_notes": [error.message]}
    return {
        "r0": before.r0,
        "r0_is_threshold": before.r0_is_threshold,
        "r0_after": after and after.r0,
        "r0_notes": before.notes,
    }
