"""A problem's coefficients as the numbers that its kernel reads: constants, and averages over cells."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from models.errors import InputError
from models.formulas.algebra import times
from models.formulas.breaks import Breaks
from models.formulas.expression import ONE, ZERO, Expr, factors, names, substitute, variables
from models.memo import BatchMemo, Picker, keys_of, picker
from models.problem import Form, Problem
from solvers.arrays import Floats
from solvers.cohorts.layout import Layout
from solvers.cohorts.tabulation.mesh import AxisMesh, CellQuadrature, cell_quadrature
from solvers.cohorts.tabulation.mixing import Kernel, split_kernel

_NO_BREAKS = Breaks(np.zeros(0), np.zeros(0))
_CONSTANTS = BatchMemo[float](4096)
_MOST_INSTANTS = 64
"""Of a campaign whose ages may move with time, so many instants add their breaks."""


@dataclass(frozen=True)
class Moving:
    """A factor that changes with time, of a constant or of a table on `axis`. It is written out."""

    formula: Expr
    axis: str | None
    slot: int
    varies_with_age: bool


@dataclass(frozen=True)
class _Formulas:
    """`constants` and `tables` leave out the `moving` factors."""

    constants: list[Expr]
    tables: dict[str, list[Expr]]
    moving: list[Moving]
    kernels: list[Kernel]
    changing: tuple[Expr, ...]
    """The formulas of the `moving` factors, and of the kernels that move."""
    pickers: dict[str | None, list[Picker]]
    """For each axis's tables, and under None for the constants."""


@lru_cache(maxsize=64)
def _formulas(layout: Layout, form: Form) -> _Formulas:
    profiles, schedules = form.profiles, form.schedules
    found = _Formulas([formula or ZERO for formula in layout.constants], {}, [], [], (), {})
    for index, axis in enumerate(layout.axes):
        tables = found.tables[axis.name] = [formula or ZERO for formula in axis.tables]
        for term in axis.mixing:
            tables[term.outer], inner = split_kernel(
                substitute(substitute(term.kernel, dict(profiles)), dict(schedules))
            )
            if inner is None:
                found.constants[term.flat] = ONE
            else:
                found.kernels.append(Kernel(inner, axis.name, index, term.outer + 1, "t" in variables(inner)))
    for name, formulas in [(None, found.constants), *found.tables.items()]:
        for slot, formula in enumerate(formulas):
            written = substitute(substitute(formula, dict(profiles)), dict(schedules))
            if "t" in variables(written):
                parts = factors(written)
                moving = times(*(part for part in parts if "t" in variables(part)))
                varies_with_age = bool(name) and "a" in variables(moving)
                fixed = times(*(part for part in parts if "t" not in variables(part)))
                formulas[slot] = ZERO if varies_with_age else fixed
                found.moving.append(
                    Moving(written if varies_with_age else moving, name, slot, varies_with_age)
                )
        found.pickers[name] = [picker(substitute(formula, dict(profiles))) for formula in formulas]
    moving_kernels = [kernel for kernel in found.kernels if kernel.moves]
    return replace(found, changing=(*(m.formula for m in found.moving), *(k.formula for k in moving_kernels)))


class Coefficients:
    def __init__(self, problem: Problem, layout: Layout, t_end: float) -> None:
        self.problem, self.layout, self.t_end = problem, layout, t_end
        formulas = _formulas(layout, problem.form)
        self.constants, self.tables, self._pickers = formulas.constants, formulas.tables, formulas.pickers
        self.moving, self.kernels, self.changing = formulas.moving, formulas.kernels, formulas.changing
        self.breaks_in_time = problem.breaks_in_time(self.changing, t_end) if self.changing else _NO_BREAKS

    def keys(self, axis: str | None) -> list[Hashable]:
        """What identifies each table on an axis, or each constant, at these values."""
        return keys_of(self._pickers[axis], self.problem.values)

    def moving_tables(self, axis: str) -> list[Expr]:
        """The tables that change their shape with time."""
        return [each.formula for each in self.moving if each.axis == axis and each.varies_with_age]

    @cached_property
    def breaks(self) -> Mapping[str, Breaks]:
        """In age. A schedule may move them, so each stretch of time adds its own."""
        problem, found = self.problem, {}
        for axis in self.layout.axes:
            formulas = [*self.tables[axis.name], *(problem.initial[name] for name in axis.densities)]
            each = [problem.breaks(formulas, axis.name, t=0.0)]
            for pulse in (pulse for pulse in problem.time_pulses if pulse.axis == axis.name):
                is_timed = "t" in variables(problem.written_out(pulse.share))
                instants = pulse.instants(self.t_end)[:_MOST_INSTANTS].tolist() if is_timed else [0.0]
                each += [problem.breaks([pulse.share], axis.name, t=t) for t in instants]
            if moving := self.moving_tables(axis.name):
                stretches = pairwise([0.0, *self.breaks_in_time.sharp[:15], self.t_end])
                each += [problem.breaks(moving, axis.name, t=(t + later) / 2) for t, later in stretches]
            for kernel in (kernel for kernel in self.kernels if kernel.axis == axis.name):
                each += [
                    problem.breaks([kernel.formula], axis.name, t=0.0, variable=age) for age in ("a", "a2")
                ]
            found[axis.name] = _joined(each)
        return found

    def quadrature(self, axis: str, cells: AxisMesh) -> CellQuadrature:
        breaks = self.breaks[axis]
        return cell_quadrature(cells, tuple(breaks.points.tolist()), 8 if breaks.smooth.size else 3)

    def averages(self, axis: str, cells: CellQuadrature, which: Sequence[int]) -> Floats:
        """[table, cell] for some of the tables, the last column being for the open class."""
        formulas = [self.tables[axis][k] for k in which]
        averages = np.empty((len(formulas), cells.firsts.size))
        with np.errstate(invalid="ignore"):
            for k, values in enumerate(self.problem.evaluator(a=cells.ages).each(formulas)):
                averages[k] = cells.averages(values)
        return self.checked(averages, formulas, axis, cells)

    def checked(self, averages: Floats, formulas: Sequence[Expr], axis: str, cells: CellQuadrature) -> Floats:
        """`averages` is indexed [formula, ..., cell]."""
        if not self.problem.model.transport_form.axes[axis].is_open:
            averages[..., -1] = 0.0  # mortality may be infinite at the very end of a closed axis
        if not np.isfinite(averages).all():
            where = np.unravel_index(np.argmin(np.isfinite(averages)), averages.shape)
            raise self.not_finite(
                formulas[int(where[0])], f" near age {cells.ages[cells.firsts[where[-1]]]:.4g}"
            )
        averages[np.abs(averages) < 1e-100] = 0.0
        return averages

    def constant_values(self) -> list[float]:
        return _CONSTANTS.get(self.keys(None), self._evaluated)

    def _evaluated(self, which: list[int]) -> list[float]:
        values = list(map(float, self.problem.evaluator().each([self.constants[k] for k in which])))
        for k, value in zip(which, values, strict=True):
            if not math.isfinite(value):
                raise self.not_finite(self.constants[k], "")
        return values

    def not_finite(self, formula: Expr, place: str) -> InputError:
        model, used = self.problem.model, sorted(names(formula))
        suspects = [name for name in used if name in model.profiles] or used
        section = "profiles" if suspects and suspects[0] in model.profiles else "parameters"
        return InputError(
            f"A formula{' of ' + ', '.join(suspects) if suspects else ''} is not finite{place}. "
            "Look for a division by zero, an overflow, or the log or root of a negative number.",
            f"{section}.{suspects[0]}" if suspects else None,
        )


def _joined(each: Sequence[Breaks]) -> Breaks:
    if len(telling := [breaks for breaks in each if breaks.points.size or not breaks.is_complete]) < 2:
        return (telling or each)[0]
    return Breaks(
        np.unique(np.concatenate([breaks.points for breaks in telling])),
        np.unique(np.concatenate([breaks.jumps for breaks in telling])),
        np.unique(np.concatenate([breaks.smooth for breaks in telling])),
        all(breaks.is_complete for breaks in telling),
    )
