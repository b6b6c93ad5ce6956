"""A fit's series, each on a panel of its own with the fitted curve and its band."""

from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from agescope.api.figures.style import COLOURS, TEXT, Trace, styled, time_title, title
from agescope.fits.summary import observed
from models.model import Model
from solvers.fitting.results import FitResult
from solvers.fitting.task import FitTask

_PANEL_HEIGHT, _GAP_PIXELS = 300, 70


def fit_figure(model: Model, task: FitTask, result: FitResult) -> Figure:
    count, traces, axes = len(task.series), list[Trace](), dict[str, Any]()
    gap = _GAP_PIXELS / (_PANEL_HEIGHT * count)
    for row, (series, overlay) in enumerate(zip(task.series, result.overlays, strict=True)):
        places = np.array(series.x)
        if series.by == "age":  # a group is drawn at its middle
            places = (
                places + [end or x for x, end in zip(series.x, series.ends or series.x, strict=True)]
            ) / 2
        order = np.argsort(places, kind="stable")
        curve = overlay.curve or overlay.expected
        x, shown = (curve.x, slice(None)) if overlay.curve else (places[order], order)
        assert curve.low is not None and curve.high is not None
        panel = {
            "xaxis": f"x{row + 1}",
            "yaxis": f"y{row + 1}",
            "showlegend": row == 0,
            "mode": "lines",
            "x": x,
        }
        edge = panel | {"line": {"width": 0}, "hoverinfo": "skip", "name": "95% band"}
        traces += [
            edge | {"y": curve.low[shown], "showlegend": False},
            edge | {"y": curve.high[shown], "fill": "tonexty", "fillcolor": "rgba(0, 114, 178, 0.2)"},
            panel | {"y": curve.y[shown], "name": "Model", "line": {"color": COLOURS[0]}},
            panel
            | {
                "x": places,
                "y": observed(series),
                "name": "Data",
                "mode": "markers",
                "marker": {"color": TEXT},
            },
        ]
        top, height = 1 - row * (1 + gap) / count, (1 + gap) / count - gap
        axes[f"xaxis{row + 1}"] = {
            "title": time_title(model, series.by.capitalize()),
            "anchor": f"y{row + 1}",
        }
        axes[f"yaxis{row + 1}"] = {
            "title": title(series.title, "share" if series.tested else ""),
            "domain": (max(0.0, top - height), top),
            "anchor": f"x{row + 1}",
            "rangemode": "tozero",
        }
    return styled(traces, height=120 + _PANEL_HEIGHT * count, legend={"traceorder": "normal"}, **axes)
