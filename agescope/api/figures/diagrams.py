"""A bifurcation diagram: branches solid where stable and dashed where not."""

from collections.abc import Callable, Mapping
from itertools import pairwise

from plotly.graph_objects import Figure

from agescope.api.figures.style import COLOURS, SURFACE, TEXT, Trace, chosen, parameter_title, styled, title
from agescope.results.menus import series_options, shown_factors
from models.problem import Problem
from solvers.continuation.results import Diagram
from solvers.sweeps.quantities import headline_series
from solvers.sweeps.ranges import Range

Height = Callable[[float, Mapping[str, float | None]], float | None]
"""The plotted value, from a parameter's value and the levels there."""

_KINDS = {"disease-free": "Disease-free", "endemic": "Endemic", "steady": "Steady state"}
_STABILITY = {True: ("stable", "solid"), False: ("unstable", "dash"), None: ("stability unknown", "dot")}
_SYMBOLS = {"threshold": "square", "fold": "triangle-up", "hopf": "diamond"}


def diagram_figure(problem: Problem, span: Range, diagram: Diagram, name: str | None) -> Figure:
    option = chosen(name or headline_series(problem.model), series_options(problem))

    def height(parameter: float, levels: Mapping[str, float | None]) -> float | None:
        factor = shown_factors(problem, {span.name: parameter}).get(option.value, 1.0)
        return None if (level := levels.get(option.value)) is None else float(level * factor)

    return styled(
        [*_branches(diagram, height), *_cycles(diagram, height), *_bifurcations(diagram, height)],
        xaxis={"title": parameter_title(problem.model, span.name), "type": "log" if span.log else "linear"},
        yaxis={"title": title(option.label, option.unit)},
        showlegend=True,
    )


def _branches(diagram: Diagram, height: Height) -> list[Trace]:
    """One broken line for each kind and stability."""
    lines: dict[tuple[str, bool | None], Trace] = {}
    previous = None
    for before, point in pairwise(diagram.points):
        if before.branch != point.branch:
            previous = None
            continue
        # A branch may begin or end on the disease-free state without being it.
        kind = before.kind if point.kind == "disease-free" else point.kind
        stable = before.stable if point.stable is None else point.stable
        word, dash = _STABILITY[stable]
        style = {"color": COLOURS[kind != "disease-free"], "dash": dash, "width": 2.7}
        line = lines.setdefault(
            (kind, stable),
            {"name": f"{_KINDS[kind]}, {word}", "mode": "lines", "line": style, "x": [], "y": []},
        )
        for each in [point] if line is previous else [None, before, point]:
            line["x"].append(each and each.parameter)
            line["y"].append(each and height(each.parameter, each.values))
        previous = line
    return list(lines.values())


def _cycles(diagram: Diagram, height: Height) -> list[Trace]:
    """The lowest and highest value of each cycle. An open circle is one that had not settled."""
    ends = [(cycle, levels) for cycle in diagram.cycles for levels in (cycle.lowest, cycle.highest)]
    symbols = ["circle" if cycle.settled else "circle-open" for cycle, _ in ends]
    trace = {
        "name": "Range of the cycle",
        "mode": "markers",
        "x": [cycle.parameter for cycle, _ in ends],
        "y": [height(cycle.parameter, levels) for cycle, levels in ends],
        "marker": {"color": COLOURS[2], "size": 6, "symbol": symbols},
    }
    return [trace] if ends else []


def _bifurcations(diagram: Diagram, height: Height) -> list[Trace]:
    traces = []
    for kind in dict.fromkeys(point.kind for point in diagram.special):
        points = [point for point in diagram.special if point.kind == kind]
        marker = {"symbol": _SYMBOLS.get(kind, "star"), "size": 11, "color": TEXT}
        traces.append(
            {
                "name": kind.capitalize(),
                "mode": "markers",
                "x": [point.parameter for point in points],
                "y": [height(point.parameter, point.values) for point in points],
                "marker": {**marker, "line": {"color": SURFACE, "width": 1.5}},
                "cliponaxis": False,
            }
        )
    return traces
