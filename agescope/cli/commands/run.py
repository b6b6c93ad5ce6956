"""`agescope run`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agescope.cli.command_line import (
    CsvOption,
    JsonFlag,
    check_one_printed,
    command,
    print_json,
    print_table,
    printable,
    save_csv,
    with_problem,
)

if TYPE_CHECKING:
    from models.problem import Problem

_TABLE_ROWS = 11
_DENSITY_FRAMES = 101


@command(
    examples=[
        "agescope run sir-infection-age",
        "agescope run hbv-age --set p=0.4 --times 10,50,100 --tolerance 1e-6 --json",
        'agescope run hbv-age --profile "p_a=where(a < 15, p, 0)" --csv totals.csv --densities ages.csv',
        "agescope run --scenario campaign.json",
    ]
)
@with_problem
def run(
    problem: "Problem",
    times: Annotated[str | None, typer.Option(metavar="T1,T2,...", help="Report at these times.")] = None,
    t_end: Annotated[float | None, typer.Option(metavar="T", help="Run until this time.")] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="ERROR", help="Largest error of a state, relative to its largest value. 1e-3 by default."
        ),
    ] = None,
    json: JsonFlag = False,
    csv: CsvOption = None,
    densities: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the densities by time and age to FILE, as CSV.")
    ] = None,
) -> None:
    """Simulate a model over time.

    A state with an age is reported as its integral over age.
    """
    import numpy as np

    import solvers
    from agescope.cli.progress_bar import run_progress
    from agescope.cli.scenario_options import revised
    from agescope.results.rows import DENSITY_HEADER, density_rows, run_columns
    from agescope.results.summaries import run_summary
    from models.errors import InputNote, NotApplicable
    from models.scenarios.changes import scenario_notes
    from models.scenarios.number_text import number

    check_one_printed(json, csv, densities)
    problem = revised(problem, t_end=t_end, tolerance=tolerance)
    if densities and not problem.model.axes:
        raise NotApplicable("This model has no age axis, so it has no densities. Leave out --densities.")
    as_table = not (json or csv or densities)
    at = None
    if times is not None:
        at = [number(time, "Each of --times") for time in times.rstrip(", ").split(",")]
    elif as_table:
        at = np.linspace(0, problem.t_end, _TABLE_ROWS).tolist()
    with run_progress():
        result = solvers.simulate(problem, at, frames=_DENSITY_FRAMES if densities else 0)
    for note in () if json else result.notes:
        if note not in scenario_notes(problem):  # those were told when the scenario was read
            warnings.warn(note, InputNote, stacklevel=1)

    if csv:
        columns = run_columns(result, list(result.cumulative))
        save_csv(csv, columns, zip(*columns.values(), strict=True))
    if densities:
        save_csv(densities, DENSITY_HEADER, density_rows(result))
    if json:
        print_json(run_summary(result))
    if as_table:
        columns, file = run_columns(result, ["incidence"]), problem.model.file
        print_table(list(columns), zip(*columns.values(), strict=True), title=file.title)
        print(f"\nUnit of time: {printable(file.time_unit)}. Estimated error: {result.error_estimate:.1e}.")
