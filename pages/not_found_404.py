"""What an address that names no page shows."""

import dash
from dash import html

from pages.layout.parts import href

dash.register_page(__name__, title="No such page · AgeScope", in_navigation=False)

layout = html.Div(
    [
        html.H1("There is no page at this address"),
        html.P("The link may be mistyped or cut short.", className="muted"),
        html.A("See the models", href=href("/"), className="button primary"),
    ],
    className="not-found",
)
