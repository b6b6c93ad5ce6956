"""How much of a file is read. Past any of these the file is refused before the work is done."""

from models.errors import LimitError

MAX_FILE_BYTES = 20 * 2**20
MAX_UNPACKED_BYTES = 120 * 2**20
MAX_ROWS = 300_000
MAX_COLUMNS = 5_000
MAX_CELLS = 3_000_000
MAX_SHEETS = 300
MAX_POINTS = 50_000

REMEDY = "Save the part that you need as a file of its own."


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(f"The file is larger than the limit of {MAX_FILE_BYTES >> 20} MB. {REMEDY}")


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB. {REMEDY}"
        )


def check_shape(rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise LimitError(f"The table has more than the limit of {limit:,} {what}. {REMEDY}")
