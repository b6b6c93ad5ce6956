"""Results as rows and columns: what the commands print and save, and what a notebook shows."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the commands import this module before they know whether NumPy is needed
    from models.model import Model
    from models.problem import Problem
    from solvers import Run
    from solvers.continuation.results import Diagram
    from solvers.periodic.samples import Samples
    from solvers.steady.results import Analysis, Equilibrium

Table = tuple[list[str], list[list[object]]]
"""A header, and the rows under it."""

DENSITY_HEADER = ("state", "t", "age_from", "age_to", "density")
_EIGENVALUES_SHOWN = 3


def cell_text(value: object) -> str:
    """Seven significant digits, yes or no, and a dash for what does not exist."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value != value:
        return "-"
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def run_columns(run: "Run", accumulated: list[str]) -> dict[str, list[float]]:
    totals = {f"cumulative {name}": total for name, total in run.cumulative.items() if name in accumulated}
    columns = {"t": run.t, **run.series, **run.outputs, **totals}
    return {name: values.tolist() for name, values in columns.items()}


def density_rows(run: "Run") -> Iterator[tuple[str, float, float, float, float]]:
    for name, density in run.densities.items():
        for t, profile in zip(density.t, density.values, strict=True):
            for start, end, value in zip(density.edges[:-1], density.edges[1:], profile, strict=True):
                yield name, t, start, end, value


def analysis_tables(problem: "Problem", analysis: "Analysis") -> Iterator[Table]:
    """R0 and the growth rates; then, if there are equilibria, their levels and their stability."""
    file = problem.model.file
    figures = {
        "R0" if analysis.r0_is_threshold else "R0 (not a threshold)": analysis.r0,
        **{f"  by the route {route}": share for route, share in analysis.r0_routes.items()},
        f"growth rate of the infection, per {file.time_unit}": analysis.growth_rate,
        f"growth rate of the population, per {file.time_unit}": analysis.population_growth_rate,
    }
    if periodic := analysis.periodic:
        figures |= {
            "period": periodic.period,
            "periodic R0": periodic.r0,
            f"periodic growth rate, per {file.time_unit}": periodic.growth_rate,
            "R0 of the averaged model": periodic.averaged_r0,
        }
    yield [file.title, ""], [[name, value] for name, value in figures.items() if value is not None]
    if states := analysis.equilibria:
        names, levels = equilibrium_names(analysis), [{**state.values, **state.outputs} for state in states]
        yield ["equilibrium", *names], [[key, *(at.get(key) for at in levels)] for key in levels[0]]
        columns: dict[str, list[object]] = {"equilibrium": [*names], "stable": [s.stable for s in states]}
        if any(state.invaded_by for state in states[1:]):
            columns["invaded by"] = [", ".join(state.invaded_by) or None for state in states]
        columns["rightmost eigenvalues"] = [*map(_spectrum, states)]
        yield list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def equilibrium_names(analysis: "Analysis") -> list[str]:
    """Each equilibrium's kind, numbered where there are several of a kind."""
    return numbered([state.kind for state in analysis.equilibria])


def numbered(names: Sequence[str]) -> list[str]:
    """The names, with 1, 2, ... after those that come more than once."""
    return [
        name if names.count(name) == 1 else f"{name} {names[: n + 1].count(name)}"
        for n, name in enumerate(names)
    ]


def _spectrum(state: "Equilibrium") -> str:
    upper = [root for root in state.eigenvalues if root.imag >= 0][:_EIGENVALUES_SHOWN]
    return ", ".join(f"{root.real:.6g}" + (f" +/- {root.imag:.6g}i" if root.imag else "") for root in upper)


def diagram_table(model: "Model", parameter: str, diagram: "Diagram") -> Table:
    """A row for each point of a branch, each bifurcation, and each end of a cycle's range."""
    from solvers.sweeps.quantities import series_names

    names = series_names(model, steady=True)
    return ["branch", "kind", "stable", parameter, *names], list(_diagram_rows(diagram, names))


def _diagram_rows(diagram: "Diagram", names: list[str]) -> Iterator[list[object]]:
    for point in diagram.points:
        yield [point.branch, point.kind, point.stable, point.parameter, *map(point.values.get, names)]
    for special in diagram.special:
        yield [None, special.kind, None, special.parameter, *map(special.values.get, names)]
    for cycle in diagram.cycles:
        for kind, levels in (("cycle-lowest", cycle.lowest), ("cycle-highest", cycle.highest)):
            yield [
                None,
                kind + ("" if cycle.settled else "-unsettled"),
                None,
                cycle.parameter,
                *map(levels.get, names),
            ]


def pattern_name(samples: "Samples") -> str:
    count = samples.repeats_after
    name = "never" if count is None else "every period" if count == 1 else f"every {count} periods"
    return name + " (rough)" * samples.is_rough


def samples_table(model: "Model", parameter: str, found: "Sequence[Samples]") -> Table:
    """A row for each sample, at each value of the parameter."""
    from solvers.sweeps.quantities import series_names

    names = series_names(model, steady=True)
    return [parameter, "repeats_after", "is_rough", *names], [
        [each.parameter, each.repeats_after, each.is_rough, *map(float, sample)]
        for each in found
        if not each.gap
        for sample in zip(*(each.values[name] for name in names), strict=True)
    ]
