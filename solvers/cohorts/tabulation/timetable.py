"""Coefficients that change with time, tabulated a stretch at a time so that memory does not grow
with the span."""

from collections.abc import Iterator, Mapping

import numpy as np

from solvers.arrays import Floats
from solvers.cohorts.layout import PADDING
from solvers.cohorts.stepping.time_loop import Schedule
from solvers.cohorts.tabulation.coefficients import Coefficients, as_table
from solvers.cohorts.tabulation.grid import AxisGrid

_VALUES_AT_ONCE = 250_000
_PROBES = np.modf(np.arange(1, 2049) * 0.6180339887498949)[0]
"""Evenly spread over [0, 1], yet in step with no period."""


def knot_spacing(coefficients: Coefficients, longest: float, t_end: float) -> float | None:
    """The longest step that follows the coefficients, or None if they are linear between their breaks."""
    problem, breaks = coefficients.problem, coefficients.breaks_in_time
    spacing, is_curved = longest, False
    for moving in coefficients.moving:
        ages = np.linspace(*problem.spans[moving.axis], 33)[1::2] if moving.axis else None
        while spacing > 1e-7 * t_end:
            reach = 0.47 * min(spacing, t_end / 4)
            times = reach + _PROBES * (t_end - 2 * reach) + reach * np.array([[-1], [0], [1]])
            times = times[:, np.searchsorted(breaks, times[0]) == np.searchsorted(breaks, times[2])]
            if times.shape[1] >= _PROBES.size // 2:
                values = problem.evaluate(moving.formula, a=ages, t=times[..., None])
                bend = np.abs(values[0] - 2 * values[1] + values[2]).mean(axis=-1).max()
                is_curved |= not bend <= 1e-13 * np.abs(values).max()
                if not bend > 0.15 * np.ptp(values) + 1e-13 * np.abs(values).max():
                    break
            spacing /= 2
    return spacing if is_curved else None


def stretches(
    coefficients: Coefficients,
    grids: Mapping[str, AxisGrid],
    first_tables: Mapping[str, int],
    spacing: float | None,
    t_end: float,
) -> Iterator[Schedule]:
    """The run's schedule, piece by piece."""
    if not coefficients.moving:
        yield Schedule(np.array([0.0, np.inf]), np.zeros((2, 0)), np.zeros((0, 4), np.int64))
        return
    cells = {axis: coefficients.quadrature(axis, grid) for axis, grid in grids.items()}
    batch = max(_VALUES_AT_ONCE // (4 + sum(rule.ages.size for rule in cells.values())), 8)
    for knots, times in _knots(coefficients.breaks_in_time, spacing, t_end, batch):
        columns, spans, used = [], [], 0
        for moving in coefficients.moving:
            ages = cells[moving.axis].ages if moving.axis else None
            values = np.array(
                coefficients.problem.evaluate(moving.formula, a=ages, t=times[:, None]), dtype=float
            )
            if moving.axis and values.shape[1] > 1:
                rule = cells[moving.axis]
                values = as_table(
                    coefficients.checked(rule.averages(values)[None], [moving.formula], moving.axis, rule)[0]
                )
            elif not np.isfinite(values).all():
                raise coefficients.not_finite(
                    moving.formula, f" at t = {times[np.argmin(np.isfinite(values))]:.4g}"
                )
            length = grids[moving.axis].cells + PADDING if moving.axis else 1
            start = (first_tables[moving.axis] if moving.axis else 0) + moving.slot * length
            spans.append((start, length, used, values.shape[1] > 1))
            columns.append(values)
            used += values.shape[1]
        yield Schedule(knots, np.ascontiguousarray(np.hstack(columns)), np.array(spans, np.int64))


def _knots(
    breaks: Floats, spacing: float | None, t_end: float, batch: int
) -> Iterator[tuple[Floats, Floats]]:
    """Knots, and the times at which to read them: just before and just after each break, which
    counts twice."""
    start, nudge = 0.0, 1e-12 * t_end
    while start < t_end:
        regular = (
            (np.floor(start / spacing + 1e-9) + np.arange(1, batch)) * spacing if spacing else np.zeros(0)
        )
        ahead = breaks[breaks > start][:batch]
        end = min(regular[-1] if spacing else t_end, ahead[-1] if ahead.size == batch else t_end, t_end)
        nearest = np.abs(breaks - end).argmin() if breaks.size else None
        if nearest is not None and abs(breaks[nearest] - end) < 10 * nudge:
            end = breaks[nearest]
        end = t_end if end > t_end - 10 * nudge else end
        inner = ahead[ahead < end]
        regular = regular[regular < end - 10 * nudge]
        regular = regular[
            np.searchsorted(inner, regular - 10 * nudge) == np.searchsorted(inner, regular + 10 * nudge)
        ]
        times = np.concatenate([[start + nudge], regular, inner - nudge, inner + nudge, [end - nudge]])
        order = np.argsort(times)
        yield np.concatenate([[start], regular, inner, inner, [end]])[order], times[order]
        start = end
