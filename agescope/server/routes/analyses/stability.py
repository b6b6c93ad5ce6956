"""The Stability page's routes."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

import solvers
from agescope.results import menus
from agescope.results.stability_summary import StabilitySummary, stability_summaries
from agescope.server.http.routing import ScenarioRequest, computed
from agescope.server.routes.analyses.sweeps import CHUNK_SECONDS, RangeRequest
from models.errors import InputError, NotApplicable, suggest
from models.problem import Problem
from solvers.continuation.arrivals import with_arrivals
from solvers.continuation.checkpoint import Checkpoint
from solvers.continuation.diagram import Tracer
from solvers.continuation.results import Diagram, levels
from solvers.periodic.samples import check_repeats, samples_at
from solvers.portrait import phase_portrait, thinned
from solvers.sweeps.quantities import headline_series, series_names
from solvers.sweeps.ranges import coarse_first

_COLUMNS, _COLUMNS_WITH_AGES = 129, 33
_STARTS, _POINTS_ON_AN_ORBIT, _MOST_TURNS = 7, 700, 20


class DiagramRequest(ScenarioRequest):
    range: RangeRequest
    arrivals: float = Field(1.0, ge=0, le=1)
    checkpoint: Checkpoint | None = Field(None, alias="bookmark")


class SamplesRequest(ScenarioRequest):
    range: RangeRequest
    start: int = Field(0, ge=0)


class PortraitRequest(ScenarioRequest):
    x: str
    y: str


@computed("stability/menu")
def stability_menu(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    model = problem.model
    headline = headline_series(model)
    others = [name for name in series_names(model, steady=True) if name != headline]
    uninfected = [name for name in others if name in model.states and not model.states[name].infected]
    return {
        "parameters": menus.bifurcation_parameters(problem),
        "series": [each for each in menus.series_options(model) if each.value in (headline, *others)],
        "headline": headline,
        "phase": [[*uninfected, *others, headline][0], headline],
    }


@computed("stability/eigenvalues")
def eigenvalues(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    analysis, headline = solvers.analyze(problem), headline_series(problem.model)
    label = next(option.label for option in menus.series_options(problem.model) if option.value == headline)
    states = [
        {**vars(summary), "eigenvalues": state.eigenvalues, "level_label": label}
        | {"level": None if state.kind == "disease-free" else _shown(problem, levels(state)).get(headline)}
        for state, summary in zip(analysis.equilibria, stability_summaries(analysis), strict=True)
    ]
    return {"equilibria": states, "notes": analysis.notes}


@computed("stability/diagram", pool="heavy")
def diagram_chunk(request: DiagramRequest, problem: Problem) -> dict[str, Any]:
    """A piece of the diagram, and the checkpoint (the page's `bookmark`) that asks for the next."""
    deadline, span = time.monotonic() + CHUNK_SECONDS, request.range.checked(problem.model)
    has_arrivals = menus.has_arrivals(problem, span)
    share = request.arrivals if has_arrivals else 1.0
    # A model with its arrivals scaled would need a kernel of its own to be simulated.
    tracer = Tracer(with_arrivals(problem, share), span, request.checkpoint, cycles=share == 1)
    while not tracer.finished:
        tracer.advance()
        if time.monotonic() > deadline:
            break
    return {
        "part": _shown_diagram(problem, span.name, tracer.diagram),
        "bookmark": None if tracer.finished else tracer.checkpoint,
        "done": tracer.checkpoint.done,
        "has_arrivals": has_arrivals,
    }


@computed("stability/samples", pool="heavy")
def samples_chunk(request: SamplesRequest, problem: Problem) -> dict[str, Any]:
    """The next columns of the diagram of one sample a period, or the `reason` why there is none."""
    deadline, span = time.monotonic() + CHUNK_SECONDS, request.range.checked(problem.model)
    try:
        check_repeats(problem)
    except NotApplicable as reason:
        return {"reason": reason.message}
    values = span.spaced(_COLUMNS_WITH_AGES if problem.model.axes else _COLUMNS)
    columns = []
    for value in values[coarse_first([len(values)])][request.start :].tolist():
        found = samples_at(problem, span.name, value)
        columns.append(replace(found, values=_shown(problem, found.values, {span.name: value})))
        if time.monotonic() > deadline:
            break
    return {"columns": columns, "total": len(values)}


@computed("stability/portrait", pool="heavy")
def portrait(request: PortraitRequest, problem: Problem) -> dict[str, Any]:
    known = series_names(problem.model)
    for name in (request.x, request.y):
        if name not in known:
            raise InputError(f"There is no state or output '{name[:60]}'. {suggest(name, known)}", "output")
    analysis = solvers.analyze(problem)
    summaries = stability_summaries(analysis)
    found = phase_portrait(problem, _STARTS, max(map(_settling_time, summaries), default=0.0))
    orbits = []
    for orbit in found.orbits:
        series = _shown(problem, orbit.series)
        columns = {"t": orbit.t, "x": series[request.x], "y": series[request.y]}
        kept = thinned(columns["x"], columns["y"], _POINTS_ON_AN_ORBIT)
        orbits.append({key: values[kept].astype(np.float32) for key, values in columns.items()})
    states = [
        {**vars(summary), "x": shown.get(request.x), "y": shown.get(request.y)}
        for state, summary in zip(analysis.equilibria, summaries, strict=True)
        for shown in [_shown(problem, levels(state))]
        if not analysis.in_shares  # orbits are in numbers, which never come to rest
    ]
    return {"orbits": orbits, "equilibria": states, "failures": found.failures}


def _settling_time(summary: StabilitySummary) -> float:
    """Long enough to come near a stable state, short of more turns than a picture can hold."""
    fading = 3 * (summary.fading_time or summary.return_time or 0.0)
    return min(fading, _MOST_TURNS * summary.period) if summary.period else fading


def _shown(problem: Problem, values: Any, changes: dict[str, float] | None = None) -> dict[str, Any]:
    """Levels as the pages show them, with a mean over ages where the model asks for one."""
    factors = menus.shown_factors(problem, changes or {})
    return {name: value * factors[name] if name in factors else value for name, value in values.items()}


def _shown_diagram(problem: Problem, parameter: str, diagram: Diagram) -> Diagram:
    def shown(entry: Any, *keys: str) -> Any:
        scaled = {key: _shown(problem, getattr(entry, key), {parameter: entry.parameter}) for key in keys}
        return replace(entry, **scaled)

    return Diagram(
        [shown(point, "values") for point in diagram.points],
        [shown(point, "values") for point in diagram.special],
        [shown(cycle, "lowest", "highest") for cycle in diagram.cycles],
        diagram.notes,
    )
