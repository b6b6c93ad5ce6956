"""The `agescope` command. The commands themselves are in `commands/`."""

import io
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated

import typer

import agescope.blas_threads  # noqa: F401
from agescope.cli.command_line import application, printable
from agescope.discovery import import_modules


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"agescope {version('agescope')}")
        raise typer.Exit


@application.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def _show_warning(as_usual: Callable[..., None], message: Warning | str, *details: object) -> None:
    """A note on the user's input is one plain line, without Python's file and line."""
    from models.errors import InputNote

    if isinstance(message, InputNote):
        print(f"Note: {printable(str(message))}", file=sys.stderr)
    else:
        as_usual(message, *details)


def main(arguments: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name such as β, on a console that lacks it
    import_modules("agescope.cli.commands")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning, warnings.showwarning)
            application(arguments, prog_name="agescope")
    except Exception as error:
        from agescope.server.refusals import refusal_of

        if (refusal := refusal_of(error)) is None:
            raise
        place = f"Line {refusal.line}: " if refusal.line else ""
        print(f"Error: {place}{printable(refusal.message)}", file=sys.stderr)
        sys.exit(2)
