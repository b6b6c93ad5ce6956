"""What a lesson can ask the engine: whatever a sweep can measure, and a few figures more."""

import math
from collections.abc import Callable

import numpy as np

import solvers
from agescope.results.pictures import LEVEL_KINDS, WORK_LIMIT, as_shown
from models.errors import InputError, NotApplicable, suggest
from models.model import Model
from models.problem import Problem
from solvers.arrays import Floats
from solvers.continuation.diagram import bifurcation_diagram
from solvers.oscillation import measure_oscillation
from solvers.sweeps.measurement import measure
from solvers.sweeps.quantities import available_quantities, read_quantity, series_names
from solvers.sweeps.ranges import parameter_range
from solvers.sweeps.thresholds import find_threshold

_SAMPLES = 4001


def _threshold(problem: Problem, parameter: str) -> float:
    search = find_threshold(problem, parameter)
    if not search.crossings:
        raise NotApplicable(search.statement)
    return search.crossings[0].value


def _hopf(problem: Problem, parameter: str) -> float:
    found = bifurcation_diagram(problem, parameter_range(problem.model, parameter), cycles=False)
    points = [point.parameter for point in found.special if point.kind == "hopf"]
    if not points:
        raise NotApplicable(f"There is no Hopf point in the range of the slider for {parameter}.")
    return min(points, key=lambda point: abs(point - problem.values[parameter]))


def _series(problem: Problem, name: str) -> tuple[Floats, Floats]:
    run = solvers.simulate(problem, np.linspace(0, problem.t_end, _SAMPLES), work_limit=WORK_LIMIT)
    return run.t, {**run.outputs, **as_shown(problem, run.series)}[name]


def _swing(problem: Problem, name: str) -> float:
    """The series' range in the last quarter of the run."""
    t, values = (each[-_SAMPLES // 4 :] for each in _series(problem, name))
    late = measure_oscillation(t, values)
    return late.highest - late.lowest


def _period(problem: Problem, name: str) -> float:
    period = measure_oscillation(*_series(problem, name)).period
    if period is None:
        raise NotApplicable(f"{name} has fewer than two crests in this run. Lengthen t_end.")
    return period


Reader = Callable[[Problem, str], float]
_OF_PARAMETER: dict[str, Reader] = {
    "value": lambda problem, name: problem.values[name],
    "threshold": _threshold,
    "limit": lambda problem, name: find_threshold(problem, name).limits[1].r0,
    "hopf": _hopf,
}
_OF_SERIES: dict[str, Reader] = {"swing": _swing, "period": _period}


def check_quantity(model: Model, quantity: str) -> None:
    known = [
        *map(str, available_quantities(model)),
        *(f"{kind}:{name}" for kind in _OF_PARAMETER for name in model.parameters),
        *(f"{kind}:{name}" for kind in _OF_SERIES for name in series_names(model)),
    ]
    if quantity not in known:
        dotted, *choices = (text.replace(":", ".") for text in (quantity, *known))
        raise InputError(f"There is no measure '{dotted[:60]}'. {suggest(dotted, choices)}")


def measured(problem: Problem, quantity: str) -> float:
    """The quantity's value. A state is a mean over ages where its model asks for that, as on the pages."""
    kind, _, name = quantity.partition(":")
    if read := _OF_PARAMETER.get(kind) or _OF_SERIES.get(kind):
        return read(problem, name)
    found = measure(problem, [quantity], {})
    value = float(found.values[quantity][0])
    if math.isnan(value):
        raise NotApplicable(found.gaps[0])
    is_level = read_quantity(problem, quantity).kind in LEVEL_KINDS
    return as_shown(problem, {name: value})[name] if is_level and name in problem.model.states else value
