"""Fit: the model laid over uploaded data, and the parameters that bring the two together."""

import dash
from dash import html

from pages.layout.parts import card, figure_card, page, slot

dash.register_page(__name__, path="/fit", name="Fit", title="Fit · AgeScope", order=5)

layout = page(
    "fit",
    "Fit",
    html.Div(
        [
            html.Div(
                [
                    card("Data", slot("data", "fit-form"), tools=slot("data-tools")),
                    card(
                        "Parameters to fit",
                        slot("unknowns", "fit-form"),
                        name="unknowns-card",
                    ),
                ],
                className="stack",
            ),
            html.Div(
                [
                    figure_card("overlay", "Data and model", slot("progress"), tools=slot("overlay-tools")),
                    card(
                        "Estimates",
                        slot("estimates", "stack"),
                        tools=slot("estimate-tools"),
                        name="estimates-card",
                    ),
                    figure_card("residuals", "Residuals", height=130),
                ],
                className="stack",
            ),
        ],
        className="fit-stage",
    ),
    lead="Lay the model over your data, and find the values that match them.",
)
