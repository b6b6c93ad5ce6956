"""Coefficients that change with time, tabulated a stretch at a time so that memory does not grow
with the span."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from solvers.arrays import Floats
from solvers.cohorts.stepping.time_loop import Schedule
from solvers.cohorts.tabulation.coefficients import Coefficients, Moving
from solvers.cohorts.tabulation.mesh import Mesh, Slots
from solvers.cohorts.tabulation.mixing import is_stepwise

_VALUES_AT_ONCE = 250_000
_PROBES = np.modf(np.arange(1, 257) * 0.6180339887498949)[0]
"""Evenly spread over [0, 1], yet in step with no period."""
_SLIVER = 1e-6
"""A step this much shorter than usual, on each side of a jump or kink, shows the outputs right at it."""


class Timetable:
    """When steps must end, and how often the coefficients must be read."""

    def __init__(self, coefficients: Coefficients, longest: float) -> None:
        self._coefficients, self._t_end = coefficients, coefficients.t_end
        found = coefficients.breaks_in_time
        self._sharp = found.sharp
        self.longest, self._is_curved = longest, bool(found.smooth.size)
        """The longest step that follows the coefficients."""
        for moving in coefficients.moving:
            if not is_stepwise(moving.formula):
                self._follow(moving)
        sharp = bounds = np.concatenate([[0.0], self._sharp, [self._t_end]])
        if found.smooth.size:  # those that are farther apart than a step need not end one
            gaps = np.diff(np.concatenate([[0.0], found.points, [self._t_end]]))
            bounds = np.union1d(sharp, found.points[np.minimum(gaps[1:], gaps[:-1]) < self.longest])
        self.breaks: Floats = bounds[1:]
        """The ends of planned steps that are known beforehand, with the end of the run."""
        slivers = np.maximum(_SLIVER * np.minimum(np.diff(sharp), self.longest), 1e-13 * sharp[:-1])
        self.stops: Floats = np.sort(np.concatenate([self.breaks, sharp[:-1] + slivers, sharp[1:] - slivers]))

    def _follow(self, moving: Moving) -> None:
        """Shortens `longest` until the coefficient bends little in a step, and notes if it bends at all."""
        problem, t_end = self._coefficients.problem, self._t_end
        ages = np.linspace(*problem.spans[moving.axis or ""], 33)[1::2] if moving.varies_with_age else None

        def bend_and_range(middles: Floats, reach: Floats | float) -> tuple[float, float]:
            times = middles + reach * np.array([[-1], [0], [1]])
            values = problem.evaluate(moving.formula, a=ages, t=times[..., None])
            with np.errstate(invalid="ignore"):
                bend = np.abs(values[0] - 2 * values[1] + values[2]).mean(axis=-1).max()
                return max(bend - 1e-12 * np.abs(values).max(), 0.0), np.ptp(values)

        bounds = np.concatenate([[0.0], self._sharp, [t_end]])
        if not (self._is_curved or ages is not None):  # off centre, since a whole wave is straight there
            self._is_curved = (
                bend_and_range(bounds[:-1] + 0.41 * np.diff(bounds), 0.37 * np.diff(bounds))[0] != 0
            )
        self._is_curved |= ages is not None
        while self.longest > 1e-7 * t_end:
            reach = 0.47 * min(self.longest, t_end / 4)
            middles = reach + _PROBES * (t_end - 2 * reach)
            middles = middles[
                np.searchsorted(bounds, middles - reach) == np.searchsorted(bounds, middles + reach)
            ]
            if middles.size >= _PROBES.size // 2:
                bend, extent = bend_and_range(middles, reach)
                self._is_curved |= bend != 0
                if not bend > 0.15 * extent:
                    break
            self.longest /= 2

    def schedules(self, mesh: Mesh, slots: Slots, rates: Floats, halvings: int) -> Iterator[Schedule]:
        """The schedule, piece by piece, of a run whose `rates` still lack their moving factors."""
        coefficients = self._coefficients
        if not coefficients.moving:
            yield Schedule(end=np.inf)
            return
        index = {axis.name: k for k, axis in enumerate(coefficients.layout.axes)}
        spans = [
            slots.axes[index[each.axis]].place if each.axis else slice(0, 1) for each in coefficients.moving
        ]
        places = [
            span.start + each.slot * (slots.stride if each.axis else 1)
            for each, span in zip(coefficients.moving, spans, strict=True)
        ]
        rules = {
            each.axis: coefficients.quadrature(each.axis, mesh[index[each.axis]])
            for each in coefficients.moving
            if each.axis and each.varies_with_age
        }
        shapes = rates.copy()
        for knots, times in self._knots(
            halvings, _VALUES_AT_ONCE // (16 + sum(r.ages.size for r in rules.values()))
        ):
            columns = []
            for each in coefficients.moving:
                if each.axis and each.varies_with_age:
                    rule = rules[each.axis]
                    values = rule.averages(
                        coefficients.problem.evaluate(each.formula, a=rule.ages, t=times[:, None])
                    )
                    values = coefficients.checked(values[None], [each.formula], each.axis, rule)[0]
                    columns.append(values[:, slots.axes[index[each.axis]].cell_of_table])
                else:
                    columns.append(self._factor(each, times)[:, None])
            first_columns = list(accumulate((column.shape[1] for column in columns), initial=0))
            yield Schedule(
                end=knots[-1],
                knots=knots,
                values=np.ascontiguousarray(np.hstack(columns)),
                columns=first_columns[-1],
                count=len(columns),
                places=np.array(places),
                lengths=np.array([span.stop - span.start for span in spans]),
                first_columns=np.array(first_columns),
                shapes=shapes,
                factors=np.full(len(columns), np.nan),
            )

    def _factor(self, moving: Moving, times: Floats) -> Floats:
        values = np.asarray(self._coefficients.problem.evaluate(moving.formula, t=times), dtype=float)
        if not np.isfinite(values).all():
            when = f" at t = {times[np.argmin(np.isfinite(values))]:.4g}"
            raise self._coefficients.not_finite(moving.formula, when)
        return values

    def _knots(self, halvings: int, at_once: int) -> Iterator[tuple[Floats, Floats]]:
        """Knots, and the times at which to read them: just before and just after each jump or kink, which
        counts twice. Each interval between breaks and multiples of `longest` is cut as a planned step is."""
        parts = 2**halvings if self._is_curved else 1
        batch, start, nudge = max(at_once // parts, 2), 0.0, 1e-12 * self._t_end
        while start < self._t_end:
            ends = self.breaks[np.searchsorted(self.breaks, start, side="right") :][:batch]
            if self._is_curved:
                regular = (np.floor(start / self.longest + 1e-9) + np.arange(1, batch + 1)) * self.longest
                near = np.searchsorted(ends, regular - 10 * nudge) != np.searchsorted(
                    ends, regular + 10 * nudge
                )
                ends = np.union1d(ends, regular[~near & (regular < ends[-1])])[:batch]
            bounds = np.append(start, ends)
            inner = (bounds[:-1, None] + np.diff(bounds)[:, None] * (np.arange(parts) / parts)).ravel()
            twice = self._sharp[
                np.searchsorted(self._sharp, start, "right") : np.searchsorted(self._sharp, ends[-1])
            ]
            knots = np.sort(np.concatenate([inner, twice, ends[-1:]]))
            is_repeated = knots[1:] == knots[:-1]
            times = knots + nudge * (np.append(1.0, is_repeated) - np.append(is_repeated, 1.0))
            yield knots, times
            start = float(ends[-1])
