"""Implements `solvers.views`: the figures, data frames and notebook tables of runs and analyses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from agescope.api.html import paragraphs, table
from agescope.results.rows import DENSITY_HEADER, analysis_tables, density_rows, run_columns
from models.errors import InputError, NotApplicable, suggest
from models.problem import Problem
from solvers import Run, simulate
from solvers.views import Views

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

    from solvers.steady.results import Analysis

_FRAMES = 201


def _run_figure(run: Run, names: Sequence[str], density: str | None, log: bool) -> "Figure":
    from agescope.api.figures.runs import heatmap, time_series

    if density is None:
        return time_series(_problem_of(run), run, names, log)
    if names:
        raise InputError("A figure shows time series or one density. Leave out the names, or the density.")
    return heatmap(_problem_of(run), density, _with_density(run, density).densities[density], log)


def _run_frame(run: Run, density: str | None) -> "DataFrame":
    from pandas import DataFrame

    if density is None:
        return DataFrame(run_columns(run, list(run.cumulative))).set_index("t")
    return DataFrame(density_rows(_with_density(run, density)), columns=DENSITY_HEADER)


def _analysis_html(analysis: "Analysis") -> str | None:
    if analysis.problem is None:
        return None
    tables = analysis_tables(analysis.problem, analysis)
    return "".join(table(header, rows) for header, rows in tables) + paragraphs(analysis.notes)


def _problem_of(run: Run) -> Problem:
    if run.problem is None:
        raise InputError("This run does not know its problem. Make it with agescope.simulate.")
    return run.problem


def _with_density(run: Run, name: str) -> Run:
    """The run with this one density. If it was made without frames, it is solved again with them."""
    problem = _problem_of(run)
    densities = [state.name for state in problem.model.states.values() if state.axis]
    if not densities:
        raise NotApplicable("This model has no age axis, so it has no densities. Leave out `density`.")
    if name not in densities:
        raise InputError(f"There is no density '{name[:60]}'. {suggest(name, densities)}", "density")
    if name not in run.densities:
        run = simulate(problem, run.t[-1:], frames=_FRAMES)
    return replace(run, densities={name: run.densities[name]})


VIEWS = Views(_run_figure, _run_frame, _analysis_html)
