"""`agescope models`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from agescope.cli.command_line import JsonFlag, command, print_json, print_table, printable

if TYPE_CHECKING:
    from models.model import Model


@command(
    examples=[
        "agescope models",
        "agescope models hbv-age",
        "agescope models sirs-waning --source > my-model.toml",
    ]
)
def models(
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="Describe this catalogue id or model file.")
    ] = None,
    source: Annotated[
        bool, typer.Option("--source", help="Print the model's file, to start your own.")
    ] = False,
    json: JsonFlag = False,
) -> None:
    """List the models, or describe one."""
    from agescope.results.summaries import model_summary
    from models.catalog import catalog, load_model
    from models.errors import InputError

    if source and (model is None or json):
        raise InputError("--source prints one model's file: name the model, and leave out --json.")
    if model is None and json:
        print_json({"models": [model_summary(name, each) for name, each in catalog().items()]})
    elif model is None:
        print_table(
            ["id", "title", "states"],
            [[name, each.file.title, " ".join(each.states)] for name, each in catalog().items()],
        )
    elif source:
        sys.stdout.buffer.write(load_model(model).text.encode())  # TOML is UTF-8, whatever the console is
    elif json:
        print_json(model_summary(model, load_model(model)))
    else:
        _describe(load_model(model))


def _describe(model: "Model") -> None:
    file = model.file
    for line in filter(None, [file.title, file.summary, file.citation.text if file.citation else ""]):
        print(printable(line))
    sections: dict[tuple[str, ...], list[list[object]]] = {
        ("state", "age", "infected", "meaning"): [
            [name, state.age, state.infected, state.label] for name, state in file.states.items()
        ],
        ("parameter", "value", "unit", "source", "meaning"): [
            [name, each.value, each.unit, each.source, each.label] for name, each in file.parameters.items()
        ],
        ("profile", "formula"): [[name, profile.formula] for name, profile in file.profiles.items()],
        ("preset", "meaning"): [[name, preset.label] for name, preset in file.presets.items()],
    }
    for header, rows in sections.items():
        if rows:
            print()
            print_table(header, rows)
