"""`agescope lessons`."""

from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

import typer

from agescope.cli.command_line import command, print_table, printable

if TYPE_CHECKING:
    from agescope.teaching.lessons.reading import Lesson


@command(examples=["agescope lessons", "agescope lessons threshold", "agescope lessons my-lesson.toml"])
def lessons(
    lesson: Annotated[
        str | None, typer.Argument(metavar="[LESSON]", help="A lesson's id, or the path of a lesson file.")
    ] = None,
) -> None:
    """List the lessons, or check one and print its answer key."""
    from agescope.teaching.lessons.library import library, load_lesson
    from models.errors import InputError, suggest

    found = library()
    if lesson is None:
        rows = [[name, each.file.title, len(each.steps)] for name, each in found.lessons.items()]
        print_table(["id", "title", "steps"], rows)
        if found.faults:
            raise InputError(" ".join(found.faults))
    elif lesson in found.lessons:
        _print_key(found.lessons[lesson])
    elif Path(lesson).suffix or Path(lesson).exists():
        _print_key(load_lesson(Path(lesson)))
    else:
        raise InputError(f"There is no lesson '{lesson[:60]}'. {suggest(lesson, found.lessons)}")


def _print_key(lesson: "Lesson") -> None:
    from agescope.teaching.lessons.formulas import spelt
    from agescope.teaching.lessons.outcomes import outcome, sweep_curves
    from models.errors import InputError

    print(printable(lesson.file.title))
    for number, step in enumerate(lesson.steps, start=1):
        entry = step.entry
        try:
            found = outcome(step)
            sweep_curves(step)
        except InputError as error:
            raise InputError(f"Step {number}: {error}") from None
        if entry.estimate:
            answer = f"{spelt(found.value or 0)} {entry.estimate.unit}"
        else:
            answer = entry.choices[found.choice or 0].text
        print(f"\n{number}. {printable(entry.title)}")
        for text in (entry.question, f"Answer: {answer}", found.explanation):
            print(fill(printable(" ".join(text.split())), 100, initial_indent="   ", subsequent_indent="   "))
