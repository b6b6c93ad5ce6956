"""The upload's preview. The browser sends the file again with each choice, so nothing of it is kept here."""

import math
from dataclasses import replace
from typing import Any, Literal

import flask
from pydantic import Field

from agescope.server.http.routing import Request, answer, data_routes
from agescope.server.settings import settings
from agescope.server.workers.pools import heavy_pool
from agescope.tables import units
from agescope.tables.cells.numbers import text_of
from agescope.tables.choices import AmbiguityError, Selection, Shape
from agescope.tables.files.opening import is_plain_text
from agescope.tables.layout.table import Table
from agescope.tables.limits import check_size
from agescope.tables.observations import observed
from agescope.tables.points import Points
from agescope.tables.reading import Reading, read_table
from models.errors import InputError

_SMALL_TEXT = 100_000  # bytes: read in a serving thread; the rest in a process with limits
_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_LETTERS, _SHOWN_OPTIONS = 5, 40, 60, 5000
_OBSERVED_UNITS: tuple[units.Unit, ...] = ("number", "percent", "per-1000", "per-100000")


class TableRequest(Request):
    shape: Shape
    selection: Selection = Selection()
    purpose: Literal["profile", "observations"] = "profile"
    time_unit: str = Field(max_length=200)
    unit: units.Unit | None = None
    x_unit: Literal["year", "month", "week", "day"] | None = None


@data_routes.post("/table")
def table() -> flask.Response:
    flask.request.max_content_length = settings().max_upload_bytes
    upload = flask.request.files.get("file")
    if upload is None:
        raise InputError("The request holds no file. Choose one to upload.")
    request = TableRequest.model_validate_json(flask.request.form.get("options", ""))
    content = upload.read()
    check_size(len(content))
    is_small = len(content) < _SMALL_TEXT and is_plain_text(content)
    return answer(preview(content, request) if is_small else heavy_pool().run(preview, content, request))


def preview(content: bytes, request: TableRequest) -> dict[str, Any]:
    is_profile = request.shape == "curve" and request.purpose == "profile"
    to_fit = request.purpose == "observations"
    reading = read_table(content, "profile" if is_profile else request.shape, request.selection, to_fit)
    shown = {
        "choices": [replace(choice, options=choice.options[:_SHOWN_OPTIONS]) for choice in reading.choices],
        "table": reading.table and _first_rows(reading.table, reading.lines),
        "notes": reading.notes,
        "problem": None if isinstance(reading.problem, AmbiguityError | None) else str(reading.problem),
        "data": reading.data,
    }
    return (
        shown | _in_model_units(reading.data, reading, request) if isinstance(reading.data, Points) else shown
    )


def _first_rows(table: Table, taken: set[int]) -> dict[str, Any]:
    columns = table.columns[:_SHOWN_COLUMNS]
    rows = [i for i, line in enumerate(table.lines) if not taken or line in taken][:_SHOWN_ROWS]
    return {
        "columns": [column.name[: 2 * _SHOWN_LETTERS] for column in columns],
        "rows": [
            [str(table.lines[i]), *(text_of(c.cells[i])[:_SHOWN_LETTERS] for c in columns)] for i in rows
        ],
        "size": (len(table.lines), len(table.columns)),
    }


def _in_model_units(points: Points, reading: Reading, request: TableRequest) -> dict[str, Any]:
    offered = list(units.UNIT_LABELS if request.purpose == "profile" else _OBSERVED_UNITS)
    filters = [choice.chosen or "" for choice in reading.choices if choice.topic == "where"]
    likely = units.likely_unit(" ".join([points.name, *filters]))
    if points.percent and not (likely in ("rate", "probability") and likely in offered):
        likely = "percent"
    unit = request.unit or (likely if likely in offered else "number")
    assert unit is not None
    is_calendar = units.calendar_unit(request.time_unit)
    x_unit = "day" if points.dates else request.x_unit or (is_calendar and (points.x_unit or is_calendar))
    shown: dict[str, Any] = {
        "unit": unit,
        "units": [{"value": name, "label": units.UNIT_LABELS[name]} for name in offered],
        "x_unit": x_unit if is_calendar and not points.dates else None,
    }
    try:
        length = units.length_in(x_unit, request.time_unit)
        if request.purpose == "profile":
            converted, notes = units.convert(points, unit, length)
        else:  # a count for a week stays that count, whatever the model's unit of time
            in_unit, notes = units.convert(points, unit)
            converted, assumed = observed(units.convert(in_unit, "number", length)[0])
            notes += assumed
    except InputError as error:
        return shown | {"data": None, "problem": str(error)}
    if not all(math.isfinite(value or 0) for value in (*converted.x, *converted.y)):
        return shown | {"data": None, "problem": "The numbers are too large in this unit. Choose another."}
    return shown | {"data": converted, "length": length, "notes": reading.notes + notes}
