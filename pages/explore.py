"""Explore: one scenario, with every picture following the sliders."""

import dash
from dash import html

from pages.layout.parts import card, figure_card, grid, page, slot

dash.register_page(__name__, path="/explore", name="Explore", title="Explore · AgeScope", order=1)

layout = page(
    "explore",
    "Explore",
    slot("headlines", "headlines"),
    html.Div(
        [
            figure_card("series", "Over time", slot("series-caption", "caption"), tools=slot("series-tools")),
            figure_card(
                "heatmap", "By age and time", slot("heatmap-caption", "caption"), tools=slot("heatmap-tools")
            ),
            figure_card("profile", "Age profile", tools=slot("cursor", "time-cursor")),
        ],
        className="explore-stage to-fold",
    ),
    slot("notes", "stack"),
    grid(
        figure_card("reproduction", "Effective reproduction number", slot("routes", "muted"), height=260),
        card("About this model", slot("about", "prose"), name="about-card"),
    ),
    figure_card("rates", "Rates by age", slot("constant-rates", "constant-rates")),
    card("Values", slot("values"), tools=slot("values-tools")),
    card("Flow diagram", slot("flow")),
    card("The mathematics", slot("equations")),
)
