"""What all commands share: registration, the scenario options, and output as tables, JSON or CSV."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

if TYPE_CHECKING:
    from models.problem import Problem

Function = TypeVar("Function", bound=Callable[..., Any])

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
CsvOption = Annotated[
    Path | None, typer.Option("--csv", metavar="FILE", help="Write CSV to FILE, or to standard output for -.")
]


def _epilog(examples: Sequence[str]) -> str | None:
    # \b keeps the lines of a paragraph from being joined.
    return "\n".join(["\b", "Examples:", *(f"  {example}" for example in examples)]) if examples else None


application = typer.Typer(
    name="agescope",
    help="Age-structured epidemic models: a live dashboard, and the same solvers for scripts.",
    epilog=_epilog(
        [
            "agescope serve",
            "agescope models",
            "agescope run hbv-age --set p=0.4 --times 10,50,100",
            "agescope analyze my-model.toml --json",
        ]
    ),
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def command(*, examples: Sequence[str] = (), name: str | None = None) -> Callable[[Function], Function]:
    """Register a function as a command. Its docstring is the help."""
    return application.command(name, epilog=_epilog(examples))


def _problem(
    model: Annotated[
        str | None,
        typer.Argument(
            metavar="MODEL",
            help="A catalogue id (see `agescope models`) or a model file. A scenario file can supply it.",
        ),
    ] = None,
    preset: Annotated[
        str | None, typer.Option("--preset", metavar="NAME", help="Start from this preset.")
    ] = None,
    scenario: Annotated[
        Path | None,
        typer.Option("--scenario", metavar="FILE", help="Start from a saved scenario; options override it."),
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter. May be repeated."),
    ] = None,
    profiles: Annotated[
        list[str] | None,
        typer.Option("--profile", metavar="NAME=FORMULA", help="Replace an age profile. May be repeated."),
    ] = None,
    country: Annotated[
        str | None,
        typer.Option("--country", metavar="NAME", help="Use a country's data for the profiles with roles."),
    ] = None,
    year: Annotated[
        int | None, typer.Option("--year", metavar="YEAR", help="The year of those data; by default 2020.")
    ] = None,
) -> "Problem":
    from agescope.cli.scenario_options import problem_from_options

    return problem_from_options(model, preset, scenario, values or [], profiles or [], country, year)


def with_problem(function: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, a `Problem`, by MODEL and the scenario options."""
    return _with_options(function, lambda make_problem: make_problem())


def with_unmade_problem(function: Callable[..., None]) -> Callable[..., None]:
    """As `with_problem`, but the command gets a `functools.partial` that holds the options and makes it."""
    return _with_options(function, lambda make_problem: make_problem)


def _with_options(function: Callable[..., None], first_argument: Callable[[Any], Any]) -> Callable[..., None]:
    shared = inspect.signature(_problem).parameters
    own = list(inspect.signature(function).parameters.values())[1:]
    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in (*shared.values(), *own)]
    # Renamed so that they cannot clash with the command's own. Typer takes the flags from the annotations.
    parameters[: len(shared)] = [each.replace(name=f"{each.name}_") for each in parameters[: len(shared)]]

    @functools.wraps(function)
    def run(**given: Any) -> None:
        options = {name: given.pop(f"{name}_") for name in shared}
        function(first_argument(functools.partial(_problem, **options)), **given)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def printable(text: str) -> str:
    """A file's text must not be able to send escape sequences to the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def print_json(value: Any) -> None:
    import json

    from agescope.server.http.frames import plain

    print(json.dumps(plain(value)))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    """Columns of numbers align right and the others left. Nothing is cut or wrapped, so it can be piped."""
    from agescope.results.rows import cell_text

    body = [list(row) for row in rows]
    columns = []
    for name, *values in zip(header, *body, strict=True):
        cells = [printable(cell_text(value)) for value in (name, *values)]
        align = str.ljust if any(isinstance(value, str | bool) for value in values) else str.rjust
        width = max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    if title:
        print(printable(title))
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def save_csv(path: Path, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    from agescope.results.spreadsheet import csv_bytes, csv_text

    if str(path) == "-":
        sys.stdout.write(csv_text(header, rows))
    else:
        save_file(path, csv_bytes(header, rows))


def save_file(path: Path, content: bytes) -> None:
    from models.errors import InputError

    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


def check_one_printed(json: bool, *files: Path | None) -> None:
    from models.errors import InputError

    if json + [str(file) for file in files].count("-") > 1:
        raise InputError("Only one result can go to standard output. Give the CSV a file name in place of -.")
