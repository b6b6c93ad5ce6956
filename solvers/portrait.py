"""Phase portraits: the same equations, run from starts that are spread over the state space.

Each start keeps the age shapes of the initial values and rescales each state, so that the totals fill the
box that the scenario's own run passes through. Where that run keeps the population constant, every start is
brought back to the same population; otherwise the orbits would lead to different equilibria.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

import solvers
from models.errors import InputError
from models.formulas.expression import Expr, Number, apply
from models.problem import Problem
from solvers.arrays import Floats
from solvers.run import Run

_SAMPLES = 4000
_TOLERANCE, _WORK_LIMIT = 1e-3, 1e8
_LONGEST = 12.0
"""In units of the scenario's span."""
_LOWEST, _HIGHEST = 0.05, 1.25


@dataclass(frozen=True)
class Orbit:
    t: Floats
    series: Mapping[str, Floats]
    """The states' totals and the outputs."""


@dataclass(frozen=True)
class Portrait:
    orbits: tuple[Orbit, ...]
    """The first starts from the scenario's own initial values."""
    failures: tuple[str, ...]


def unforced(problem: Problem) -> Problem:
    """The problem at its parameters' base values, from its initial values: what the equilibria belong to."""
    scenario = problem.scenario.model_copy(update={"schedules": {}, "start": "initial"})
    rules = problem.steady_pulse_rules
    return replace(problem, scenario=scenario, pulse_rules=rules)


def lifetime(problem: Problem) -> float:
    """The length of the longest age axis."""
    return max((high - low for low, high in problem.spans.values()), default=0.0)


def phase_portrait(problem: Problem, starts: int, settling_time: float = 0.0) -> Portrait:
    """The runs last for the scenario's span, or longer if they need `settling_time` to come to rest."""
    problem = unforced(problem)
    # Eigenvalues say nothing of the time before the first cohorts have left.
    end = min(max(settling_time + 1.5 * lifetime(problem), problem.t_end), _LONGEST * problem.t_end)
    # Closer together at first, where an orbit moves fastest.
    times = end * np.linspace(0, 1, _SAMPLES) ** 1.5

    def run(initial: Mapping[str, Expr]) -> Run:
        started = replace(problem, initial={**problem.initial, **initial})
        return solvers.simulate(started, times, tolerance=_TOLERANCE, work_limit=_WORK_LIMIT, strict=False)

    runs, failures = [run(problem.initial)], []
    for shares in _spread(starts - 1, len(problem.model.states)):
        try:
            runs.append(run(_start(problem, runs[0], shares)))
        except InputError as error:
            failures.append(error.message)
    return Portrait(tuple(Orbit(each.t, {**each.outputs, **each.series}) for each in runs), tuple(failures))


def _spread(count: int, states: int) -> Floats:
    """Points of the unit cube whose shadow on any two axes is a ring, or at least an open ellipse."""
    angles = 2 * np.pi * (np.arange(count)[:, None] + 0.25) / max(count, 1)
    golden_angle = np.pi * (3 - np.sqrt(5))
    return (1 + np.cos(angles + np.arange(states) * golden_angle / 2)) / 2


def _start(problem: Problem, own: Run, shares: Floats) -> dict[str, Expr]:
    states = problem.model.states
    shapes: dict[str, Expr] = {}
    totals = {}
    for (name, state), share in zip(states.items(), shares, strict=True):
        series = own.series[name]
        total = float(series.max() * (_LOWEST + share * (_HIGHEST - _LOWEST)))
        if state.axis is None:
            shapes[name], totals[name] = Number(total), total
        elif series[0] > 0:
            shapes[name], totals[name] = (
                apply("*", Number(total / float(series[0])), problem.initial[name]),
                total,
            )
        else:
            shapes[name], totals[name] = problem.initial[name], 0.0

    population = np.sum(list(own.series.values()), axis=0)
    if len(states) == 1 or np.ptp(population) >= 0.02 * population.max():
        return shapes
    factor: Expr = Number(float(population[0]) / sum(totals.values()))
    if len({state.axis for state in states.values()}) == 1:
        # All states share one axis, so the population is kept at each age.
        before, after = (
            reduce(lambda x, y: apply("+", x, y), (each[name] for name in states))
            for each in (problem.initial, shapes)
        )
        factor = apply("/", before, apply("max", after, Number(1e-300)))
    return {name: apply("*", factor, shape) for name, shape in shapes.items()}


def thinned(x: Floats, y: Floats, count: int) -> NDArray[np.intp]:
    """The indices of about `count` points that keep a curve's shape: spaced by its length and its turning."""
    steps = np.diff(x) / (np.ptp(x) or 1.0) + 1j * np.diff(y) / (np.ptp(y) or 1.0)
    turning = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
    # A chord's error goes as its length times its turning, so this measure spreads the error evenly.
    effort = np.cumsum([0, *(np.sqrt(np.abs(steps[1:]) * turning) + 0.5 * np.abs(steps[1:]))])
    return np.unique([0, *np.searchsorted(effort, np.linspace(0, effort[-1], count)), len(x) - 1])
