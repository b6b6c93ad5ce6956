"""What a page is laid out with. Layouts are static: a page's module in `assets/` fills the slots."""

from collections.abc import Mapping
from typing import Any

import dash
from dash import html
from dash.development.base_component import Component

from models.scenarios import link
from models.scenarios.scenario import Scenario


def attributes(**values: str) -> dict[str, Any]:
    """Spell `data_part=...` as the attribute `data-part`."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def href(path: str, scenario: Scenario | None = None, view: Mapping[str, str] | None = None) -> str:
    """The address of one of our pages. With no scenario, the link keeps the visitor's."""
    return dash.get_relative_path(path) + link.encode(scenario, view)


def page(module: str, title: str, *children: Any, lead: str = "", sidebar: bool = True) -> Component:
    """A whole page, brought to life by `assets/<module>.js`."""
    head = html.Div(
        [
            html.H1(title, tabIndex=-1, **attributes(data_part="page-title")),
            html.P(lead, className="page-lead", **attributes(data_part="page-lead")),
        ],
        className="page-head",
    )
    controls = html.Section(className="sidebar", **attributes(data_sidebar="", aria_label="Scenario"))
    return html.Div(
        [*([controls] if sidebar else []), html.Div([head, *children], className="page-body")],
        id=f"page-{module}",
        className="page with-sidebar" if sidebar else "page",
        **attributes(data_module=module),
    )


def panel(module: str, *children: Any) -> Component:
    """A part of a page that has its own module in `assets/`."""
    return html.Div(list(children), className="stack", **attributes(data_module=module))


def slot(name: str, class_name: str = "") -> Component:
    """An empty element, which the page's module reaches as `page.part(name)`."""
    return html.Div(className=class_name, **attributes(data_part=name))


def icon(name: str) -> Component:
    mask = f'url("{dash.get_asset_url(f"icons/{name}.svg")}")'
    return html.Span(className="icon", style={"--icon": mask}, **attributes(aria_hidden="true"))


def grid(*children: Any, columns: int = 2) -> Component:
    """Cards side by side, or one below another where the screen is narrow."""
    return html.Div(list(children), className="grid", style={"--columns": columns})


def card(title: str, *children: Any, tools: Any = None, name: str = "") -> Component:
    head = html.Div([html.H2(title), html.Div(tools, className="card-tools")], className="card-head")
    return html.Section([head, *children], className="card", **(attributes(data_part=name) if name else {}))


def figure_card(
    name: str,
    title: str,
    *below: Any,
    tools: Any = None,
    height: int | None = None,
    to_fold: bool = False,
) -> Component:
    """A card around `page.figure(name)`, with its downloads. The card is the part `<name>-card`.

    With `to_fold` the figure ends within the first screen, and `height` is the most pixels that it takes.
    """
    plot = html.Div(
        className="figure to-fold" if to_fold else "figure",
        style={} if height is None else {"--tallest": f"{height}px"} if to_fold else {"height": height},
        **attributes(data_figure=name, data_title=title),
    )
    tools = [*(tools if isinstance(tools, list) else [tools]), html.Div(className="figure-downloads")]
    return card(title, plot, *below, tools=tools, name=f"{name}-card")


def tabs(panels: Mapping[str, tuple[Any, ...]], key: str = "tab") -> Component:
    """Tabs from `{name: (label, *content)}`. The open one is kept in the link as `view.<key>`."""
    buttons = [
        html.Button(
            label,
            id=f"{key}-{name}",
            type="button",
            role="tab",
            **attributes(data_tab=name, aria_controls=f"{key}-{name}-panel"),
        )
        for name, (label, *_) in panels.items()
    ]
    bodies = [
        html.Div(
            content,
            id=f"{key}-{name}-panel",
            role="tabpanel",
            className="stack",
            hidden=True,
            **attributes(aria_labelledby=f"{key}-{name}"),
        )
        for name, (_, *content) in panels.items()
    ]
    return html.Div(
        [html.Div(buttons, role="tablist", className="tab-list"), *bodies],
        className="stack",
        **attributes(data_tabs=key),
    )
