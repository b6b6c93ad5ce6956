"""From a rough steady state on a grid to a verified `Equilibrium`."""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part
from solvers.steady.discretisation.lowering import GROWTH
from solvers.steady.equilibria.faces import present, without_rounding
from solvers.steady.equilibria.newton import magnitudes, newton
from solvers.steady.refinement import Grids, Solution, Verified, refine
from solvers.steady.results import Equilibrium, Kind
from solvers.steady.stability.spectrum import Spectrum, spectrum


def verified(grids: Grids, grid: Grid, x: Floats) -> Verified | None:
    """The steady state near `x`, on a mesh refined for it."""

    def solve(target: Grid, previous: Solution | None) -> Solution | None:
        guess = target.adopt(previous.grid, previous.x) if previous else target.adopt(grid, x)
        if (y := newton(Part(target, _in_play(target, guess)), guess)) is None:
            return None
        y = without_rounding(target, y)
        return Solution(target, y, target.sums(y), 1e-2 * magnitudes(target, y), [y])

    return refine(grids, grid.mesh, solve)


def _in_play(grid: Grid, x: Floats) -> frozenset[str]:
    """The states to solve for. Absent ones that nothing feeds are left out, and so stay exactly zero."""
    moving, face = grid.bound_program.moving, present(grid, x)
    if not face or face == moving:
        return moving
    is_fed = (grid.residual(grid.lifted(x)) * grid.mask(moving - face)).any()
    return moving if is_fed else face


def eigenvalues_at(grids: Grids, grid: Grid, x: Floats, known: complex | None = None) -> tuple[Spectrum, int]:
    """The spectrum without the eigenvalues of pinned totals, and how many of those there are."""
    found = spectrum(grids, grid, x, grid.bound_program.moving, known)
    values = tuple(value for value in found.values if not grid.bound_program.is_neutral(value))
    return replace(found, values=values), len(grid.equations.conserved)


def with_eigenvalues(state: Equilibrium, found: Spectrum, neutral: int) -> Equilibrium:
    unstable = None if found.unlisted is None else found.unlisted + sum(z.real > 0 for z in found.values)
    return replace(
        state, stable=_stability(found), eigenvalues=found.values, neutral=neutral, unstable=unstable
    )


def _stability(found: Spectrum) -> bool | None:
    """Whether the state is stable. None if the rightmost eigenvalue is on the axis, or in doubt."""
    first = found.values[0] if found.values else -1.0
    if found.unlisted:
        return False
    if abs(first.real) <= 1e-12 * abs(first) + 1e-14 * max(map(abs, found.values), default=0.0):
        return None
    return False if first.real > 0 else found.is_sure or found.unlisted == 0 or None


def kind_of(grid: Grid, x: Floats) -> Kind:
    if not grid.equations.infected:
        return "steady"
    return "endemic" if present(grid, x) & grid.equations.infected else "disease-free"


def describe(grid: Grid, x: Floats, kind: Kind, error: float = 0.0) -> Equilibrium:
    """The totals, outputs and profiles of a vector."""
    equations, x = grid.equations, x.copy()
    values: dict[str, float | None] = dict(grid.totals(x))
    if grid.bound_program.counters:
        rates = grid.totals(grid.residual(grid.lifted(x)))
        still = (
            1e-11
            * grid.bound_program.pace
            * (np.abs(grid.sums(x)) * (1 - grid.mask(grid.bound_program.counters))[grid.starts]).sum()
        )
        for name in (name for name in grid.bound_program.counters if abs(rates[name]) > still):
            values[name], grid.part(x, name)[0] = None, np.nan
    grid.evaluate(x, "outputs", lift=True)
    outputs = {name: float(grid.registers[register, 0]) for name, register in grid.program.outputs.items()}
    tails, densities, lines = {}, {}, {}
    for name in grid.program.densities:
        axis, nodal = equations.unknowns[name].axis or "", grid.part(x, name)
        if equations.model.states[name].is_delay_line:
            lines[name] = grid.profile(nodal, axis)
            del values[name]
            continue
        tails[name] = float(nodal[grid.axes[axis].inside :].sum())
        densities[name] = grid.profile(nodal, axis)
    finite = {name: value for name, value in outputs.items() if math.isfinite(value)}
    return Equilibrium(
        kind, values, finite, tails, densities, error_estimate=error,
        population_growth_rate=finite.pop(GROWTH, None), _delay_lines=lines, _signed=equations.signed,
    )  # fmt: skip


def negative_state(grid: Grid, x: Floats, among: frozenset[str], error: float = 1e-3) -> str | None:
    """A state that is below zero, in total or at some age, by more than this relative error."""
    is_below = grid.sums(np.maximum(-x, 0.0)) > error * magnitudes(grid, x)
    unsigned = (name for name, state in grid.equations.model.states.items() if not state.signed)
    return next((name for name in unsigned if name in among and is_below[grid.program.index[name]]), None)
