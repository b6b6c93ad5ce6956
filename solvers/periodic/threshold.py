"""The periodic R0 and growth rate.

Along the disease-free solution that repeats, a small outbreak obeys y' = (g F(t) - V(t)) y with the gain
g = 1. Let m(g) be the logarithm of the dominant Floquet multiplier: of its growth in one period T. Then

    the growth rate is m(1) / T,    and R0 is the number for which m(1 / R0) = 0

(Bacaër and Guernaoui 2006; Wang and Zhao 2008). m rises with log g and is convex, so secants find its root.
The steps are halved until the figures settle, and the mesh is refined likewise.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, reduce
from itertools import takewhile

import numpy as np

from models.errors import NotApplicable
from models.periods import period_of
from models.problem import Problem
from solvers.arrays import Floats
from solvers.periodic.ages.grids import first_mesh
from solvers.periodic.ages.outbreak import DensityPeriod
from solvers.periodic.krylov import Unresolved
from solvers.periodic.results import ACCURACY, PeriodicThreshold
from solvers.periodic.scalars import ScalarPeriod
from solvers.periodic.seasons import NO_STEADY_SIZE, TOO_LONG, Seasons, has_arrivals
from solvers.periodic.timetable import Timetable
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.refinement import COARSE, FINE, halved
from solvers.steady.threshold.explanations import NO_SLOPE, why_never_r0

_MOST_MATRIX_ENTRIES, _MOST_STEPS = 4e6, 2**15
_WORK_LIMIT = 1.2e9
_GAIN_FROM_HALVING = 4
"""Halving the steps cuts the error 16-fold in theory, but less where a rate is fast."""
_FASTEST_FALL, _MOST_FAILURES, _USELESS = 50, 6, 0.05
_CLEAR_STEP = 1e-4
"""Over a shorter step in log R0, the multiplier's own error may turn the sign of the secant's slope."""
_SLOW = 0.1
"""A growth rate's error is relative to at least this much growth in a period."""

Period = ScalarPeriod | DensityPeriod


@np.errstate(all="ignore")
def periodic_threshold(
    problem: Problem, accuracy: float = ACCURACY, *, r0: bool = True, growth: bool = True
) -> PeriodicThreshold | None:
    """The figures that are asked for. None if nothing repeats; NotApplicable says why they do not exist."""
    if (period := period_of(problem)) is None:
        return None
    seasons = Seasons(problem, period, _WORK_LIMIT if accuracy <= ACCURACY else _WORK_LIMIT / 3)
    invasion = seasons.invasion
    if not invasion.invaders or (not seasons.equations.infected and has_arrivals(problem)):
        return None
    if not seasons.background_varies and (invasion.base is None or invasion.dies_out):
        raise NotApplicable(NO_STEADY_SIZE)
    if invasion.lacks_slope:
        raise NotApplicable(NO_SLOPE)
    if not (seasons.background_varies or seasons.equations.has_linear_background) and invasion.is_restless:
        raise NotApplicable(
            "With no one infected the population cycles by itself, out of step with the period."
        )
    has_r0 = r0 and not why_never_r0(seasons.equations)
    found = _Refinement(seasons, accuracy, has_r0, growth).result()
    is_clear = found.r0 and found.growth_rate and abs(found.r0 - 1) > 10 * max(found.error_estimate, accuracy)
    if is_clear and ((found.r0 or 0) > 1) != ((found.growth_rate or 0) > 0):
        return replace(found, r0=None)  # as with removal after a delay, where more cases can mean fewer
    return found


@dataclass(frozen=True, eq=False)
class _Trial:
    period: Period
    figures: Floats
    """The logarithm of R0 and that of the multiplier: NaN if not wanted or not finite."""
    noise: float
    """How far the multiplier's own error leaves the first in doubt."""


class _Refinement:
    """A trial's `level` counts the halvings of the steps, and its `depth` the refinements of the mesh."""

    def __init__(self, seasons: Seasons, accuracy: float, wants_r0: bool, wants_growth: bool) -> None:
        self._seasons, self._accuracy = seasons, accuracy
        self._wants_r0, self._wants_growth = wants_r0, wants_growth
        self._first_mesh = first_mesh(seasons) if seasons.problem.spans else {}
        self._first_steps = len(Timetable(seasons, 0).widths)
        self._guess: Floats | None = None
        self._slope = 0.0
        """Of m by log g, at the last root."""
        self._dearest = 0.0
        """The most work that a trial has taken."""
        self._trial_at = cache(self._trial)

    def result(self) -> PeriodicThreshold:
        level, depth = self._first_level(), 0
        in_age = math.inf if self._first_mesh else 0.0
        # A finer mesh carries sharper waves, which need shorter steps. So the steps are tested on each mesh.
        while True:
            best = self._trial_at(level, depth)
            in_time = _gap(self._trial_at(level - 1, depth), best) / _GAIN_FROM_HALVING
            # The mesh is tested once before the work can run out on the steps.
            is_tested = in_age < math.inf or self._seasons.work < self._seasons.work_limit / 8
            if in_time > self._accuracy / 2 and is_tested and self._is_affordable(level + 1):
                level += 1
                continue
            if not (self._first_mesh and (self._is_affordable(level) or in_age == math.inf)):
                break
            coarser, best = best, self._trial_at(level, depth + 1)
            # Two meshes can agree by chance, so an error counts as falling only so fast.
            in_age = max(_gap(coarser, best), in_age / _FASTEST_FALL if depth else 0.0)
            if in_age >= self._accuracy / 2:
                depth += 1
            elif in_time <= self._accuracy / 2 or not self._is_affordable(level + 1):
                break
        if not in_time + in_age < _USELESS:
            raise NotApplicable(TOO_LONG)
        r0, rate = math.exp(best.figures[0]), float(best.figures[1]) / self._seasons.period
        moves_cases = any(
            each.source in self._seasons.invasion.invaders for each in self._seasons.problem.time_pulses
        )
        return PeriodicThreshold(
            self._seasons.period,
            r0 if math.isfinite(r0) else None,
            rate if math.isfinite(rate) else None,
            best.period.averaged()[0] if self._wants_r0 and self._wants_growth and not moves_cases else None,
            in_time + in_age + best.noise,
            not has_arrivals(self._seasons.problem),
        )

    def _first_level(self) -> int:
        """The level after the first at which the steps are short enough to give figures."""
        reason = TOO_LONG
        for level in takewhile(lambda each: self._is_affordable(each + 1), range(_MOST_FAILURES)):
            try:
                self._trial_at(level, 0)
            except Unresolved as failure:
                reason, self._guess = failure.message, None
            else:
                return level + 1
        raise NotApplicable(reason)

    def _mesh(self, depth: int) -> Mesh:
        """The first refinement raises the order, and each further one halves the elements."""
        return reduce(lambda mesh, _: halved(mesh), range(depth - 1), self._first_mesh)

    def _is_affordable(self, level: int) -> bool:
        """Whether there is room for one more trial, at this level."""
        steps, states = self._first_steps * 2**level, len(self._seasons.problem.model.states)
        if self._first_mesh:
            return self._seasons.work + 2 * self._dearest <= self._seasons.work_limit
        return steps <= _MOST_STEPS and 5 * steps * states**2 <= _MOST_MATRIX_ENTRIES

    def _trial(self, level: int, depth: int) -> _Trial:
        seasons, timetable = self._seasons, Timetable(self._seasons, level)
        before = seasons.work
        period: Period
        if self._first_mesh:
            period = DensityPeriod(seasons, timetable, self._mesh(depth), FINE if depth else COARSE)
        else:
            period = ScalarPeriod(seasons, timetable)
        if self._guess is None:
            averaged, rate = period.averaged()
            self._guess = np.array(
                [math.nan if averaged is None else np.log(averaged), rate * seasons.period]
            )
        (log_r0, growth), noise = self._guess, 0.0
        if not self._wants_r0:
            log_r0 = math.nan
        elif math.isfinite(log_r0):
            log_gain, noise = self._root(period, -log_r0)
            log_r0 = -log_gain
        growth = period.log_multiplier(1.0, growth / seasons.period) if self._wants_growth else math.nan
        if self._wants_growth and not math.isfinite(growth):
            raise Unresolved("A small outbreak is gone within a period, so it has no growth rate.")
        self._guess = np.array([log_r0, growth])
        self._dearest = max(self._dearest, seasons.work - before)
        return _Trial(period, self._guess, noise)

    def _root(self, period: Period, here: float) -> tuple[float, float]:
        """The log g at which an outbreak just holds its own, and any doubt that noise leaves in it."""
        value = period.log_multiplier(math.exp(here), 0.0)
        for _ in range(40):
            step = float(np.clip(-value / self._slope, -1, 1)) if self._slope else -math.copysign(0.01, value)
            if abs(step) < 0.02 * self._accuracy:
                return here + step, 0.0
            later = period.log_multiplier(math.exp(here + step), 0.0)
            if (later - value) / step <= 0 and abs(step) < _CLEAR_STEP:
                return here + step, max(abs(value), abs(later)) / self._slope
            here, value, self._slope = here + step, later, (later - value) / step
            if not 0 < self._slope < math.inf:
                break
        self._slope = 0.0
        raise Unresolved("No factor on the new infections was found that holds an outbreak steady.")


def _gap(one: _Trial, other: _Trial) -> float:
    """The larger relative difference in R0 and in the growth rate."""
    gaps = np.abs(one.figures - other.figures) / [1.0, max(abs(other.figures[1]), _SLOW)]
    return float(np.nan_to_num(gaps, nan=0.0).max())
