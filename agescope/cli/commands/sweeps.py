"""`agescope sweep`, `sobol`, `elasticity` and `threshold`."""

import sys
from collections import Counter
from dataclasses import astuple, fields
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
    from solvers.sweeps.measurement import Measurements
    from solvers.sweeps.ranges import Points

_OUTPUTS = (
    "r0, route:NAME, growth_rate, or endemic:X, peak:X, peak_time:X or final:X for a state or output X, "
    "or total:X for an output."
)
_REASONS_SHOWN = 3

OutputsOption = Annotated[
    list[str] | None, typer.Option("--output", metavar="NAME", help=f"{_OUTPUTS} May be repeated.")
]
WorkersOption = Annotated[
    int | None,
    typer.Option(min=1, max=1024, metavar="N", help="Processes to use. By default, one for each core."),
]
DaskOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster whose scheduler has this address.")
]


@command(
    examples=[
        "agescope sweep hbv-age --over p=0:1:51 --over omega=0.1,0.5,1 --csv r0.csv",
        "agescope sweep sir-infection-age --over beta=1e-4:1e-2:log --output endemic:i --output peak:i",
        "agescope sweep typhoid-treatment --over sigma --over delay --dask tcp://10.0.0.1:8786 --json",
    ]
)
@with_problem
def sweep(
    problem: "Problem",
    over: Annotated[
        list[str],
        typer.Option(
            metavar="RANGE",
            help="NAME (its slider's range), NAME=LOW:HIGH[:POINTS][:log] or NAME=V1,V2,... "
            "Repeat it for a grid.",
        ),
    ],
    outputs: OutputsOption = None,
    workers: WorkersOption = None,
    dask: DaskOption = None,
    json: JsonFlag = False,
    csv: CsvOption = None,
) -> None:
    """Compute R0, or any output, over a grid of parameters.

    A point that fails is left empty, with its reason, and the sweep goes on.
    """
    from agescope.api.sweeps import read_axes
    from agescope.results.summaries import sweep_summary
    from solvers.sweeps.quantities import default_quantity
    from solvers.sweeps.ranges import grid

    check_one_printed(json, csv)
    points = grid(read_axes(problem, over))
    found = _measure(problem, outputs or [default_quantity(problem.model)], points, workers, dask)
    header, columns = (
        [*points, *found.values],
        [each.tolist() for each in (*points.values(), *found.values.values())],
    )
    reasons = [found.gaps.get(index, "") for index in range(len(found))]
    if csv:
        save_csv(csv, [*header, "gap"], zip(*columns, reasons, strict=True))
    if json:
        print_json(sweep_summary(points, found))
    if not (json or csv):
        shown = [*columns, reasons] if found.gaps else columns
        print_table([*header, "gap"][: len(shown)], zip(*shown, strict=True))


@command(
    examples=[
        "agescope sobol hbv-age --vary p=0.1:0.5 --vary beta=10:20 --vary omega",
        "agescope sobol sirs-waning --vary beta=0.3:0.8 --vary duration --output endemic:I --samples 256",
    ]
)
@with_problem
def sobol(
    problem: "Problem",
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="RANGE", help="NAME (its slider's range) or NAME=LOW:HIGH[:log]. Give two or more."
        ),
    ],
    output: Annotated[str | None, typer.Option(metavar="NAME", help=_OUTPUTS)] = None,
    samples: Annotated[
        int, typer.Option(metavar="N", help="A power of two. D parameters take N (D + 2) solves.")
    ] = 1024,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same result.")] = 0,
    workers: WorkersOption = None,
    dask: DaskOption = None,
    json: JsonFlag = False,
    csv: CsvOption = None,
) -> None:
    """Share an output's variance between parameters (Sobol indices).

    Each margin is half the width of the index's 95% confidence interval.
    """
    from solvers.sweeps.quantities import default_quantity
    from solvers.sweeps.range_text import check_size, read_range
    from solvers.sweeps.sobol import SobolIndex, design_size, sobol_design, sobol_indices

    check_one_printed(json, csv)
    ranges = tuple(read_range(problem.model, text) for text in vary)
    check_size(design_size(ranges, samples))
    quantity = output or default_quantity(problem.model)
    found = _measure(problem, [quantity], sobol_design(ranges, samples, seed), workers, dask)
    result = sobol_indices(ranges, found.values[quantity], seed)
    header, rows = [field.name for field in fields(SobolIndex)], [astuple(index) for index in result.indices]
    if csv:
        save_csv(csv, header, rows)
    if json:
        print_json({"output": quantity, "ranges": ranges, **vars(result)})
    if not (json or csv):
        spread = f"mean {result.mean:.4g}, standard deviation {result.standard_deviation:.4g}"
        rounded = [[name, *(round(value, 4) for value in values)] for name, *values in rows]
        print_table(header, rounded, f"{quantity} from {result.samples} samples: {spread}")


@command(
    examples=["agescope elasticity typhoid-treatment", "agescope elasticity hbv-age --output peak:x --json"]
)
@with_problem
def elasticity(
    problem: "Problem", outputs: OutputsOption = None, json: JsonFlag = False, csv: CsvOption = None
) -> None:
    """Find the % change in an output for a 1% rise in each parameter."""
    from solvers.sweeps.elasticity import elasticities
    from solvers.sweeps.quantities import default_quantity

    check_one_printed(json, csv)
    results = [elasticities(problem, quantity) for quantity in outputs or [default_quantity(problem.model)]]
    names = dict.fromkeys(name for result in results for name in (*result.by_parameter, *result.gaps))
    header = ["parameter", *(result.quantity for result in results), "gap"]
    gaps = {name: reason for result in results for name, reason in result.gaps.items()}
    rows = [
        [name, *(result.by_parameter.get(name) for result in results), gaps.get(name, "")] for name in names
    ]
    if csv:
        save_csv(csv, header, rows)
    if json:
        print_json(
            {
                each.quantity: {"value": each.value, "elasticities": each.by_parameter, "gaps": each.gaps}
                for each in results
            }
        )
    if not (json or csv):
        print_table(
            header,
            [[round(cell, 5) + 0.0 if isinstance(cell, float) else cell for cell in row] for row in rows],
        )


@command(
    examples=[
        "agescope threshold hbv-age --along p",
        "agescope threshold typhoid-treatment --along sigma --json",
    ]
)
@with_problem
def threshold(
    problem: "Problem",
    along: Annotated[str, typer.Option(metavar="NAME", help="The parameter to change.")],
    output: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="r0, or periodic_r0: the default with campaigns or no other R0."),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Find the value of a parameter at which R0 = 1.

    Where there is none, give the limit that R0 approaches. In JSON, null stands for an infinite number.
    """
    from solvers.sweeps.thresholds import find_threshold

    search = find_threshold(problem, along, output)
    if json:
        print_json({**vars(search), "statement": search.statement})
    else:
        print(printable(search.statement.replace("R₀", "R0")), end="\n\n")
        places = [(search.value, search.r0), *((limit.at, limit.r0) for limit in search.limits)]
        labels = ["now", "lower end", "upper end"]
        print_table(
            ["", along, "R0" if search.output == "r0" else "periodic R0"],
            [[label, *place] for label, place in zip(labels, places, strict=True)],
        )


def _measure(
    problem: "Problem", outputs: list[str], points: "Points", workers: int | None, dask: str | None
) -> "Measurements":
    from agescope.cli.progress_bar import progress_bar
    from agescope.parallel import measure_everywhere
    from solvers.sweeps.ranges import point_count

    with progress_bar("Solving", point_count(points)) as report:
        found = measure_everywhere(problem, outputs, points, workers=workers, scheduler=dask, report=report)
    for reason, count in Counter(found.gaps.values()).most_common(_REASONS_SHOWN):
        print(f"No value at {count:,} of {len(found):,} points: {printable(reason)}", file=sys.stderr)
    return found
