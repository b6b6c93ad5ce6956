"""What a run must say beside its numbers."""

from collections.abc import Iterator, Mapping

import numpy as np

from models.formulas.breaks import CUT_SHORT
from models.scenarios.changes import scenario_notes
from solvers.cohorts.accuracy.refinement import Solution
from solvers.cohorts.accuracy.state_bumps import crossed_unseen, unwatched_bumps
from solvers.cohorts.layout import VANISHING
from solvers.cohorts.levels import Level, Levels

_FEWEST_PEOPLE = 200
"""A smaller population is taken to be in shares, which by age add up to the length of a life in years."""


def notes(
    levels: Levels, solution: Solution, given_up: Mapping[int, float], tolerance: float
) -> Iterator[str]:
    layout, coefficients, finest = levels.layout, levels.tables.coefficients, solution.levels[-1]
    if solution.trusted_until:
        yield (
            f"The run meets the tolerance only up to t = {solution.trusted_until:.3g}. After that, finer "
            "grids give different courses, as they do in chaos. The later curves show the kind of behaviour, "
            "but their values and timing cannot be trusted."
        )
    yield from scenario_notes(levels.problem)
    if not all(breaks.is_complete for breaks in (coefficients.breaks_in_time, *coefficients.breaks.values())):
        yield CUT_SHORT
    times = dict(zip(layout.states, finest.vanished.tolist(), strict=True))
    if vanished := {name: times[name] for name in levels.problem.model.states if times[name]}:
        yield (
            f"{', '.join(vanished)} fell below {VANISHING:.0e}, the smallest number that a run holds, near "
            f"t = {min(vanished.values()):.3g}, and became zero. If the equations would have it grow back "
            "from so little, the run misses that, and the error estimate does not cover it."
        )
    if levels.survey.blur(finest.mesh) > tolerance / 100:
        yield (
            "A rate has a window or bump in age that is narrower than the finest cells. Its age is known "
            "only to within a cell, so the error may exceed its estimate."
        )
    totals = dict(zip(layout.states, finest.curves[:, :-1], strict=False))
    if crossing := crossed_unseen(levels.problem, levels.times, totals, finest.steps):
        yield (
            f"A rate has a narrow bump in {' and '.join(crossing)}, which the run crosses in very few steps. "
            "It may have been missed, so the error may exceed its estimate. Write the window with where(), "
            "or as a function of t or a."
        )
    if unwatched := unwatched_bumps(levels.problem):
        yield (
            f"A rate has a narrow bump in {' and '.join(unwatched)}, which the steps do not seek out. If the "
            "run crosses it, the error may exceed its estimate. Write the window as a function of t or a."
        )
    time, depth = finest.rebound
    if depth < 1 and _counts_people(levels, finest):
        yield (
            f"The number infected falls below one, to about {depth:.1g} near t = {time:.3g}, and then rises "
            "again. If it counts people, a real outbreak would have ended there, and later waves would "
            "need a new case."
        )
    names = [*layout.states, *(f"cumulative {name}" for name in layout.outputs), *layout.outputs]
    for curve, error in given_up.items():
        change = np.abs(finest.curves[curve, :-1] - solution.levels[-2].curves[curve, :-1])
        worst = levels.times[np.nan_to_num(change).argmax()]
        yield (
            f"The output {names[curve]} did not reach the tolerance: its error is about {error:.0e} of its "
            f"largest value. Finer grids change it most at t = {worst:.4g}."
        )


def _counts_people(levels: Levels, finest: Level) -> bool:
    """Densities that add up to 1 at every age are shares, however long their axis is."""
    population = finest.curves[: len(levels.layout.states), :-1].sum(axis=0).max()
    lengths = (end - start for start, end in levels.problem.spans.values())
    return population >= _FEWEST_PEOPLE and not any(abs(population / length - 1) < 0.01 for length in lengths)
