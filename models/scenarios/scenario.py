"""A scenario: a model and everything the user changed. It is the JSON of requests and of scenario files."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from models.errors import InputError
from models.model_file.schema import FormulaText, PulseEntry, Section
from models.model_file.validation import format_objection, validated

SCENARIO_FORMAT = 1
DEFAULT_TOLERANCE = 1e-3
MIN_TOLERANCE, MAX_TOLERANCE = 1e-10, 0.5
MAX_POINTS = 2000
MAX_BANDS = 130

Points = Annotated[tuple[float, ...], Field(min_length=1, max_length=MAX_POINTS)]


def _check_table(x: tuple[float, ...], y: tuple[Any, ...], what: str) -> None:
    if len(x) != len(y):
        raise ValueError(f"it has {len(x)} {what} but {len(y)} values; give one value for each")
    if any(after <= before for before, after in pairwise(x)):
        raise ValueError(f"its {what} must increase; sort them and remove repeats")


class CurveProfile(Section):
    """With steps, `y[k]` holds from age `x[k]` to the next. The end values hold outside the table."""

    kind: Literal["curve"] = "curve"
    x: Points
    y: Points
    interpolation: Literal["steps", "linear"] = "linear"
    source: str = Field("", max_length=300)

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _check_table(self.x, self.y, "ages")
        return self


class MatrixProfile(Section):
    """`values[i][j]`: contacts of one person in band i, with all of band j or with each unit of age in it."""

    kind: Literal["matrix"] = "matrix"
    ages: tuple[float, ...] = Field(min_length=1, max_length=MAX_BANDS)
    values: tuple[tuple[Annotated[float, Field(ge=0)], ...], ...]
    per: Literal["band", "age"] = "band"
    source: str = Field("", max_length=300)

    @model_validator(mode="after")
    def _is_square(self) -> Self:
        for row in (self.values, *self.values):
            _check_table(self.ages, row, "age bands")
        return self


class PointSchedule(Section):
    """The base value holds until the first time. Steps then jump to each value; a ramp joins the points."""

    kind: Literal["steps", "ramp"]
    times: Points
    values: Points

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _check_table(self.times, self.values, "times")
        return self


class Season(Section):
    """The base value times 1 + amplitude * cos(2 pi (t - peak) / period)."""

    kind: Literal["season"] = "season"
    amplitude: float = Field(ge=0, le=1)
    period: float = Field(gt=0)
    peak: float = 0.0


def _profile_kind(value: Any) -> str:
    return str(value.get("kind") if isinstance(value, dict) else getattr(value, "kind", "formula"))


Profile = Annotated[
    Annotated[FormulaText, Tag("formula")]
    | Annotated[CurveProfile, Tag("curve")]
    | Annotated[MatrixProfile, Tag("matrix")],
    Discriminator(_profile_kind),
]
Schedule = Annotated[PointSchedule | Season, Field(discriminator="kind")]


class Scenario(Section):
    """A model and what to change in it. `resolve` turns it into a problem.

    Changes apply on top of the preset, and the preset on top of the model's defaults.

    Parameters
    ----------
    model : str, optional
        A catalogue id.
    model_text : str, optional
        A whole model file, which takes the place of `model`.
    preset : str, optional
        One of the model's presets.
    parameters : dict of str to float
        Values by parameter.
    profiles : dict
        By profile: a formula of age, a curve or a contact matrix, as in a scenario file.
    initial : dict of str to str
        By state: the formula of its initial value.
    schedules : dict
        By parameter: how it changes over time, as in a scenario file.
    pulses : dict
        By name: a pulse to add, with the keys of a model file's. It replaces the model's of that name.
    start : {"initial", "endemic"}
        Whether a run starts from the initial values or at the endemic equilibrium.
    t_end : float, optional
        The end of a run. By default the preset's or the model's.
    tolerance : float, default 1e-3
        The largest error of a state in a run, relative to its largest value.
    name : str, optional
        A title for the scenario.
    """

    format: int = SCENARIO_FORMAT
    name: str = Field("", max_length=200)
    model: str | None = None
    model_text: str | None = None
    preset: str | None = None
    parameters: dict[str, float] = Field(default_factory=dict)
    profiles: dict[str, Profile] = Field(default_factory=dict)
    initial: dict[str, FormulaText] = Field(default_factory=dict)
    schedules: dict[str, Schedule] = Field(default_factory=dict)
    pulses: dict[str, PulseEntry] = Field(default_factory=dict)
    start: Literal["initial", "endemic"] = "initial"
    t_end: float | None = Field(None, gt=0)
    tolerance: float = Field(DEFAULT_TOLERANCE, ge=MIN_TOLERANCE, le=MAX_TOLERANCE)

    @model_validator(mode="before")
    @classmethod
    def _is_a_known_format(cls, content: Any) -> Any:
        given = content.get("format", SCENARIO_FORMAT) if isinstance(content, dict) else SCENARIO_FORMAT
        if objection := format_objection(given, SCENARIO_FORMAT, "scenario"):
            raise ValueError(objection)
        return content


def read_scenario(content: Any) -> Scenario:
    """The scenario in decoded JSON, or one plain error."""
    if not isinstance(content, dict):
        raise InputError('A scenario is a JSON object, such as {"format": 1, "model": "sirs-waning"}.')
    return validated(Scenario, content)
