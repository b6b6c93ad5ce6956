"""The whole search for the breaks of some formulas, within one allowance of work."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from models.formulas.breaks.features import resolving_points, shapes
from models.formulas.breaks.intervals import Floats, Function, ValueAt
from models.formulas.breaks.switching import SWITCHING, Found, Switch, changes, is_along, switches
from models.formulas.expression import Apply, Expr, Value, variables, walk

CUT_SHORT = (
    "The search for jumps and narrow features in the rates was cut short, so one may have been missed. "
    "Shorten the span, or simplify the conditions."
)
_ALLOWANCE, _LAST_ALLOWANCE = 10_000_000, 20_000
"""In operations on one cell: for each search, and for those that are left once all have spent that much."""
_ROUNDS = 52
"""About how many evaluations of a condition it takes to locate its changes."""
_PROBES = np.modf(np.arange(1, 8) * 0.6180339887498949)[0]
"""Evenly spread over [0, 1], yet in step with no period."""


@dataclass(frozen=True)
class Breaks:
    """Sorted points strictly inside a span, between which formulas are smooth and have no narrow feature."""

    points: Floats
    jumps: Floats
    """Those of the points at which a value may jump."""
    smooth: Floats = field(default_factory=lambda: np.zeros(0))
    """Those at which nothing jumps or kinks. They divide a narrow feature into parts that a polynomial of
    degree 7 fits to about 1e-4, and that 8 Gauss points integrate to about 1e-9."""
    is_complete: bool = True
    """False if the search ran out of work, which a result must then say with `CUT_SHORT`."""

    @property
    def sharp(self) -> Floats:
        """The jumps and kinks."""
        return np.setdiff1d(self.points, self.smooth) if self.smooth.size else self.points


def locate(
    found: Iterable[Switch],
    value_at: ValueAt,
    low: float,
    high: float,
    shapes: Iterable[Expr] = (),
    variable: str = "a",
) -> Breaks:
    """Where the switches fall between `low` and `high`, and the points that resolve the shapes."""
    search = _Search(value_at, variable, low, high)
    points: list[float] = []
    jumps: list[float] = []
    with np.errstate(all="ignore"):
        for switch in found:
            points += (at := search.places(switch))
            jumps += at if switch.is_jump else ()
        resolving = [point for shape in shapes for point in search.resolving(shape)]
    sharp = search.inside(points)
    if not resolving:
        return Breaks(sharp, search.inside(jumps), is_complete=search.is_complete)
    smooth = search.inside(resolving)
    smooth = smooth[
        np.searchsorted(sharp, smooth - search.gap) == np.searchsorted(sharp, smooth + search.gap)
    ]
    return Breaks(np.union1d(sharp, smooth), search.inside(jumps), smooth, search.is_complete)


class _Search:
    def __init__(self, value_at: ValueAt, variable: str, low: float, high: float) -> None:
        self.value_at, self.variable, self.low, self.high = value_at, variable, float(low), float(high)
        self.gap = 1e-11 * (high - low)
        self.is_complete, self._work = True, 0

    def places(self, switch: Switch) -> Sequence[float]:
        if switch.knots:
            return switch.knots
        if switch.is_explicit:
            return [float(self.value_at(switch.right, self.low))]
        return self._counted(partial(changes, self._function(switch.branch), self.low, self.high))

    def resolving(self, shape: Expr) -> Sequence[float]:
        function = self._function(shape)
        inner = [at for switch in _own_switches(shape, function.variable) for at in self.places(switch)]
        return self._counted(partial(resolving_points, function, (self.low, *self.inside(inner), self.high)))

    def inside(self, points: Iterable[float]) -> Floats:
        """Sorted, and without those that rounding alone tells from a neighbour or an end."""
        kept = [self.low]
        for point in sorted(point for point in points if self.low < point < self.high - self.gap):
            if point > kept[-1] + self.gap:
                kept.append(point)
        return np.array(kept[1:], dtype=np.float64)

    def _function(self, expr: Expr) -> Function:
        return Function.of(expr, self.variable, self.value_at)

    def _counted(self, search: Callable[[int], Found]) -> Sequence[float]:
        found = search(_ALLOWANCE if self._work < _ALLOWANCE else _LAST_ALLOWANCE)
        self.is_complete &= found.is_complete
        self._work += found.work
        return found.points


@lru_cache(maxsize=1024)
def _own_switches(shape: Expr, variable: str) -> list[Switch]:
    others = variables(shape) - {variable, "t"}
    return [switch for other in (None, *others) for switch in switches([shape], variable, other)]


def ridge_width(
    exprs: Sequence[Expr],
    moving_with: str,
    value_at: Callable[[float, Expr, Value], Value],
    ages: tuple[float, float],
    others: tuple[float, float],
) -> float:
    """The width in `a` of the narrowest feature that moves with another variable; infinite if there is none.

    This searches along `a` at several values of that variable, which `value_at` takes first, from `others`.
    """
    moving, curved, centres = _moving(tuple(exprs), moving_with)
    if not moving and not curved:
        return math.inf
    probes = others[0] + (others[1] - others[0]) * _PROBES
    at_centres = locate(
        centres, lambda expr, other: value_at(other, expr, ages[0]), *others, variable=moving_with
    ).points
    windows, narrowest = [], math.inf
    for probe in (*probes, *at_centres[: probes.size]):
        breaks = locate(moving, partial(value_at, probe), *ages, curved)
        narrowest = min(narrowest, np.diff(breaks.smooth).min(initial=np.inf))
        windows += [np.diff(breaks.sharp).min()] if breaks.sharp.size > 1 else []
    # Two jumps that cross are close by chance at one probe, while a window is narrow at most.
    return float(min(narrowest, np.median(windows) if windows else np.inf))


@lru_cache(maxsize=128)
def _moving(exprs: tuple[Expr, ...], other: str) -> tuple[list[Switch], list[Expr], list[Switch]]:
    """What moves with `other`; and the zeros of squares and distances in `other`, where a spot may lie."""
    bases = (node.args[0] for node in walk(*exprs) if isinstance(node, Apply) and node.op in ("^", "abs"))
    centres = [Switch(False, base) for base in bases if is_along(base, other, None)]
    return switches(exprs, "a", other), shapes(exprs, "a", moving_with=other), centres


def search_work(expr: Expr) -> int:
    """About how many operations it takes to evaluate a written-out formula and to locate its breaks."""
    value: dict[Expr, int] = {}
    search: dict[Expr, int] = {}
    for node in walk(expr):
        op, args = (node.op, node.args) if isinstance(node, Apply) else ("", ())
        value[node] = 1 + sum(value[arg] for arg in args)
        search[node] = sum(search[arg] for arg in args)
        if op == "quadrature":
            value[node] += search[args[0]]
        elif op in SWITCHING:
            search[node] += _ROUNDS * value[node]
    return value[expr] + search[expr]
