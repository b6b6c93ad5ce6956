"""Reads a table from a file on this computer, for `agescope data` and `agescope.read_table`."""

from pathlib import Path

from agescope.tables.choices import Selection, Shape
from agescope.tables.limits import MAX_FILE_BYTES
from agescope.tables.matrices import Square
from agescope.tables.points import Points
from agescope.tables.reading import read_table
from agescope.tables.units import Unit, convert
from models.errors import InputError


def load_table(
    file: Path, shape: Shape, selection: Selection, unit: Unit
) -> tuple[Points | Square, list[str]]:
    """The values, converted from `unit`, and notes on whatever was assumed or left out."""
    if (shape == "series" and unit in ("probability", "count")) or (shape == "matrix" and unit != "number"):
        raise InputError(f"The unit {unit} does not apply to a {shape}. Leave it out, or read a curve.")
    try:
        with file.open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
    reading = read_table(content, shape, selection)
    result = reading.result()
    if isinstance(result, Square):
        return result, reading.notes
    points, assumed = convert(result, unit)
    return points, reading.notes + assumed
