"""Home: a card for each model of the catalogue."""

import dash
from dash import html
from dash.development.base_component import Component

from models.catalog import catalog
from models.model import Model
from models.scenarios.scenario import Scenario
from pages.layout.parts import attributes, href, icon, page

dash.register_page(__name__, path="/", name="Home", title="AgeScope", order=0)


def model_card(name: str, model: Model) -> Component:
    file = model.file
    source = file.citation.short if file.citation else ""
    return html.Li(
        [
            html.Div(className="thumbnail", **attributes(data_thumbnail=name)),
            html.H2(html.A(file.title, href=href("/explore", Scenario(model=name)))),
            html.P(file.summary),
            html.Div(
                [html.Span(source), html.Span(className="badge", hidden=True)], className="model-card-foot"
            ),
        ],
        className="model-card",
    )


def invitation(title: str, text: str, path: str) -> Component:
    return html.Li(
        [html.H2(html.A([title, icon("arrow-right")], href=href(path))), html.P(text)],
        className="model-card invitation",
    )


layout = page(
    "home",
    "Epidemics, age by age",
    html.Ul(
        [
            *(model_card(name, model) for name, model in catalog().items()),
            invitation(
                "Take a lesson", "Make a prediction, move a slider, and see if you were right.", "/lessons"
            ),
            invitation(
                "Build your own", "Type in a paper's equations. They then work on every page.", "/build"
            ),
        ],
        className="model-cards",
    ),
    lead=(
        "Choose a model, drag a slider, and watch the outbreak, R₀ and the equilibrium follow your hand. "
        "Each card shows prevalence over time, above the same run by age."
    ),
    sidebar=False,
)
