"""The true course of a case, by plain methods that share only the formula's tree with AgeScope's engines.

An ODE goes to SciPy's LSODA. A model with ages is held as point values at the centres of equal cells, which
move up one cell in each step of Heun's method; integrals use the midpoint rule. Every jump lies on a cell's
edge, so the error is a series in the step, which Richardson extrapolation removes term by term. A delay
is a queue of the values at earlier steps, and a pulse at an age acts halfway through a step, on an edge.
"""

import operator
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.random_models.cases import Case
from benchmarks.random_models.parts import landmarks
from models.formulas.arithmetic import OPERATIONS
from models.formulas.evaluation import Value
from models.formulas.expression import TIME, TOTALS, ZERO, Apply, Expr, Name, walk
from models.formulas.operators import New, Past, boundary_of, operator_of, past_of
from models.outputs import all_outputs
from models.problem import Problem
from models.pulses import Pulse
from solvers.arrays import Floats

INCIDENCE, CASES = "incidence", "cumulative incidence"
_MAX_STEPS, _MAX_EVALUATIONS = 3100, 40_000
_SMALLEST = 1e-120
"""The ODE solver follows an infection down to this share of the population, so that it sees a late return."""
_INSIDE = 1e-7
"""Rates are read this share of a step inside it, since they may jump at its ends."""
_OPERATIONS = {**OPERATIONS, "*": operator.mul}  # no factor is infinite here


@dataclass(frozen=True)
class Truth:
    t: Floats
    curves: Mapping[str, Floats]
    """Each state's total; and the incidence and its integral, if there is an infection."""
    largest: Mapping[str, float]
    """Each curve's largest value, between the times too."""
    error: float
    """Estimated, as a share of those values."""


def truth(case: Case) -> Truth | None:
    """None for a case that is beyond these methods."""
    problem = case.twin or case.problem
    with np.errstate(all="ignore"):
        if not problem.model.axes and not problem.model.delays and not case.period:
            return _by_lsoda(problem, case)
        return _by_characteristics(problem, case.grid, case.tolerance / 10) if case.grid else None


class _Formulas:
    """The rates, then the boundaries, then the incidence, as a list of NumPy operations on equal cells.

    An open axis has one more entry: the total beyond its end, divided by the width.
    """

    def __init__(self, problem: Problem, width: float = 0.0) -> None:
        self.problem, self.width, model = problem, width, problem.model
        self.ages: dict[str | None, Value] = {None: None}
        for name in model.axes:
            start, end = problem.spans[name]
            centres = start + width * (np.arange(round((end - start) / width)) + 0.5)
            self.ages[name] = np.append(centres, [end] if model.axes[name].is_open else [])
        self.states = list(model.states.values())
        self._inputs: list[Expr] = [Name(state.name) for state in self.states]
        self._slots: list[Value] = [None] * (2 * len(self.states) + 1)
        self._steps: list[tuple[int, Callable[..., Value], list[int]]] = []
        self._done: dict[tuple[Expr, str | None], int] = {}
        self._results = [
            *(self._slot(problem.written_out(model.expand(s.rate)), s.axis) for s in self.states),
            *(self._slot(problem.written_out(boundary_of(model, s)), None) for s in self.states),
            self._slot(problem.written_out(all_outputs(model).get(INCIDENCE, ZERO)), None),
        ]

    def __call__(self, states: Value, leaving: Value, t: Value) -> list[Value]:
        """`leaving` holds each density's value at the end of its axis."""
        slots = self._slots
        slots[: 2 * len(states) + 1] = *states, *leaving, t
        for target, operation, arguments in self._steps:
            slots[target] = operation(*[slots[argument] for argument in arguments])
        return [slots[result] for result in self._results]

    def initial(self) -> list[Value]:
        values = []
        for state in self.states:
            ages = self.ages[state.axis]
            value = self.problem.evaluate(self.problem.initial[state.name], a=ages)
            values.append(value * (ages < self.problem.spans[state.axis][1]) if state.axis else float(value))
        return values

    def _slot(self, expr: Expr, axis: str | None) -> int:
        if expr in self._inputs or expr == TIME:
            return 2 * len(self.states) if expr == TIME else self._inputs.index(expr)
        key = expr, None if isinstance(expr, Apply) and expr.op in (*TOTALS, "past") else axis
        if key not in self._done:
            self._done[key] = self._compiled(expr, axis)
        return self._done[key]

    def _compiled(self, expr: Expr, axis: str | None) -> int:
        if not any(node == TIME or node in self._inputs for node in walk(expr)):
            self._slots.append(self.problem.evaluate(expr, a=self.ages[axis]))
            return len(self._slots) - 1
        assert isinstance(expr, Apply)
        if past := past_of(expr):
            return self._step(self._queue(past), [self._slot(past.body, None)])
        if (found := operator_of(expr)) is None:
            return self._step(_OPERATIONS[expr.op], [self._slot(arg, axis) for arg in expr.args])
        if isinstance(found, New):
            return self._slot(found.body, axis)
        if found.op == "outflow":
            return len(self.states) + self._inputs.index(found.body)
        ages = self.ages[home := found.axis(self.problem.model)]
        weights = np.full(ages.size, self.width)
        if found.op == "mix":
            weights = weights * self.problem.evaluate(found.kernel, a=ages[:, None], a2=ages)
        return self._step(weights.dot, [self._slot(found.integrand, home)])

    def _queue(self, past: Past) -> Callable[[float], float]:
        """Returns what it was given one delay earlier, at two calls in each step. A history is constant."""
        waiting, length = deque[float](), 2 * round(self.problem.evaluate(past.delay) / self.width)

        def delayed(value: float) -> float:
            if not waiting:
                waiting.extend(
                    [value if past.history is None else self.problem.evaluate(past.history)] * length
                )
            waiting.append(value)
            return waiting.popleft()

        return delayed

    def _step(self, operation: Callable[..., Value], arguments: list[int]) -> int:
        self._slots.append(None)
        self._steps.append((len(self._slots) - 1, operation, arguments))
        return len(self._slots) - 1


def _named(problem: Problem, rows: Floats) -> dict[str, Floats]:
    """`rows` holds the states, the integral of the incidence, and the incidence."""
    extras = [CASES, INCIDENCE] if INCIDENCE in all_outputs(problem.model) else []
    return dict(zip([*problem.model.states, *extras], rows, strict=False))


def _judged(problem: Problem, t: Floats, rows: Floats, rougher: Floats, largest: Floats) -> Truth:
    error = np.max(np.abs(rows - rougher).max(axis=1) / np.maximum(largest, 1e-300))
    curves = _named(problem, rows)
    return Truth(t, curves, dict(zip(curves, largest.tolist(), strict=False)), float(error))


class _TooMuchWork(Exception):
    pass


def _by_lsoda(problem: Problem, case: Case) -> Truth | None:
    formulas, count, evaluations = _Formulas(problem), len(problem.model.states), 0
    times = np.linspace(0, problem.t_end, 101)
    pulses = {float(t): pulse for pulse in problem.time_pulses for t in pulse.instants(problem.t_end)}
    inner = (t for t in (*landmarks(case.values, problem.t_end), *pulses) if 0 < t < problem.t_end)
    stops = [0.0, *sorted(inner), problem.t_end]
    floor = case.size_scale * np.array([*(_SMALLEST if s.infected else 1e-8 for s in formulas.states), 1e-12])

    def rates(t: float, y: Floats) -> list[float]:
        nonlocal evaluations
        if (evaluations := evaluations + 1) > _MAX_EVALUATIONS:
            raise _TooMuchWork
        states = y[:count].tolist()
        found = formulas(states, states, t)
        return [*found[:count], found[-1]]

    def solve(tolerance: float) -> tuple[Floats, Floats]:
        """The rows at the times, and at every step."""
        y, rows, steps = np.array([*formulas.initial(), 0.0]), np.empty((count + 1, times.size)), []
        for start, end in pairwise(stops):
            # A jump at either end belongs to the piece beyond it.
            inside = partial(_inside, rates, start + _INSIDE * (end - start), end - _INSIDE * (end - start))
            piece = solve_ivp(
                inside, (start, end), y, "LSODA", dense_output=True, rtol=tolerance, atol=tolerance * floor,
                first_step=1e-9 * (end - start),
            )  # fmt: skip
            if not piece.success:
                raise _TooMuchWork
            if (here := (start <= times) & (times <= end)).any():
                rows[:, here] = piece.sol(times[here])
            y = piece.y[:, -1].copy()
            if end in pulses:
                _move(y, formulas, pulses[end], problem.evaluate(pulses[end].share))
            steps.append(with_incidence(piece.t, piece.y))
        return with_incidence(times, rows), np.hstack(steps)

    def with_incidence(t: Floats, rows: Floats) -> Floats:
        return np.vstack([rows, formulas(rows[:count], rows[:count], t)[-1] + 0 * t])

    try:
        (rougher, _), (rows, steps) = solve(1e-7), solve(1e-9)
    except _TooMuchWork:
        return None
    return _judged(problem, times, rows, rougher, np.abs(steps).max(axis=1))


def _inside(
    rates: Callable[[float, Floats], list[float]], low: float, high: float, t: float, y: Floats
) -> list[float]:
    return rates(min(max(t, low), high), y)


def _move(values: Value, formulas: _Formulas, pulse: Pulse, share: Value) -> None:
    """Lets a pulse act on the states' values."""
    states = list(formulas.problem.model.states)
    moved = share * values[source := states.index(pulse.source)]
    values[source] = values[source] - moved
    if pulse.target:
        values[states.index(pulse.target)] = values[states.index(pulse.target)] + moved


def _extrapolated(at_level: Callable[[int], Value], count: int) -> Iterator[tuple[Value, Value]]:
    """Ever better values for a step of zero, each with the one before. A level has `count` << level steps."""
    table: list[Value] = []
    for level in range(1, int(np.log2(_MAX_STEPS / count)) + 1):
        fresh = [at_level(level)]
        for order, older in enumerate(table[:3], start=2):
            fresh.append(fresh[-1] + (fresh[-1] - older) / (2**order - 1))
        if len(table) >= 2:
            yield fresh[-1], table[-1]
        table = fresh


def _by_characteristics(problem: Problem, grid: float, wanted: float) -> Truth | None:
    """At times halfway between the grid's, where nothing jumps."""
    count, found, largest = round(problem.t_end / grid), None, np.zeros(0)

    def at_level(level: int) -> Floats:
        nonlocal largest
        rows = _march(_Formulas(problem, grid / 2**level), count << level)
        largest = np.abs(rows).max(axis=1)
        return rows[:, 2 ** (level - 1) :: 2**level]

    for rows, rougher in _extrapolated(at_level, count):
        found = _judged(problem, grid * (np.arange(count) + 0.5), rows, rougher, largest)
        if found.error < wanted:
            break
    return found


def periodic_growth(case: Case) -> tuple[float, float] | None:
    """The rate at which a trace of infection grows from period to period, and the error of that rate."""
    if not (case.grid and case.period):
        return None
    problem, grid = replace(case, values={**case.values, "seed": 1e-200}).problem, case.grid
    infected = [k for k, state in enumerate(problem.model.states.values()) if state.infected]
    each, count = round(case.period / grid), _MAX_STEPS >> 4

    def at_level(level: int) -> Floats:
        """The rates in the last period, and in one a third of the run earlier."""
        logs = np.log(_march(_Formulas(problem, grid / 2**level), count << level)[infected].sum(axis=0))
        ends = np.array([count, 2 * count // 3]) << level
        return (logs[ends] - logs[ends - (each << level)]) / (each * grid)

    with np.errstate(all="ignore"):
        *_, (rates, rougher) = _extrapolated(at_level, count)
    return float(rates[0]), float(abs(rates[0] - rougher[0]) + abs(rates[0] - rates[1]))


def _march(formulas: _Formulas, steps: int) -> Floats:
    """The rows of `_named`, at every step."""
    problem, h, states, now = formulas.problem, formulas.width, formulas.states, formulas.initial()
    count = len(states)
    is_open = [bool(state.axis and problem.model.axes[state.axis].is_open) for state in states]
    rows, cases, slopes = np.empty((steps + 1, count + 2)), 0.0, [0.0] * count
    at_ages = [
        (
            pulse,
            problem.evaluate(pulse.share) * (np.abs(formulas.ages[pulse.axis] - h / 2 - pulse.age) < h / 4),
        )
        for pulse in problem.age_pulses
    ]
    at_steps = [(pulse, set(np.round(pulse.instants(steps * h) / h))) for pulse in problem.time_pulses]

    def older(aged: list[Value], newborn: list[Value]) -> list[Value]:
        """The densities one cell older. An open axis keeps those who reach its end."""
        for k, u in enumerate(aged):
            if states[k].axis:
                aged[k] = np.concatenate([[newborn[k]], u[:-1]])
                aged[k][-1] += u[-1] * is_open[k]
        for pulse, share in at_ages:
            _move(aged, formulas, pulse, share)
        return aged

    for step in range(steps + 1):
        for campaign in (pulse for pulse, instants in at_steps if step in instants):
            _move(now, formulas, campaign, problem.evaluate(campaign.share, a=formulas.ages[campaign.axis]))
        # The last cell leaves during the step, at the value that it has halfway through.
        leaving = [u[-1] + h / 2 * slope if np.ndim(u) else 0.0 for u, slope in zip(now, slopes, strict=True)]
        first = formulas(now, leaving, (step + _INSIDE) * h)
        rows[step] = *(h * u.sum() if np.ndim(u) else u for u in now), cases, first[-1]
        guess = older([u + h * first[k] for k, u in enumerate(now)], first[count:])
        second = formulas(guess, leaving, (step + 1 - _INSIDE) * h)
        newborn = [(x + y) / 2 for x, y in zip(first[count:], second[count:], strict=True)]
        halfway = older([u + h / 2 * first[k] for k, u in enumerate(now)], newborn)
        now = [u + h / 2 * second[k] for k, u in enumerate(halfway)]
        slopes = [rate[-1] if np.ndim(rate) else rate for rate in second[:count]]
        cases += h / 2 * (first[-1] + second[-1])
    return rows.T
