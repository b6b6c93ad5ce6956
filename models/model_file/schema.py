"""The shape of a model file (format 1). Formulas are still text here; `reading.py` parses them."""

import math
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

MODEL_FORMAT = 1
TWO_AGES = (
    "a density with two ages is not supported. Give each state one axis, and link states on different axes "
    "through integral(...), or split one of the ages into a few groups"
)

Domain = Literal["real", "nonnegative", "positive", "proportion", "positive-proportion", "switch"]
Source = Literal["paper", "illustrative"]
Role = Literal["mortality", "population", "births", "birth-rate", "contacts", "contact-pattern"]


def _as_text(value: Any) -> Any:
    return repr(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def shorthand_for(key: str) -> BeforeValidator:
    """Lets a bare value stand for a table that holds only `key`."""
    return BeforeValidator(lambda value: value if isinstance(value, dict | BaseModel) else {key: value})


FormulaText = Annotated[str, BeforeValidator(_as_text)]


class Section(BaseModel):
    """Unknown keys are refused, so that a misspelt one cannot pass for a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Parameter(Section):
    value: float
    min: float | None = None
    max: float | None = None
    scale: Literal["linear", "log"] = "linear"
    domain: Domain = "real"
    unit: str = ""
    label: str = ""
    group: str = ""
    description: str = ""
    source: Source | None = None

    def slider_range(self) -> tuple[float, float]:
        """The declared range, or a useful one around the value."""
        if self.domain in ("proportion", "switch"):
            low, high = (1e-4 if self.scale == "log" else 0.0), 1.0
        elif self.domain == "positive-proportion":
            low, high = min(0.01, self.value), 1.0
        elif self.value > 0 and (self.scale == "log" or self.domain == "positive"):
            low, high = self.value / 10, self.value * (10 if self.scale == "log" else 4)
        else:
            low, high = min(0.0, 4 * self.value), max(0.0, 4 * self.value) if self.value else 1.0
        return (low if self.min is None else self.min, high if self.max is None else self.max)

    def objection(self, value: float) -> str | None:
        """What `value` would have to be to lie in the domain, or None if it does."""
        if not math.isfinite(value):
            return "a finite number"
        allowed, wording = {
            "real": (True, ""),
            "nonnegative": (value >= 0, "zero or more"),
            "positive": (value > 0, "above zero"),
            "proportion": (0 <= value <= 1, "between 0 and 1"),
            "positive-proportion": (0 < value <= 1, "above 0 and at most 1"),
            "switch": (value in (0, 1), "0 (off) or 1 (on)"),
        }[self.domain]
        return None if allowed else wording


class AxisEntry(Section):
    start: FormulaText = Field(default="0", alias="from")
    to: FormulaText
    tail: Literal["closed", "open"] = "closed"
    label: str = ""


class FormulaEntry(Section):
    """A profile, a term or an output."""

    formula: FormulaText
    label: str = ""
    unit: str = ""
    source: Source | None = None


class ProfileEntry(FormulaEntry):
    role: Role | None = None
    """Which of a country's data take its place."""


class StateEntry(Section):
    rate: FormulaText
    age: str | None = None
    infected: bool = False
    signed: bool = False
    boundary: FormulaText | None = None
    initial: FormulaText = "0"
    label: str = ""
    unit: str = ""
    show: Literal["total", "mean"] = "total"
    """`mean` divides a density's total by the length of its axis in figures: right for fractions by age."""
    if_negative: str = ""
    """Advice added to the error when this state would turn negative."""

    @field_validator("age", mode="before")
    @classmethod
    def _is_one_axis(cls, age: Any) -> Any:
        if isinstance(age, list) and len(age) > 1:
            raise ValueError(TWO_AGES)
        return age


class PulseEntry(Section):
    """Moves a share of one state to another: at an `age`, or at a `time`. Scenarios hold these too."""

    model_config = ConfigDict(serialize_by_alias=True)

    source: str = Field(alias="from")
    to: str | None = None
    share: FormulaText
    age: FormulaText | None = None
    since: FormulaText | None = None
    time: FormulaText | None = None
    every: FormulaText | None = None
    until: FormulaText | None = None
    label: str = Field(default="", max_length=200)

    @property
    def formulas(self) -> list[str]:
        texts = self.share, self.age, self.since, self.time, self.every, self.until
        return [text for text in texts if text is not None]


class Preset(Section):
    label: str = ""
    description: str = ""
    parameters: dict[str, float] = {}
    profiles: dict[str, FormulaText] = {}
    initial: dict[str, FormulaText] = {}
    t_end: float | None = Field(default=None, gt=0)


class Citation(Section):
    text: str
    short: str = ""
    doi: str = ""


class WeightEntry(Section):
    """w(a) = ∫ gain(s) exp(−∫ loss from a to s) ds over the ages s above a: what is still to come
    at age a."""

    age: str
    gain: FormulaText
    loss: FormulaText = "0"


class HypothesisEntry(Section):
    text: str
    holds: str | None = None
    """A condition that must be true at every time, and every age on `age`. Without one it is not checked."""
    age: str | None = None


class FunctionalEntry(Section):
    """A Lyapunov functional: the sum over `terms` of weight * G(state, its equilibrium value)."""

    label: str = ""
    source: str = ""
    note: str = ""
    equilibrium: Literal["disease-free", "endemic"]
    weights: dict[str, WeightEntry] = Field(default={}, max_length=20)
    terms: dict[str, FormulaText] = Field(min_length=1)
    hypotheses: list[HypothesisEntry] = Field(default=[], max_length=20)


class BoundEntry(Section):
    """The total of the states in `loss` gains at most their `inflow`, and loses at least the least `loss`."""

    source: str = ""
    note: str = ""
    inflow: dict[str, FormulaText] = {}
    loss: dict[str, FormulaText] = Field(min_length=1)


NamedFormulas = dict[str, Annotated[FormulaEntry, shorthand_for("formula")]]


class ModelFile(Section):
    format: int
    title: str = "Untitled model"
    summary: str = ""
    """One sentence on what the model teaches."""
    description: str = ""
    citation: Annotated[Citation, shorthand_for("text")] | None = None
    order: int = 0
    """The place in the catalogue."""
    time_unit: str = "time unit"
    t_end: float = Field(default=100, gt=0)
    period: FormulaText | None = None
    no_steady_state: str = ""
    """Advice added to the note that the model has no steady state."""
    parameters: dict[str, Annotated[Parameter, shorthand_for("value")]] = {}
    ages: dict[str, AxisEntry] = {}
    profiles: dict[str, Annotated[ProfileEntry, shorthand_for("formula")]] = {}
    terms: NamedFormulas = {}
    states: dict[str, StateEntry] = Field(min_length=1)
    pulses: dict[str, PulseEntry] = {}
    outputs: NamedFormulas = {}
    """Quantities to plot beside the states. `incidence` and `prevalence` replace the automatic ones."""
    presets: dict[str, Preset] = {}
    lyapunov: dict[str, FunctionalEntry] = Field(default={}, max_length=6)
    population_bound: BoundEntry | None = None
