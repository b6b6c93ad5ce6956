"""The frame around every page: header, navigation and the place for messages."""

import dash
import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from pages.layout.parts import attributes, icon

_THEME = {
    "fontFamily": "var(--font)",
    "fontFamilyMonospace": "var(--mono)",
    "headings": {"fontFamily": "var(--font)"},
    "primaryColor": "blue",
    "primaryShade": 9,
    "defaultRadius": "md",
}


def layout() -> Component:
    frame = dmc.AppShell(
        [
            dmc.AppShellHeader(_header(), className="shell-header"),
            dmc.AppShellMain(
                [html.Div(id="announcements", **attributes(aria_live="polite")), dash.page_container],
                className="shell-main",
            ),
        ],
        header={"height": "var(--header)"},
        transitionDuration=0,
    )
    math_loader = html.Div(id="math-loader", hidden=True)
    return dmc.MantineProvider([frame, math_loader], theme=_THEME, defaultColorScheme="auto")


def _header() -> list[Component]:
    logo = html.Img(src=dash.get_asset_url("icons/logo.svg"), alt="", width=26, height=26)
    return [
        html.Button("Skip to the figures", id="skip", className="button primary skip"),
        html.A([logo, "AgeScope"], href=dash.get_relative_path("/"), className="brand"),
        html.Nav(_links(), id="navigation", **attributes(aria_label="Pages")),
        html.Div(id="activity", role="status"),
        html.Div(id="header-tools"),
        dmc.ColorSchemeToggle(
            lightIcon=icon("sun"),
            darkIcon=icon("moon"),
            className="theme-toggle",
            variant="subtle",
            size=32,
            **attributes(aria_label="Switch between light and dark"),
        ),
    ]


def _links() -> list[Component]:
    return [
        html.A(entry["name"], href=entry["relative_path"])
        for entry in dash.page_registry.values()
        if entry.get("in_navigation", True)
    ]
