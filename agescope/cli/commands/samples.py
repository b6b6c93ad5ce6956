"""`agescope samples`."""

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
from agescope.results.rows import pattern_name, samples_table

if TYPE_CHECKING:
    from models.problem import Problem
    from solvers.periodic.samples import Samples


@command(examples=["agescope samples my-seasonal-model.toml --along amplitude=0:0.3 --csv samples.csv"])
@with_problem
def samples(
    problem: "Problem",
    along: Annotated[
        str, typer.Option(metavar="RANGE", help="NAME (its slider's range) or NAME=LOW:HIGH[:log].")
    ],
    points: Annotated[int, typer.Option(min=2, max=2000, help="How many values of the parameter.")] = 41,
    json: JsonFlag = False,
    csv: CsvOption = None,
) -> None:
    """Sample a seasonal model once a period, along a parameter.

    One repeated value is an annual epidemic, two are biennial ones, and no repeat suggests chaos.
    """
    from agescope.cli.progress_bar import progress_bar
    from solvers.periodic.samples import check_repeats, samples_at
    from solvers.sweeps.range_text import read_range

    check_one_printed(json, csv)
    check_repeats(problem)
    span, found = read_range(problem.model, along), []
    with progress_bar("Running", points) as report:
        for value in span.spaced(points).tolist():
            found.append(samples_at(problem, span.name, value))
            report(len(found))
    if csv:
        save_csv(csv, *samples_table(problem.model, span.name, found))
    if json:
        print_json({"range": span, "samples": found})
    if not (json or csv):
        _print(problem, span.name, found)


def _print(problem: "Problem", parameter: str, found: "list[Samples]") -> None:
    from solvers.sweeps.quantities import headline_series

    name = headline_series(problem.model)
    rows = [
        [each.parameter, pattern_name(each), float(each.values[name].min()), float(each.values[name].max())]
        for each in found
        if not each.gap
    ]
    print_table([parameter, "repeats", f"lowest {name}", f"highest {name}"], rows)
    if gaps := [each.gap for each in found if each.gap]:
        print(f"\nNo samples at {len(gaps)} of {len(found)} values. {printable(gaps[0])}")
