"""The shape of a lesson file (format 1)."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from models.model_file.schema import FormulaText, Section
from solvers.optimisation.task import PlanTask

LESSON_FORMAT = 1

Prose = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Changes = dict[str, Any]
"""Keys of a scenario, laid over the scenario one level up."""


class ChoiceEntry(Section):
    text: Prose
    condition: str = Field(alias="if")
    """What makes this the right answer. The engine decides whether it holds."""


class EstimateEntry(Section):
    formula: FormulaText
    unit: str = ""
    within: float = Field(default=0.2, gt=0, lt=1)


class SweepEntry(Section):
    """A figure that comes with the answer: one measure against one parameter, a curve a case."""

    measure: str
    label: Prose
    along: str
    low: float | None = Field(default=None, alias="from")
    high: float | None = Field(default=None, alias="to")
    cases: list[str] = Field(default=["now"], min_length=1, max_length=6)


class StepEntry(Section):
    title: Prose
    scene: Prose
    scenario: Changes = Field(default={})
    label: Prose = "At the start"
    """What the step's own scenario is called beside its cases."""
    sliders: list[str] = Field(default=[], max_length=8)
    headlines: list[Literal["r0", "growth", "peak", "endemic"]] = Field(default=[])
    curves: list[str] = Field(default=[])
    heatmap: str | None = None
    rates: list[str] = Field(default=[])
    flow: bool = False
    cases: dict[str, Changes] = Field(default={}, max_length=8)
    question: Prose
    choices: list[ChoiceEntry] = Field(default=[], max_length=6)
    estimate: EstimateEntry | None = None
    sweep: SweepEntry | None = None
    plan: PlanTask | None = None
    """A search. It adds the cases `best`, its answer, and `yours`, the sliders as the student left them."""
    explanation: Prose

    @model_validator(mode="after")
    def _asks_one_thing(self) -> Self:
        if (len(self.choices) < 2) if self.estimate is None else self.choices:
            raise ValueError(
                "a step needs either two or more choices, or an estimate; give it one of the two"
            )
        return self


class LessonFile(Section):
    format: int
    title: Prose
    summary: str = ""
    minutes: int = Field(default=10, ge=1)
    order: int = 100
    scenario: Changes
    steps: list[dict[str, Any]] = Field(min_length=1, max_length=30)
    """Each is read on its own, so that an error can name its step."""
    takeaways: list[Prose] = Field(default=[])
