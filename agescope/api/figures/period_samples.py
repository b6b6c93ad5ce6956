"""One dot a period, along a parameter."""

from collections.abc import Sequence

from plotly.graph_objects import Figure

from agescope.api.figures.style import COLOURS, Trace, chosen, parameter_title, styled, title
from agescope.results.menus import series_options, shown_factors
from agescope.results.rows import pattern_name
from models.problem import Problem
from solvers.periodic.samples import Samples
from solvers.sweeps.quantities import headline_series


def samples_figure(problem: Problem, along: str, columns: Sequence[Samples], name: str | None) -> Figure:
    option = chosen(name or headline_series(problem.model), series_options(problem))
    traces: dict[str, Trace] = {}
    for column in (column for column in columns if not column.gap):
        marker = {"color": COLOURS[len(traces) % len(COLOURS)], "size": 5}
        label = f"Repeats {pattern_name(column)}" if column.repeats_after else "Does not repeat"
        dots = traces.setdefault(
            label, {"name": label, "mode": "markers", "marker": marker, "x": [], "y": []}
        )
        factor = shown_factors(problem, {along: column.parameter}).get(option.value, 1.0)
        heights = (column.values[option.value] * factor).tolist()
        dots["x"] += [column.parameter] * len(heights)
        dots["y"] += heights
    return styled(
        list(traces.values()),
        xaxis={"title": parameter_title(problem.model, along)},
        yaxis={"title": title(option.label, option.unit)},
        showlegend=True,
    )
