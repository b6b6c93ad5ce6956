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

if TYPE_CHECKING:
    from models.problem import Problem
    from solvers.steady.results import Analysis, Equilibrium

_EIGENVALUES_SHOWN = 3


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


def _names(analysis: "Analysis") -> list[str]:
    """Each equilibrium's kind, numbered where there are several of a kind."""
    kinds: list[str] = [state.kind for state in analysis.equilibria]
    return [
        kind if kinds.count(kind) == 1 else f"{kind} {kinds[: n + 1].count(kind)}"
        for n, kind in enumerate(kinds)
    ]


def _csv_rows(analysis: "Analysis") -> Iterator[tuple[str, str, object]]:
    yield "", "r0", analysis.r0
    yield "", "r0_is_threshold", analysis.r0_is_threshold
    yield from (("", f"route:{route}", share) for route, share in analysis.r0_routes.items())
    yield "", "growth_rate", analysis.growth_rate
    for name, state in zip(_names(analysis), analysis.equilibria, strict=True):
        yield from ((name, quantity, value) for quantity, value in {**state.values, **state.outputs}.items())
        yield name, "stable", state.stable
        for rank, root in enumerate(state.eigenvalues, 1):
            yield name, f"eigenvalue:{rank}:real", root.real
            yield name, f"eigenvalue:{rank}:imaginary", root.imag


def _print(problem: "Problem", analysis: "Analysis") -> None:
    file = problem.model.file
    figures = {
        "R0" if analysis.r0_is_threshold else "R0 (not a threshold)": analysis.r0,
        **{f"  by the route {route}": share for route, share in analysis.r0_routes.items()},
        f"growth rate of the infection, per {file.time_unit}": analysis.growth_rate,
        f"growth rate of the population, per {file.time_unit}": analysis.population_growth_rate,
    }
    print_table([file.title, ""], [row for row in figures.items() if row[1] is not None])
    if states := analysis.equilibria:
        levels = [{**state.values, **state.outputs} for state in states]
        print()
        print_table(
            ["equilibrium", *_names(analysis)], [[key, *(at.get(key) for at in levels)] for key in levels[0]]
        )
        print()
        print_table(
            ["equilibrium", "stable", "rightmost eigenvalues"],
            [
                [name, state.stable, _spectrum(state)]
                for name, state in zip(_names(analysis), states, strict=True)
            ],
        )
    for note in analysis.notes:
        print(f"\n{printable(note)}")


def _spectrum(state: "Equilibrium") -> str:
    upper = [root for root in state.eigenvalues if root.imag >= 0][:_EIGENVALUES_SHOWN]
    return ", ".join(f"{root.real:.6g}" + (f" +/- {root.imag:.6g}i" if root.imag else "") for root in upper)
