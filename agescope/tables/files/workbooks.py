"""The sheets of an xlsx, ods or xls workbook."""

import io
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from functools import partial
from typing import Any

from agescope.tables import limits
from agescope.tables.cells.numbers import Cell, Percent
from agescope.tables.files.decoding import tidy
from agescope.tables.files.sheet import DAMAGED, PASSWORD, Row, Sheet, SheetReaders
from agescope.tables.files.workbook_xml import Place, is_percent_format
from models.errors import InputError


def open_zipped_workbook(data: bytes, percent_cells: Callable[[str], Container[Place]]) -> SheetReaders:
    """An xlsx or ods workbook. calamine gives no formats, so `percent_cells` finds those of a sheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _as_damage():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def read(name: str) -> Sheet:
        with _as_damage():
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.check_shape(last_row + 1, last_column + 1)
            return _sheet(sheet.to_python(skip_empty_area=False), percent_cells(name))

    sheets = book.sheets_metadata
    return {sheet.name: partial(read, sheet.name) for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet}


def open_xls(data: bytes) -> SheetReaders:
    """A workbook of Excel 2003 or earlier. Only xlrd tells which of its cells are percentages."""
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(PASSWORD)
    with _as_damage():
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
        codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]

    def value_of(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_NUMBER and is_percent_format(codes[cell.xf_index]):
            return Percent.of_share(cell.value)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(name: str) -> Sheet:
        with _as_damage():
            sheet = book.sheet_by_name(name)
            limits.check_shape(sheet.nrows, sheet.ncols)
            return _sheet((map(value_of, row) for row in sheet.get_rows()), ())

    return {name: partial(read, name) for name in book.sheet_names()}


@contextmanager
def _as_damage() -> Iterator[None]:
    """On a damaged file the parsers raise errors of any type, and calamine may panic."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        if any(word in str(error).lower() for word in ("encrypted", "password")):
            raise InputError(PASSWORD) from None
        raise InputError(DAMAGED) from None


def _sheet(rows: Iterable[Iterable[object]], percent_cells: Container[Place]) -> Sheet:
    return Sheet(
        [
            Row(i + 1, [_cell(value, (i, j) in percent_cells) for j, value in enumerate(row)])
            for i, row in enumerate(rows)
        ]
    )


def _cell(value: object, is_percent: bool) -> Cell:
    if isinstance(value, Percent):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Percent.of_share(value) if is_percent else float(value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else tidy(str(value))
