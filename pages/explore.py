"""Explore: one scenario, with every picture following the sliders."""

import dash

from pages.layout.parts import card, figure_card, grid, page, slot

dash.register_page(__name__, path="/explore", name="Explore", title="Explore · AgeScope", order=1)

layout = page(
    "explore",
    "Explore",
    slot("headlines", "headlines"),
    grid(
        figure_card("series", "Over time", tools=slot("series-tools")),
        figure_card("heatmap", "By age and time", tools=slot("heatmap-tools")),
    ),
    slot("cursor", "time-cursor"),
    grid(
        figure_card("profile", "Age profile", tools=slot("profile-tools")),
        figure_card("reproduction", "Effective reproduction number"),
    ),
    slot("notes", "stack"),
    figure_card("rates", "Rates by age", slot("constant-rates", "muted")),
    grid(
        card("Equations", slot("equations"), name="equations-card"),
        card("About this model", slot("about", "prose"), slot("flow")),
    ),
    card("Values", slot("values"), tools=slot("values-tools")),
)
