"""From a lesson file's text to a lesson whose scenarios, names and formulas are all known to be sound."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256

from agescope.teaching.lessons.formulas import (
    Formula,
    Measure,
    Template,
    read_formula,
    read_measure,
    read_template,
)
from agescope.teaching.lessons.measures import check_quantity
from agescope.teaching.lessons.schema import LESSON_FORMAT, Changes, LessonFile, StepEntry
from models.axes import profile_axes
from models.errors import InputError, suggest
from models.model_file.lenient_toml import load_toml
from models.model_file.lines import line_of
from models.model_file.validation import check_format, validated
from models.outputs import output_names
from models.problem import Problem, resolve
from models.scenarios.scenario import read_scenario
from solvers.optimisation.controls import Controls
from solvers.sweeps.quantities import read_quantity

NOW, YOURS, BEST = "now", "yours", "best"
_STEP_HEADER = re.compile(r"^[ \t]*\[\[\s*steps\s*\]\]", re.MULTILINE)
_MERGED_BY_NAME = ("parameters", "profiles", "initial", "schedules", "pulses")


@dataclass(frozen=True)
class Case:
    label: str
    """The name shown to the student. A case with no label is measured, but not offered."""
    problem: Problem


@dataclass(frozen=True)
class Step:
    entry: StepEntry
    cases: dict[str, Case]
    """The step's own scenario comes first, as `now`."""
    conditions: tuple[Formula, ...]
    estimate: Formula | None
    swept: tuple[Measure, ...]
    explanation: Template


@dataclass(frozen=True)
class Lesson:
    file: LessonFile
    steps: tuple[Step, ...]
    digest: str


def read_lesson(text: str) -> Lesson:
    content = load_toml(text)
    try:
        check_format(content.get("format", LESSON_FORMAT), LESSON_FORMAT, "lesson")
        file = validated(LessonFile, content)
        with _within("scenario"):
            resolve(read_scenario(file.scenario))
    except InputError as error:
        raise InputError(error.message, error.field, line_of(text, error.field or "")) from None
    steps = []
    for index, entry in enumerate(file.steps):
        try:
            steps.append(_step(validated(StepEntry, entry), file.scenario))
        except InputError as error:
            line = _line_in_step(text, index, error.field or "")
            raise InputError(f"Step {index + 1}: {error.message}", error.field, line) from None
    return Lesson(file, tuple(steps), sha256(text.encode()).hexdigest()[:16])


@contextmanager
def _within(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        path = f"{field}.{error.field}" if error.field else field
        raise InputError(f"In {field}: {error}", path) from None


def _line_in_step(text: str, index: int, field: str) -> int | None:
    starts = [found.start() for found in _STEP_HEADER.finditer(text)]
    if index >= len(starts):
        return None
    section = text[starts[index] : [*starts, len(text)][index + 1]]
    return text.count("\n", 0, starts[index]) + (line_of(section, f"steps.{field}") or 1)


def _laid_over(base: Changes, changes: Changes) -> Changes:
    """`base` with `changes` applied. If the changes name a model, nothing of `base` is kept."""
    if "model" in changes or "model_text" in changes:
        return changes
    shared = [key for key in _MERGED_BY_NAME if key in base and isinstance(changes.get(key), dict)]
    return base | changes | {key: base[key] | changes[key] for key in shared}


def _cases(entry: StepEntry, base: Changes) -> dict[str, Case]:
    scenario = _laid_over(base, entry.scenario)
    with _within("scenario"):
        cases = {NOW: Case(entry.label, resolve(read_scenario(scenario)))}
    for name, changes in entry.cases.items():
        with _within(f"cases.{name}"):
            if name == NOW or not name.isidentifier():
                raise InputError(f"Name the case with one word, other than '{NOW}'.")
            if "model" in changes or "model_text" in changes:
                raise InputError("A case keeps its step's model. Give another model a step of its own.")
            changed = _laid_over(scenario, {key: value for key, value in changes.items() if key != "label"})
            cases[name] = Case(str(changes.get("label", "")), resolve(read_scenario(changed)))
    if entry.plan:
        with _within("plan"):
            if taken := cases.keys() & {YOURS, BEST}:
                raise InputError(f"A plan brings the case '{taken.pop()}'. Give yours another name.")
            Controls(cases[NOW].problem, entry.plan)
            for quantity in entry.plan.quantities:
                read_quantity(cases[NOW].problem, quantity)
        cases |= dict.fromkeys((YOURS, BEST), Case("", cases[NOW].problem))  # until the answer is asked for
    return cases


def _check_names(field: str, given: Iterable[str], what: str, known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise InputError(
                f"In {field}: the model has no {what} '{name[:40]}'. {suggest(name, known)}", field
            )


def _step(entry: StepEntry, base: Changes) -> Step:
    cases = _cases(entry, base)
    model = cases[NOW].problem.model
    densities = [name for name, state in model.states.items() if state.axis]
    _check_names("sliders", entry.sliders, "parameter", model.parameters)
    _check_names("curves", entry.curves, "state or output", [*model.states, *output_names(model)])
    _check_names("heatmap", filter(None, [entry.heatmap]), "density", densities)
    _check_names(
        "rates", entry.rates, "age profile", [name for name, on in profile_axes(model).items() if on]
    )
    _check_names("sweep", [entry.sweep.along] if entry.sweep else [], "parameter", model.parameters)

    def check(measures: Iterable[Measure]) -> None:
        for measure in measures:
            check_quantity(model, measure.quantity)

    def asked(field: str, text: str) -> Formula:
        with _within(field):
            formula = read_formula(text, cases, is_condition=field == "choices")
            if not formula.measures:
                raise InputError(f"'{text}' asks the engine nothing. Use a measure, such as now.r0.")
            check(formula.measures.values())
        return formula

    with _within("sweep"):
        sweep = entry.sweep
        swept = [read_measure(f"{case}.{sweep.measure}", cases) for case in sweep.cases] if sweep else []
        if entry.plan and any(measure.case in (YOURS, BEST) for measure in swept):
            raise InputError(f"A sweep cannot follow a plan. Leave out '{YOURS}' and '{BEST}'.")
        check(swept)
    with _within("explanation"):
        explanation = read_template(entry.explanation, cases)
        check(measure for formula in explanation.formulas.values() for measure in formula.measures.values())
    conditions = tuple(asked("choices", choice.condition) for choice in entry.choices)
    estimate = asked("estimate", entry.estimate.formula) if entry.estimate else None
    return Step(entry, cases, conditions, estimate, tuple(swept), explanation)
