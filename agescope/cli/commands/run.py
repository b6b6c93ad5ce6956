"""`agescope run`."""

from collections.abc import Iterator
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
    from solvers import Run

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
    from agescope.cli.scenario_options import number, revised
    from agescope.results.summaries import run_summary
    from models.errors import NotApplicable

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
    result = solvers.simulate(problem, at, frames=_DENSITY_FRAMES if densities else 0)

    if csv:
        columns = _columns(result, list(result.cumulative))
        save_csv(csv, columns, zip(*columns.values(), strict=True))
    if densities:
        save_csv(densities, ["state", "t", "age_from", "age_to", "density"], _density_rows(result))
    if json:
        print_json(run_summary(result))
    if as_table:
        columns, file = _columns(result, ["incidence"]), problem.model.file
        print_table(list(columns), zip(*columns.values(), strict=True), title=file.title)
        print(f"\nUnit of time: {printable(file.time_unit)}. Estimated error: {result.error_estimate:.1e}.")


def _columns(result: "Run", accumulated: list[str]) -> dict[str, list[float]]:
    totals = {f"cumulative {name}": total for name, total in result.cumulative.items() if name in accumulated}
    columns = {"t": result.t, **result.series, **result.outputs, **totals}
    return {name: values.tolist() for name, values in columns.items()}


def _density_rows(result: "Run") -> Iterator[tuple[str, float, float, float, float]]:
    for name, density in result.densities.items():
        for t, profile in zip(density.t, density.values, strict=True):
            for start, end, value in zip(density.edges[:-1], density.edges[1:], profile, strict=True):
                yield name, t, start, end, value
