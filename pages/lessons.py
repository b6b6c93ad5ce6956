"""Lessons: a scene, a prediction, and the engine's answer."""

import dash
from dash import html

from pages.layout.parts import attributes, card, figure_card, page, slot

dash.register_page(__name__, path="/lessons", name="Lessons", title="Lessons · AgeScope", order=8)

_stage = html.Div(
    [
        slot("controls", "card lesson-controls"),
        slot("headlines", "headlines"),
        html.Div(
            [
                figure_card("series", "Over time"),
                figure_card("sweep", "The whole picture"),
                figure_card("heatmap", "By age and time"),
                figure_card("rates", "Rates by age"),
                card("Flow diagram", slot("flow"), name="flow-card"),
            ],
            className="lesson-figures",
        ),
    ],
    className="stack",
)

layout = page(
    "lessons",
    "Lessons",
    slot("overview", "stack"),
    html.Div(
        [slot("story", "card lesson-story"), _stage, slot("moves", "row lesson-moves")],
        className="lesson",
        hidden=True,
        **attributes(data_part="lesson"),
    ),
    sidebar=False,
)
