"""Coefficients that change with time, tabulated a stretch at a time so that memory does not grow
with the span."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.cohorts.budget import Budget
from solvers.cohorts.stepping.time_loop import Schedule
from solvers.cohorts.tabulation.coefficients import Coefficients, Moving
from solvers.cohorts.tabulation.mesh import AxisSlots, CellQuadrature, Mesh
from solvers.cohorts.tabulation.tables import Rows
from solvers.cohorts.tabulation.timetable import Timetable

_VALUES_AT_ONCE = 250_000
_EVALUATION_COST = 20
"""The work of evaluating a formula at one age and time."""
_NO_SCHEDULE = (Schedule(end=np.inf),)


class _Column(NamedTuple):
    """A run of entries in `rates` that change with time."""

    place: int
    length: int
    read: Callable[["_Reader"], Floats]
    """Gives [time, entry]; or [time, 1], a factor of the entries that the run starts with."""
    work: int
    """The values that reading it at one time takes."""


class _Reader:
    """Reads coefficients at some times. They often share a part, such as a season."""

    def __init__(self, coefficients: Coefficients, times: Floats) -> None:
        self._coefficients, self._times = coefficients, times
        self._value_of = coefficients.problem.evaluator(t=times)

    def factor(self, moving: Moving) -> Floats:
        values = np.asarray(self._value_of(moving.formula), dtype=float)
        if not np.isfinite(values).all():
            when = f" at t = {self._times[np.argmin(np.isfinite(values))]:.4g}"
            raise self._coefficients.not_finite(moving.formula, when)
        return values[:, None]

    def table(self, moving: Moving, rule: CellQuadrature, where: AxisSlots) -> Floats:
        coefficients = self._coefficients
        values = rule.averages(
            coefficients.problem.evaluate(moving.formula, a=rule.ages, t=self._times[:, None])
        )
        checked = coefficients.checked(values[None], [moving.formula], moving.axis or "", rule)
        return checked[0][:, where.cell_of_table]

    def core(self, core_at: Callable[[Floats], Floats]) -> Floats:
        return core_at(self._times)


def schedules(
    coefficients: Coefficients, timetable: Timetable, mesh: Mesh, rows: Rows, halvings: int, budget: Budget
) -> Iterable[Schedule]:
    """The schedule, piece by piece, of a run whose rates still lack their moving factors."""
    if not coefficients.changing:
        return _NO_SCHEDULE
    return _pieces(
        coefficients, timetable, list(_columns(coefficients, mesh, rows)), rows.rates.copy(), halvings, budget
    )


def _pieces(
    coefficients: Coefficients,
    timetable: Timetable,
    columns: list[_Column],
    shapes: Floats,
    halvings: int,
    budget: Budget,
) -> Iterator[Schedule]:
    work = sum(column.work for column in columns)
    for knots, times in timetable.knots(halvings, _VALUES_AT_ONCE // (16 + work)):
        budget.require(_EVALUATION_COST * work * times.size)
        budget.spent += _EVALUATION_COST * work * times.size
        reader = _Reader(coefficients, times)
        values = [column.read(reader) for column in columns]
        first_columns = list(accumulate((each.shape[1] for each in values), initial=0))
        yield Schedule(
            end=knots[-1],
            knots=knots,
            values=np.ascontiguousarray(np.concatenate(values, axis=1)),
            columns=first_columns[-1],
            count=len(columns),
            places=np.array([column.place for column in columns]),
            lengths=np.array([column.length for column in columns]),
            first_columns=np.array(first_columns),
            shapes=shapes,
            factors=np.array([np.nan] * len(columns)),
        )


def _columns(coefficients: Coefficients, mesh: Mesh, rows: Rows) -> Iterator[_Column]:
    for moving in coefficients.moving:
        if moving.axis is None:
            yield _Column(moving.slot, 1, partial(_Reader.factor, moving=moving), 1)
            continue
        index = [axis.name for axis in coefficients.layout.axes].index(moving.axis)
        where = rows.slots.axes[index]
        span = where.place.start + moving.slot * rows.slots.stride, where.cell_of_table.size
        if moving.varies_with_age:
            rule = coefficients.quadrature(moving.axis, mesh[index])
            yield _Column(
                *span, partial(_Reader.table, moving=moving, rule=rule, where=where), rule.ages.size
            )
        else:
            yield _Column(*span, partial(_Reader.factor, moving=moving), 1)
    place = rows.first_core
    for kernel in rows.kernels:
        if kernel.core_at:
            read = partial(_Reader.core, core_at=kernel.core_at)
            yield _Column(place, kernel.core.size, read, 4 * kernel.core.size)
        place += kernel.core.size
