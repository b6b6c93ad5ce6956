"""From a problem to its `Run`: tabulates, refines, and extrapolates the result."""

import time
from collections.abc import Mapping

import numpy as np

from models.errors import NotApplicable
from models.problem import Problem, refuse_pulses
from solvers.arrays import Floats
from solvers.cohorts.budget import Budget
from solvers.cohorts.codegen.generator import generate
from solvers.cohorts.from_totals import matching_totals
from solvers.cohorts.judging import Judge, with_path
from solvers.cohorts.layout import TRUSTED_CORRECTION
from solvers.cohorts.levels import Filming, Levels
from solvers.cohorts.notes import notes
from solvers.cohorts.refinement import Refinement, Solution
from solvers.cohorts.tabulation.coefficients import Coefficients
from solvers.cohorts.tabulation.start import Start
from solvers.cohorts.tabulation.tables import Tables
from solvers.run import Density, Peak, Run


def solve(
    problem: Problem,
    start: Start,
    times: Floats,
    filming: Filming | None,
    tolerance: float,
    budget: Budget,
    strict: bool,
) -> Run:
    refuse_pulses(problem.pulses, "A run")
    if problem.model.delays:
        raise NotApplicable("A run cannot take past() into account. Write the delay as an age axis.")
    began = time.perf_counter()
    t_end = max(float(times[-1]), 1e-9 * problem.t_end)
    layout = generate(problem.model).layout
    path, requested = with_path(times, t_end)
    levels = Levels(Tables(Coefficients(problem, layout, t_end), start), path, tolerance, budget)
    judge = Judge(levels, requested, tolerance)
    with np.errstate(invalid="ignore", over="ignore"):  # an output may be infinite, or have no value
        solution = Refinement(levels, judge, filming, tolerance).solve(strict)
        curves = solution.verdict.recipe.apply([level.curves for level in solution.levels])
        peaks = _peaks(levels, solution, curves)
    finest, rows = solution.levels[-1], iter(curves[:, requested])
    series, cumulative, outputs = (
        {name: next(rows) for name in names} for names in (layout.states, layout.outputs, layout.outputs)
    )
    return Run(
        t=times,
        series={name: series[name] for name in problem.model.states},
        outputs=matching_totals(problem, times, series, outputs),
        cumulative=cumulative,
        densities=_densities(problem, solution, filming) if filming else {},
        error_estimate=solution.verdict.error,
        steps=finest.steps,
        cells={axis.name: cells.cells for axis, cells in zip(layout.axes, finest.mesh, strict=True)},
        peaks=peaks,
        notes=tuple(notes(levels, finest, judge.given_up)),
        problem=problem,
        solve_seconds=time.perf_counter() - began,
    )


def _peaks(levels: Levels, solution: Solution, curves: Floats) -> Mapping[str, Peak]:
    layout, recipe, heights = levels.layout, solution.verdict.recipe, curves[:, -1]
    found = np.array([level.peak_times for level in solution.levels[-len(recipe.powers) - 1 :]])
    # Levels may choose different waves of nearly equal height, whose times must not be combined.
    is_one_wave = np.abs(found - found[-1]).max(axis=0) <= levels.timetable.longest
    when = np.minimum(np.where(is_one_wave, recipe.apply(list(found)), found[-1]), levels.t_end)
    # On a plateau, rounding alone would choose the time.
    doubt = max(min(solution.verdict.error, 1e-3), 1e-9)
    when[heights - curves[:, -2] <= 1e-9 * np.abs(heights)] = levels.t_end
    when[heights - curves[:, 0] <= doubt * np.abs(heights)] = 0.0
    peaks = list(map(Peak, when.tolist(), heights.tolist()))
    del peaks[len(layout.states) : len(layout.states) + len(layout.outputs)]
    return dict(zip(layout.states + layout.outputs, peaks, strict=True))


def _densities(problem: Problem, solution: Solution, filming: Filming) -> Mapping[str, Density]:
    """The last two levels' pictures, extrapolated in place: they are too large to copy on every move of a
    slider."""
    coarse, fine = (level.film for level in solution.levels[-2:])
    assert coarse is not None and fine is not None
    weight = 1 / (2 ** powers[0] - 1) if (powers := solution.verdict.recipe.powers) else 0.0
    densities = {}
    for k, name in enumerate(filming.densities):
        values, tail = fine.pictures[k], fine.tails[k]
        change = np.subtract(values, coarse.pictures[k], out=coarse.pictures[k])
        size = np.abs(change)
        error = size.sum(axis=1).max() / (values.sum(axis=1).max() + 1e-300)
        change *= weight
        size *= weight / TRUSTED_CORRECTION
        np.add(values, change, out=values, where=size <= values)
        correction = (tail - coarse.tails[k]) * weight
        tail += correction * (np.abs(correction) <= TRUSTED_CORRECTION * tail)
        edges = np.linspace(*problem.spans[problem.model.states[name].axis or ""], filming.bins + 1)
        densities[name] = Density(filming.times, edges, values, tail, float(error))
    return densities
