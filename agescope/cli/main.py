"""The `agescope` command. The commands themselves are in `commands/`."""

import io
import sys
from collections.abc import Sequence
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


def main(arguments: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name such as β, on a console that lacks it
    import_modules("agescope.cli.commands")
    try:
        application(arguments, prog_name="agescope")
    except Exception as error:
        from agescope.server.refusals import refusal_of

        if (refusal := refusal_of(error)) is None:
            raise
        place = f"Line {refusal.line}: " if refusal.line else ""
        print(f"Error: {place}{printable(refusal.message)}", file=sys.stderr)
        sys.exit(2)
