"""Integrals of functions that are known before a run, as in profiles and initial values.

    integral(f, lo, hi) = F(hi) - F(lo),   F(x) = the sum of Gauss-Legendre rules on the panels below x

Panels end at every limit asked for and at every break of f, and shrink geometrically toward both ends of the
range, where cusps and poles sit. So a limit may be an array, as in exp(-integral(mu_a, 0, a)).

In a written-out formula such an integral is the internal operation `quadrature`.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from models.errors import LimitError
from models.formulas.breaks import Switch, locate, shapes, switches
from models.formulas.expression import BOUND_AGE, Apply, Expr, Value, apply, renamed

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_GRADED = 0.5 ** np.arange(8, 44)
_MESH = np.concatenate([_GRADED, np.linspace(0, 1, 129), 1 - _GRADED])
_MAX_WORK = 3e7


def as_quadrature(integrand: Expr, low: Expr, high: Expr) -> Apply:
    """The integrand's own age gets another name, so that nothing takes it for the age outside."""
    return apply("quadrature", renamed(integrand, "a", BOUND_AGE), low, high)


def integrate(integrand: Expr, low: Value, high: Value, value_at: Callable[[Expr, Value], Value]) -> Value:
    """The integral of a `quadrature`'s integrand, and zero where `high` is below `low`."""
    integrand = renamed(integrand, BOUND_AGE, "a")
    high = np.maximum(low, high)
    first, last = float(np.min(low)), float(np.max(high))
    if not 0 < last - first < np.inf:
        return (high - low) * 0.0
    switching, curved = _sources_of_breaks(integrand)
    breaks = locate(switching, value_at, first, last, curved)
    mesh = np.clip(first + (last - first) * _MESH, first, last)
    edges = np.unique(np.concatenate([mesh, breaks.points, np.ravel(low), np.ravel(high)]))
    # A search that ends early with few breaks has met a condition whose sides are all but equal.
    is_crowded = not breaks.is_complete and breaks.points.size > _MESH.size
    if is_crowded or edges.size * _NODES.size * getattr(integrand, "size", 1) > _MAX_WORK:
        raise LimitError("An integral in a profile or initial value is too much work. Simplify or unnest it.")
    half = np.diff(edges)[:, None] / 2
    ages = edges[:-1, None] + half * (1 + _NODES)
    primitive = np.append(0.0, np.cumsum((half * value_at(integrand, ages) * _WEIGHTS).sum(axis=1)))
    return primitive[np.searchsorted(edges, high)] - primitive[np.searchsorted(edges, low)]


@lru_cache(maxsize=256)
def _sources_of_breaks(integrand: Expr) -> tuple[list[Switch], list[Expr]]:
    return switches([integrand], "a"), shapes([integrand], "a")
