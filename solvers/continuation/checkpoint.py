"""Where the work on a diagram stands. It is plain data, so that any process can take the work up again."""

from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from models.errors import InputError
from models.model import Model
from solvers.arrays import Floats
from solvers.continuation.results import Point
from solvers.steady.results import AgeProfile, Equilibrium, Kind

Position = Annotated[float, Field(ge=0, le=1)]


class _Data(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class SavedProfile(_Data):
    cuts: list[float] = Field(min_length=2)
    edges: list[float] = Field(min_length=2)
    series: list[list[float]]

    @model_validator(mode="after")
    def _is_piecewise(self) -> Self:
        degrees = {len(row) for row in self.series}
        if len(self.series) != len(self.edges) - 1 or len(degrees) != 1 or min(np.diff(self.edges)) <= 0:
            raise ValueError("it must hold one series for each element")
        if not set(self.cuts) <= set(self.edges):
            raise ValueError("each of its cuts must be an edge")
        return self


class SavedState(_Data):
    kind: Kind
    values: dict[str, float | None]
    tails: dict[str, float]
    densities: dict[str, SavedProfile]

    @classmethod
    def of(cls, state: Equilibrium) -> "SavedState":
        densities = {
            name: SavedProfile.model_construct(
                **{key: array.tolist() for key, array in vars(profile).items()}
            )
            for name, profile in state.densities.items()
        }
        return cls(kind=state.kind, values=dict(state.values), tails=dict(state.tails), densities=densities)

    def restored(self) -> Equilibrium:
        densities = {
            name: AgeProfile(**{key: np.array(part) for key, part in each})
            for name, each in self.densities.items()
        }
        return Equilibrium(self.kind, self.values, {}, self.tails, densities)


class Seed(_Data):
    """An equilibrium that no branch has passed through yet, and the way to leave it."""

    position: Position
    totals: list[float]
    direction: int


class Cursor(_Data):
    """The tip of a branch."""

    branch: int
    position: Position
    state: SavedState
    heading: list[float]
    step: float = Field(gt=0, le=1)
    unstable: int | None = Field(ge=0, le=1000)
    """How many eigenvalues lie right of the axis, if that is known."""
    origin: list[float]
    """The place where the branch began."""
    opening: list[Point]
    """Its first points, until it has taken a step."""


class Checkpoint(_Data):
    typical: list[Annotated[float, Field(gt=0)]]
    """Each state's usual total."""
    largest: list[Annotated[float, Field(gt=0)]]
    """Its largest at any seed."""
    baseline: int = Field(0, ge=0)
    """The next of the even positions on the disease-free branch."""
    seeds: list[Seed]
    cursors: list[Cursor] = []
    """The first is being followed; the others wait at their thresholds."""
    oscillations: list[Position] = []
    """Where to look for a cycle."""
    branches: int = 1
    steps: int = 0
    done: float = 0.0
    """Roughly, the share of the work."""

    def scales(self, totals: Floats) -> Floats:
        """The change in each total that counts as much as the parameter's whole range."""
        return 2 * (np.array(self.typical) + np.abs(totals))

    def is_same(self, totals: Floats, other: list[float]) -> bool:
        return bool(np.abs((totals - other) / self.scales(totals)).max() < 1e-5)

    def check(self, model: Model) -> None:
        """A checkpoint may have been to a browser and back."""
        count, densities = len(model.states), {name for name, state in model.states.items() if state.axis}
        fits = [
            len(self.typical) == len(self.largest) == count,
            *(len(seed.totals) == count for seed in self.seeds),
        ]
        for cursor in self.cursors:
            state = cursor.state
            fits.append(len(cursor.heading) == len(cursor.origin) == count + 1)
            fits.append(list(state.values) == list(model.states))
            fits.append(state.densities.keys() == state.tails.keys() == densities)
        if not all(fits):
            raise InputError(
                "This checkpoint belongs to another model. Start the diagram again.", "checkpoint"
            )
