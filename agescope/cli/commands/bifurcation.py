"""`agescope bifurcation`."""

from collections.abc import Iterator
from itertools import groupby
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
    from solvers.continuation.results import Diagram, SpecialPoint


@command(
    examples=[
        "agescope bifurcation sirs-waning --along duration=10:90",
        "agescope bifurcation seir-immigration --along beta --arrivals 0.01 --csv branches.csv",
    ]
)
@with_problem
def bifurcation(
    problem: "Problem",
    along: Annotated[
        str, typer.Option(metavar="RANGE", help="NAME (its slider's range) or NAME=LOW:HIGH[:log].")
    ],
    cycles: Annotated[bool, typer.Option(help="Simulate the range of the cycle past a Hopf point.")] = True,
    arrivals: Annotated[
        float,
        typer.Option(min=0, max=1, metavar="SHARE", help="Keep this share of the infected immigration."),
    ] = 1.0,
    json: JsonFlag = False,
    csv: CsvOption = None,
) -> None:
    """Follow the equilibria along a parameter, and locate bifurcations.

    It finds thresholds, folds and Hopf points. The CSV and the JSON hold every point of every branch.
    """
    from agescope.cli.progress_bar import progress_bar
    from agescope.results.rows import diagram_table
    from solvers.continuation.arrivals import with_arrivals
    from solvers.continuation.diagram import bifurcation_diagram
    from solvers.sweeps.range_text import read_range

    check_one_printed(json, csv)
    span = read_range(problem.model, along)
    with progress_bar("Following the branches", 1) as report:
        diagram = bifurcation_diagram(with_arrivals(problem, arrivals), span, cycles=cycles, report=report)
    if csv:
        save_csv(csv, *diagram_table(problem.model, span.name, diagram))
    if json:
        print_json({"range": span, **vars(diagram)})
    if not (json or csv):
        _print(problem, span.name, diagram)


def _print(problem: "Problem", name: str, diagram: "Diagram") -> None:
    from solvers.sweeps.quantities import headline_series

    series = headline_series(problem.model)
    print_table(
        ["branch", "stable", f"from {name}", f"to {name}"], _stretches(diagram, list(problem.model.states))
    )
    print()
    if diagram.special:
        rows = [
            [
                _kind(problem, each),
                each.parameter,
                each.values.get(series),
                each.frequency,
            ]
            for each in diagram.special
        ]
        print_table(["bifurcation", name, series, "angular frequency"], rows)
    else:
        print("There is no bifurcation in this range.")
    if diagram.cycles:
        print()
        print_table(
            [f"cycle at {name}", f"lowest {series}", f"highest {series}", "period", "settled"],
            [[c.parameter, c.lowest[series], c.highest[series], c.period, c.settled] for c in diagram.cycles],
        )
    for note in diagram.notes:
        print(f"\n{printable(note)}")


def _kind(problem: "Problem", point: "SpecialPoint") -> str:
    """Such as "forward threshold of J". The invaders are named unless they are all the infected."""
    infected = {name for name, state in problem.model.states.items() if state.infected}
    is_named = point.invaders and set(point.invaders) != (infected or set(problem.model.states))
    return f"{point.direction or ''} {point.kind}".strip() + (
        f" of {', '.join(point.invaders)}" if is_named else ""
    )


def _stretches(diagram: "Diagram", states: list[str]) -> Iterator[list[object]]:
    """Each run of points of one stability, reaching to the bifurcations on either side of it."""
    for _, branch in groupby(diagram.points, lambda point: point.branch):
        points = list(branch)
        for stable, run in groupby(range(len(points)), lambda at, points=points: points[at].stable):  # type: ignore[misc]
            first, *_, last = 2 * list(run)
            if stable is not None or last > first:
                ends = points[max(first - 1, 0)], points[min(last + 1, len(points) - 1)]
                absent = [name for name in states if all(each.values[name] == 0 for each in points)]
                without = (
                    f" without {', '.join(absent)}" if absent and points[first].kind != "disease-free" else ""
                )
                yield [points[first].kind + without, stable, *sorted(end.parameter for end in ends)]
