"""Where the work on a diagram stands. It is plain data, so that any process can take the work up again."""

from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from models.errors import InputError
from models.model import Model
from solvers.arrays import Floats
from solvers.continuation.branches.arc import totals_of
from solvers.continuation.results import Point
from solvers.steady.results import AgeProfile, Equilibrium, Kind
from solvers.steady.stability.dense import Complexes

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
    """With the delay lines, which have no value and no tail."""
    population_growth_rate: float | None = None

    @classmethod
    def of(cls, state: Equilibrium) -> "SavedState":
        densities = {
            name: SavedProfile.model_construct(
                **{key: array.tolist() for key, array in vars(profile).items()}
            )
            for name, profile in {**state.densities, **state._delay_lines}.items()
        }
        return cls(
            kind=state.kind,
            values=dict(state.values),
            tails=dict(state.tails),
            densities=densities,
            population_growth_rate=state.population_growth_rate,
        )

    def restored(self) -> Equilibrium:
        densities = {
            name: AgeProfile(**{key: np.array(part) for key, part in each})
            for name, each in self.densities.items()
        }
        lines = {name: densities.pop(name) for name in densities.keys() - self.tails.keys()}
        return Equilibrium(
            self.kind,
            self.values,
            {},
            self.tails,
            densities,
            population_growth_rate=self.population_growth_rate,
            _delay_lines=lines,
        )


class Place(_Data):
    """An equilibrium, known by its position along the range and its states' totals."""

    position: Position
    totals: list[float]

    @classmethod
    def of(cls, position: float, state: Equilibrium) -> "Place":
        return cls(position=position, totals=totals_of(state).tolist())


class Sample(_Data):
    """The rightmost eigenvalues at one place on a branch."""

    at: float
    """The arclength from the start of a step, or the position on the baseline."""
    roots: list[tuple[float, float]]
    unstable: int | None = Field(ge=0, le=10_000)
    """How many eigenvalues lie right of the axis, if that is known."""

    @classmethod
    def of(cls, at: float, state: Equilibrium) -> "Sample":
        listed = None if state.stable is None else sum(root.real > 0 for root in state.eigenvalues)
        roots = [(root.real, root.imag) for root in state.eigenvalues]
        return cls(at=at, roots=roots, unstable=listed if state.unstable is None else state.unstable)

    @property
    def eigenvalues(self) -> Complexes:
        return np.array([complex(*root) for root in self.roots], complex)


class Cursor(_Data):
    """The tip of a branch. A branch through a seed has two, which share its number."""

    branch: int
    position: Position
    state: SavedState
    heading: list[float]
    step: float = Field(gt=0, le=1)
    sample: Sample
    earlier: Sample | None = None
    """The sample one step back."""
    origin: Place
    """The seed or threshold at which the branch began."""
    held: list[Point]
    """Points not yet in the diagram: those of a first half, which go in backward, or of no step so far."""
    has_moved: bool = False


class Checkpoint(_Data):
    typical: list[Annotated[float, Field(gt=0)]]
    """Each state's usual total."""
    largest: list[Annotated[float, Field(gt=0)]]
    """Its largest at any station."""
    stations: list[Position] = Field(max_length=100)
    unexamined: list[Position] = Field(max_length=100)
    """The stations whose equilibria are still to be found."""
    has_barren_part: bool = False
    uninfected: list[Place] = []
    """The disease-free states at the stations, until all have been examined."""
    baseline: int = Field(0, ge=0)
    """The next of the even positions on the disease-free branch."""
    seeds: list[Place] = []
    passed: list[Place] = []
    """Where the branches so far have passed the stations."""
    junctions: list[Place] = []
    """The thresholds listed so far."""
    cursors: list[Cursor] = []
    """The first is being followed, and the others wait."""
    oscillations: list[Position] = []
    """Where to look for a cycle."""
    branches: int = 1
    steps: int = 0
    done: float = 0.0
    """Roughly, the share of the work."""

    def scales(self, totals: Floats) -> Floats:
        """The change in each total that counts as much as the parameter's whole range."""
        return 2 * (np.array(self.typical) + np.abs(totals))

    def distance(self, one: Place, other: Place) -> float:
        totals = np.array(one.totals)
        gaps = np.abs(totals - other.totals) / self.scales(totals)
        return max(abs(one.position - other.position), float(gaps.max()))

    def is_same(self, one: Place, other: Place) -> bool:
        return self.distance(one, other) < 1e-5

    def has_passed(self, place: Place) -> bool:
        nearby = (each for each in self.passed if abs(each.position - place.position) < 1e-5)
        return any(self.is_same(place, each) for each in nearby)

    def check(self, model: Model) -> None:
        """A checkpoint may have been to a browser and back."""
        count, densities = len(model.states), {name for name, state in model.states.items() if state.axis}
        lines = model.transport_form.states.keys() - model.states.keys()
        places = [*self.uninfected, *self.seeds, *self.passed, *self.junctions]
        fits = [
            len(self.typical) == len(self.largest) == count,
            *(len(place.totals) == count for place in places),
        ]
        for cursor in self.cursors:
            state = cursor.state
            fits.append(len(cursor.heading) - 1 == len(cursor.origin.totals) == count)
            fits.append(list(state.values) == list(model.states))
            fits.append(state.tails.keys() == densities and state.densities.keys() == densities | lines)
        if not all(fits):
            raise InputError(
                "This checkpoint belongs to another model. Start the diagram again.", "checkpoint"
            )
