"""What the tolerance covers, and whether some levels meet it.

Each state must meet it along the whole path and at its peak, relative to its largest value; and at the
requested times, relative to its largest value at those. Outputs and their integrals over time must meet it
along the path. One that does not converge, as a difference that cancels to rounding cannot, is given up
with a note.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from solvers.arrays import Flags, Floats, Integers
from solvers.cohorts.accuracy.extrapolation import Evidence, Recipe, distance, recipes
from solvers.cohorts.layout import Layout
from solvers.cohorts.levels import Level, Levels
from solvers.cohorts.tabulation.mesh import widest

SKETCH = 1e-2
"""From this tolerance up, two levels may do. Below it a third shows how the error falls."""
_PATH = np.append(np.sort(np.modf(np.arange(96) * 0.6180339887498949)[0]), 1.0)
"""Spread over [0, 1], yet in step with no period and no grid."""
_EARLY_SHARES = 1 / 2, 1 / 4, 1 / 8, 1 / 16
"""Of the span, up to which a level may be run in place of the whole."""
_SECOND_CHANCE = 2 / 3
"""The share of the tolerance that the span after a witness may use. It is a margin against a lucky try."""
_NEGLIGIBLE = 1e-9
"""An output this much smaller than the largest state may be all rounding."""
_LARGEST_ERROR = 1e30
"""An estimate is kept finite, since its logarithm counts the levels that are still needed."""
_JUST_RESOLVED = 0.05
"""The error that a window may leave when only the finest level shows it. A cell that holds all of a dose D
is off by about D^2/24 beside a zone's end, however narrow the cell is."""
_PATIENCE = 3
"""How many more levels the outputs may ask for, once the states are done."""


def with_path(times: Floats, t_end: float) -> tuple[Floats, Integers | slice]:
    """Times that cover the whole run, and where the requested ones are among them."""
    if times.size > _PATH.size and times[0] == 0 and (times[1:] - times[:-1]).max() < t_end / 64:
        return times, slice(0, times.size)
    path = np.union1d(times, t_end * _PATH)
    return path, np.searchsorted(path, times)


@dataclass(frozen=True)
class Witness:
    """One more level, run through an early part of the span only."""

    level: Level
    recipe: Recipe
    """For the levels with this one as their last."""
    saw_peak: Flags  # by curve


@dataclass(frozen=True)
class Verdict:
    recipe: Recipe
    error: float
    """The largest among the curves that are covered."""
    state_error: float
    weights: Floats
    """What makes a difference between two levels' curves relative; zero for a curve that is not covered."""
    witness: Witness | None = None


class Judge:
    def __init__(self, levels: Levels, requested: Integers | slice, tolerance: float) -> None:
        self._levels, self._requested, self._tolerance = levels, requested, tolerance
        layout = self._layout = levels.layout
        self._states = len(layout.states)
        pointwise = [name not in layout.jumpy_outputs for name in layout.outputs]
        shown = [name in levels.problem.model.states for name in layout.states]  # all but the delay lines
        self.is_covered = np.array(shown + [True] * len(layout.outputs) + pointwise)
        self.given_up: dict[int, float] = {}
        """The error of each curve that did not converge."""
        self._waits: list[Floats] = []

    def verdict(self, done: Sequence[Level]) -> Verdict:
        """On levels of which each halves the cells and the steps of the one before."""
        weights, evidence = self._weights(done[-1].curves), self._evidence(done)
        found = list(recipes([level.curves for level in done[-5:]], weights, evidence))
        hidden = self._hidden_growth(done, weights)
        verdict = self._best(found, weights, hidden)
        if verdict.state_error <= self._tolerance < verdict.error:
            errors = verdict.recipe.errors
            self._waits.append(errors)
            is_stuck = errors > self._waits[-3] / 2 if len(self._waits) > 2 else np.False_
            self.give_up(verdict, is_stuck | (len(self._waits) > _PATIENCE))
            verdict = self._best(found, weights, hidden)
        return verdict

    def late_verdict(self, done: Sequence[Level]) -> tuple[float, Verdict] | None:
        """If the levels meet the tolerance after some early time: that time, and the verdict on the rest."""
        weights, evidence = self._weights(done[-1].curves), self._evidence(done)
        curves, hidden, met = [level.curves for level in done[-5:]], self._hidden_growth(done, weights), None
        for until in (share * self._levels.t_end for share in _EARLY_SHARES):
            late = weights * ~self._is_early(done, until)
            verdict = self._best(list(recipes(curves, late, evidence)), weights, hidden)
            if not verdict.error <= _SECOND_CHANCE * self._tolerance:
                break
            met = until, verdict
        return met

    def witnessed(self, done: Sequence[Level], witness: Level, until: float, late: Verdict) -> Verdict:
        """The verdict on the whole of `done`, given one more level up to the time `until`. There the error is
        at most the distance to the result that includes that level, plus that result's own error."""
        is_early = self._is_early(done, until)
        early = late.weights * is_early
        more = [*done[-4:], replace(witness, steps=2 * done[-1].steps)]
        curves = [level.curves for level in more]
        better = self._best(list(recipes(curves, early, self._evidence(more))), early, 0.0).recipe
        errors = better.errors + distance(better.apply(curves) - late.recipe.apply(curves[:-1]), early)
        whole = Recipe(late.recipe.powers, np.maximum(errors, late.recipe.errors))
        verdict = self._best([whole], late.weights, late.state_error)
        return replace(verdict, witness=Witness(witness, better, is_early[:, -1]))

    def _is_early(self, done: Sequence[Level], until: float) -> Flags:
        """For each value of the curves, whether it is reached by the time `until`."""
        is_early = np.empty(done[-1].curves.shape, bool)
        is_early[:, :-1] = self._levels.times <= until
        is_early[:, -1] = np.maximum(done[-1].peak_times, done[-2].peak_times) <= until
        return is_early

    def haste(self, level: Level) -> float:
        """The error from crossing a window that is hidden in a cell in too few steps. Levels that halve cells
        and steps alike all share it."""
        return min(level.stiffness**2 / 2, 1.0) if self._levels.survey.blur(level.mesh) else 0.0

    def horizon(self, done: Sequence[Level], verdict: Verdict) -> float:
        """The last time up to which the states meet the tolerance."""
        coarse, middle, fine = (level.curves[: self._states, :-1] for level in done[-3:])
        change = np.abs(4 * fine - 5 * middle + coarse) / 3  # between the last two extrapolated results
        is_off = ~((change * verdict.weights[: self._states, :-1]).max(axis=0) <= self._tolerance)
        return float(self._levels.times[max(is_off.argmax() - 1, 0) if is_off.any() else -1])

    def give_up(self, verdict: Verdict, which: np.ndarray | np.bool_ = np.True_) -> None:
        """Stops covering those of these outputs that miss the tolerance."""
        errors = verdict.recipe.errors
        for curve in np.flatnonzero(which & self.is_covered & (errors > self._tolerance)).tolist():
            if curve >= self._states:
                self.is_covered[curve], self.given_up[curve] = False, float(errors[curve])

    def _best(self, found: Sequence[Recipe], weights: Floats, least: float) -> Verdict:
        verdicts = [
            Verdict(
                recipe,
                min(max(float(recipe.errors[self.is_covered].max()), least), _LARGEST_ERROR),
                min(max(float(recipe.errors[: self._states].max()), least), _LARGEST_ERROR),
                weights,
            )
            for recipe in found
        ]
        return min(verdicts, key=lambda verdict: (verdict.state_error > self._tolerance, verdict.error))

    def _weights(self, finest: Floats) -> Floats:
        states, sizes = self._states, np.abs(finest)
        scales = np.fmax.reduce(sizes, axis=1, initial=1e-180)
        largest = scales[:states].max()
        floors = _floors(self._layout, scales, largest, self._levels.t_end)
        weights = np.empty(finest.shape)
        weights[:] = (self.is_covered / np.maximum(scales, floors))[:, None]
        # Below 1e-30 of its own peak, a state has no digits worth resolving.
        asked = np.maximum(
            sizes[:states, self._requested].max(axis=1), 1e-30 * scales[:states] + floors[:states]
        )
        weights[:states, self._requested] = (self.is_covered[:states] / asked)[:, None]
        return weights

    def _evidence(self, done: Sequence[Level]) -> Evidence:
        survey, layout, stiff = self._levels.survey, self._layout, [level.stiffness > 2.001 for level in done]
        blur, coarsest = survey.blur(done[-1].mesh), done[-3:][0].mesh
        is_smooth = not (
            survey.blur(coarsest)
            or self._levels.timetable.has_bumps
            or any(stiff[-3:])
            or layout.switches
            or layout.has_cohort_thresholds
        )
        is_just_resolved = not blur and survey.blur(done[-2].mesh) > 0
        is_in_step = done[-1].steps * widest(done[-1].mesh) < 1.5 * self._levels.t_end
        return Evidence(
            stiff,
            self._lag_shares(done[-1]) if stiff[-1] else 0.0,
            is_smooth and survey.is_aligned(coarsest),
            is_in_step,
            0.5 if self._tolerance >= 5 * SKETCH else 1.0,  # at second order it is 1/3, and at first 2/3
            max(4 * blur, self.haste(done[-1]), _JUST_RESOLVED * is_just_resolved),
            _unevenness(done),
        )

    def _lag_shares(self, level: Level) -> Floats:
        times = np.empty(level.curves.shape)
        times[:, :-1], times[:, -1] = self._levels.times, level.peak_times
        return np.minimum(2 / (level.stiffness * self._levels.step_shares(times)), 1.0)

    def _hidden_growth(self, done: Sequence[Level], weights: Floats) -> float:
        """An infection that is climbing out of a deep trough may be negligible on every level so far, and yet
        be far larger on each finer one. Returns the size that it may reach."""
        fine, coarse = (level.curves[: self._states, -2] for level in (done[-1], done[-2]))
        is_rising = (fine > 2 * coarse) & (fine > done[-1].curves[: self._states, -3])
        if is_rising.any():
            is_rising &= done[-2].curves[: self._states].min(axis=1) >= 0
        if not is_rising.any():
            return 0.0
        reach = fine * np.sqrt(fine / np.maximum(coarse, 1e-200)) * weights[: self._states, -1]
        return min(float(reach[is_rising].max()), 1.0)


def _unevenness(done: Sequence[Level]) -> float:
    """Two levels may be cut alike by chance, so the change before counts too, for half."""
    shares = [level.evenness for level in done[-3:] if level.evenness is not None]
    changes = [float(np.abs(coarse / fine - 1).max()) for coarse, fine in pairwise(shares)]
    return min(max(changes[-1], changes[0] / 2), 1.0) if changes else 0.0


def _floors(layout: Layout, scales: Floats, largest: float, t_end: float) -> Floats:
    """For each curve, the size below which its errors are judged as if it were that large."""
    states, outputs = len(layout.states), len(layout.outputs)
    floors = np.full(scales.size, _NEGLIGIBLE * largest)
    floors[:states] = 1e-7 * largest * bool(layout.switches) + 1e-180  # a state held at zero is all rounding
    floors[states + outputs :] /= t_end
    for k, name in enumerate(layout.outputs):
        # Those who leave an axis are a part of its density, however few they are.
        if (density := name.removesuffix("_outflow")) in layout.states:
            floors[states + k] = scales[layout.states.index(density)]
        elif name == "incidence":
            floors[states + k] = floors[states + outputs + k] = 1e-180
    return floors
