"""The options by which a command chooses values from a data file."""

from typing import Annotated, Literal

import typer

SheetOption = Annotated[str | None, typer.Option(metavar="S", help="A sheet's name, or its number from 1.")]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(metavar="C", help="The values: a header, some of its words, or its number from 1."),
]
WhereOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=VALUE", help="Keep one of the stacked groups, or all for *. May be repeated."
    ),
]
AxisOption = Annotated[
    str | None, typer.Option("--x", metavar="C", help='The column of ages or times, or "across".')
]
UnitOption = Annotated[
    Literal["number", "rate", "probability", "per-1000", "per-100000", "percent", "count"],
    typer.Option(help="Convert from this unit. A probability of dying becomes a rate."),
]
DecimalOption = Annotated[
    Literal["point", "comma"] | None, typer.Option(help="The decimal mark, where 1,234 has two readings.")
]
DatesOption = Annotated[
    Literal["day-first", "month-first"] | None, typer.Option(help="How to read 01/02/2024.")
]
RepeatsOption = Annotated[
    str | None,
    typer.Option(
        metavar="HOW",
        help='For several values at one age or time: keep, mean, median, sum or "weighted by COLUMN".',
    ),
]


def filters(where: list[str] | None) -> tuple[tuple[str, str], ...]:
    from models.errors import InputError

    parts = [text.partition("=") for text in where or ()]
    for name, sign, _ in parts:
        if not sign:
            raise InputError(f"--where takes COLUMN=VALUE, such as Year=2019, not '{name}'.")
    return tuple((name.strip(), value.strip()) for name, _, value in parts)
