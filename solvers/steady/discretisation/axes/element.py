"""One element of an age axis: a polynomial, held by its values at the Gauss nodes of [0, 1].

The derivative is the upwind discontinuous Galerkin one,

    (D u)_i = u'(c_i) + l_i(0) / w_i * (u(0) - inflow),

with l_i the Lagrange basis. With p nodes, integrals and outflows have order 2p - 1. The scheme balances mass
exactly and damps a rate of any size, and no node lies on an edge, where a profile may jump or be infinite.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class Element:
    nodes: Floats
    weights: Floats
    to_series: Floats
    """Turns values at the nodes (last axis) into Legendre coefficients."""
    barycentric: Floats
    reference: Floats
    """The rows of D, then the weights of the inflow, then those of the outflow."""

    @property
    def inlet(self) -> Floats:
        return self.reference[-2]

    @property
    def outlet(self) -> Floats:
        return self.reference[-1]

    def basis(self, points: Floats) -> Floats:
        """The Lagrange basis at points of [0, 1], along a new last axis."""
        gaps = points[..., None] - self.nodes
        terms = self.barycentric / np.where(gaps == 0, 1e-200, gaps)
        return terms / terms.sum(axis=-1, keepdims=True)


@cache
def between_orders(source: int, target: int) -> Floats:
    """The basis of one order at the nodes of another."""
    return element(source).basis(element(target).nodes)


@cache
def from_series(terms: int, order: int) -> Floats:
    """Turns this many Legendre coefficients (last axis) into values at the nodes of an order."""
    return np.array(legendre.legvander(2 * element(order).nodes - 1, terms - 1).T, float)


@cache
def element(order: int) -> Element:
    points, weights = legendre.leggauss(order)
    to_series = np.linalg.inv(legendre.legvander(points, order - 1)).T.astype(np.float64)
    left, right = legendre.legvander(np.array([-1.0, 1.0]), order - 1) @ to_series.T
    slopes = 2 * legendre.legval(points, legendre.legder(to_series.T)).T
    barycentric = (-1.0) ** np.arange(order) * np.sqrt((1 - points**2) * weights)
    inlet = 2 * left / weights
    reference = np.vstack([slopes + np.outer(inlet, left), inlet, right])
    return Element((points + 1) / 2, weights / 2, to_series, barycentric, np.ascontiguousarray(reference))
