"""The growth of a small outbreak over one period."""

from collections.abc import Hashable
from functools import partial

import numpy as np

from solvers.arrays import Floats
from solvers.periodic.ages.background import DensityBackground
from solvers.periodic.ages.grids import TimedGrids
from solvers.periodic.ages.passes import BLOCKS, Passes, Stage, mean_jacobian
from solvers.periodic.krylov import Unresolved, dominant
from solvers.periodic.seasons import Seasons
from solvers.periodic.timetable import Timetable
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Jacobian, Part
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.threshold.growth import Renewal


class DensityPeriod:
    """The infected states' linear equations, along the disease-free solution."""

    def __init__(self, seasons: Seasons, timetable: Timetable, mesh: Mesh, order: int) -> None:
        self._seasons, self._timetable, self._infected = seasons, timetable, seasons.invasion.invaders
        self._grids = TimedGrids(seasons, timetable, mesh, order)
        self._passes = Passes(seasons, timetable, self._grids, self._infected)
        self._background = DensityBackground(seasons, timetable, self._grids)
        self._mode = np.ones(len(self._passes.weights))

    def log_multiplier(self, gain: float, shift: float) -> float:
        """The logarithm of an outbreak's growth in a period. `shift` is a guess at its growth rate."""

        def build(index: int, width: float) -> Stage:
            return Stage(self._jacobian(self._grids.at(index), index, gain), width, shift)

        stage_at = self._passes.kept(build, is_shared=not self._seasons.background_varies)
        # A trace of every state is added, in case another strain leads at this gain.
        start = np.abs(self._mode) + 1e-4 * np.abs(self._mode).mean()
        hasten = self._passes.hastener(lambda grid, index: self._jacobian(grid, index, gain), shift)
        radius, self._mode = dominant(partial(self._passes.across, stage_at), start, hasten)
        return float(np.log(radius) + shift * self._seasons.period)

    def averaged(self) -> tuple[float | None, float]:
        """The R0 of the equations with each coefficient at its mean, and a guess at their growth rate."""
        losses, whole = self._mean_jacobian(0.0), self._mean_jacobian(1.0)
        grid, slots, resolvent = whole.part.grid, whole.part.slots, losses.shifted()
        corner, rows, columns, local = (getattr(whole, name) - getattr(losses, name) for name in BLOCKS)

        def next_generation(x: Floats) -> Floats:
            cases, densities = np.zeros(grid.size), x[grid.border :]
            cases[slots] = corner @ x[slots] + rows @ densities
            within = (local * densities.reshape(len(local), -1)).sum(axis=1).ravel()
            cases[grid.border :] = x[slots] @ columns + within
            return resolvent(cases)

        rate, ends = Renewal(whole).growth_rate(None, 1e-4), Renewal(losses)
        guess = rate if rate is not None and np.isfinite(rate) else 0.0
        if ends.lone_rate >= 0 or ends.radius(0.0) >= 1:
            return None, guess
        return dominant(next_generation, whole.part.is_free.astype(float))[0], guess

    def _mean_jacobian(self, gain: float) -> Jacobian:
        kernels, weights = self._grids.with_mean_kernels(), self._timetable.weights.ravel()
        shares: dict[Hashable, tuple[int, float]] = {}
        for index, reading in enumerate(self._grids.readings):
            key = index if self._seasons.background_varies else reading
            shares[key] = index, shares.get(key, (0, 0.0))[1] + weights[index]
        return mean_jacobian(
            (share, self._jacobian(self._grids.at(index, kernels), index, gain))
            for index, share in shares.values()
        )

    def _jacobian(self, grid: Grid, index: int, gain: float) -> Jacobian:
        x = self._background.at(grid, index)
        x[grid.gain] = gain
        if not (jacobian := Jacobian(Part(grid, self._infected), x, lift=True)).is_finite():
            raise Unresolved("The incidence has no finite slope where no one is infected.")
        if dilution := self._background.growth_rate:
            own = list(jacobian.part.densities)
            jacobian.local[own, own] -= dilution
            jacobian.corner -= dilution * np.diag(jacobian.part.mass)
        return jacobian
