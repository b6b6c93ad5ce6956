"""Refines a run, level by level, until it meets its tolerance."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.problem import Problem
from solvers.arrays import Floats
from solvers.cohorts.codegen.generator import generate
from solvers.cohorts.extrapolation import Recipe, best_recipe
from solvers.cohorts.failures import too_much_work
from solvers.cohorts.from_totals import matching_totals
from solvers.cohorts.levels import Level, Levels, OutOfWork
from solvers.cohorts.stepping.frames import extrapolate
from solvers.cohorts.stepping.recording import FIRST, HIGHEST, LAST
from solvers.cohorts.tabulation.coefficients import Coefficients
from solvers.cohorts.tabulation.grid import coarsest_grid
from solvers.cohorts.tabulation.start import Start
from solvers.run import Density, Peak, Run

_FEWEST_LEVELS = 3
"""Three levels are the fewest that can show how the error falls."""
_NO_FRAMES = np.zeros(0)


def refine(
    problem: Problem,
    start: Start,
    times: Floats,
    frame_times: Floats,
    bins: int,
    tolerance: float,
    work_limit: float,
    strict: bool,
) -> Run:
    began = time.perf_counter()
    t_end = max(float(times[-1]), 1e-9 * problem.t_end)
    coefficients = Coefficients(problem, generate(problem.model).layout, t_end)
    jumps = {axis: breaks.jumps.tolist() for axis, breaks in coefficients.breaks.items()}
    levels = Levels(coefficients, start, coarsest_grid(problem, jumps, t_end / 8), times, t_end)
    agreement = max(1e-3 * tolerance, 1e-13)
    done: list[Level] = []
    recipe: Recipe | None = None
    try:
        done.append(levels.run(0, agreement, work_limit / 8, _NO_FRAMES, 0))
        while recipe is None or recipe.error > tolerance:
            left = work_limit - sum(level.work for level in done)
            if len(done) > 1 and done[-1].work ** 2 / done[-2].work > 1.3 * left:
                raise OutOfWork
            done.append(levels.run(len(done), agreement, left, frame_times, bins))
            if len(done) >= _FEWEST_LEVELS:
                done[-3] = replace(done[-3], film=done[0].film)  # only the last two levels' frames are used
                peaks, stiff = np.tile(done[-1].peaks, 2), [level.is_stiff for level in done]
                recipe = best_recipe([_judged(level) for level in done], peaks, stiff)
    except OutOfWork:
        if strict or recipe is None:
            raise too_much_work(work_limit, tolerance, recipe.error if recipe else None) from None
    return _result(levels, done, recipe, time.perf_counter() - began)


def _judged(level: Level) -> Floats:
    """The columns that must meet the tolerance: each state's total, and the height of its peak."""
    heights = level.extremes[HIGHEST, 1, : level.totals.shape[1]]
    return np.hstack([level.totals, np.broadcast_to(heights, level.totals.shape)])


def _peaks(levels: Levels, done: list[Level], recipe: Recipe) -> dict[str, Peak]:
    """Each state's and output's highest point, extrapolated."""
    times, values = recipe.apply([level.extremes for level in done]).transpose(1, 0, 2)
    found = np.array([level.extremes[HIGHEST, 0] for level in done[-len(recipe.powers) - 1 :]])
    # Levels may choose different waves of nearly equal height, whose times must not be combined.
    when = np.where(np.ptp(found, axis=0) <= levels.longest, times[HIGHEST], found[-1])
    when = np.clip(when, 0.0, levels.t_end)
    # On a plateau, rounding alone would choose the time.
    doubt = max(min(recipe.error, 1e-3), 1e-9) * np.abs(values[HIGHEST])
    when[np.abs(values[HIGHEST] - values[LAST]) <= 1e-9 * np.abs(values[HIGHEST])] = levels.t_end
    when[np.abs(values[HIGHEST] - values[FIRST]) <= doubt] = 0.0
    names = levels.layout.states + levels.layout.outputs
    return dict(zip(names, map(Peak, when.tolist(), values[HIGHEST].tolist()), strict=True))


def _result(levels: Levels, done: list[Level], recipe: Recipe, seconds: float) -> Run:
    layout, problem, film = levels.layout, levels.coefficients.problem, done[-1].film

    def columns(names: tuple[str, ...], values: list[Floats]) -> Mapping[str, Floats]:
        return dict(zip(names, np.ascontiguousarray(recipe.apply(values).T), strict=True))

    series = columns(layout.states, [level.totals for level in done])
    outputs = columns(layout.outputs, [level.outputs for level in done])
    densities: dict[str, Density] = {}
    for power in recipe.powers[:1] if film.times.size else ():
        extrapolate(film.densities.ravel(), done[-2].film.densities.ravel(), power)
        extrapolate(film.tails.ravel(), done[-2].film.tails.ravel(), power)
    for axis in layout.axes if film.times.size else ():
        grid = levels.grids[axis.name]
        edges = np.linspace(grid.start, grid.end, film.densities.shape[2] + 1)
        for name in axis.densities:
            densities[name] = Density(
                film.times, edges, film.densities[len(densities)], film.tails[len(densities)]
            )
    return Run(
        t=levels.times,
        series={name: series[name] for name in problem.model.states},
        outputs=matching_totals(problem, levels.times, series, outputs),
        cumulative=columns(layout.outputs, [level.cumulative for level in done]),
        densities={name: densities[name] for name in problem.model.states if name in densities},
        error_estimate=recipe.error,
        peaks=_peaks(levels, done, recipe),
        solve_seconds=seconds,
        steps=done[-1].steps,
        cells={name: grid.refined(len(done) - 1).cells for name, grid in levels.grids.items()},
    )
