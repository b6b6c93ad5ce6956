"""One period of a model with no age axis. All its steps are worked out at once, as small matrices."""

from collections.abc import Mapping

import numpy as np

from models.formulas.evaluation import Evaluator, Value
from models.formulas.expression import Expr
from solvers.arrays import Floats
from solvers.periodic.background import Course, periodic_course
from solvers.periodic.krylov import Unresolved, dominant, fixed_point
from solvers.periodic.seasons import Seasons
from solvers.periodic.timetable import DIAGONAL, Timetable, stages
from solvers.steady.discretisation.equations import GAIN


class ScalarPeriod:
    """The infected states' equations y' = (gain F(t) - V(t)) y, along the disease-free solution."""

    def __init__(self, seasons: Seasons, timetable: Timetable) -> None:
        self._seasons, self._timetable, invasion = seasons, timetable, seasons.invasion
        self._healthy, self._infected = sorted(invasion.uninfected), sorted(invasion.invaders)
        if seasons.background_varies:
            course = self._periodic_background()
        else:
            assert invasion.base
            totals = invasion.base.solution.grid.totals(invasion.base.solution.x)
            course = Course(np.array([totals[name] for name in self._healthy]), seasons.steady_growth_rate)
        self._losses = self._slopes(self._infected, self._evaluator(course.values, gain=0.0))
        self._gains = self._slopes(self._infected, self._evaluator(course.values, gain=1.0)) - self._losses
        self._losses -= course.growth_rate * np.eye(len(self._infected))
        if not np.isfinite(self._gains).all():
            raise Unresolved("The incidence has no finite slope where no one is infected.")

    def log_multiplier(self, gain: float, shift: float) -> float:
        """The logarithm of an outbreak's growth in a period. `shift` is a guess at its growth rate."""
        matrices = self._losses + gain * self._gains - shift * np.eye(len(self._infected))
        steps, logarithm = self._steps(matrices, self._infected)[1], shift * self._seasons.period
        # Neighbours are multiplied in pairs, and rescaled so that nothing overflows.
        while len(steps) > 1:
            sizes, pairs = np.abs(steps).max(axis=(1, 2)), len(steps) // 2 * 2
            logarithm, steps = logarithm + np.log(sizes).sum(), steps / sizes[:, None, None]
            steps = np.concatenate([steps[1:pairs:2] @ steps[:pairs:2], steps[pairs:]])
        if not np.isfinite(steps).all():
            raise Unresolved("The growth of an outbreak over one period could not be found.")
        return float(logarithm + np.log(np.abs(np.linalg.eigvals(steps[0])).max()))

    def averaged(self) -> tuple[float | None, float]:
        """The R0 and the growth rate of the equations with F and V at their means."""
        gains, losses = (
            np.tensordot(self._timetable.weights, each, 2) for each in (self._gains, self._losses)
        )
        rate = float(np.linalg.eigvals(gains + losses).real.max())
        if np.linalg.eigvals(losses).real.max() >= 0:
            return None, rate
        return float(np.abs(np.linalg.eigvals(np.linalg.solve(losses, gains))).max()), rate

    def _evaluator(self, course: Floats, gain: float) -> Evaluator:
        problem = self._seasons.problem
        states: Mapping[str, Value] = dict.fromkeys(problem.model.states, 0.0) | {
            name: course[..., k] for k, name in enumerate(self._healthy)
        }
        values: dict[str, Value | Expr] = {**problem.values, **problem.schedules, **states, GAIN: gain}
        return Evaluator(values, t=self._timetable.times)

    def _slopes(self, names: list[str], value_of: Evaluator) -> Floats:
        """The Jacobian of these states, as [step, stage, row, column]."""
        matrices = np.zeros((*self._timetable.times.shape, len(names), len(names)))
        for (row, column), slope in self._seasons.equations.jacobian.items():
            if row in names and column in names:
                matrices[..., names.index(row), names.index(column)] = value_of(slope)
        return matrices

    def _steps(self, matrices: Floats, names: list[str]) -> tuple[list[Floats], Floats]:
        """The matrices from each step's start to its stages, and to its end after any pulses."""
        timetable, identity = self._timetable, np.eye(matrices.shape[-1])
        try:
            inverses = np.linalg.inv(identity - DIAGONAL * timetable.widths[:, None, None, None] * matrices)
        except np.linalg.LinAlgError:
            raise Unresolved("The rates are too fast for the steps.") from None
        found = stages(lambda k, base: inverses[:, k] @ base, identity)
        ends = found[-1].copy()
        for step, acts in timetable.pulses.items():
            for time, pulse in (act for act in acts if act[1].source in names):
                moved = (
                    self._seasons.problem.evaluate(pulse.share, t=time)
                    * ends[step, names.index(pulse.source)]
                )
                ends[step, names.index(pulse.source)] -= moved
                if pulse.target in names:
                    ends[step, names.index(pulse.target)] += moved
        return found, ends

    def _periodic_background(self) -> Course:
        seasons, names, times = self._seasons, self._healthy, self._timetable.times
        if seasons.equations.has_linear_background:
            totals = {name: seasons.problem.evaluate(seasons.problem.initial[name]) for name in names}
        else:
            totals = dict(seasons.rough_background(times))
        guess = np.stack([np.broadcast_to(totals[name], times.shape) for name in names], axis=-1)
        return periodic_course(seasons, self._improved, guess, np.ones(len(names)))

    def _improved(self, guess: Course, in_shares: bool) -> Course:
        """The solution that repeats, or that grows by a factor, of the equations linearised along `guess`."""
        course, period = guess.values, self._seasons.period
        names, value_of, count = self._healthy, self._evaluator(course, gain=1.0), len(self._healthy)
        # A last entry that is always 1 carries the sources.
        matrices = np.zeros((*course.shape[:2], count + 1, count + 1))
        matrices[..., :count, :count] = slopes = self._slopes(names, value_of)
        matrices[..., :count, count] = -(slopes @ course[..., None])[..., 0]
        for k, name in enumerate(names):
            matrices[..., k, count] += value_of(self._seasons.equations.unknowns[name].formula)
        found, since_start = self._steps(matrices, names)
        for reach in 2 ** np.arange((len(course) - 1).bit_length()):
            since_start[reach:] = since_start[reach:] @ since_start[:-reach]
        linear, source, first = since_start[-1, :count, :count], since_start[-1, :count, count], course[0, 0]
        if in_shares:
            factor, mode = dominant(lambda y: linear @ y, first + 1e-4 * np.abs(first).mean())
            start, rate = np.append(mode / mode.sum(), 0.0), float(np.log(factor) / period)
        else:
            repeating = fixed_point(lambda y: linear @ y, first, linear @ first + source)
            start, rate = np.append(repeating, 1.0), 0.0
        starts = np.vstack([start, since_start[:-1] @ start])
        better = np.stack([(each @ starts[..., None])[:, :count, 0] for each in found], axis=1)
        return Course(better * np.exp(-rate * self._timetable.times)[..., None], rate)
