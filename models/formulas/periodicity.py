"""Whether formulas repeat in time.

A formula repeats if each of its *clocks* does: its largest parts that use `t`, and no state or age. Each
clock is compared with itself a period later, on both sides of every jump and at scattered times between.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from models.formulas.algebra import assign
from models.formulas.breaks import locate, shapes, switches
from models.formulas.evaluation import evaluate
from models.formulas.expression import (
    BOUND_AGE,
    ZERO,
    Apply,
    Builtin,
    Expr,
    Name,
    Number,
    names,
    rewrite,
    variables,
    walk,
)
from models.formulas.operators import operator_of, unmarked

_WRAPPING = ("sin", "cos", "mod")
"""These repeat though their arguments do not."""
_MISMATCH = 1e-5
"""Of a clock's range. A period typed with six digits passes."""
_SCATTER = np.modf(np.arange(1, 65) * 0.6180339887498949)[0]
_WITHIN = np.array([1e-4, 0.5, 1 - 1e-4])[:, None]
_STAND_IN = Number(0.7)
"""For the states and ages in the argument of a wrapping function."""


def first_mismatch(
    formulas: tuple[Expr, ...], values: Mapping[str, float], period: float, span: float
) -> float | None:
    """A time t in the span at which a written-out formula differs from itself at t + period; else None."""
    zeros = frozenset(name for name, value in values.items() if value == 0)
    for clock, used in _clocks(formulas, frozenset(values), zeros):
        if (time := _mismatch(clock, tuple((name, values[name]) for name in used), period, span)) is not None:
            return time
    return None


@lru_cache(maxsize=128)
def _clocks(
    formulas: tuple[Expr, ...], parameters: frozenset[str], zeros: frozenset[str]
) -> list[tuple[Expr, list[str]]]:
    """Each clock that no factor of zero silences, with the parameters that it uses."""

    def is_foreign(node: Expr) -> bool:
        if isinstance(node, Apply):
            return operator_of(node) is not None
        is_state = isinstance(node, Name) and node.name not in parameters
        return is_state or node == Builtin(BOUND_AGE) or bool(variables(node) - {"t"})

    def search(node: Expr) -> Iterator[Expr]:
        if "t" not in variables(node):
            return
        if not any(map(is_foreign, walk(node))):
            yield node
        elif isinstance(node, Apply) and node.op in _WRAPPING:
            yield rewrite(node, lambda part: _STAND_IN if is_foreign(part) else part)
        elif isinstance(node, Apply):
            for arg in node.args:
                yield from search(arg)

    live = (assign(unmarked(formula), dict.fromkeys(zeros, ZERO)) for formula in formulas)
    found = dict.fromkeys(clock for formula in live for clock in search(formula))
    return [(clock, sorted(names(clock))) for clock in found]


@lru_cache(maxsize=256)
def _mismatch(clock: Expr, values: tuple[tuple[str, float], ...], period: float, span: float) -> float | None:
    def value_at(expr: Expr, t: np.ndarray) -> np.ndarray:
        return np.broadcast_to(evaluate(expr, dict(values), t=t), np.shape(t)).astype(float)

    end = max(span, 2 * period)
    breaks = locate(switches([clock], "t"), value_at, 0.0, end, shapes([clock], "t"), "t").points
    edges = np.concatenate([[0.0], breaks, [end]])
    widths = np.diff(edges)
    beside = (edges[:-1] + _WITHIN * widths)[:, widths > 1e-7 * end].ravel()
    times = np.concatenate([beside, beside[beside >= period] - period, end * _SCATTER, period * _SCATTER])
    now, later = value_at(clock, times), value_at(clock, times + period)
    finite = np.append(now[np.isfinite(now)], [] if np.isfinite(now).any() else [0.0])
    slack = _MISMATCH * np.ptp(finite) + 1e-12 * np.abs(finite).max()
    differs = ~np.isclose(now, later, rtol=0.0, atol=slack, equal_nan=True)
    return float(times[differs].min()) if differs.any() else None
