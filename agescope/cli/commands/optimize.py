"""`agescope optimize`."""

import sys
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
    save_file,
    with_problem,
)

if TYPE_CHECKING:
    from models.problem import Problem


@command(
    examples=[
        "agescope optimize hbv-age --vary-profile p_a=0:2 --bands 0,5,10,20,40 "
        '--minimize endemic:doses --subject-to "r0<=1"',
        "agescope optimize hbv-age --vary p --vary omega --t-end 50 "
        '--minimize final:c --subject-to "total:doses<=2"',
    ]
)
@with_problem
def optimize(
    problem: "Problem",
    minimize: Annotated[
        str | None, typer.Option(metavar="OUTPUT", help="What to make least: any output that sweep takes.")
    ] = None,
    maximize: Annotated[str | None, typer.Option(metavar="OUTPUT", help="Or what to make greatest.")] = None,
    subject_to: Annotated[
        list[str] | None,
        typer.Option(metavar="LIMIT", help='"OUTPUT<=VALUE" or "OUTPUT>=VALUE", in quotes. May be repeated.'),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RANGE", help="NAME (its slider's range) or NAME=LOW:HIGH[:log]. May be repeated."
        ),
    ] = None,
    vary_profile: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="A profile that takes one value in each of the bands."),
    ] = None,
    bands: Annotated[
        str | None,
        typer.Option(
            metavar="A1,A2,...", help="The bands' lower ends. The last runs to the end of the axis."
        ),
    ] = None,
    t_end: Annotated[
        float | None, typer.Option(metavar="T", help="The end of the run, for peak:, final: and total:.")
    ] = None,
    starts: Annotated[int, typer.Option(min=1, max=32, metavar="N", help="Plans to descend from.")] = 4,
    curve: Annotated[
        bool, typer.Option("--curve", help="Find the best plans for other budgets too.")
    ] = False,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the scenario with the plan in it.")
    ] = None,
    json: JsonFlag = False,
    csv: CsvOption = None,
) -> None:
    """Find the plan that makes an output best within limits.

    The search is local, from several starts, and the winner is checked at full accuracy. If no plan found
    meets the limits, the nearest is shown, and "feasible" is false in the JSON.
    """
    from agescope.api.plans import plan_for, read_task
    from agescope.cli.progress_bar import progress_bar
    from agescope.cli.scenario_options import revised
    from agescope.results.plans import plan_summary, plan_table
    from models.scenarios.number_text import number
    from models.scenarios.scenario_file import scenario_file_text

    check_one_printed(json, csv)
    problem = revised(problem, t_end=t_end)
    ages = [number(age, "Each lower end of a band") for age in bands.split(",")] if bands else []
    task = read_task(
        problem, minimize, maximize, subject_to or [], vary or [], vary_profile or [], ages, starts
    )
    with progress_bar("Searching", 1.0) as report:
        plan = plan_for(problem, task, lambda progress: report(progress.share))
        budgets = plan.curve if curve else None
    header, rows = plan_table(plan._found.best, plan._baselines)
    if save:
        save_file(save, scenario_file_text(plan.problem.scenario).encode())
    if csv:
        save_csv(csv, header, rows)
    if json:
        print_json(plan_summary(plan, curve))
    if not (json or csv):
        print(*map(printable, (plan.statement, *plan.notes)), "", sep="\n")
        print_table(header, rows)
        if budgets:
            print()
            outputs = budgets.outputs
            print_table(list(outputs), zip(*outputs.values(), strict=True), "The best found at other limits")
    elif not plan.feasible:
        print(printable(plan.statement), file=sys.stderr)
