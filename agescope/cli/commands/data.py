"""`agescope data`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from agescope.cli import reader_options as reader
from agescope.cli.command_line import (
    CsvOption,
    JsonFlag,
    check_one_printed,
    command,
    print_json,
    print_table,
    printable,
    save_csv,
)

if TYPE_CHECKING:
    from agescope.tables.matrices import Square
    from agescope.tables.points import Points

Output = tuple[dict[str, object], list[str], list[list[object]]]


@command(
    examples=[
        'agescope data life-table.csv --as curve --column "Both sexes" --where Indicator=nMx',
        "agescope data fltper_1x1.txt --as curve --column qx --where Year=2019 --unit probability --json",
        "agescope data cases.xlsx --as series --column value --csv clean.csv",
        "agescope data contacts.xlsx --as matrix --sheet home",
    ]
)
def data(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, aligned text, xlsx, xls or ods.")],
    shape: Annotated[
        Literal["curve", "profile", "series", "matrix"],
        typer.Option(
            "--as",
            case_sensitive=False,
            help="Values by age (in a profile, one for each age) or by time, or a contact matrix.",
        ),
    ],
    column: reader.ColumnOption = None,
    sheet: reader.SheetOption = None,
    where: reader.WhereOption = None,
    x: reader.AxisOption = None,
    unit: reader.UnitOption = "number",
    decimal: reader.DecimalOption = None,
    dates: reader.DatesOption = None,
    repeats: reader.RepeatsOption = None,
    json: JsonFlag = False,
    csv: CsvOption = None,
) -> None:
    """Read a table as the dashboard's uploads do.

    x is each age group's lower end, or the times; dates become days since the first. A missing value is null.
    """
    from agescope.tables.choices import Selection
    from agescope.tables.loading import load_table
    from agescope.tables.points import Points

    check_one_printed(json, csv)
    selection = Selection(sheet, tuple(column or ()), reader.filters(where), x, decimal, dates, repeats)
    result, notes = load_table(file, shape, selection, unit)
    if isinstance(result, Points):
        summary, header, rows = _points(result, "time" if shape == "series" else "age")
    else:
        summary, header, rows = _square(result)
    if csv:
        save_csv(csv, header, rows)
    if json:
        print_json(summary | {"notes": notes})
        return
    if not csv:
        print_table(header, rows)
    for note in notes:
        typer.echo(f"Note: {printable(note)}", err=True)


def _points(points: "Points", axis: str) -> Output:
    summary: dict[str, object] = {"x": points.x, "ends": points.ends, "y": points.y, "x_unit": points.x_unit}
    if axis == "time":
        summary["dates"] = points.dates
    rows: list[list[object]] = [
        list(row) for row in zip(points.dates or points.labels, points.x, points.y, strict=True)
    ]
    return summary, ["date" if points.dates else "label", "day" if points.dates else axis, points.name], rows


def _square(square: "Square") -> Output:
    labels = square.labels or [str(band + 1) for band in range(len(square.values))]
    rows: list[list[object]] = [[label, *row] for label, row in zip(labels, square.values, strict=True)]
    return {"matrix": square.values, "ages": square.ages}, ["", *labels], rows
