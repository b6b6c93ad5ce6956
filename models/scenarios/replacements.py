"""A scenario's tables and schedules as formulas, so that solvers meet only one kind of thing."""

import math
from itertools import pairwise

import numpy as np

from models.formulas.expression import ONE, TIME, Curve, Expr, Matrix, Number, apply
from models.scenarios.scenario import CurveProfile, MatrixProfile, Schedule, Season


def curve_formula(profile: CurveProfile) -> Curve:
    return Curve("a", profile.x, profile.y, steps=profile.interpolation == "steps")


def matrix_formula(profile: MatrixProfile, span: tuple[float, float]) -> Matrix:
    """The kernel on an axis. The last band runs to its end; ages below the first band have no contacts."""
    low, high = span
    edges = np.clip([-math.inf, *profile.ages, math.inf], low, high)
    widths = np.diff(edges)
    inside = widths > 0
    values = np.pad(np.array(profile.values), (1, 0))[np.ix_(inside, inside)]
    if profile.per == "band":
        values /= widths[inside]
    return Matrix(tuple(edges[:-1][inside].tolist()), tuple(map(tuple, values.tolist())))


def bands_outside(profile: MatrixProfile, span: tuple[float, float]) -> list[float]:
    """The lower ends of the bands that `matrix_formula` leaves out, since no age of the axis is in them."""
    low, high = span
    return [start for start, end in pairwise([*profile.ages, math.inf]) if start >= high or end <= low]


def schedule_formula(schedule: Schedule, base: float) -> Expr:
    if isinstance(schedule, Season):
        phase = apply("*", Number(2 * math.pi / schedule.period), apply("-", TIME, Number(schedule.peak)))
        swing = apply("*", Number(schedule.amplitude), apply("cos", phase))
        return apply("*", Number(base), apply("+", ONE, swing))
    table = Curve("t", schedule.times, schedule.values, steps=schedule.kind == "steps")
    return apply("where", apply("<", TIME, Number(schedule.times[0])), Number(base), table)


def schedule_extremes(schedule: Schedule, base: float) -> tuple[float, ...]:
    """Values whose validity implies that of the whole schedule."""
    if isinstance(schedule, Season):
        return base * (1 - schedule.amplitude), base, base * (1 + schedule.amplitude)
    ramps = pairwise(schedule.values) if schedule.kind == "ramp" else ()
    halfway = [(start + end) / 2 for start, end in ramps]
    return (*schedule.values, *halfway)
