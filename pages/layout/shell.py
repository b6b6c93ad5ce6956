"""The frame around every page: header, navigation and the place for messages."""

import dash
from dash import html
from dash.development.base_component import Component

from pages.layout.parts import attributes, icon


def layout() -> Component:
    announcements = html.Div(id="announcements", **attributes(aria_live="polite"))
    return html.Div(
        [
            html.Header(_header(), className="shell-header"),
            html.Main([announcements, dash.page_container], className="shell-main"),
            html.Div(id="math-loader", hidden=True),
        ]
    )


def _header() -> list[Component]:
    logo = html.Img(src=dash.get_asset_url("icons/logo.svg"), alt="", width=26, height=26)
    return [
        html.Button("Skip to the figures", id="skip", className="button primary skip"),
        html.A([logo, "AgeScope"], href=dash.get_relative_path("/"), className="brand"),
        html.Nav(_links(), id="navigation", **attributes(aria_label="Pages")),
        html.Div(id="activity", role="status"),
        html.Div(id="header-tools"),
        html.Button(
            [icon("sun"), icon("moon")],
            id="theme-toggle",
            type="button",
            className="button quiet icon-only theme-toggle",
            **attributes(aria_label="Switch between light and dark"),
        ),
    ]


def _links() -> list[Component]:
    return [
        html.A(entry["name"], href=entry["relative_path"])
        for entry in dash.page_registry.values()
        if entry.get("in_navigation", True)
    ]
