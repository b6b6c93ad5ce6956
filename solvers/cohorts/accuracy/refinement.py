"""Refines a run until it meets its tolerance.

A series of levels halves the cells and the steps together, so that one extrapolation and one estimate cover
the errors in age and in time. Where the series starts decides its cost. When much work lies ahead, a probe
tells the two errors apart, and a new series starts that is finer only in the one that leads, and only at
the ages where the densities are rough.

The error often lies in a first wave. If the levels agree after that, the next one is run only that far, to
measure the error there.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from solvers.arrays import Floats
from solvers.cohorts.accuracy.extrapolation import distance
from solvers.cohorts.accuracy.judging import SKETCH, Judge, Verdict
from solvers.cohorts.assembly import Filming
from solvers.cohorts.budget import OutOfWork
from solvers.cohorts.failures import too_much_work
from solvers.cohorts.levels import Level, Levels
from solvers.cohorts.tabulation.grid import graded
from solvers.cohorts.tabulation.mesh import Mesh, narrowest, refined, widest

_WORTH_PLANNING = 2e6
"""Less work than this is done sooner than it could be avoided."""
_WORTH_SHORTENING = 2e5
"""And after a level of less work than this, the next is run to its end."""
_NEAR_MISS = 8
"""An estimate that is at most this many times the tolerance may belong to a result that meets it."""
_STEPS_A_CELL = 6
"""With more steps than this for each cell that a cohort passes, finer cells cost little."""
_USUAL_GAIN, _BEST_GAIN = 12, 100
"""How much one more level cuts the error as a rule, and at the very most."""
_GROWTH = {2: 2.2, 3: 4.0}
"""How many times the work of a step may grow for that, by the fewest levels."""
_MOST_RESTARTS = 4
_PARTED = 0.1
"""With an error this large, the levels no longer follow one path."""
_WORTH_TRYING = 3e7
"""The work that is spent before a run is taken for chaotic."""


@dataclass(frozen=True)
class Solution:
    levels: list[Level]
    verdict: Verdict
    trusted_until: float | None = None
    """For a run whose levels part for good at some time, as in chaos: the last time within the tolerance."""


class Refinement:
    def __init__(self, levels: Levels, judge: Judge, filming: Filming | None, tolerance: float) -> None:
        self._levels, self._judge, self._filming, self._tolerance = levels, judge, filming, tolerance
        self._fewest = 2 if tolerance >= SKETCH else 3
        self._is_graded, self._restarts = False, 0
        self._best: Solution | None = None
        self._horizons: list[float] = []
        """Those of the last verdicts in a row that found the levels to have parted."""

    def solve(self, strict: bool) -> Solution:
        """If the work runs out, that is a `LimitError`, or when not `strict` the best solution so far."""
        try:
            return self._refine(strict)
        except OutOfWork:
            best, limit = self._best, self._levels.budget.limit
            if best and best.trusted_until:
                return best
            if best is None or (strict and best.verdict.state_error > self._tolerance):
                reached = best.verdict.state_error if best else None
                raise too_much_work(limit, self._tolerance, reached) from None
            if best.verdict.state_error > self._tolerance:
                return best
            self._judge.give_up(best.verdict)
            return Solution(best.levels, self._judge.verdict(best.levels))

    def _refine(self, strict: bool) -> Solution:
        levels = self._levels
        done, late = [self._first_level()], None
        while True:
            last = done[-1]
            work_after = 4.0 if len(done) + 1 < self._fewest else 0.0
            halvings = last.halvings + (2 if self._judge.haste(last) > self._tolerance else 1)
            until = late[0] if late else math.inf
            parts = levels.in_two_parts(refined(last.mesh, 1), halvings, self._filming, until, work_after)
            if late and (solution := self._if_borne_out(done, parts, *late)):
                return solution
            done.append(next(parts))
            if len(done) > 2:
                done[-3] = replace(done[-3], film=None)  # only the last two levels' pictures are used
            if len(done) < self._fewest:
                continue
            verdict = self._judge.verdict(done)
            if verdict.error <= self._tolerance:
                return Solution(done, verdict)
            is_hopeless = self._note(done, verdict)
            if is_hopeless and self._best:
                return self._best
            late = self._late_verdict(done) if verdict.error < _NEAR_MISS * self._tolerance else None
            if late:
                continue
            if len(done) > 2 and (restart := self._better_start(done, verdict)):
                levels.tables.prepare(restart[0], 2)
                done = [levels.follow(*restart, self._filming if self._fewest == 2 else None, 20.0)]
            elif strict and not self._horizons:
                fewest = math.ceil(math.log(max(verdict.state_error / self._tolerance, 1.1), _BEST_GAIN))
                levels.budget.require(
                    0.7 * self._work(done[-1].mesh, done[-1].halvings, range(1, fewest + 1))
                )

    def _late_verdict(self, done: list[Level]) -> tuple[float, Verdict] | None:
        is_worth_it = self._fewest > 2 and done[-1].work > _WORTH_SHORTENING
        return self._judge.late_verdict(done) if is_worth_it and not self._judge.haste(done[-1]) else None

    def _if_borne_out(
        self, done: list[Level], parts: Iterator[Level], until: float, late: Verdict
    ) -> Solution | None:
        """The solution from `done` alone, if the first of the next level's `parts` shows it good enough.
        That part sharpens the peaks, but does not enter the curves, which would have a seam where it ends."""
        verdict = self._judge.witnessed(done, next(parts), until, late)
        return Solution(done, verdict) if verdict.error <= self._tolerance else None

    def _note(self, done: list[Level], verdict: Verdict) -> bool:
        """Keeps the best solution so far. Returns whether more levels would be of little use.

        Each level lengthens the time for which a regular run is right by a factor, but that of a chaotic run
        only by a constant.
        """
        has_parted = len(done) > 2 and verdict.state_error > max(_PARTED, self._tolerance)
        # Levels also differ that much while a narrow window comes into view.
        has_parted = has_parted and not self._levels.survey.blur(done[-3].mesh)
        self._horizons = [*self._horizons, self._judge.horizon(done, verdict)] if has_parted else []
        horizon = self._horizons[-1] if len(self._horizons) > 1 and self._horizons[-1] > 0 else None
        if horizon or len(done) > 3 or not self._best or verdict.error <= self._best.verdict.error:
            self._best = Solution(done.copy(), verdict, horizon)
        if not horizon or len(self._horizons) < 3 or self._levels.budget.spent < _WORTH_TRYING:
            return False
        two_levels_gain = horizon / (self._horizons[-3] + 1e-300)
        return two_levels_gain < 3 and horizon * two_levels_gain**1.5 < self._levels.t_end

    def _first_level(self) -> Level:
        """Plans the steps. If they turn out far shorter than the cells, it does so again with finer cells."""
        levels, mesh = self._levels, self._levels.coarsest
        filming, work_after = (self._filming, 2.0) if self._fewest == 2 else (None, 6.0)
        levels.budget.require(levels.cost(refined(mesh, 2)))
        levels.tables.prepare(mesh, 2)
        first = levels.plan(mesh, filming, work_after)
        if not mesh:
            return first
        depth = self._depth(first)
        if not depth or self._graded(depth) == mesh:
            return first
        mesh, self._is_graded = self._graded(depth), True
        levels.tables.prepare(mesh, 2)
        return levels.plan(mesh, filming, work_after)

    def _depth(self, first: Level) -> int:
        """How often to halve the roughest cells before a series starts."""
        levels, mesh = self._levels, first.mesh
        steps_a_cell = first.steps * widest(mesh) / levels.t_end
        depth = min(int(math.log2(max(steps_a_cell / _STEPS_A_CELL, 1))), 5)
        if 16 * first.work < _WORTH_PLANNING:
            depth = 0
        # If a thin zone sets the steps, they are many for no reason that the other cells share.
        growth = _GROWTH[self._fewest] if first.steps * narrowest(mesh) > 2 * levels.t_end else 1.5
        while depth and levels.cost(self._graded(depth)) > growth * levels.cost(mesh):
            depth -= 1
        # Levels that hide a narrow window say little, so if a few halvings show it, the series starts there.
        if levels.survey.blur(mesh):
            return next(
                (k for k in range(max(depth, 1), 6) if not levels.survey.blur(self._graded(k))), depth
            )
        return depth

    def _graded(self, depth: int) -> Mesh:
        return graded(self._levels.coarsest, self._roughness, depth)

    @cached_property
    def _roughness(self) -> list[Floats]:
        assert self._levels.samples is not None
        return self._levels.survey.roughness(self._levels.coarsest, self._levels.samples)

    def _work(self, mesh: Mesh, halvings: int, deeper: range) -> float:
        return sum(self._levels.predicted_work(refined(mesh, k), halvings + k) for k in deeper)

    def _better_start(self, done: list[Level], verdict: Verdict) -> tuple[Mesh, int] | None:
        """The mesh and the halvings of the steps for a new series, if that would be cheaper than going on."""
        levels, base, last = self._levels, done[-3], done[-1]
        more = min(math.ceil(math.log(verdict.error / self._tolerance, _USUAL_GAIN)), 3)
        if not base.mesh or self._restarts == _MOST_RESTARTS or 4**more * last.work < _WORTH_PLANNING:
            return None
        going_on = self._work(last.mesh, last.halvings, range(1, more + 1))
        in_age = in_time = more
        if self._judge.haste(last) > self._tolerance:
            return None
        if levels.predicted_steps(done[-2].mesh, base.halvings) < 0.7 * done[-2].steps:
            probe = levels.follow(done[-2].mesh, base.halvings, None)
            curve = int(verdict.recipe.errors.argmax())  # extrapolation has dealt better with the others
            age, time = (distance(probe.curves - each.curves, verdict.weights)[curve] for each in done[-3:-1])
            lead = round(math.log((age + 1e-300) / (time + 1e-300), 4))
            in_age, in_time = max(more + min(lead, 0), 0), max(more - max(lead, 0), 0)
        if self._is_graded:
            mesh = refined(base.mesh, in_age)
        else:
            mesh = self._graded(in_age + round(math.log2(narrowest(levels.coarsest) / narrowest(base.mesh))))
        work = self._work(mesh, base.halvings + in_time, range(3))
        if work > 0.7 * going_on or work > levels.budget.limit - levels.budget.spent:
            return None
        self._is_graded, self._restarts = True, self._restarts + 1
        return mesh, base.halvings + in_time
