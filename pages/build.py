"""Build: edit a model file, with its equations beside it."""

import dash
from dash import html

from pages.layout.parts import card, figure_card, page, slot, tabs

dash.register_page(__name__, path="/build", name="Build", title="Build · AgeScope", order=6)

layout = page(
    "build",
    "Build your own model",
    html.Div(
        [
            card(
                "Model file",
                slot("editor"),
                slot("verdict", "build-verdict"),
                slot("actions", "row build-actions"),
                tools=slot("file-tools"),
            ),
            tabs(
                {
                    "equations": ("Equations", html.Div(slot("equations", "equations"), className="card")),
                    "flow": ("Flows", html.Div(slot("flow", "flow"), className="card")),
                    "result": (
                        "Result",
                        figure_card("trial", "Over time", tools=slot("trial-tools"), height=300),
                        slot("findings", "stack"),
                    ),
                    "language": ("Language", slot("language", "card build-language")),
                }
            ),
        ],
        className="build-columns",
    ),
    lead="Type the equations, and compile them. The model then works on every page, like a built-in one.",
    sidebar=False,
)
