"""The card that the Thresholds and Stability pages repeat: controls, a figure, progress and notes."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from pages.layout.parts import figure_card, slot


def analysis_card(
    name: str, title: str, hint: str, *below: Any, height: int = 640, to_fold: bool = True
) -> list[Component]:
    """An analysis's figure card, with the slots `<name>-controls`, `<name>-progress` and `<name>-notes`."""
    return [
        slot(f"{name}-controls"),
        figure_card(
            name,
            title,
            *below,
            slot(f"{name}-notes", "analysis-notes"),
            html.P(hint, className="muted analysis-hint"),
            tools=slot(f"{name}-progress", "analysis-progress"),
            height=height,
            to_fold=to_fold,
        ),
    ]
