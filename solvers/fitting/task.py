"""What is fitted to what. A saved fit and the HTTP API hold these keys, so they are never renamed."""

from typing import Literal, Self

from pydantic import Field, model_validator

from models.model_file.schema import Section

MAX_OBSERVATIONS = 10_000
MAX_FITTED = 10
MAX_SERIES = 8

Measure = Literal["value", "count", "cumulative", "share"]
NoiseName = Literal["normal", "poisson", "negative-binomial", "binomial"]


class Series(Section):
    """Observations over the intervals from `x` to `ends`, of time or of age, in the model's unit of time.

    | `measure`    | by time                               | by age                                      |
    | `value`      | the quantity at `x`                   | the densities' mean over the age group      |
    | `count`      | its integral over the period          | their integral over the group               |
    | `cumulative` | its running total at `x`              |                                             |
    | `share`      |                                       | their share of all densities on their axis  |
    """

    by: Literal["time", "age"]
    x: tuple[float, ...] = Field(min_length=1, max_length=MAX_OBSERVATIONS)
    ends: tuple[float | None, ...] = ()
    """None for an age group with no upper end. With no ends, or ends equal to `x`, ages are exact."""
    y: tuple[float, ...]
    tested: tuple[float, ...] | None = None
    """For binomial noise: `y` are the positives among these."""
    match: tuple[str, ...] = Field(min_length=1, max_length=64)
    """States or outputs, which are added up."""
    measure: Measure
    noise: NoiseName
    scale: float | None = Field(1.0, gt=0)
    """The data per unit of the model's quantity: a population, or a share reported. None fits it too."""
    at: float | None = Field(None, ge=0)
    """When ages were observed; None for the equilibrium."""
    name: str = Field("", max_length=300)
    source: str = Field("", max_length=600)
    dates: tuple[str, ...] | None = None
    """What the file calls each time, for figures."""

    @property
    def title(self) -> str:
        return self.name or " + ".join(self.match)

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if any(len(each or self.x) != len(self.x) for each in (self.ends, self.tested, self.dates)):
            raise ValueError("its ends, tested and dates need one entry for each x")
        if len(self.y) != len(self.x):
            raise ValueError("give one y for each x")
        if self.measure == ("share" if self.by == "time" else "cumulative"):
            raise ValueError(f"the measure '{self.measure}' does not apply by {self.by}")
        spans = list(zip(self.x, self.ends or self.x, strict=True))
        if any(self.by == "time" if end is None else end < x for x, end in spans):
            raise ValueError("each period or age group must end after it starts")
        if self.measure == "count" and any(end == x for x, end in spans):
            raise ValueError("a count needs a period or an age group, not an exact time or age")
        if self.measure == "cumulative" and sorted(set(self.x)) != list(self.x):
            raise ValueError("a running total needs increasing times, each once")
        if (self.noise == "binomial") != bool(self.tested):
            raise ValueError("binomial noise and the numbers tested go together")
        if self.tested and self.measure not in ("share", "value"):
            raise ValueError("positives out of those tested are a share or a value, not a count")
        return self


class Bounds(Section):
    name: str
    low: float
    high: float


class FitTask(Section):
    series: tuple[Series, ...] = Field(min_length=1, max_length=MAX_SERIES)
    vary: tuple[Bounds, ...] = Field((), max_length=MAX_FITTED)
    search_widely: bool = True
