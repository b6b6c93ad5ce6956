"""One figure of a paper, following the sliders."""

import dash
from dash import html
from dash.development.base_component import Component

from agescope.teaching.papers import look_up, papers
from models.catalog import built_in
from models.errors import InputError
from pages.layout.parts import attributes, figure_card, href, page
from pages.paper_parts import provenance, request

dash.register_page(
    __name__, path="/papers/figure", name="Figure", title="A paper's figure · AgeScope", in_navigation=False
)


def layout(**query: str) -> Component:
    key, name = (str(query.get(f"view.{part}", "")) for part in ("paper", "figure"))
    try:
        paper = look_up(papers(), key, "paper")
        figure = look_up(paper.figures, name, "figure")
    except InputError as error:
        links = html.P(html.A("See all the papers' figures", href=href("/papers")))
        return page("paper-figure", "No such figure", links, lead=error.message, sidebar=False)
    start = href("/papers/figure", figure.scenario, {"paper": key, "figure": name})
    actions = [
        html.A("Back to the paper", href=href("/papers", view={"tab": key}), className="button"),
        html.A("Restore the figure's values", href=start, className="button"),
    ]
    parameters = built_in(figure.scenario.model or "").parameters
    fixed = "; ".join(f"{parameters[name].label} ({name})" for name in sorted(figure.fixed_parameters))
    lead = f"The figure sets these itself, whatever their sliders say: {fixed}." if fixed else ""
    shown = figure_card(
        f"{key}-{name}",
        figure.title,
        html.P("At the values that this page opens with:", className="muted"),
        *provenance(figure),
        html.Div(actions, className="row"),
        height=520,
        to_fold=True,
    )
    return page(
        "paper-figure",
        f"{paper.authors}: {figure.name}",
        html.Div(shown, className="paper-figure", **attributes(data_request=request(key, name, figure))),
        lead=lead,
    )
