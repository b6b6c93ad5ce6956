"""From a problem to its `Run`: tabulates, refines, and extrapolates the result."""

import time
from collections.abc import Mapping, Sequence

import numpy as np

from models.outputs import output_names
from models.problem import Problem
from solvers.arrays import Floats
from solvers.cohorts.accuracy.extrapolation import Recipe
from solvers.cohorts.accuracy.judging import Judge, with_path
from solvers.cohorts.accuracy.notes import notes
from solvers.cohorts.accuracy.refinement import Refinement, Solution
from solvers.cohorts.assembly import Filming
from solvers.cohorts.budget import Budget
from solvers.cohorts.codegen.generator import generate
from solvers.cohorts.codegen.lean import savings_for
from solvers.cohorts.from_totals import matching_totals
from solvers.cohorts.layout import TRUSTED_CORRECTION
from solvers.cohorts.levels import Level, Levels
from solvers.cohorts.pulses import with_pulses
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
    began = time.perf_counter()
    t_end = max(float(times[-1]), 1e-9 * problem.t_end)
    path, requested = with_path(times, t_end)
    levels = levels_of(problem, start, path, t_end, tolerance, budget)
    judge, layout = Judge(levels, requested, tolerance), levels.layout
    with np.errstate(invalid="ignore", over="ignore"):  # an output may be infinite, or have no value
        solution = Refinement(levels, judge, filming, tolerance).solve(strict)
        curves = solution.verdict.recipe.apply([level.curves for level in solution.levels])
        if solution.trusted_until:  # levels that have parted must not be combined
            is_late = np.append(path > solution.trusted_until, True)
            curves[:, is_late] = solution.levels[-1].curves[:, is_late]
        peaks = _peaks(levels, solution, curves)
    finest, rows = solution.levels[-1], iter(curves[:, requested])
    series, cumulative, outputs = (
        {name: next(rows) for name in names} for names in (layout.states, layout.outputs, layout.outputs)
    )
    outputs |= {dose.count: cumulative[dose.rate] for dose in problem.age_pulses}  # to balance mass exactly
    names = output_names(problem)
    return Run(
        t=times,
        series={name: series[name] for name in problem.model.states},
        outputs=matching_totals(problem, times, series, {name: outputs[name] for name in names}),
        cumulative={name: cumulative[name] for name in names},
        densities=_densities(problem, solution, filming) if filming else {},
        error_estimate=solution.verdict.error,
        steps=finest.steps,
        cells={
            axis.name: cells.cells
            for axis, cells in zip(layout.axes[: len(problem.model.axes)], finest.mesh, strict=False)
        },
        peaks={name: peaks[name] for name in (*problem.model.states, *names)},
        notes=tuple(notes(levels, solution, judge.given_up, tolerance)),
        trusted_until=solution.trusted_until,
        problem=problem,
        solve_seconds=time.perf_counter() - began,
    )


def levels_of(
    problem: Problem, start: Start, times: Floats, t_end: float, tolerance: float, budget: Budget
) -> Levels:
    layout = with_pulses(generate(problem.model, savings_for(problem)).layout, problem)
    t_end *= 1 + 1e-9 * bool(problem.time_pulses)  # a pulse at the very end needs a step after it
    return Levels(Tables(Coefficients(problem, layout, t_end), start), times, tolerance, budget)


def _peaks(levels: Levels, solution: Solution, curves: Floats) -> Mapping[str, Peak]:
    layout, heights = levels.layout, curves[:, -1]
    when = _peak_times(levels, solution.levels, solution.verdict.recipe)
    # On a plateau, rounding alone would choose the time.
    doubt = max(min(solution.verdict.error, 1e-3), 1e-9)
    is_at_end = heights - curves[:, -2] <= 1e-9 * np.abs(heights)
    is_at_start = heights - curves[:, 0] <= doubt * np.abs(heights)
    if witness := solution.verdict.witness:
        more = [*solution.levels, witness.level]
        sharper = witness.recipe.apply([level.curves for level in more])[:, -1]
        heights = np.where(witness.saw_peak, sharper, heights)
        when = np.where(witness.saw_peak, _peak_times(levels, more, witness.recipe), when)
    when[is_at_end], when[is_at_start] = levels.times[-1], 0.0
    peaks = list(map(Peak, when.tolist(), heights.tolist()))
    del peaks[len(layout.states) : len(layout.states) + len(layout.outputs)]
    return dict(zip(layout.states + layout.outputs, peaks, strict=True))


def _peak_times(levels: Levels, done: Sequence[Level], recipe: Recipe) -> Floats:
    found = np.array([level.peak_times for level in done[-len(recipe.powers) - 1 :]])
    # Levels may choose different waves of nearly equal height, whose times must not be combined.
    is_one_wave = np.abs(found - found[-1]).max(axis=0) <= levels.timetable.longest
    when: Floats = np.minimum(np.where(is_one_wave, recipe.apply(list(found)), found[-1]), levels.times[-1])
    return when


def _densities(problem: Problem, solution: Solution, filming: Filming) -> Mapping[str, Density]:
    """The last two levels' pictures, extrapolated in place: they are too large to copy on every move of a
    slider."""
    coarse, fine = (level.film for level in solution.levels[-2:])
    assert coarse is not None and fine is not None
    powers = () if solution.trusted_until else solution.verdict.recipe.powers
    weight = 1 / (2 ** powers[0] - 1) if powers else 0.0
    densities = {}
    for k, name in enumerate(filming.densities):
        values, tail = fine.pictures[k], fine.tails[k]
        is_signed = problem.model.states[name].signed
        change = np.subtract(values, coarse.pictures[k], out=coarse.pictures[k])
        size = np.abs(change)
        error = size.sum(axis=1).max() / (
            (np.abs(values) if is_signed else values).sum(axis=1).max() + 1e-300
        )
        change *= weight
        if is_signed:
            values += change
        else:
            _correct_keeping_mass(values, change, np.multiply(size, weight, out=size))
        correction = (tail - coarse.tails[k]) * weight
        tail += correction * (np.abs(correction) <= TRUSTED_CORRECTION * np.abs(tail))
        edges = np.linspace(*problem.spans[problem.model.states[name].axis or ""], filming.bins + 1)
        densities[name] = Density(filming.times, edges, values, tail, float(error))
    return densities


def _correct_keeping_mass(values: Floats, change: Floats, size: Floats) -> None:
    """Adds the `change` to the pictures in place. Overwrites it, and `size`, which is its absolute value.

    Beside a front, a change may be too large for its bin. It is then shared among the bins in which the
    levels disagree, so that the frame still adds up to the density's total.
    """
    mass, gain = values.sum(axis=1), change.sum(axis=1)
    change *= size <= TRUSTED_CORRECTION * values
    values += change
    withheld = (gain - change.sum(axis=1)) * (np.abs(gain) <= TRUSTED_CORRECTION * mass)
    room = np.minimum(size, np.multiply(values, 0.5, out=change), out=size)
    room *= np.clip(withheld / (room.sum(axis=1) + 1e-300), -1, 1)[:, None]
    values += room
