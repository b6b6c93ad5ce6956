"""What a bifurcation diagram holds. `values` are states' totals and outputs, by name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from solvers.steady.results import Equilibrium, Kind

Bifurcation = Literal["threshold", "fold", "hopf"]
Direction = Literal["forward", "backward"]


@dataclass(frozen=True)
class Point:
    branch: int
    """Points with the same number lie in order along one curve."""
    kind: Kind
    parameter: float
    values: Mapping[str, float | None]
    stable: bool | None
    """None at a bifurcation, and where no eigenvalue could be verified."""


@dataclass(frozen=True)
class SpecialPoint:
    kind: Bifurcation
    parameter: float
    values: Mapping[str, float | None]
    frequency: float | None = None
    """The angular frequency at a Hopf point."""
    direction: Direction | None = None
    """At a threshold: backward if the new branch leaves toward the side where the old one is stable."""
    changes_stability: bool = True
    """False where the equilibrium is unstable on both sides."""
    invaders: tuple[str, ...] = ()
    """At a threshold: the states that only the new branch has, or the infected among them if any are."""


@dataclass(frozen=True)
class Cycle:
    """The range of the oscillation that a run settles on."""

    parameter: float
    lowest: Mapping[str, float]
    highest: Mapping[str, float]
    period: float | None
    settled: bool
    """False if the waves did not yet repeat when the run ended, or its error was too large to tell."""


@dataclass
class Diagram:
    """A whole diagram, or the part of one that a chunk of work adds."""

    points: list[Point] = field(default_factory=list)
    special: list[SpecialPoint] = field(default_factory=list)
    cycles: list[Cycle] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def extend(self, part: "Diagram") -> None:
        self.points += part.points
        self.special += part.special
        self.cycles += part.cycles
        self.notes += [note for note in part.notes if note not in self.notes]


def levels(equilibrium: Equilibrium) -> dict[str, float | None]:
    return {
        **equilibrium.values,
        **{k: v for k, v in equilibrium.outputs.items() if k not in equilibrium.values},
    }
