"""A sweep's curve along one parameter, or its map over two."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from agescope.api.figures.style import (
    GUIDE,
    TEXT,
    Trace,
    chosen,
    colour_scale,
    parameter_title,
    styled,
    title,
)
from agescope.results.menus import quantity_options, shown_factors
from agescope.results.pictures import LEVEL_KINDS
from models.errors import NotApplicable
from models.problem import Problem
from solvers.arrays import Floats
from solvers.sweeps.ranges import grid

_THRESHOLDS = {"r0": 1.0, "periodic_r0": 1.0, "growth_rate": 0.0, "periodic_growth_rate": 0.0}


def sweep_figure(
    problem: Problem, axes: Mapping[str, Floats], outputs: Mapping[str, Floats], output: str
) -> Figure:
    """The level that divides growth from decline is marked, for an output that has one."""
    if len(axes) > 2:
        raise NotApplicable(f"A figure shows one or two parameters, not {len(axes)}. Use to_dataframe().")
    option = chosen(output, (each for each in quantity_options(problem) if each.value in outputs))
    kind, _, subject = output.partition(":")
    factors = shown_factors(problem, grid(list(axes.items()))) if kind in LEVEL_KINDS else {}
    values = (outputs[output] * factors.get(subject, 1.0)).reshape([*map(len, axes.values())][::-1])
    orders = [np.argsort(axis) for axis in axes.values()]
    values = values[np.ix_(*orders[::-1])]
    x, *y = (axis[order] for axis, order in zip(axes.values(), orders, strict=True))
    layouts = [_axis(problem, name, axis) for name, axis in zip(axes, (x, *y), strict=True)]
    label, level = title(option.label, option.unit), _THRESHOLDS.get(output)
    if y:
        return styled(_map(x, y[0], values, label, level), xaxis=layouts[0], yaxis=layouts[1])
    curve = {"x": x, "y": values, "mode": "lines" if len(x) > 20 else "lines+markers"}
    guide = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level, "line": GUIDE}
    return styled([curve], xaxis=layouts[0], yaxis={"title": label}, shapes=[] if level is None else [guide])


def _map(x: Floats, y: Floats, values: Floats, label: dict[str, str], level: float | None) -> list[Trace]:
    field = {"x": x, "y": y, "z": values}
    traces: list[Trace] = [
        {
            **field,
            "type": "heatmap",
            "colorscale": colour_scale(),
            "colorbar": {"title": label},
            "hovertemplate": "%{x:.4~g}, %{y:.4~g}<br><b>%{z:.4~g}</b><extra></extra>",
        }
    ]
    if level is not None and (values < level).any() and (values > level).any():
        contours = {"coloring": "none", "start": level, "end": level, "size": 1}
        line = {"line": {"color": TEXT, "width": 2}, "name": f"{label['text']} = {level:g}"}
        traces.append(
            {
                **field,
                **line,
                "type": "contour",
                "contours": contours,
                "hoverinfo": "skip",
                "showlegend": True,
            }
        )
    return traces


def _axis(problem: Problem, name: str, values: Floats) -> dict[str, Any]:
    """Logarithmic if the rising `values` are spaced by a constant ratio."""
    ratios = values[1:] / values[:-1] if values[0] > 0 else np.zeros(0)
    is_log = len(ratios) > 1 and ratios[0] > 1.001 and np.allclose(ratios, ratios[0])
    return {"title": parameter_title(problem.model, name), "type": "log" if is_log else "linear"}
