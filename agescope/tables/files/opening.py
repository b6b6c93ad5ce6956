"""Opening a file by what it holds, whatever its name: text, a workbook, or text inside gzip or zip."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from datetime import date, datetime, time
from functools import partial

from agescope.tables import limits
from agescope.tables.cells.numbers import Cell
from agescope.tables.files.decoding import tidy
from agescope.tables.files.delimited import read_text
from agescope.tables.files.sheet import Row, Sheet
from models.errors import InputError, LimitError

SheetReaders = dict[str, Callable[[], Sheet]]

_DAMAGED = "The file is damaged or cut short. Download or save it again."
_UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


def open_sheets(data: bytes) -> SheetReaders:
    """A reader for each sheet, by name. A text file is one sheet with no name."""
    limits.check_size(len(data))
    if not data.strip():
        raise InputError("The file is empty. Download or save it again.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old .xls workbook, or one with a password. Save it as xlsx or CSV.")
    if data.startswith(b"\x1f\x8b"):
        data = _unpack(lambda: gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_UNPACKED_BYTES + 1))
        limits.check_unpacked_size(len(data))
    elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_archive(data)
    return {"": partial(read_text, data)}


def _unpack(read: Callable[[], bytes]) -> bytes:
    try:
        return read()
    except _UNPACKING_ERRORS:
        raise InputError(_DAMAGED) from None


def _open_archive(data: bytes) -> SheetReaders:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _UNPACKING_ERRORS:
        raise InputError(_DAMAGED) from None
    limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    names = archive.namelist()
    if len(names) > 10 * limits.MAX_SHEETS:
        raise LimitError(f"The file has more than the limit of {limits.MAX_SHEETS} sheets. {limits.REMEDY}")
    if "xl/workbook.xml" in names:
        for name in names:
            _check_extent(_member(archive, name))
        return _open_workbook(data)
    texts = [
        name for name in names if re.search(r"(?i)\.(csv|tsv|txt|dat)$", name) and "__MACOSX" not in name
    ]
    if not texts:
        raise InputError("This is neither an xlsx workbook nor a zip of CSV files. Save it as xlsx or CSV.")
    return {name: partial(lambda name: read_text(_member(archive, name)), name) for name in texts}


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    # Asking for no more than the declared size makes a member that lies about it fail its checksum.
    return _unpack(lambda: archive.open(name).read(archive.getinfo(name).file_size + 1))


def _check_extent(xml: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell in a tiny file could fill the memory."""
    if b"sheetData" not in xml:
        return
    # Cells that are only formatted close at once and are not loaded.
    cell = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""")
    last_row, columns = 0, set()
    for match in cell.finditer(xml):
        columns.add(match[1])
        last_row = max(last_row, int(match[2]))
    last_column = max((column_number(letters.decode()) for letters in columns), default=0)
    limits.check_shape(last_row, last_column)
    if not columns:
        limits.check_shape(max(map(int, re.findall(rb'row r="(\d{1,12})"', xml)), default=0), 1)


def column_number(letters: str) -> int:
    """1 for a spreadsheet's column A, 27 for AA."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _open_workbook(data: bytes) -> SheetReaders:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    def read(name: str) -> Sheet:
        try:
            sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(name)
            limits.check_shape(sheet.height, sheet.width)
            rows = sheet.to_python(skip_empty_area=False)
        except (CalamineError, OSError):
            raise InputError(_DAMAGED) from None
        return Sheet([Row(line, [_cell(value) for value in row]) for line, row in enumerate(rows, 1)])

    try:
        sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)).sheets_metadata
    except (CalamineError, OSError):
        raise InputError(_DAMAGED) from None
    return {sheet.name: partial(read, sheet.name) for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet}


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else tidy(str(value))
