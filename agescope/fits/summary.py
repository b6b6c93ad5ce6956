"""A finished fit as JSON and as rows, for the command, the HTTP API and Python alike."""

from typing import Any

from agescope.results.rows import Table, cell_text
from solvers.fitting.results import Estimate, FitResult
from solvers.fitting.task import FitTask, Series

CURVE_HEADER = ["series", "x", "end", "observed", "expected", "low", "high", "residual"]


def fit_summary(task: FitTask, result: FitResult) -> dict[str, Any]:
    series = [
        {
            "name": each.title, "measure": each.measure, "noise": each.noise, "scale": scale,
            "scatter": overlay.scatter, "x": each.x, "observed": observed(each),
            "expected": overlay.expected.y, "low": overlay.expected.low, "high": overlay.expected.high,
            "residuals": overlay.residuals,
        }
        for each, scale, overlay in zip(task.series, result.scales, result.overlays, strict=True)
    ]  # fmt: skip
    figures = ("estimates", "r0", "log_likelihood", "aic", "solver_error", "notes")
    return {name: getattr(result, name) for name in figures} | {"series": series}


def observed(series: Series) -> list[float]:
    """The values in the terms of the fitted curve: for a serosurvey, shares."""
    return [y / n for y, n in zip(series.y, series.tested or [1.0] * len(series.y), strict=True)]


def named_estimates(task: FitTask, result: FitResult) -> list[tuple[str, Estimate]]:
    """The parameters, the fitted scales, and R0."""
    scales = [
        (f"scale of {each.title}", scale) for each, scale in zip(task.series, result.scales, strict=True)
    ]
    rest = [*scales, ("R0 (derived)", result.r0)]
    return [*result.estimates.items(), *((name, estimate) for name, estimate in rest if estimate)]


def estimates_table(task: FitTask, result: FitResult) -> Table:
    """For reading: an open end is shown by how far the interval reaches at least."""

    def end(value: float | None, reach: float, sign: str) -> str:
        return cell_text(value) if value is not None else f"{sign} {reach:.4g} (open)"

    rows: list[list[object]] = [
        [name, each.value, end(each.low, each.reach[0], "<"), end(each.high, each.reach[1], ">")]
        for name, each in named_estimates(task, result)
    ]
    return ["", "estimate", "95% from", "to"], rows


def curve_rows(task: FitTask, result: FitResult) -> list[list[object]]:
    rows: list[list[object]] = []
    for each, overlay in zip(task.series, result.overlays, strict=True):
        curve = overlay.expected
        assert curve.low is not None and curve.high is not None
        columns = (
            each.x,
            each.ends or each.x,
            observed(each),
            curve.y,
            curve.low,
            curve.high,
            overlay.residuals,
        )
        rows += [[each.title, *row] for row in zip(*columns, strict=True)]
    return rows
