"""A run's time series, and a density's heatmap."""

from collections.abc import Mapping, Sequence

import numpy as np
from plotly.graph_objects import Figure

from agescope.api.figures.style import (
    COLOURS,
    Trace,
    chosen,
    colour_scale,
    literal,
    styled,
    time_title,
    title,
)
from agescope.results.menus import Option, series_options
from agescope.results.pictures import as_shown, bins_that_matter
from models.problem import Problem
from solvers.arrays import Floats
from solvers.run import Density, Run

_MOST_PANELS = 4
_SHARED_AXIS_RATIO = 12.0  # a curve this much lower than its neighbours would hug the axis
_PANEL_GAP = 0.06
_LOG_DECADES = 6
_FAINTEST = 2e-3
_DASHES = ("solid", "dashdot", "longdash")  # once the colours are used up


def time_series(problem: Problem, run: Run, names: Sequence[str], log: bool) -> Figure:
    """The named states and outputs, or else every state, on as many stacked panels as their sizes need."""
    model = problem.model
    options = series_options(problem)
    shown = [chosen(name, options) for name in names or model.states]
    curves = {**run.outputs, **as_shown(problem, run.series)}
    panels = [shown] if log else _panels(shown, curves)
    traces = []
    for option in shown:
        rank, values = options.index(option), curves[option.value]
        row = next(row for row, panel in enumerate(panels, 1) if option in panel)
        dash = _DASHES[rank // len(COLOURS) % len(_DASHES)] if len(shown) > 1 else "solid"
        traces.append(
            {
                "name": literal(option.label),
                "x": run.t,
                "y": np.where(values > 0, values, np.nan) if log else values,
                "yaxis": f"y{row}",
                "mode": "lines" if len(run.t) > 20 else "lines+markers",
                "line": {"color": COLOURS[rank % len(COLOURS)], "dash": dash},
                "hovertemplate": "%{y:.4~g}",
            }
        )
    height, axes = (1 - _PANEL_GAP * (len(panels) - 1)) / len(panels), {}
    for row, panel in enumerate(panels):
        top, units = 1 - row * (height + _PANEL_GAP), {option.unit for option in panel}
        unit = units.pop() if len(units) == 1 else ""
        axes[f"yaxis{row + 1}"] = {
            "domain": (max(0.0, top - height), top),
            "title": title(shown[0].label, unit) if len(shown) == 1 else title("" if unit == "1" else unit),
            **({"type": "log"} if log else {"rangemode": "tozero"}),
        }
    return styled(
        traces,
        xaxis={"title": time_title(model), "anchor": f"y{len(panels)}", "hoverformat": ".4~g"},
        height=max(420, 90 + 130 * len(panels)),
        hovermode="x unified",
        hoversubplots="axis",
        **axes,
    )


def _panels(shown: list[Option], curves: Mapping[str, Floats]) -> list[list[Option]]:
    """Groups of curves that can share a linear axis: those with one unit and about one size."""
    size = {option: float(np.abs(curves[option.value]).max()) for option in shown}
    for ratio in _SHARED_AXIS_RATIO * 3.0 ** np.arange(25):
        panels: list[list[Option]] = []
        for option in sorted(shown, key=size.__getitem__, reverse=True):
            for panel in panels:
                if panel[0].unit == option.unit and not 0 < ratio * size[option] < size[panel[0]]:
                    panel.append(option)
                    break
            else:
                panels.append([option])
        if len(panels) <= _MOST_PANELS:
            return sorted(panels, key=lambda panel: min(map(shown.index, panel)))
    return [shown]


def heatmap(problem: Problem, name: str, density: Density, log: bool) -> Figure:
    """Time runs across and age up. The view opens on the ages at which there is something to see."""
    file = problem.model.file
    state, values = file.states[name], density.values.T
    unit = "" if state.unit == "1" else state.unit
    unit = unit if state.show == "mean" else f"{unit} per {file.time_unit} of age".strip()
    trace: Trace = {
        "type": "heatmap",
        "x": density.t,
        "y": (density.edges[:-1] + density.edges[1:]) / 2,
        "z": values,
        "zsmooth": "fast",
        "colorscale": colour_scale(1.8),
        "colorbar": {"title": title(state.label or name, unit)},
        "hovertemplate": "time %{x:.4~g}, age %{y:.3~g}<br><b>%{z:.3~g}</b><extra></extra>",
    }
    if log and values.max() > 0:
        powers = np.log10(np.maximum(values, values.max() * 10.0**-_LOG_DECADES))
        ticks = range(int(np.floor(powers.min())), int(np.ceil(powers.max())) + 1)
        trace["colorbar"] |= {"tickvals": [*ticks], "ticktext": [f"10<sup>{tick}</sup>" for tick in ticks]}
        hover = trace["hovertemplate"].replace("%{z", "%{customdata")
        trace |= {"z": powers, "customdata": values, "colorscale": colour_scale(), "hovertemplate": hover}
    count = bins_that_matter(density.edges, density.values, 10.0**-_LOG_DECADES if log else _FAINTEST)
    ages = time_title(problem.model, file.ages[state.age or ""].label or "Age")
    return styled(
        [trace],
        xaxis={"title": time_title(problem.model), "showgrid": False},
        yaxis={"title": ages, "showgrid": False, "range": density.edges[[0, min(count, len(values))]]},
    )
