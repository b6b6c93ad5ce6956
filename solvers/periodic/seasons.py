"""What repeats in a problem: which formulas depend on the time, and when they jump."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

import solvers
from models.errors import LimitError, NotApplicable
from models.formulas.algebra import assign
from models.formulas.breaks import CUT_SHORT
from models.formulas.expression import ZERO, Apply, Expr, Name, names, variables
from models.periods import repeating_part
from models.problem import Problem
from models.pulses import TimePulse
from solvers.arrays import Floats
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.equations import Equations, equations_of
from solvers.steady.discretisation.grid import Grid
from solvers.steady.refinement import COARSE
from solvers.steady.threshold.background import is_scale_free
from solvers.steady.threshold.invasion import Invasion

TOO_LONG = "A period needs more steps, or a finer mesh, than the limit on work allows."
NO_STEADY_SIZE = "With no one infected, the population has no steady size."
SAME_TIME = 1e-10
"""As a share of the period."""
_PERIODS_TO_SETTLE, _SAMPLES = 30, 65


class Seasons:
    """A problem with only what goes on for ever. `invasion` is its analysis with the rates held at t = 0."""

    def __init__(self, problem: Problem, period: float, work_limit: float) -> None:
        self.work_limit = work_limit
        """No trial begins that is expected to pass this, and twice as much stops one."""
        self.problem, self.period = repeating_part(problem), period
        self.invasion = Invasion(self.problem, is_held=True)
        self.equations = equations_of(self.problem)
        self._scheduled = frozenset(self.problem.schedules)
        self.clocks, self.kernel_clocks, self._background_clocks = _timed_parts(
            self.equations, self._scheduled
        )
        """The largest parts of the rates, and of their kernels, that depend on the time alone."""
        moved = {pulse.source for pulse in self.problem.time_pulses}
        self.background_varies = bool(self._background_clocks) or not moved.isdisjoint(
            self.invasion.uninfected
        )
        """Whether the uninfected population changes within a period."""
        self.is_in_shares = False
        """Whether a population that changes within a period has proved to grow or shrink for ever."""
        self.population_growth = 0.0
        """The latest estimate of that population's growth rate."""
        self.work = 0.0
        """Spent so far on a model with an age axis, in updates of one unknown."""

    def spend(self, work: float) -> None:
        self.work += work
        if self.work > 2 * self.work_limit:
            raise LimitError(TOO_LONG)

    @cached_property
    def breaks(self) -> Floats:
        """The times within a period at which a rate jumps, kinks or changes quickly."""
        return self._breaks_of(self.clocks)

    @cached_property
    def background_breaks(self) -> list[float]:
        """Like `breaks`, for the rates that act with no one infected. The period's end may be one."""
        return [*self._breaks_of(self._background_clocks), self.period] if self._background_clocks else []

    @cached_property
    def acts(self) -> list[tuple[float, TimePulse]]:
        """Each pulse with each of its times. One at a multiple of the period acts at the period's end."""
        period = self.period
        acts = [
            (period - (-pulse.time - k * every) % period, pulse)
            for pulse in self.problem.time_pulses
            if (every := pulse.every)
            for k in range(round(period / every))
        ]
        return [(time if time > SAME_TIME * period else period, pulse) for time, pulse in acts]

    def _breaks_of(self, clocks: list[Expr]) -> Floats:
        if not (found := self.problem.breaks_in_time(clocks, self.period)).is_complete:
            raise LimitError(CUT_SHORT)
        return found.points

    @cached_property
    def is_scale_free(self) -> bool:
        """Whether twice the population has twice the rates, at all times of the period."""
        edges, program = np.array([0.0, *self.breaks, self.period]), BoundProgram.of(self.problem)
        return all(
            is_scale_free(Grid(replace(program, extra={"#t": time}), self.invasion.mesh, COARSE))
            for time in (edges[:-1] + 0.382 * np.diff(edges))[:_SAMPLES].tolist()
        )

    @cached_property
    def steady_growth_rate(self) -> float:
        """That of a population in shares which seasons and campaigns leave alone."""
        base = self.invasion.base
        if not (base and self.invasion.equations.in_shares):
            return 0.0
        # The shares were found with the rates at t = 0, when a term that does not scale may be switched off.
        if not self.is_scale_free:
            raise NotApplicable(NO_STEADY_SIZE)
        return base.solution.grid.population_growth(base.solution.x)

    def readings(self, clocks: Iterable[Expr], times: Floats) -> list[tuple[float, ...]]:
        """For each time, the values of these clocks. Times that read alike have the same rates."""
        value_of = self.problem.evaluator(t=times)
        columns = [np.broadcast_to(value_of(clock), times.shape).tolist() for clock in clocks]
        return list(zip(*columns, strict=True)) if columns else [()] * len(times)

    def rough_background(self, times: Floats) -> dict[str, Floats]:
        """Each state's total at these times of a period, late in a run that starts with no one infected."""
        problem = self.problem
        healthy = {
            name: ZERO if name in self.equations.infected else x for name, x in problem.initial.items()
        }
        scenario = problem.scenario.model_copy(update={"start": "initial"})
        phases = np.linspace(0, self.period, _SAMPLES)
        run = solvers.simulate(
            replace(problem, initial=healthy, scenario=scenario),
            _PERIODS_TO_SETTLE * self.period + phases,
            tolerance=1e-3,
            work_limit=1e9,
            strict=False,
        )
        return {name: np.interp(times, phases, totals) for name, totals in run.series.items()}


def has_arrivals(problem: Problem) -> bool:
    """Whether infected people arrive from outside at some time, even while no one is infected."""
    equations = equations_of(problem)
    if not equations.may_have_arrivals:
        return False
    zeros = equations.carriers | {name for name, value in problem.values.items() if value == 0}
    inflows = (
        assign(equations.unknowns[name].formula, dict.fromkeys(zeros, ZERO)) for name in equations.focus
    )
    return "t" in variables(*inflows) or Invasion(problem, is_held=True).has_arrivals


@lru_cache(maxsize=64)
def _timed_parts(
    equations: Equations, scheduled: frozenset[str]
) -> tuple[list[Expr], list[Expr], list[Expr]]:
    """The clocks of the rates, those of the kernels, and those that act with no one infected."""
    parameters = equations.model.parameters.keys()

    def is_timed(expr: Expr) -> bool:
        return "t" in variables(expr) or not names(expr).isdisjoint(scheduled)

    def clocks(exprs: Iterable[Expr]) -> Iterator[Expr]:
        for expr in filter(is_timed, exprs):
            if names(expr) <= parameters and variables(expr) <= {"t"}:
                yield expr
            elif isinstance(expr, Apply):
                yield from clocks(expr.args)

    unknowns, absent = equations.unknowns, dict.fromkeys(equations.carriers, ZERO)
    kernels = [unknown.kernel for unknown in unknowns.values()]
    formulas = [*(each.formula for each in unknowns.values()), *(front.level for front in equations.fronts)]
    healthy = [
        unknowns[name]
        for name in (equations.background | equations.reads(equations.background)) - equations.carriers
    ]
    return (
        list(dict.fromkeys([*clocks([*formulas, *kernels]), *map(Name, sorted(scheduled))])),
        list(dict.fromkeys(clocks(kernels))),
        list(
            dict.fromkeys(
                clocks(expr for each in healthy for expr in (assign(each.formula, absent), each.kernel))
            )
        ),
    )
