"""`agescope serve` and `agescope prepare`."""

import os
from typing import Annotated
from wsgiref.types import WSGIApplication

import typer

from agescope.cli.command_line import command, printable


def _dashboard() -> WSGIApplication:
    from app import server

    return server


@command(examples=["agescope serve", "agescope serve --host 0.0.0.0 --port 8000 --workers 4"])
def serve(
    host: Annotated[
        str | None,
        typer.Option(help="127.0.0.1 (the default) is this computer only; 0.0.0.0 lets others in."),
    ] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="8050 by default.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="By default one a core, up to 4.")] = None,
) -> None:
    """Serve the dashboard.

    Other settings come from environment variables; docs/deployment.md lists them.
    """
    from agescope.server import serving

    for name, value in {"HOST": host, "PORT": port, "WORKERS": workers}.items():
        if value is not None:
            os.environ[f"AGESCOPE_{name}"] = str(value)
    serving.serve(_dashboard)


@command(examples=["agescope prepare", "agescope prepare my-model.toml"])
def prepare(
    models: Annotated[
        list[str] | None, typer.Argument(metavar="[MODEL]...", help="By default, the whole catalogue.")
    ] = None,
) -> None:
    """Compile models now, so that nobody waits later."""
    import solvers
    from models.catalog import catalog, load_model

    for name in models or catalog():
        solvers.prepare(load_model(name))
        print(f"{printable(name)} is ready.", flush=True)
