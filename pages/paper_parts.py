"""What the Papers page and the page of a single figure both show."""

import json

from dash import html
from dash.development.base_component import Component

from agescope.teaching.papers.schema import Figure


def provenance(figure: Figure) -> list[Component]:
    """The caption, and whose values the figure uses."""
    facts = [html.Dt("The paper's"), html.Dd(figure.theirs), html.Dt("Ours"), html.Dd(figure.ours)]
    return [html.P(figure.caption), html.Dl(facts, className="paper-facts")]


def request(paper: str, name: str, figure: Figure) -> str:
    """What the browser needs to ask for the figure, as JSON."""
    scenario = figure.scenario.model_dump(mode="json", exclude_defaults=True)
    is_long = figure.kind == "map" or any(curve.show.startswith("endemic:") for curve in figure.curves)
    return json.dumps(
        {
            "route": "papers/sweep" if is_long else "papers/figure",
            "body": {"paper": paper, "figure": name, "scenario": scenario},
        }
    )
