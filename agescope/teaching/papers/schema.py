"""The shape of a paper's file: what it says, how to recompute its figures, and where it slips."""

from typing import Annotated, Literal

from pydantic import Field

from models.model_file.schema import Section, shorthand_for
from models.scenarios.scenario import Scenario
from solvers.optimisation.task import PlanTask


class FigureCurve(Section):
    """One line or field of a figure, at the figure's values with `parameters` changed."""

    show: str
    """The quantity to draw. `Figure` lists what it may be for each `kind`."""
    label: str = ""
    parameters: dict[str, float] = Field(default_factory=dict)
    color: int = 0
    style: Literal["solid", "dashed", "dots"] = "solid"


class FigureRange(Section):
    parameter: str
    low: float
    high: float
    complement: str = ""
    """If given, the axis shows 1 − parameter, under this title."""


class Figure(Section):
    """By `kind`, a curve's `show` is:

    series   a formula of totals, outputs and their equilibrium values `X_star`, drawn over time
    profile  a density, drawn over age at the equilibrium
    at-age   a density, drawn over time at the age `age`
    density  a formula of one density and its equilibrium profile `X_star`, drawn over time and age
    sweep    a quantity such as `r0` or `endemic:I`, or one of the paper's `formulas`, drawn over `x`
    map      a quantity, drawn over `x` and `y`
    """

    name: str
    title: str
    caption: str
    theirs: str
    """A sentence that says which of the figure's values come from the paper."""
    ours: str
    scenario: Scenario
    kind: Literal["series", "profile", "at-age", "density", "sweep", "map"]
    curves: list[FigureCurve] = Field(min_length=1)
    unit: str
    """The title of the axis or colour bar of the values."""
    log: bool = False
    from_zero: bool = True
    age: float = 0.0
    x: FigureRange | None = None
    y: FigureRange | None = None

    @property
    def ranges(self) -> list[FigureRange]:
        return [given for given in (self.x, self.y) if given is not None]

    @property
    def fixed_parameters(self) -> set[str]:
        """The parameters that the figure sets itself, for which a slider would do nothing."""
        in_every_curve = set.intersection(*(set(curve.parameters) for curve in self.curves))
        return in_every_curve | {given.parameter for given in self.ranges}


class Computed(Section):
    """A formula of parameters, earlier definitions, and these results of the engine:

    `R0`; `X_star`, a state or output at equilibrium; `X_star_start`, a density there at the start of its
    axis; and `X_peak`, a state's highest value during a run.
    """

    formula: str
    parameters: dict[str, float] = Field(default_factory=dict)


class Printed(Section):
    """A figure exactly as the paper prints it."""

    printed: str


Formula = Annotated[Computed, shorthand_for("formula")]


class CorrectionRow(Section):
    """With a `plan`, the values are those of the best plan found, and `X_18` is the profile X from age 18."""

    what: str
    parameters: dict[str, float] = Field(default_factory=dict)
    profiles: dict[str, str] = Field(default_factory=dict)
    plan: str | None = None
    """One of the correction's `plans`."""
    values: list[Printed | Formula]


class Correction(Section):
    title: str
    text: str
    printed_tex: str = ""
    correct_tex: str = ""
    scenario: Scenario | None = None
    definitions: dict[str, Formula] = Field(default_factory=dict)
    plans: dict[str, PlanTask] = Field(default_factory=dict)
    columns: list[str] = Field(default_factory=list)
    rows: list[CorrectionRow] = Field(default_factory=list)


class Paper(Section):
    order: int
    authors: str
    title: str
    citation: str
    doi: str = ""
    models: list[str]
    summary: str
    results: list[str]
    formulas: dict[str, str] = Field(default_factory=dict)
    """Printed formulas of parameters, which sweeps and corrections may use by name."""
    figures: dict[str, Figure]
    corrections: dict[str, Correction]
