"""The Lessons page's routes. A step travels without its answer, which is asked for apart."""

from typing import Any

from pydantic import Field

from agescope.server.admission import admit
from agescope.server.http.routing import Request, computed
from agescope.teaching.lessons.library import library
from agescope.teaching.lessons.outcomes import Outcome, OutcomeCurve, outcome, sweep_curves
from agescope.teaching.lessons.reading import NOW, Lesson, Step
from models.errors import InputError


class StepRequest(Request):
    digest: str
    """Names the lesson by its content, so that a cached answer never outlives an edit."""
    step: int = Field(ge=0)


class OutcomeRequest(StepRequest):
    sliders: dict[str, float] = Field({}, max_length=8)


@computed("lessons", cache=False)
def lessons(request: Request) -> dict[str, Any]:
    found = library()
    return {
        "lessons": [_described(name, each) for name, each in found.lessons.items()],
        "faults": found.faults,
    }


@computed("lessons/outcome", pool="heavy")
def step_outcome(request: OutcomeRequest) -> Outcome:
    return outcome(_step(request), request.sliders)


@computed("lessons/sweep", pool="heavy")
def step_sweep(request: StepRequest) -> list[OutcomeCurve]:
    return sweep_curves(_step(request))


def _step(request: StepRequest) -> Step:
    for lesson in library().lessons.values():
        if lesson.digest == request.digest and request.step < len(lesson.steps):
            step = lesson.steps[request.step]
            admit(step.cases[NOW].problem.scenario)
            return step
    raise InputError("This lesson has changed since the page was opened. Reload the page.")


def _described(name: str, lesson: Lesson) -> dict[str, Any]:
    return {
        **lesson.file.model_dump(include={"title", "summary", "minutes", "takeaways"}),
        "id": name,
        "digest": lesson.digest,
        "steps": [_posed(step) for step in lesson.steps],
    }


def _posed(step: Step) -> dict[str, Any]:
    entry = step.entry
    return {
        **entry.model_dump(exclude={"scenario", "label", "cases", "choices", "estimate", "explanation"}),
        "choices": [choice.text for choice in entry.choices],
        "estimate": entry.estimate and entry.estimate.model_dump(exclude={"formula"}),
        "cases": [
            {
                "name": name,
                "label": case.label,
                "scenario": case.problem.scenario.model_dump(exclude_unset=True),
            }
            for name, case in step.cases.items()
        ],
    }
