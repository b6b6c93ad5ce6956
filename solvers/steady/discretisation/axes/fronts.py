"""Conditions that move along an axis with the state, such as `where(size > 0.5, ...)`, on a mesh.

Such a *front* lies where a level function phi(a) crosses zero. Testing phi at the nodes would make the
equations jump whenever it passes one, and hide from the Jacobian that it moves. So the indicator of phi > 0
is projected on each element's polynomials. With a crossing at c in the unit element,

    step_i  = (1 / w_i) * integral of l_i over the part where phi > 0,
    spike_i = l_i(c) / (w_i |phi'(c)|),

where the spike is the derivative of the step by phi. Refinement then moves an edge to just before each
crossing, so that the spike acts on the older element, as a boundary's inflow does.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from solvers.arrays import Floats
from solvers.steady.discretisation.axes.element import Element

_NOISE = 1e-9
"""A level this small beside its largest value is rounding, as where a density has died out."""
_AT_EDGE, _JUMP = 1e-4, 0.05


@dataclass(frozen=True)
class Crossing:
    element: int
    at: float
    """Where in the element, from 0 to 1."""
    rises: bool
    is_jump: bool = False
    """Whether the level jumps across zero at an edge, so that the front cannot move."""


def crossings(level: Floats, shape: Element) -> list[Crossing]:
    """Where a level function, given as [element, node], changes sign."""
    order, values = len(shape.nodes), level.ravel()
    starts, ends = shape.basis(np.array([0.0, 1.0])) @ level.T
    samples = np.concatenate([starts[:1], values, ends[-1:]])
    found = []
    for gap in np.flatnonzero((samples[:-1] > 0) != (samples[1:] > 0)).tolist():
        element, node = divmod(gap, order)
        rises = bool(samples[gap + 1] > 0)
        if not np.abs(samples[gap : gap + 2]).max() > _NOISE * np.abs(values).max():
            continue
        if node:
            bracket = element, shape.nodes[node - 1], shape.nodes[node]
        elif element < len(level) and (starts[element] > 0) != rises:
            bracket = element, 0.0, shape.nodes[0]
        elif (ends[element - 1] > 0) == rises:
            bracket = element - 1, shape.nodes[-1], 1.0
        else:
            is_jump = abs(starts[element] - ends[element - 1]) > _JUMP * np.ptp(level[element])
            found.append(Crossing(element, 0.0, rises, is_jump))
            continue
        found.append(Crossing(bracket[0], _root(level[bracket[0]], shape, *bracket[1:]), rises))
    return found


def _root(nodal: Floats, shape: Element, low: float, high: float) -> float:
    from scipy.optimize import brentq  # slow to import, and a server shows its first page without it

    def value(at: float) -> float:
        return float(shape.basis(np.array(at)) @ nodal)

    if value(low) * value(high) < 0:
        return float(brentq(value, low, high, xtol=1e-15))
    return min(low, high, key=lambda at: abs(value(at)))


def projected(level: Floats, shape: Element) -> tuple[Floats, Floats]:
    """The step and the spike of a level function, each as [element, node]."""
    step, spike = (level > 0).astype(float), np.zeros(level.shape)
    for crossing in crossings(level, shape):
        element, at = crossing.element, crossing.at
        beyond = (1 - at) * shape.weights @ shape.basis(at + (1 - at) * shape.nodes) / shape.weights
        step[element] += (1 if crossing.rises else -1) * (beyond - (shape.nodes > at))
        at = 0.0 if at < _AT_EDGE else at  # so that grids of every order have the same spike
        slope = 2 * legendre.legval(2 * at - 1, legendre.legder(level[element] @ shape.to_series))
        if slope and not crossing.is_jump:
            spike[element] += shape.basis(np.array(at)) / (shape.weights * abs(slope))
    return step, spike
