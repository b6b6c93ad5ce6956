"""The papers' figures and corrections, recomputed."""

from typing import Any

import numpy as np

from agescope.results.pictures import WORK_LIMIT
from agescope.server.admission import admit
from agescope.server.http.routing import Request, ScenarioRequest, computed
from agescope.teaching.papers import look_up, papers
from agescope.teaching.papers.corrections import tabulate
from agescope.teaching.papers.figures import recompute
from models.problem import Problem


class FigureRequest(ScenarioRequest):
    paper: str
    figure: str


class CorrectionRequest(Request):
    paper: str
    correction: str


@computed("papers/figure")
@computed("papers/sweep", pool="heavy")
def figure(request: FigureRequest, problem: Problem) -> dict[str, Any]:
    paper = look_up(papers(), request.paper, "paper")
    entry = look_up(paper.figures, request.figure, "figure")
    curves = [
        {
            "x_title": plotted.x_title,
            "y_title": plotted.y_title,
            "x": plotted.x,
            "y": np.array(plotted.y),
            "z": None if plotted.z is None else plotted.z.astype(np.float32),
            **curve.model_dump(include={"label", "color", "style", "show"}),
        }
        for curve, plotted in zip(entry.curves, recompute(paper, entry, problem, WORK_LIMIT), strict=True)
    ]
    return {"curves": curves, **entry.model_dump(include={"kind", "unit", "log", "from_zero"})}


@computed("papers/correction", pool="heavy")
def correction(request: CorrectionRequest) -> dict[str, Any]:
    paper = look_up(papers(), request.paper, "paper")
    entry = look_up(paper.corrections, request.correction, "correction")
    if entry.scenario is not None:
        admit(entry.scenario)
    rows = [[row.what, *values] for row, values in zip(entry.rows, tabulate(paper, entry), strict=True)]
    return {"columns": entry.columns, "rows": rows}
