"""The characteristic equation of a steady state, for complex growth rates z.

If all grows like exp(z t), the densities follow from the border by one march, and what is left is

    S(z) y = (z E - corner - coupling(z)) y = 0.

The eigenvalues are the roots of det S(z), and those of the open tails that S(z) does not have as poles.
"""

import cmath
from collections.abc import Callable
from functools import cached_property

import numpy as np

from solvers.steady.compiled import kernels
from solvers.steady.discretisation.jacobian import Groups, Jacobian
from solvers.steady.kernels.opcodes import LANES
from solvers.steady.stability.dense import Complexes, log_determinant


class Characteristic:
    def __init__(self, jacobian: Jacobian) -> None:
        self.jacobian, self._mass = jacobian, np.diag(jacobian.part.mass)
        self._driving = np.flatnonzero(jacobian.columns.any(axis=1))
        self._columns = np.ascontiguousarray(jacobian.columns[self._driving].T)

    @cached_property
    def looping(self) -> Groups:
        """The densities that enter S."""
        return self.jacobian.looping()

    def _responses(self, z: complex, groups: Groups) -> Complexes:
        """[node, slot]: these densities, as driven by a unit of each scalar and link that drives any."""
        jacobian, grid, sides = self.jacobian, self.jacobian.part.grid, len(self._driving)
        responses, size = np.zeros(self._columns.shape, complex), groups.table.shape[1] - 1
        system = np.empty((size * grid.order, size * (grid.order + 1) + sides, 2 * LANES))
        kernels().march_waves(
            z.real, z.imag, responses, self._columns, jacobian.local, jacobian.feeds, groups.table,
            grid.thinness, grid.density_nodes, grid.shape.reference, system,
            np.zeros((len(jacobian.local), sides), complex),
        )  # fmt: skip
        return responses

    def matrix(self, z: complex) -> Complexes:
        """S(z)."""
        matrix = complex(z) * self._mass - self.jacobian.corner
        coupling = self.jacobian.rows @ self._responses(z, self.looping).view(float)
        matrix[:, self._driving] -= coupling.view(complex)
        return matrix

    def log_determinant(self, z: complex) -> complex:
        """log det S(z), with the poles of the open tails multiplied out, so that its roots are all there."""
        return log_determinant(self.matrix(z)) + complex(np.log(z - self.of_tails).sum())

    def mode(self, z: complex) -> Complexes:
        """The eigenvector of the root `z` of det S, as a vector of the grid."""
        part, sizes = self.jacobian.part, self.jacobian.sizes
        scaled = self.matrix(z) * sizes
        rows = (np.abs(scaled) + np.abs(self.jacobian.corner) * sizes).sum(axis=1, keepdims=True) + 1e-300
        border = sizes * np.linalg.svd(scaled / rows)[2][-1].conj()
        responses, mode = self._responses(z, self.jacobian.groups), np.zeros(part.grid.size, complex)
        mode[part.slots], mode[part.grid.border :] = border, responses @ border[self._driving]
        return mode

    @cached_property
    def of_border(self) -> Complexes:
        """The eigenvalues that the scalars would have if the densities stood still."""
        corner, is_state = self.jacobian.corner, self.jacobian.part.mass > 0
        through_links = np.linalg.solve(corner[~is_state][:, ~is_state], corner[~is_state][:, is_state])
        direct = corner[is_state][:, is_state] - corner[is_state][:, ~is_state] @ through_links
        return np.linalg.eigvals(direct).astype(complex)

    @cached_property
    def of_tails(self) -> Complexes:
        """The eigenvalues that the open tails would have if nothing entered them."""
        grid, found = self.jacobian.part.grid, [np.zeros(0, complex)]
        for members in self.jacobian.groups.members:
            if (count := grid.density_nodes[members[0]]) % grid.order:
                found.append(np.linalg.eigvals(self.jacobian.local[..., count - 1][np.ix_(members, members)]))
        return np.concatenate(found)


def root_near(
    log_function: Callable[[complex], complex],
    start: complex,
    size: float,
    accuracy: float = 1e-6,
    is_close: bool = True,
) -> complex | None:
    """A root of a function, given its logarithm, by the secant method; in the upper half plane.

    `size` is the scale of the root. If `start` `is_close`, the result is None as soon as the steps lead away.
    """
    before, here = start + 1e-5 * size, start
    last, stride = log_function(before), 0.1 * size if is_close else 3 * size
    first = last.real
    for _ in range(10 if is_close else 40):
        now = log_function(here)
        if now.real == -np.inf:
            return here
        step = (here - before) / (np.exp(last - now) - 1)
        if not (cmath.isfinite(step) and abs(step) < stride):
            return None
        before, here, last = here, complex(here + step), now
        stride = 0.7 * abs(step) if is_close else stride
        if abs(step) < accuracy * size:
            # A secant through a point where the function is huge also gives a tiny step.
            return complex(here.real, abs(here.imag)) if now.real < first - 2 or is_close else None
    return None
