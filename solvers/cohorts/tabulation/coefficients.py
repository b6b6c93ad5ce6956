"""A problem's coefficients as the numbers that its kernel reads: constants, and averages over cells."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from models.errors import InputError
from models.formulas.breaks import Breaks
from models.formulas.expression import ONE, ZERO, Expr, names, variables
from models.problem import Problem
from solvers.arrays import Floats
from solvers.cohorts.layout import PADDING, Layout
from solvers.cohorts.stepping.mixing_kernel import Mixers
from solvers.cohorts.tabulation import mixing
from solvers.cohorts.tabulation.grid import AxisGrid, CellQuadrature, cell_quadrature

_NO_MIXERS = mixing.pack([], 0)


@dataclass(frozen=True)
class Moving:
    """A coefficient that changes with time: a constant, or a table on `axis`."""

    formula: Expr
    axis: str | None
    slot: int


class Coefficients:
    def __init__(self, problem: Problem, layout: Layout, t_end: float) -> None:
        self.problem, self.layout = problem, layout
        self.constants = [formula or ZERO for formula in layout.constants]
        self.tables = {axis.name: [formula or ZERO for formula in axis.tables] for axis in layout.axes}
        self._kernels: list[tuple[int, int, Expr]] = []
        for index, axis in enumerate(layout.axes):
            for term in axis.mixing:
                self.tables[axis.name][term.outer], inner = mixing.split_kernel(problem, term.kernel)
                if inner is None:
                    self.constants[term.flat] = ONE
                else:
                    self._kernels.append((index, term.outer + 1, inner))
        self.moving = list(self._find_moving())
        self.breaks_in_time = np.zeros(0)
        if self.moving:
            self.breaks_in_time = problem.breaks_in_time([m.formula for m in self.moving], t_end).points
        self._t_end = t_end

    def _find_moving(self) -> Iterator[Moving]:
        if self.problem.schedules or self._uses_time:
            for axis, formulas in [(None, self.constants), *self.tables.items()]:
                for slot, formula in enumerate(formulas):
                    if "t" in variables(self.problem.written_out(formula)):
                        yield Moving(formula, axis, slot)

    @property
    def _uses_time(self) -> bool:
        tables = (formula for formulas in self.tables.values() for formula in formulas)
        return uses_time((*self.constants, *tables, *self.problem.profiles.values()))

    @cached_property
    def breaks(self) -> Mapping[str, Breaks]:
        """In age. A schedule may move them, so each stretch of time adds its own."""
        cuts = [0.0, *self.breaks_in_time[:15], self._t_end]
        found = {}
        for axis in self.layout.axes:
            formulas = [*self.tables[axis.name], *(self.problem.initial[name] for name in axis.densities)]
            each = [
                self.problem.breaks(formulas, axis.name, t=(t + later) / 2) for t, later in pairwise(cuts)
            ]
            found[axis.name] = Breaks(
                np.concatenate([breaks.points for breaks in each]),
                np.concatenate([breaks.jumps for breaks in each]),
            )
        return found

    def quadrature(self, axis: str, grid: AxisGrid) -> CellQuadrature:
        return cell_quadrature(grid, tuple(self.breaks[axis].points))

    def averages(self, axis: str, cells: CellQuadrature) -> Floats:
        """[table, cell], the last column being for the open class."""
        formulas = self._fixed(self.tables[axis], axis)
        averages = np.empty((len(formulas), cells.firsts.size))
        for row, values in zip(averages, self.problem.evaluator(a=cells.ages).each(formulas), strict=True):
            row[:] = cells.averages(values)
        return self.checked(averages, formulas, axis, cells)

    def checked(self, averages: Floats, formulas: Sequence[Expr], axis: str, cells: CellQuadrature) -> Floats:
        """`averages` is indexed [formula, ..., cell]."""
        if not self.problem.model.axes[axis].is_open:
            averages[..., -1] = 0.0  # mortality may be infinite at the very end of a closed axis
        if not np.isfinite(averages).all():
            where = np.unravel_index(np.argmin(np.isfinite(averages)), averages.shape)
            raise self.not_finite(
                formulas[int(where[0])], f" near age {cells.ages[cells.firsts[where[-1]]]:.4g}"
            )
        averages[np.abs(averages) < 1e-100] = 0.0
        return averages

    def constant_values(self) -> Floats:
        values = np.array(self.problem.evaluator().each(self._fixed(self.constants, None)), dtype=float)
        if not np.isfinite(values).all():
            raise self.not_finite(self.constants[np.argmin(np.isfinite(values))], "")
        return values

    def _fixed(self, formulas: Sequence[Expr], axis: str | None) -> list[Expr]:
        """With zeros in the places that the timetable fills."""
        moving = {coefficient.slot for coefficient in self.moving if coefficient.axis == axis}
        return [ZERO if slot in moving else formula for slot, formula in enumerate(formulas)]

    def not_finite(self, formula: Expr, place: str) -> InputError:
        model, used = self.problem.model, sorted(names(formula))
        suspects = [name for name in used if name in model.profiles] or used
        section = "profiles" if suspects and suspects[0] in model.profiles else "parameters"
        return InputError(
            f"A formula{' of ' + ', '.join(suspects) if suspects else ''} is not finite{place}. "
            "Look for a division by zero, an overflow, or the log or root of a negative number.",
            f"{section}.{suspects[0]}" if suspects else None,
        )

    def mixers(self, grids: Mapping[str, AxisGrid], first_tables: Sequence[int]) -> Mixers:
        packed = []
        for index, slot, kernel in self._kernels:
            name = self.layout.axes[index].name
            start = first_tables[index] + slot * (grids[name].cells + PADDING)
            packed.append((index, start, mixing.factor(self.problem, kernel, name, grids[name])))
        return mixing.pack(packed, max(grid.cells for grid in grids.values())) if packed else _NO_MIXERS


@lru_cache(maxsize=256)
def uses_time(formulas: tuple[Expr, ...]) -> bool:
    return "t" in variables(*formulas)


def as_table(averages: Floats) -> Floats:
    """Cell averages and the end value, as the padded row that `layout.py` describes."""
    last, beyond = averages[..., -2:-1], averages[..., -1:]
    return np.concatenate([averages[..., :1], averages[..., :-1], last, beyond, beyond], axis=-1)


def coarsened(averages: Floats, cells: int) -> Floats:
    while averages.shape[1] > cells + 1:
        averages = np.concatenate([0.5 * (averages[:, :-1:2] + averages[:, 1::2]), averages[:, -1:]], axis=1)
    return averages
