"""Where formulas jump or kink, so that a discretisation can put its edges there."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from models.formulas.expression import (
    BOUND_AGE,
    COMPARISONS,
    ZERO,
    Apply,
    Builtin,
    Curve,
    Expr,
    Matrix,
    Value,
    apply,
    renamed,
    variables,
    walk,
)

_SAMPLES = 4097
_BISECTIONS = 52
_SWITCHING = (*COMPARISONS, "min", "max", "abs")


@dataclass(frozen=True)
class Switch:
    """A formula changes branch where `left` crosses `right`, or at the `knots` of a table."""

    is_jump: bool
    left: Expr = ZERO
    right: Expr = ZERO
    knots: tuple[float, ...] = ()
    is_explicit: bool = False
    """`left` is the variable itself and `right` does not depend on it."""


@dataclass(frozen=True)
class Breaks:
    """Sorted points strictly inside a span. `jumps` are those among `points` where a value may jump."""

    points: NDArray[np.float64]
    jumps: NDArray[np.float64]


def switches(exprs: Iterable[Expr], variable: str) -> list[Switch]:
    """The switches along `variable` of formulas whose profiles are written out, inner ones first.

    Those that also move with another age are left out, as are those in time that move with age.
    """
    found = []
    others = {"a", "a2"} - {variable}
    for node in walk(*exprs):
        if isinstance(node, Curve) and node.variable == variable:
            found.append(Switch(node.steps, knots=node.x))
        elif isinstance(node, Matrix) and variable != "t":
            found.append(Switch(True, knots=node.ages))
        elif isinstance(node, Apply) and node.op == "quadrature" and variable in variables(*node.args[1:]):
            # A running integral has a kink wherever its integrand breaks.
            inner = switches([renamed(node.args[0], BOUND_AGE, variable)], variable)
            found += [replace(switch, is_jump=False) for switch in inner]
        elif isinstance(node, Apply) and node.op in _SWITCHING:
            used = variables(node)
            if variable in used and not used & others:
                left, right = (*node.args, ZERO)[:2]
                if right == Builtin(variable):
                    left, right = right, left
                is_explicit = left == Builtin(variable) and variable not in variables(right)
                found.append(Switch(node.op in COMPARISONS, left, right, is_explicit=is_explicit))
    return found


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
        elif op in _SWITCHING:
            search[node] += _BISECTIONS * value[node]
    return value[expr] + search[expr]


def locate(
    found: Iterable[Switch], value_at: Callable[[Expr, Value], Value], low: float, high: float
) -> Breaks:
    """Where the switches fall between `low` and `high`."""
    points: list[float] = []
    jumps: list[float] = []
    for switch in found:
        if switch.knots:
            at = list(switch.knots)
        elif switch.is_explicit:
            at = [float(value_at(switch.right, low))]
        else:
            # Inner breaks join the samples, so that a window such as abs(a - 5) < 0.001 is not stepped over.
            samples = np.union1d(np.linspace(low, high, _SAMPLES), _inside(points, low, high))
            at = _crossings(apply("<", switch.left, switch.right), value_at, samples)
        points += at
        if switch.is_jump:
            jumps += at
    return Breaks(_inside(points, low, high), _inside(jumps, low, high))


def _crossings(
    test: Expr, value_at: Callable[[Expr, Value], Value], samples: NDArray[np.float64]
) -> list[float]:
    holds = np.broadcast_to(value_at(test, samples), samples.shape)
    (changes,) = np.nonzero(holds[1:] != holds[:-1])
    before, after = samples[changes], samples[changes + 1]
    for _ in range(_BISECTIONS if changes.size else 0):
        middle = (before + after) / 2
        unchanged = value_at(test, middle) == holds[changes]
        before, after = np.where(unchanged, middle, before), np.where(unchanged, after, middle)
    return list(after)


def _inside(points: list[float], low: float, high: float) -> NDArray[np.float64]:
    gap = 1e-11 * (high - low)
    kept = [low]
    for point in sorted(point for point in points if low < point < high - gap):
        if point > kept[-1] + gap:
            kept.append(point)
    return np.array(kept[1:], dtype=np.float64)
