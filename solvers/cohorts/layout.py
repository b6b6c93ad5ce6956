"""Where a kernel finds each number. The generator and the code that feeds the kernel both read it here.

An axis is a chain of zones, each with cells of one width. A zone of n cells takes these slots of a row:

    first                   the youngest cohort, still being born or arriving from the zone before
    first + 1 .. last - 1   whole cohorts
    last = first + n        the oldest, which is leaving
    last + 1 ..             padding, up to a multiple of LANES

The class beyond an open axis is one more zone, of no cells. The zones of all axes follow one another, after
the scalars, and row k of `old` and `new` holds the k-th density of each axis.

`rates` has the constants and then the tables, in rows of the same length. A table holds a coefficient's
averages over the fixed cells, with each zone's first and last twice, so that the cohort in slot j, at phase
p, has the value table[j] + p * (table[j + 1] - table[j]).
"""

from dataclasses import dataclass
from functools import cached_property

from models.formulas.expression import Expr
from solvers.arrays import Floats, Integers
from solvers.jit.blocks import Block

TAIL_WIDTH = 2.0**-100
"""The open class is a cell this narrow: linear terms act on it as on any other, and sources miss it."""

VANISHING = 1e-200
"""Smaller values become zero, before their products turn denormal and slow the processor a hundredfold."""

TRUSTED_CORRECTION = 0.5
"""Extrapolation may change a value by this share at most, and so never changes its sign."""

NEGATIVE_MASS, STIFFNESS, MADE_GOOD, MISFITS = range(4)
"""The entries of `Cohorts.checks`: the sum of any negative values; the largest loss rate times the step;
the largest share by which a value changed when it was given the flow that a guess had lacked; and whether the
short loop over the zones' interiors met values that it is not made for."""


class Cohorts(Block):
    """The state of a run, and all that a model's kernel reads and writes in one iteration of a step."""

    h: float
    stride: int  # the length of a row
    old: Floats
    new: Floats
    lagged: Floats  # the densities' means over the step, from the last iteration
    mean: Floats  # and from this one
    rates: Floats
    guess: Floats  # the step's unknowns: the scalars' means and the integrals, and then the mixing fields
    found: Floats
    totals: Floats  # each state's, at the end of the step
    outputs: Floats  # in the middle of the step, as they balance mass when summed over time
    shown: Floats  # and as they are shown
    checks: Floats
    shares: Floats  # for each switch, the shares of the step spent above and below its threshold
    gaps: Floats  # and how far above it the step ends

    weights: Floats  # by slot: the cohort's width in the middle of the step
    end_weights: Floats  # what its new value counts for in a total
    entries: Floats  # 1 / weight in a zone's first slot, and otherwise zero

    zones: Integers  # each axis's first zone, and then the number of zones
    firsts: Integers  # by zone
    lasts: Integers
    leaps: Integers  # from one vector that the general loop takes to the next; those between are interior
    phases: Floats  # the share of a cell that the cohorts have moved, in the middle of the step
    end_phases: Floats
    widths: Floats
    shifts: Floats  # how many whole cells they have moved
    densities: Integers

    inflows: Floats  # by density: the flow into the zone at hand; then one for those who leave the model
    doses: Integers  # each zone's first pulse at the age where it starts, and then the number of such pulses
    sources: Integers  # by such pulse: places in `inflows`
    targets: Integers
    covers: Integers  # the place of its share in `rates`
    dosed: Floats  # the flow that it moves

    axes: int
    scalars: int
    states: int


@dataclass(frozen=True)
class MixingLayout:
    """mix(K, f) = tables[outer] * (constants[flat] * integral(f) + tables[outer + 1]), f in
    tables[outer + 2]."""

    kernel: Expr
    flat: int
    outer: int


@dataclass(frozen=True, eq=False)
class AxisLayout:
    name: str
    densities: tuple[str, ...]
    tables: tuple[Expr | None, ...]
    """None marks a row that is filled as the run goes, for a mixing term."""
    mixing: tuple[MixingLayout, ...]


@dataclass(frozen=True, eq=False)
class Layout:
    scalars: tuple[str, ...]
    axes: tuple[AxisLayout, ...]
    constants: tuple[Expr | None, ...]
    unknowns: int
    watched: tuple[int, ...]
    """The unknowns that an iteration reads as guesses, and that must therefore settle. The scalars count
    first here, but in `Cohorts.guess` the watched ones come after all others."""
    transfers: frozenset[int]
    """Those among them that must settle closely, since mass is balanced only as far as they do."""
    made_good: frozenset[int]
    """Those whose flows the kernel puts right at once, so that nothing is owed to the next step."""
    outputs: tuple[str, ...]
    jumpy_outputs: frozenset[str]
    """Those that may jump at times which differ between grids: outflows, and tests of a state."""
    has_lagged_densities: bool
    """Whether a rate reads a density from the last iteration, so that the first is never the last."""
    switches: int
    """How many comparisons of scalars and integrals there are."""
    has_cohort_thresholds: bool
    """Whether a where() tests a density."""

    @cached_property
    def states(self) -> tuple[str, ...]:
        return self.scalars + tuple(name for axis in self.axes for name in axis.densities)
