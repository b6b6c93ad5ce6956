"""Where a kernel finds each number. The generator and the code that feeds the kernel both read it here.

A density is a row of `cells + PADDING` values:

    0               the youngest cohort, still being born
    1 .. cells - 1  whole cohorts
    cells           the oldest, which is leaving
    cells + 2       the class beyond an open axis

A table is a row of the same length. It holds a coefficient's averages over the fixed cells, the first and
last twice, so that cohort j at phase p has the value table[j] + p * (table[j + 1] - table[j]).

`old` and `new` hold the scalars and then each axis's rows. `rates` holds the constants and then each axis's
tables. `guess` and `found` hold the step's unknowns (the scalars' means, then the integrals); `found` goes on
with each state's total at the end of the step, and then the outputs twice: to sum over time, and to show.
"""

from dataclasses import dataclass
from functools import cached_property

from models.formulas.expression import Expr

PADDING = 4

TAIL_WIDTH = 2.0**-100
"""The open class is a cell this narrow: linear terms act on it as on any other, and sources miss it."""

VANISHING = 1e-200
"""Smaller values become zero, before their products turn denormal and slow the processor a hundredfold."""

TRUSTED_CORRECTION = 0.5
"""Extrapolation may change a value by this share at most, and so never changes its sign."""

# Columns of the `axes` array of integers, and of the `phases` array of floats.
CELLS, FIRST_ROW, FIRST_TABLE, DENSITIES, STAGE = range(5)
PHASE, END_PHASE, WIDTH, NEWBORN_SCALE, STORED_STEP, STORED_PHASE = range(6)
AXIS_COLUMNS, PHASE_COLUMNS = 5, 6

# An iteration's STAGE. STALE is a first one whose stored factors were made for another step, phase or time.
LATER, FIRST, STALE = range(3)


@dataclass(frozen=True)
class MixingLayout:
    """mix(K, f) = tables[outer] * (constants[flat] * integral(f) + tables[outer + 1]), f in
    tables[outer + 2]."""

    kernel: Expr
    flat: int
    outer: int


@dataclass(frozen=True)
class AxisLayout:
    name: str
    densities: tuple[str, ...]
    tables: tuple[Expr | None, ...]
    """None marks a row that is filled as the run goes: for a mixing term, or with stored factors."""
    mixing: tuple[MixingLayout, ...]


@dataclass(frozen=True)
class Layout:
    scalars: tuple[str, ...]
    axes: tuple[AxisLayout, ...]
    constants: tuple[Expr | None, ...]
    unknowns: int
    stiffness: int
    """The unknown that reports the largest loss rate times the step, among the scalars and at the
    axes' ends."""
    watched: tuple[int, ...]
    """The unknowns that an iteration reads as guesses, and that must therefore settle."""
    outputs: tuple[str, ...]
    has_thresholds: bool
    """Whether a where() tests a state."""

    @cached_property
    def states(self) -> tuple[str, ...]:
        return self.scalars + tuple(name for axis in self.axes for name in axis.densities)
