"""What is fitted to what."""

from typing import Literal, Self

from pydantic import Field, model_validator

from models.model_file.schema import Section

MAX_OBSERVATIONS = 10_000
MAX_FITTED = 10


class Observations(Section):
    """Values over the intervals from `x` to `ends`, of time or of age, in the model's unit of time.

    | `measure`    | by time                               | by age                                      |
    | `value`      | the quantity at `x`                   | the densities' mean over the age group      |
    | `count`      | its integral over the period          | their integral over the group               |
    | `cumulative` | its integral from time 0 up to `x`    |                                             |
    | `share`      |                                       | their share of all densities on their axis  |
    """

    by: Literal["time", "age"]
    x: tuple[float, ...] = Field(min_length=1, max_length=MAX_OBSERVATIONS)
    ends: tuple[float | None, ...]
    """None for an age group with no upper end."""
    y: tuple[float, ...]
    of: tuple[str, ...] = Field(min_length=1, max_length=64)
    """States or outputs, which are added up."""
    measure: Literal["value", "count", "cumulative", "share"]
    at: float | None = Field(None, ge=0)
    """When ages were observed; None for the equilibrium."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if not len(self.x) == len(self.ends) == len(self.y):
            raise ValueError("give one start, one end and one value for each observation")
        if any(
            self.by == "time" if end is None else end <= x for x, end in zip(self.x, self.ends, strict=True)
        ):
            raise ValueError("each period or age group must end after it starts")
        if self.measure == ("share" if self.by == "time" else "cumulative"):
            raise ValueError(f"the measure '{self.measure}' does not apply by {self.by}")
        return self


class Bounds(Section):
    name: str
    low: float
    high: float


class FitTask(Section):
    observations: Observations
    parameters: tuple[Bounds, ...] = Field((), max_length=MAX_FITTED)
    loss: Literal["least-squares", "poisson"] = "least-squares"
    scale: float | None = Field(1.0, gt=0)
    """The data per unit of the model's quantity: a population, or a share reported. None fits it too."""
    search_widely: bool = True


class Candidate(Section):
    values: tuple[float, ...] = Field(max_length=MAX_FITTED)
    misfit: float
    converged: bool = False


class Search(Section):
    """How far a fit has come. The browser hands it back with each request, so any worker can go on."""

    sampled: int = Field(0, ge=0)
    waiting: tuple[Candidate, ...] = Field((), max_length=20)
    """The starts of descents. The first is under way."""
    iterations: int = Field(0, ge=0)
    finished: tuple[Candidate, ...] = Field((), max_length=20)

    @property
    def best(self) -> Candidate:
        return min(self.finished + self.waiting, key=lambda candidate: candidate.misfit)
