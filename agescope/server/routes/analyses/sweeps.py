"""The Thresholds page's routes.

Long work comes in chunks. A request says where to `start`, the answer holds as much as fitted in a fraction
of a second and says where it came to a `stop`, and the server remembers nothing in between.
"""

import math
import time
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from agescope.results import menus
from agescope.results.pictures import LEVEL_KINDS
from agescope.server.http.routing import Request, ScenarioRequest, computed
from agescope.server.settings import settings
from models.errors import InputError, LimitError
from models.model import Model
from models.problem import Problem
from solvers.arrays import Floats
from solvers.periodic.analysis import repeats
from solvers.sweeps.elasticity import elasticities
from solvers.sweeps.measurement import Measurements, batch_size, joined, measure
from solvers.sweeps.quantities import headline_series, read_quantity
from solvers.sweeps.ranges import Points, Range, coarse_first, grid, parameter_range, point_count, subset
from solvers.sweeps.sobol import DEFAULT_SEED, design_size, sobol_design, sobol_indices
from solvers.sweeps.thresholds import find_threshold

CHUNK_SECONDS = 0.2
_FIRST_CHUNK_SECONDS = 0.02
_MAX_SOBOL_POINTS = 60_000
"""Their values come back in one request, which must fit the limit on its size."""


class RangeRequest(Request):
    name: str
    low: float | None = None
    high: float | None = None
    log: bool | None = None

    def checked(self, model: Model) -> Range:
        return parameter_range(model, self.name, self.low, self.high, self.log)


class AxisRequest(RangeRequest):
    """Either `count` evenly spaced values, or the `values` themselves."""

    count: int = Field(1, ge=1, le=2000)
    values: tuple[float, ...] = Field((), max_length=50)

    def spaced(self, model: Model) -> Floats:
        return np.array(self.values) if self.values else self.checked(model).spaced(self.count)


class GridRequest(ScenarioRequest):
    axes: tuple[AxisRequest, ...] = Field(min_length=1, max_length=2)
    quantities: tuple[str, ...] = Field(min_length=1, max_length=64)
    start: int = Field(0, ge=0)


class PointRequest(ScenarioRequest):
    quantities: tuple[str, ...] = Field(min_length=1, max_length=64)


class TargetRequest(ScenarioRequest):
    parameter: str
    output: str | None = None


class ElasticityRequest(ScenarioRequest):
    quantity: str
    parameters: tuple[str, ...] = Field(min_length=1, max_length=8)


class SobolRequest(ScenarioRequest):
    ranges: tuple[RangeRequest, ...] = Field(max_length=40)
    quantity: str
    samples: int = Field(ge=1)
    start: int = Field(0, ge=0)


class SobolValues(ScenarioRequest):
    ranges: tuple[RangeRequest, ...] = Field(min_length=2, max_length=40)
    values: Annotated[tuple[float | None, ...], Field(min_length=1, max_length=_MAX_SOBOL_POINTS)]


@computed("sweeps/menu")
def menu(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    model = problem.model
    return {
        "parameters": menus.ranked_parameters(problem),
        "quantities": menus.quantity_options(problem, periodic=repeats(problem)),
        "series": menus.series_options(problem),
        "quantity": menus.opening_quantity(problem),
        "headline": headline_series(model),
    }


@computed("sweeps/arrivals")
def arrivals(request: ScenarioRequest, problem: Problem) -> dict[str, bool]:
    return {"has_arrivals": menus.has_arrivals(problem)}


@computed("sweeps/point")
def point(request: PointRequest, problem: Problem) -> dict[str, float]:
    return {name: values[0] for name, values in _shown(problem, request.quantities, {}).values.items()}


@computed("sweeps/grid", pool="heavy")
def grid_chunk(request: GridRequest, problem: Problem) -> dict[str, Any]:
    axes = [(axis.name, axis.spaced(problem.model)) for axis in request.axes]
    counts = [len(values) for _, values in axes]
    _check_size(math.prod(counts), settings().max_sweep_points)
    order = coarse_first(counts)
    chunk = _chunk(problem, request.quantities, subset(grid(axes), order), request.start)
    indices = order[request.start : chunk["stop"]].astype(np.uint32)
    return {**chunk, "indices": indices, "axes": [values for _, values in axes]}


@computed("sweeps/preview")
def preview(request: GridRequest, problem: Problem) -> dict[str, Any]:
    """The first chunk of a sweep of R0 on a model as shipped, which is quick enough to follow a drag."""
    is_r0 = all(read_quantity(problem, text).source == "r0" for text in request.quantities)
    if request.start or not is_r0 or request.scenario.model_text or request.scenario.profiles:
        raise InputError("Only R₀ of a catalogue model has a preview. Ask for this sweep in chunks.")
    return grid_chunk(request, problem)


@computed("sweeps/target", pool="heavy")
def target(request: TargetRequest, problem: Problem) -> dict[str, Any]:
    search = find_threshold(problem, request.parameter, request.output)
    # JSON has no infinity, and here it is an answer.
    limits = [{"at": str(limit.at), "r0": str(limit.r0)} for limit in (*search.limits, search.closest)]
    return {
        "parameter": search.parameter,
        "output": search.output,
        "value": search.value,
        "r0": search.r0,
        "statement": search.statement,
        "crossings": search.crossings,
        "limits": limits[:2],
        "closest": limits[2],
    }


@computed("sweeps/elasticities", pool="heavy")
def elasticity_chunk(request: ElasticityRequest, problem: Problem) -> object:
    return elasticities(problem, request.quantity, request.parameters)


@computed("sweeps/sobol-points", pool="heavy")
def sobol_chunk(request: SobolRequest, problem: Problem) -> dict[str, Any]:
    ranges = tuple(each.checked(problem.model) for each in request.ranges)
    _check_size(design_size(ranges, request.samples), min(settings().max_sweep_points, _MAX_SOBOL_POINTS))
    design = sobol_design(ranges, request.samples, DEFAULT_SEED)
    return _chunk(problem, [request.quantity], design, request.start)


@computed("sweeps/sobol-indices", pool="heavy", kernels=False)
def sobol_result(request: SobolValues, problem: Problem) -> object:
    ranges = [each.checked(problem.model) for each in request.ranges]
    if len(request.values) % design_size(ranges, 1):
        raise InputError(
            "These values do not fill a Sobol design for these ranges. Start the analysis again."
        )
    return sobol_indices(ranges, np.array(request.values, dtype=float), DEFAULT_SEED)


def _check_size(points: int, limit: int) -> None:
    if points > limit:
        raise LimitError(
            f"This asks for {points:,} points, and the limit here is {limit:,}. "
            "Ask for fewer, or use the agescope command."
        )


def _chunk(problem: Problem, quantities: Sequence[str], points: Points, start: int) -> dict[str, Any]:
    total, stop = point_count(points), start
    parts: list[Measurements] = []
    if start >= total:
        raise InputError(f"This sweep has {total:,} points, so it cannot start at {start:,}.", "start")
    # The first answer is the coarse picture that follows a drag, so it is kept short.
    deadline = time.monotonic() + (CHUNK_SECONDS if start else _FIRST_CHUNK_SECONDS)
    largest = batch_size(problem, quantities)
    size = max(largest // 8, 2)
    while stop < total and (not parts or time.monotonic() < deadline):
        parts.append(_shown(problem, quantities, subset(points, slice(stop, stop + size))))
        stop, size = min(stop + size, total), min(2 * size, largest)
    found = joined(parts)
    reasons: dict[str, list[int]] = {}
    for index, reason in found.gaps.items():
        reasons.setdefault(reason, []).append(index)
    return {"values": found.values, "gaps": list(reasons.items()), "stop": stop, "total": total}


def _shown(problem: Problem, quantities: Sequence[str], points: Points) -> Measurements:
    """Measurements as the pages show them, with a mean over ages where the model asks for one."""
    found, factors = measure(problem, quantities, points), menus.shown_factors(problem, points)
    values = dict(found.values)
    for text in values:
        quantity = read_quantity(problem, text)
        if quantity.kind in LEVEL_KINDS and quantity.of in factors:
            values[text] = values[text] * factors[quantity.of]
    return Measurements(values, found.gaps)
