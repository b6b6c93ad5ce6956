"""Reads a table from a file on this computer, for `agescope data` and `agescope.read_table`."""

from pathlib import Path

from agescope.tables.choices import Selection, Shape
from agescope.tables.layout.axes import runs_by_age
from agescope.tables.limits import MAX_FILE_BYTES
from agescope.tables.matrices import Square
from agescope.tables.observations import observed
from agescope.tables.points import Points
from agescope.tables.reading import read_table
from agescope.tables.units import Unit, convert
from models.errors import InputError


def load_table(
    file: Path, shape: Shape, selection: Selection, unit: Unit, to_fit: bool = False
) -> tuple[Points | Square, list[str]]:
    """The values, converted from `unit`, and notes on whatever was assumed or left out."""
    if (shape == "series" and unit in ("probability", "count")) or (shape == "matrix" and unit != "number"):
        raise InputError(f"The unit {unit} does not apply to a {shape}. Leave it out, or read a curve.")
    reading = read_table(file_content(file), shape, selection, to_fit)
    result = reading.result()
    if isinstance(result, Square):
        return result, reading.notes
    points, assumed = convert(result, unit)
    if to_fit or points.tested:
        points, more = observed(points)
        assumed += more
    return points, reading.notes + assumed


def likely_shape(file: Path, selection: Selection, may_be_ages: bool) -> Shape:
    """Curve or series. `may_be_ages` says whether the values could be by age at all."""
    is_survey = bool(selection.tested)
    table = (may_be_ages or is_survey) and read_table(file_content(file), "series", selection).table
    return "curve" if table and runs_by_age(table, is_survey) else "series"


def file_content(file: Path) -> bytes:
    """Of a file that is too large, just enough to show that."""
    try:
        with file.open("rb") as stream:
            return stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
