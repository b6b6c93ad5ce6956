"""The dashboard's light theme as a Plotly template, and titles in which a user's text stays text."""

import re
from collections.abc import Iterable
from html import escape
from typing import Any

from plotly.graph_objects import Figure

from agescope.results.menus import Option
from models.errors import InputError, suggest
from models.model import Model

Trace = dict[str, Any]

# A test holds these equal to assets/core/tokens.css and theme.js.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#ba759f", "#d99500", "#4b3a9b", "#199cff", "#676c77")
SEQUENTIAL = ("#fbfdf4", "#dcf1c5", "#97d6b9", "#47b5c4", "#2182b9", "#24499e", "#0d1f5c")
TEXT, MUTED, GRID, BORDER, SURFACE = "#182230", "#566275", "#edf0f4", "#dbe0e8", "#ffffff"
GUIDE = {"color": MUTED, "width": 1.2, "dash": "dash"}
"""The line that marks a level, such as R0 = 1."""

_SMALL = {"size": 11, "color": MUTED}
_TITLE = {"font": {"size": 12, "color": MUTED}}
_AXIS = {
    "gridcolor": GRID,
    "linecolor": BORDER,
    "tickcolor": BORDER,
    "ticks": "outside",
    "ticklen": 4,
    "tickfont": _SMALL,
    "title": {**_TITLE, "standoff": 8},
    "zeroline": False,
    "automargin": True,
    "exponentformat": "power",
    "minexponent": 4,
    "separatethousands": True,
}
_COLOUR_BAR = {
    "thickness": 10,
    "outlinewidth": 0,
    "tickfont": _SMALL,
    "exponentformat": "power",
    "title": {**_TITLE, "side": "right"},
}
_TEMPLATE = {
    "data": {"scatter": [{"line": {"width": 2.2}}], "heatmap": [{"colorbar": _COLOUR_BAR}]},
    "layout": {
        "font": {"family": 'system-ui, "Segoe UI", Roboto, sans-serif', "size": 12, "color": TEXT},
        "colorway": COLOURS,
        "paper_bgcolor": SURFACE,
        "plot_bgcolor": SURFACE,
        "margin": {"l": 62, "r": 20, "t": 36, "b": 46},
        "xaxis": {**_AXIS, "showline": True},
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": SURFACE, "bordercolor": BORDER, "font": {"color": TEXT}, "namelength": -1},
    },
}


def styled(traces: list[Trace], **layout: Any) -> Figure:
    return Figure(traces, {"template": _TEMPLATE, "height": 420, **layout})


def colour_scale(power: float = 1.0) -> list[tuple[float, str]]:
    """The sequential colours. A power above 1 spends more of them on low values."""
    return [((at / (len(SEQUENTIAL) - 1)) ** power, colour) for at, colour in enumerate(SEQUENTIAL)]


def literal(text: str) -> str:
    """Plotly reads tags in any text, TeX between dollar signs, and %{...} in a hover template."""
    return escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def title(label: str, unit: str = "") -> dict[str, str]:
    """A title with its unit. The unit 1, of a pure number, is not shown."""
    if unit not in ("", "1"):
        label = f"{label}, {unit}" if label.endswith(")") or unit.endswith(")") else f"{label} ({unit})"
    return {"text": literal(label)}


def time_title(model: Model, label: str = "Time") -> dict[str, str]:
    unit = model.file.time_unit
    return title(label, f"{unit}s" if re.fullmatch(r"(?i)[a-z ]{2,}[a-rt-z]", unit) else unit)


def parameter_title(model: Model, name: str) -> dict[str, str]:
    parameter = model.parameters[name]
    return title(f"{parameter.label} ({name})" if parameter.label else name, parameter.unit)


def chosen(name: str, options: Iterable[Option]) -> Option:
    """The option of that name, or an error that offers the nearest."""
    known = {option.value: option for option in options}
    if name not in known:
        raise InputError(f"There is no '{name[:60]}' to plot. {suggest(name, known)}")
    return known[name]
