"""The sets of states that can be present together at a steady state.

A strain that nobody carries stays absent, so the states with it at zero form a *face* of the state space
that no run leaves. Each face may hold steady states of its own: one strain alone, two of three, a prey
without its predator. Faces are read off the rates: a face holds every state that its members feed, and none
that can only decline. Since people only grow older, an infection may also be absent below some age.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part

Face = frozenset[str]

_TRIAL_SCALES = 10.0 ** np.arange(-4, 4)
_TRACE = 1e-9
_MOST_AGE_GROUPS = 24
_ROUNDING = 1e-14


class Faces:
    """`typical` holds a positive value of a fitting size for every state."""

    def __init__(self, grid: Grid, typical: Floats) -> None:
        self._grid, self._typical = grid, typical
        self._names = [name for name in grid.equations.model.states if name in grid.bound_program.moving]
        self._closures: dict[Face, Face] = {}

    def filled(self, face: Face, factors: Floats | float = 1.0) -> Floats:
        """A vector with the states of `face` at their typical values times `factors`, and no others."""
        grid = self._grid
        return grid.lifted(grid.empty() + self._typical * factors * grid.mask(face))

    def closure(self, states: Face) -> Face:
        """These states, with all that they feed and all that fill from outside."""
        if states not in self._closures:
            rates = self._grid.totals(np.abs(self._grid.residual(self.filled(states))))
            fed = states | {name for name in self._names if rates[name] != 0}
            self._closures[states] = states if fed == states else self.closure(fed)
        return self._closures[states]

    def __iter__(self) -> Iterator[Face]:
        """Each face that might hold a steady state, the small ones first. There may be very many."""
        least = self.closure(frozenset())
        waiting, seen = [least], {least}
        for face in waiting:
            yield face
            # Two states may each need the other, so the set of all is tried too.
            larger = [self.closure(face | {name}) for name in self._names if name not in face]
            for each in [*larger, *([self._largest] if larger else [])]:
                if each not in seen and not self._declining(each):
                    waiting.append(each)
                seen.add(each)

    def older_groups(self, face: Face) -> Iterator[Floats]:
        """A mask for each age above which the infection can stay: 0 for the infected below it, else 1."""
        grid, infected = self._grid, face & self._grid.equations.infected
        for axis, home in grid.axes.items():
            cuts, fresh = grid.mesh[axis].cuts[1:-1][:_MOST_AGE_GROUPS], None
            on_axis = [name for name in infected if grid.equations.unknowns[name].axis == axis]
            for age in cuts if on_axis else ():
                mask = np.ones(grid.size)
                for name in on_axis:
                    grid.part(mask, name)[:] = home.ages[: home.count] >= age
                if (grid.residual(self.filled(face, mask)) * (1 - mask)).any():
                    continue
                # Ages at which no one is ever infected make no group of their own.
                fresh = self._new_infections(face) if fresh is None else fresh
                if (fresh * (1 - mask)).any():
                    fresh = fresh * mask
                    yield mask

    def _new_infections(self, face: Face) -> Floats:
        grid, x = self._grid, self.filled(face)
        with_new, x[grid.gain] = grid.residual(x), 0.0
        return with_new - grid.residual(grid.lifted(x))

    def gains_from_numbers(self, face: Face) -> bool:
        """Whether each case does better among more cases, as when treatment saturates."""
        grid, infected = self._grid, self._grid.mask(self._grid.equations.infected)
        rates = [
            infected * grid.residual(self.filled(face, share**infected)) / share
            for share in (1e-6, 1e-3, 0.03, 1)
        ]
        return any(
            (grid.sums(more - fewer) > 1e-6 * grid.sums(np.abs(fewer))).any()
            for fewer, more in pairwise(rates)
        )

    @cached_property
    def _largest(self) -> Face:
        face = frozenset(self._names)
        while declining := self._declining(face):
            face -= declining
        return face

    def _declining(self, face: Face) -> Face:
        """The members that no other feeds, and that shrink at least as fast among the others as alone."""
        unfed = (name for name in face - signed_states(self._grid) if name not in self.closure(face - {name}))
        return frozenset(name for name in unfed if self._only_declines(name, face))

    def _only_declines(self, name: str, face: Face) -> bool:
        def per_head(x: Floats) -> float:
            return self._grid.totals(self._grid.residual(x))[name] / self._grid.totals(x)[name]

        alone = per_head(self.filled(frozenset([name]), _TRACE))
        return alone < 0 and all(
            per_head(self.filled(face, scale)) <= alone * (1 - 1e-12) for scale in _TRIAL_SCALES
        )


def present(grid: Grid, x: Floats) -> Face:
    """The states that are not zero in `x`, leaving out running totals."""
    sizes = grid.totals(np.abs(x))
    return frozenset(name for name in grid.bound_program.moving if sizes[name])


def without_rounding(grid: Grid, x: Floats) -> Floats:
    """`x`, changed in place to have exact zeros for the infected of young age groups that have none.

    Refinement would otherwise try to resolve the rounding errors there.
    """
    for name in grid.equations.infected.intersection(grid.program.densities):
        values = grid.part(x, name)
        least = _ROUNDING * np.abs(values).max()
        if abs(values[0]) < least:
            values[: np.argmax(np.abs(values) >= least) // grid.order * grid.order] = 0.0
            grid.lifted(x)
    return x


def signed_states(grid: Grid) -> Face:
    """The states that may be negative. A delay line is one only if the model has others."""
    signed = [state for state in grid.equations.model.states.values() if state.signed]
    return frozenset(state.name for state in signed if not all(each.is_delay_line for each in signed))


def has_one_sign(part: Part) -> NDArray[np.bool_]:
    """For each scalar and link of `part`, whether it keeps its sign. The moments of a kernel need not."""
    grid = part.grid
    outflows = grid.mask(name for name, each in grid.equations.unknowns.items() if each.role == "outflow")
    signed = signed_states(grid)
    either = grid.mask(
        [
            *signed,
            *(link for link in grid.equations.links if signed and grid.equations.reads([link]) & signed),
        ]
    )
    return ((grid.gather[part.slots] >= 0).all(axis=1) | (outflows[part.slots] > 0)) & (
        either[part.slots] == 0
    )
