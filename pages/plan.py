"""Plan: the parameters, or the profile by age, that make an output best within limits."""

import dash
from dash import html

from pages.layout.parts import card, figure_card, page, slot

dash.register_page(__name__, path="/plan", name="Plan", title="Plan · AgeScope", order=5.5)

layout = page(
    "plan",
    "Plan",
    html.Div(
        [
            card("The question", slot("question", "plan-form"), slot("start", "plan-form"), slot("progress")),
            html.Div(
                [
                    card("The answer", slot("answer", "stack"), name="answer-card"),
                    figure_card("ages", "The plan by age", tools=slot("ages-tools"), height=250),
                    figure_card("budget", "Benefit against budget", height=250),
                ],
                className="stack",
            ),
        ],
        className="plan-stage",
    ),
    lead="Say what may change and what you want, and search for the best plan within your limits.",
)
