"""When steps must end, and when the coefficients that change with time must be read."""

from collections.abc import Iterable, Iterator
from operator import itemgetter

import numpy as np

from models.formulas.expression import Expr
from models.memo import Memo
from models.problem import Problem
from models.pulses import TimePulse
from solvers.arrays import Floats
from solvers.cohorts.tabulation.coefficients import Coefficients
from solvers.cohorts.tabulation.mixing import IN_TIME, is_stepwise

_PROBES = np.modf(np.arange(1, 257) * 0.6180339887498949)[0]
"""Evenly spread over [0, 1], yet in step with no period."""
_SAME_TIME = 1e-11
_MOST_KEPT_KNOTS = 4096
_KNOTS = Memo[list[tuple[Floats, Floats]]](32)
_SLIVER, _PULSE_SLIVER = 1e-6, 3e-8
"""A step this much shorter than usual, on each side of a jump or kink, shows the outputs right at it."""


class Timetable:
    """It depends on moving coefficients, pulses and delays alone, so runs share it: see `timetable_of`."""

    def __init__(self, coefficients: Coefficients, longest: float) -> None:
        problem, self._t_end = coefficients.problem, coefficients.t_end
        found = self._found = coefficients.breaks_in_time
        self._sharp, self._jumps = found.sharp, found.jumps
        if delays := _delays(problem):
            self._add_echoes(np.array(delays))
        self.campaigns = self._place_campaigns(problem.time_pulses) if problem.time_pulses else []
        """Each instant of a pulse at a time, in order."""
        self.longest, self._is_curved = longest, bool(found.smooth.size)
        """The longest step that follows the coefficients."""
        changing = [
            (each.formula, each.axis if each.varies_with_age else None) for each in coefficients.moving
        ]
        for formula, axis in changing + [(each.formula, each.axis) for each in coefficients.kernels]:
            if not is_stepwise(formula, IN_TIME):
                self._follow(problem, formula, axis)
        sharp = bounds = np.concatenate([[0.0], self._sharp, [self._t_end]])
        if found.smooth.size:  # those that are farther apart than a step need not end one
            gaps = np.diff(np.concatenate([[0.0], found.points, [self._t_end]]))
            bounds = np.union1d(sharp, found.points[np.minimum(gaps[1:], gaps[:-1]) < self.longest])
        self.breaks: Floats = bounds[1:]
        """The ends of planned steps that are known beforehand, with the end of the run."""
        self.has_bumps = bounds.size > sharp.size
        """Whether some of them divide a smooth feature. Its errors fall as h^2 only on the finer levels."""
        share = _PULSE_SLIVER if self.campaigns else _SLIVER
        slivers = np.maximum(share * np.minimum(sharp[1:] - sharp[:-1], self.longest), 1e-13 * sharp[:-1])
        self.stops: Floats = np.sort(np.concatenate([self.breaks, sharp[:-1] + slivers, sharp[1:] - slivers]))

    def _add_echoes(self, delays: Floats) -> None:
        """A history seldom joins the run smoothly. Each delay brings that jump or kink back, and again."""
        gap = _SAME_TIME * self._t_end
        for echo in np.union1d(delays, delays[:, None] + delays).tolist():
            if echo < self._t_end - gap and not (np.abs(self._sharp - echo) < gap).any():
                self._sharp, self._jumps = np.union1d(self._sharp, echo), np.union1d(self._jumps, echo)

    def _place_campaigns(self, pulses: Iterable[TimePulse]) -> list[tuple[float, TimePulse]]:
        """Makes each instant a break. One that only rounding tells from another break is moved onto that."""
        gap = _SAME_TIME * self._t_end
        instants = [(pulse, pulse.instants(self._t_end - gap)) for pulse in pulses if not pulse.is_idle]
        bounds = np.append(0.0, self._sharp)
        for _, times in instants:
            bounds = np.union1d(
                bounds, times[np.searchsorted(bounds, times - gap) == np.searchsorted(bounds, times + gap)]
            )
        self._sharp = bounds[1:]
        placed = [
            (t, pulse)
            for pulse, times in instants
            for t in bounds[np.searchsorted(bounds, times - gap)].tolist()
        ]
        return sorted(placed, key=itemgetter(0))

    def after_pulses(self, times: Floats) -> Floats:
        """The times at which to read a run. At the instant of a pulse, that is a sliver after it."""
        return self._just_after(np.array([t for t, _ in self.campaigns]), times) if self.campaigns else times

    def after_jumps(self, times: Floats) -> Floats:
        """The times at which to read the outputs, which may jump where a coefficient does."""
        return self._just_after(self._jumps, times)

    def _just_after(self, instants: Floats, times: Floats) -> Floats:
        """`times`, with each one that falls on one of the sorted `instants` moved a sliver later."""
        if not instants.size:
            return times
        instants, gap = np.append(instants, np.inf), _SAME_TIME * self._t_end
        instant = instants[np.searchsorted(instants, times - gap)]
        after = self.stops.take(np.searchsorted(self.stops, instant, "right"), mode="clip")
        return np.maximum.accumulate(np.where((instant <= times + gap) & (instant > 0), after, times))

    def _follow(self, problem: Problem, formula: Expr, axis: str | None) -> None:
        """Shortens `longest` until a coefficient bends little in a step, and notes if it bends at all."""
        t_end = self._t_end
        ages = np.linspace(*problem.spans[axis], 33)[1::2] if axis else None
        others = None if ages is None else np.roll(ages, 1)

        def bend_and_range(middles: Floats, reach: Floats | float) -> tuple[float, float]:
            times = middles + reach * np.array([[-1], [0], [1]])
            values = problem.evaluate(formula, a=ages, a2=others, t=times[..., None])
            with np.errstate(invalid="ignore"):
                bend = np.abs(values[0] - 2 * values[1] + values[2]).mean(axis=-1).max()
                return max(bend - 1e-12 * np.abs(values).max(), 0.0), np.ptp(values)

        bounds = np.concatenate([[0.0], self._sharp, [t_end]])
        lengths = np.diff(bounds)
        # The probes are off centre, since a whole wave is straight there.
        self._is_curved |= bool(axis) or bend_and_range(bounds[:-1] + 0.41 * lengths, 0.37 * lengths)[0] != 0
        bounds = np.union1d(bounds, self._found.smooth)
        whole_range = bend_and_range(bounds, 0.0)[1]  # a narrow bump has breaks of its own
        while self.longest > 1e-7 * t_end:
            reach = 0.47 * min(self.longest, t_end / 4)
            middles = reach + _PROBES * (t_end - 2 * reach)
            middles = middles[
                np.searchsorted(bounds, middles - reach) == np.searchsorted(bounds, middles + reach)
            ]
            if middles.size >= _PROBES.size // 2:
                bend, extent = bend_and_range(middles, reach)
                self._is_curved |= bend != 0
                if not bend > 0.15 * np.fmax(extent, whole_range):
                    break
            self.longest /= 2

    def knots(self, halvings: int, at_once: int) -> Iterable[tuple[Floats, Floats]]:
        """Knots, and the times at which to read them: just before and just after each jump or kink, which
        counts twice. Each interval between breaks and multiples of `longest` is cut as a planned step is."""
        parts = 2**halvings if self._is_curved else 1
        if (self.breaks.size + self._is_curved * self._t_end / self.longest) * parts > _MOST_KEPT_KNOTS:
            return self._pieces(parts, at_once)
        return _KNOTS.get((self, parts, at_once), list, self._pieces(parts, at_once))

    def _pieces(self, parts: int, at_once: int) -> Iterator[tuple[Floats, Floats]]:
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


_TIMETABLES = Memo[Timetable](32, lambda found: found.stops.size + len(found.campaigns) <= _MOST_KEPT_KNOTS)


def timetable_of(coefficients: Coefficients, longest: float) -> Timetable:
    """With steps of at most `longest`."""
    problem, changing = coefficients.problem, coefficients.changing
    moving = (coefficients.layout, problem.identity(changing), *problem.spans.values()) if changing else None
    key = coefficients.t_end, longest, moving, problem.time_pulses, _delays(problem)
    return _TIMETABLES.get(key, Timetable, coefficients, longest)


def _delays(problem: Problem) -> tuple[float, ...]:
    axes = problem.model.transport_form.axes
    return tuple(problem.spans[name][1] for name, axis in axes.items() if axis.is_delay)
