"""Papers: what each one shows, its figures recomputed, and its corrections."""

from typing import Any

import dash
from dash import html
from dash.development.base_component import Component

from agescope.teaching.papers import papers
from agescope.teaching.papers.schema import Correction, Figure, Paper
from models.catalog import built_in
from models.scenarios.scenario import Scenario
from pages.layout.parts import attributes, card, figure_card, grid, href, icon, page, tabs
from pages.paper_parts import provenance, request

dash.register_page(__name__, path="/papers", name="Papers", title="Papers · AgeScope", order=7)


def layout(**_query: str) -> Component:
    return page(
        "papers",
        "Papers",
        tabs({key: (paper.authors, *_sections(key, paper)) for key, paper in papers().items()}),
        lead="The five papers behind the catalogue. Every figure here is computed by the engine. We had the "
        "papers' text but not their pictures, so we compare only with what the text says.",
        sidebar=False,
    )


def _sections(key: str, paper: Paper) -> list[Component]:
    figures = (_figure(key, name, figure) for name, figure in paper.figures.items())
    corrections = (_correction(key, name, correction) for name, correction in paper.corrections.items())
    return [
        _overview(paper),
        html.Div(list(figures), className="paper-figures"),
        card("Corrections and notes", grid(*corrections)),
    ]


def _overview(paper: Paper) -> Component:
    models = [
        html.A(built_in(name).file.title, href=href("/explore", Scenario(model=name)), className="button")
        for name in paper.models
    ]
    citation = paper.citation + (f" doi:{paper.doi}" if paper.doi else "")
    about = [html.P(citation, className="muted"), html.P(paper.summary), html.Div(models, className="row")]
    results = [html.H3("Main results"), html.Ul([html.Li(result) for result in paper.results])]
    return card(
        paper.title, grid(html.Div(about, className="stack"), html.Div(results, className="paper-results"))
    )


def _figure(key: str, name: str, figure: Figure) -> Component:
    link = html.A(
        [icon("sliders"), "Open with sliders"],
        href=href("/papers/figure", figure.scenario, {"paper": key, "figure": name}),
        className="button",
        **attributes(aria_label=f"Open with sliders: {figure.name}, {figure.title}"),
    )
    title = f"{figure.name}. {figure.title}"
    return html.Div(
        figure_card(f"{key}-{name}", title, *provenance(figure), link, height=280),
        className="paper-figure",
        **attributes(data_request=request(key, name, figure)),
    )


def _correction(key: str, name: str, correction: Correction) -> Component:
    parts: list[Any] = [html.H3(correction.title), html.P(correction.text)]
    if correction.printed_tex:
        forms = {"Printed": correction.printed_tex, "Should be": correction.correct_tex}
        entries = [(html.Dt(label), html.Dd(**attributes(data_tex=tex))) for label, tex in forms.items()]
        listing = html.Dl([part for entry in entries for part in entry], className="paper-facts")
        scrolling = attributes(role="group", aria_label=f"Formulas: {correction.title}")
        parts.append(html.Div(listing, className="table-scroll", tabIndex=0, **scrolling))
    if correction.rows:
        names = attributes(data_paper=key, data_correction=name, data_title=correction.title)
        parts.append(html.Div(className="paper-table", **names))
    return html.Div(parts, className="paper-correction stack")
