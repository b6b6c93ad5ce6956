"""What the steady-state analyses return. What does not exist is `None`, and a note says why."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from models.problem import Problem
from solvers import views
from solvers.arrays import Floats
from solvers.periodic.results import PeriodicThreshold

Kind = Literal["disease-free", "endemic", "steady"]


@cache
def _to_powers(terms: int) -> Floats:
    """Turns Legendre coefficients into those of the powers, highest first, which are quicker to sum."""
    columns = [np.pad(legendre.leg2poly(unit), (0, terms - 1 - k)) for k, unit in enumerate(np.eye(terms))]
    return np.array(columns, dtype=float).T[::-1].copy()


@dataclass(frozen=True, eq=False)
class AgeProfile:
    """A density as one Legendre series on each element of its axis."""

    cuts: Floats
    """The ends of the axis, and the jumps and kinks between them."""
    edges: Floats
    series: Floats  # [element, degree]

    def __call__(self, ages: ArrayLike) -> Floats:
        ages = np.minimum(np.maximum(np.asarray(ages, dtype=float), self.edges[0]), self.edges[-1])
        element = self.edges[1:-1].searchsorted(ages, side="right")
        left, right = self.edges[element], self.edges[1:][element]
        local = ((ages - left) - (right - ages)) / (right - left)
        highest, *lower = (_to_powers(self.series.shape[1]) @ self.series.T).take(element, axis=1)
        for coefficients in lower:
            highest *= local
            highest += coefficients
        return highest


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A steady state.

    `values` holds each scalar, and each density's integral over age with its open tail. A running total
    that nothing reads and that never stops growing, such as cumulative deaths, has the value `None`.
    `eigenvalues` come rightmost first, with both members of a complex pair. They leave out the `neutral`
    zeros of conserved quantities, which say nothing of stability.
    """

    kind: Kind
    values: Mapping[str, float | None]
    outputs: Mapping[str, float]
    tails: Mapping[str, float]
    densities: Mapping[str, AgeProfile] = field(repr=False)
    stable: bool | None = None
    eigenvalues: tuple[complex, ...] = ()
    neutral: int = 0
    error_estimate: float = 0.0
    unstable: int | None = field(default=None, kw_only=True)
    """How many eigenvalues have a positive real part, by the argument principle. None if not counted."""
    invaded_by: tuple[str, ...] = field(default=(), kw_only=True)
    """Strains or species that are absent here, and would grow from a small start."""
    population_growth_rate: float | None = field(default=None, kw_only=True)
    """Set if the population grows or shrinks for ever. The figures are then for a population of 1."""
    _signed: frozenset[str] = field(default=frozenset(), kw_only=True, repr=False)
    _delay_lines: Mapping[str, AgeProfile] = field(default_factory=dict, kw_only=True, repr=False)
    """What waits in each delay, which a run or a branch that starts here needs."""

    def profile(self, state: str, ages: ArrayLike) -> Floats:
        """The density of `state` at these ages."""
        if state in self._delay_lines:
            return self._delay_lines[state](ages)
        if state in self._signed:
            return self.densities[state](ages)
        # Where a density has died out, its polynomial wavers about zero within the tolerance.
        return np.maximum(self.densities[state](ages), 0.0)

    def _scaled(self, factor: float) -> "Equilibrium":
        """This many times as many in every state, without the outputs."""
        densities, lines = (
            {name: replace(each, series=factor * each.series) for name, each in profiles.items()}
            for profiles in (self.densities, self._delay_lines)
        )
        values = {name: value and factor * value for name, value in self.values.items()}
        tails = {name: factor * tail for name, tail in self.tails.items()}
        return replace(self, values=values, outputs={}, tails=tails, densities=densities, _delay_lines=lines)


@dataclass(frozen=True)
class Threshold:
    """R0, its shares by route, and the growth rate of a small outbreak."""

    r0: float | None = None
    r0_is_threshold: bool = False
    r0_routes: Mapping[str, float] = field(default_factory=dict)
    growth_rate: float | None = None
    notes: tuple[str, ...] = ()
    error_estimate: float = 0.0


@dataclass(frozen=True, eq=False)
class Analysis:
    """Everything about a model's steady states.

    `equilibria` lists the disease-free state first, then the others from the most infected down.
    `population_growth_rate` is set where the population itself grows or shrinks exponentially.
    """

    r0: float | None = None
    r0_is_threshold: bool = False
    r0_routes: Mapping[str, float] = field(default_factory=dict)
    growth_rate: float | None = None
    equilibria: tuple[Equilibrium, ...] = ()
    notes: tuple[str, ...] = ()
    population_growth_rate: float | None = None
    error_estimate: float = 0.0
    periodic: PeriodicThreshold | None = field(default=None, kw_only=True)
    problem: Problem | None = field(default=None, repr=False, kw_only=True)

    def _repr_html_(self) -> str | None:
        return views.installed.analysis_html(self)

    @property
    def in_shares(self) -> bool:
        """Whether the equilibria are steady shares of a population that grows or shrinks."""
        return any(state.population_growth_rate is not None for state in self.equilibria)

    @property
    def disease_free(self) -> Equilibrium | None:
        return next((state for state in self.equilibria if state.kind == "disease-free"), None)

    @property
    def endemic(self) -> Equilibrium | None:
        """The endemic state to show: the first that nothing can invade, preferring one that may be stable.

        In a model with no infection, it is a steady state that is not empty.
        """
        found = [s for s in self.equilibria if s.kind != "disease-free" and any(s.values.values())]
        return min(found, key=lambda state: (bool(state.invaded_by), state.stable is False), default=None)


@dataclass(frozen=True, eq=False)
class R0Batch:
    """R0 at many parameter values. A point without one is NaN, with its reason under its flat index."""

    r0: Floats
    routes: Mapping[str, Floats]
    reasons: Mapping[int, str]
