"""Solving to a verified accuracy.

A result is first computed with 7 nodes an element, splitting elements until the Legendre coefficients of
every density and integrand have decayed. It is then computed again with 10, and accepted if the two agree.
Their difference estimates the error of the first, and the second is returned.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models.formulas.expression import Matrix
from solvers.arrays import Floats
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.mesh import Mesh, count_edges, is_same

COARSE, FINE = 7, 10
ACCURACY, AGREEMENT = 1e-6, 2e-7
"""The error above which a result says so, and how closely the two grids should agree."""
PREVIEW_ERROR, _PREVIEW_STRICTNESS = 1e-3, 1e-3
_PROFILE_ERROR, _INTEGRAL_ERROR = 1e-6, 2e-8
_FRONT_ERROR = 1e-7
_MAX_ROUNDS, _MAX_CHECKS = 40, 7


@dataclass(frozen=True, eq=False)
class Solution:
    """`figures` must agree between grids, relative to their size plus `floors`. `shapes` must be resolved."""

    grid: Grid
    x: Floats
    figures: Floats
    floors: Floats | float
    shapes: list[Floats]
    details: Any = None
    curves: tuple[Floats, ...] = ()
    """Vectors that are not states of the model, of which only the densities must be resolved."""


@dataclass(frozen=True, eq=False)
class Verified:
    solution: Solution
    error: float


@dataclass(eq=False)
class Grids:
    """The grids of one model at one set of parameter values, each built once."""

    bound_program: BoundProgram
    preview: bool = False
    """Whether results are wanted quickly, to about `PREVIEW_ERROR`, and not verified."""
    is_trusted: bool = False
    """Whether the first mesh is known to be fine enough for a preview, so that it needs no check."""
    _built: dict[tuple[Any, ...], Grid] = field(default_factory=dict)

    @property
    def spare_elements(self) -> int:
        """How many elements a refinement may add: few where a kernel is tabulated on all pairs of nodes."""
        kernels = (
            unknown.kernel
            for unknown in self.bound_program.equations.unknowns.values()
            if unknown.role == "mix"
        )
        return 600 if all(isinstance(kernel, Matrix) for kernel in kernels) else 45

    def __call__(self, mesh: Mesh, order: int) -> Grid:
        key = (order if mesh else 0, *mesh.values())
        if key not in self._built:
            self._built[key] = Grid(self.bound_program, mesh, order)
        return self._built[key]


def refine(
    grids: Grids, mesh: Mesh, solve: Callable[[Grid, Solution | None], Solution | None]
) -> Verified | None:
    """The solution on a mesh that resolves it, or None as soon as `solve` finds none.

    `solve` is given each grid, with the solution on the grid before.
    """
    previous, strictness, checks = None, _PREVIEW_STRICTNESS if grids.preview else 1.0, 0
    budget = count_edges(mesh) + grids.spare_elements
    for rounds in range(1, _MAX_ROUNDS + 1):
        if (coarse := solve(grids(mesh, COARSE), previous)) is None:
            return None
        if not mesh or grids.is_trusted:
            return Verified(coarse, PREVIEW_ERROR if mesh else 0.0)
        is_last = rounds == _MAX_ROUNDS or count_edges(mesh) > budget
        better = coarse.grid.aligned(coarse.x, PREVIEW_ERROR if grids.preview else _FRONT_ERROR)
        better = (
            adapted(coarse.grid, coarse.shapes, strictness, coarse.curves)
            if is_same(better, mesh)
            else better
        )
        previous = coarse
        if is_same(better, mesh) or is_last:
            if grids.preview:
                return Verified(coarse, PREVIEW_ERROR)
            if (fine := solve(grids(mesh, FINE), coarse)) is None:
                return None
            sizes = np.abs(fine.figures) + fine.floors + 1e-300
            error = float((np.abs(fine.figures - coarse.figures) / sizes).max(initial=0.0))
            previous, checks = fine, checks + 1
            better = adapted(fine.grid, fine.shapes, 1.0, fine.curves)
            if is_last or checks == _MAX_CHECKS or (error <= AGREEMENT and is_same(better, mesh)):
                break
            if error > AGREEMENT:
                strictness *= min(max(10 * error / AGREEMENT, 30), 1e3)
                better = adapted(coarse.grid, coarse.shapes, strictness, coarse.curves)
                if is_same(better, mesh) or checks % 2 == 0:
                    better = halved(better)
        mesh = better
    assert fine is not None
    return Verified(fine, error)


def halved(mesh: Mesh) -> Mesh:
    """The wider elements split in two. The thin ones are there for a cusp, and are fine enough already."""
    return {name: axis.split(1.0 + (axis.widths > axis.widths.max() / 30)) for name, axis in mesh.items()}


def adapted(
    grid: Grid, shapes: list[Floats], strictness: float = 1.0, curves: tuple[Floats, ...] = ()
) -> Mesh:
    """The grid's mesh, split wherever one of these vectors or its integrands is not resolved."""
    if not shapes:
        return grid.mesh
    excess = {axis: np.zeros(len(mesh.edges) - 1) for axis, mesh in grid.mesh.items()}
    for k, x in enumerate([*shapes, *curves]):
        grid.evaluate(x.copy(), "outputs", lift=True, sharp=True)
        for axis, (registers, densities) in grid.program.on_axis.items():
            values = grid.on_elements(
                grid.registers[registers if k < len(shapes) else registers[:densities]], axis
            )
            excess[axis] = np.fmax(excess[axis], _excess(grid, values, densities, grid.mesh[axis].widths))
    if all(over.max() * strictness <= 1 for over in excess.values()):
        return grid.mesh
    parts = {axis: np.minimum((over * strictness) ** (1 / 7), 6.0) for axis, over in excess.items()}
    return {
        axis: mesh.split(np.where(parts[axis] > 1, parts[axis] + 0.3, 1), graded=True)
        for axis, mesh in grid.mesh.items()
    }


def _excess(grid: Grid, values: Floats, densities: int, widths: Floats) -> Floats:
    """Each element's error over its tolerance, from the decay of the last Legendre coefficients."""
    series = np.abs(values @ grid.shape.to_series)
    last = series[..., -1] + 0.2 * series[..., -2]
    decay = np.clip(last / (series[..., -4] + 0.2 * series[..., -5] + 1e-300), 0.01, 1.0) ** (1 / 3)
    size = series[..., 0] + series[..., 1]
    mass, peak = (size @ widths)[:, None] + 1e-300, size.max(axis=1, keepdims=True) + 1e-300
    # At a cusp no polynomial is close at every point, so a sliver counts by the mass that it holds.
    pointwise = np.minimum(1 / peak[:densities], 1e3 * widths / mass[:densities])
    last[:densities] *= pointwise * decay[:densities] ** (FINE + 1 - grid.order) / _PROFILE_ERROR
    last[densities:] *= widths / mass[densities:] * decay[densities:] ** (grid.order + 1) / _INTEGRAL_ERROR
    return np.fmax.reduce(last, axis=0, initial=0.0)
