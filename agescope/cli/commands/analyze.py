"""`agescope analyze`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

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
from agescope.results.rows import analysis_tables, equilibrium_names

if TYPE_CHECKING:
    from models.problem import Problem
    from solvers.steady.results import Analysis


@command(
    examples=[
        "agescope analyze typhoid-treatment --set delay=2",
        "agescope analyze sirs-waning --json",
        "agescope analyze my-model.toml --csv steady.csv",
    ]
)
@with_problem
def analyze(problem: "Problem", json: JsonFlag = False, csv: CsvOption = None) -> None:
    """Find R0, the equilibria and their stability.

    Parameters take their values from before any schedule.
    """
    import solvers
    from agescope.results.summaries import analysis_summary

    check_one_printed(json, csv)
    analysis = solvers.analyze(problem)
    if csv:
        save_csv(csv, ["equilibrium", "quantity", "value"], _csv_rows(analysis))
    if json:
        print_json(analysis_summary(analysis))
    if not (json or csv):
        _print(problem, analysis)


def _csv_rows(analysis: "Analysis") -> Iterator[tuple[str, str, object]]:
    yield "", "r0", analysis.r0
    yield "", "r0_is_threshold", analysis.r0_is_threshold
    yield from (("", f"route:{route}", share) for route, share in analysis.r0_routes.items())
    yield "", "growth_rate", analysis.growth_rate
    if analysis.periodic:
        yield from (("", f"periodic:{key}", value) for key, value in vars(analysis.periodic).items())
    for name, state in zip(equilibrium_names(analysis), analysis.equilibria, strict=True):
        yield from ((name, quantity, value) for quantity, value in {**state.values, **state.outputs}.items())
        yield name, "stable", state.stable
        for rank, root in enumerate(state.eigenvalues, 1):
            yield name, f"eigenvalue:{rank}:real", root.real
            yield name, f"eigenvalue:{rank}:imaginary", root.imag


def _print(problem: "Problem", analysis: "Analysis") -> None:
    for rank, (header, rows) in enumerate(analysis_tables(problem, analysis)):
        print(end="\n" * bool(rank))
        print_table(header, rows)
    for note in analysis.notes:
        print(f"\n{printable(note)}")
