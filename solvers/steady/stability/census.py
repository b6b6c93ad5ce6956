"""Makes sure that no eigenvalue is missing from the right end of a list, and finds those that are.

The eigenvalues are counted right of a line just beyond the rightmost known one, or just left of the imaginary
axis if that one is unstable. If that count cannot be completed, a second one along the axis itself may still
decide stability.
"""

from collections.abc import Callable
from dataclasses import dataclass

from models.errors import LimitError
from solvers.steady.discretisation.jacobian import Jacobian
from solvers.steady.discretisation.mesh import Mesh, is_same, resolving
from solvers.steady.refinement import COARSE, FINE
from solvers.steady.stability.characteristic import Characteristic, root_near
from solvers.steady.stability.counting import Budget, Contour, Count, Pair
from solvers.steady.threshold.growth import Renewal

AGREEMENT = 2e-6
"""How closely the two grids must agree on an eigenvalue."""
_MOST_ROUNDS, _MOST_HINTS = 12, 40
_CHECKING_ORDERS = (FINE, 13, 16)


@dataclass(frozen=True)
class Missing:
    """What a list of eigenvalues lacked."""

    found: list[complex]
    """Verified, and one of each pair."""
    unstable: int | None
    """How many unstable ones are still missing. None if they could not be counted."""
    has_rightmost: bool | None
    """Whether the list now starts with the rightmost. None if that could not be checked."""


class Census:
    """`jacobian_on` gives the Jacobian on a mesh at an order. Rates below `floor` count as slow."""

    def __init__(
        self, jacobian_on: Callable[[Mesh, int], Jacobian], mesh: Mesh, most_elements: int, floor: float
    ) -> None:
        self._jacobian_on, self._most_elements, self._floor = jacobian_on, most_elements, floor
        self._budget = Budget()
        self._use(mesh)

    def _use(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self._coarse, self._fine = (
            Characteristic(self._jacobian_on(mesh, order)) for order in (COARSE, FINE)
        )

    def _refine_for(self, rate: complex) -> Pair | None:
        """The equations on a mesh that follows this wave. None if the mesh became no finer."""
        if is_same(mesh := resolving(self._mesh, rate, self._most_elements), self._mesh):
            return None
        self._use(mesh)
        return self._coarse, self._fine

    def missing_from(self, known: list[complex], rightmost: float) -> Missing:
        """`known` has one eigenvalue of each pair, and `rightmost` is the largest real part that counts."""
        found: list[complex] = []
        line = min(0.98 * rightmost, -self._floor) if rightmost > -float("inf") else -self._floor
        while any(abs(value - line) < 1e-3 * abs(line) for value in (*known, *self._coarse.of_border)):
            line *= 0.995
        if (first := self._unlisted(line, known, found)) == 0:
            return Missing(found, 0, True)
        unstable = self._unlisted(1e-3 * self._floor, known, found)
        if unstable == 0 and (rightmost > 0 or any(value.real > 0 for value in found)):
            return Missing(found, 0, True)
        return Missing(found, unstable, False if first or unstable else None)

    def _unlisted(self, line: float, known: list[complex], found: list[complex]) -> int | None:
        """How many eigenvalues right of the line stay unknown. Those that it finds are added to `found`."""
        for _ in range(_MOST_ROUNDS):
            if Renewal(self._coarse.jacobian).reach >= line:
                return None
            count = self._contour(line, known + found).count(self._fine, self._refine_for)
            if not count.unknown:
                return count.unknown
            if (left := self._find(line, count, known, found)) in (0, count.unknown):
                return left
        return None

    def _contour(self, line: float, upper: list[complex]) -> Contour:
        return Contour(
            self._coarse, line, upper + [value.conjugate() for value in upper if value.imag], self._budget
        )

    def _find(self, line: float, count: Count, known: list[complex], found: list[complex]) -> int:
        """Adds to `found` the eigenvalues that the hints lead to, and returns how many are left."""
        left = count.unknown or 0
        for hint in count.hints[:_MOST_HINTS]:
            root = self._contour(line, known + found).root_from(hint) if left > 0 else None
            if root is not None and (root := self._verified(root)) is not None:
                found.append(root)
                left -= 2 if root.imag else 1
        return left

    def _verified(self, root: complex) -> complex | None:
        """The root at the first order that agrees with the one before, on a mesh that follows its wave."""
        size = abs(root) + self._floor
        self._refine_for(root / 2)
        for order in _CHECKING_ORDERS:
            try:
                equation = Characteristic(self._jacobian_on(self._mesh, order))
            except LimitError:
                break
            before, better = root, root_near(equation.log_determinant, root, size, 1e-9, is_close=False)
            if better is None or abs(better - before) > 0.1 * size:
                break
            if abs((root := better) - before) < AGREEMENT * size:
                return root if root.imag > 1e-7 * size else complex(root.real)
        return None
