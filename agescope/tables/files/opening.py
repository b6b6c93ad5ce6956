"""Opening a file by what it holds, whatever its name: text, a workbook, or text inside gzip or zip."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import partial

from agescope.tables import limits
from agescope.tables.files.delimited import read_text
from agescope.tables.files.sheet import DAMAGED, PASSWORD, SheetReaders
from agescope.tables.files.workbook_xml import check_xlsx_extent, ods_percent_cells, xlsx_percent_cells
from agescope.tables.files.workbooks import open_xls, open_zipped_workbook
from models.errors import InputError, LimitError

_XLS, _GZIP, _ZIP = b"\xd0\xcf\x11\xe0", b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


def open_sheets(data: bytes) -> SheetReaders:
    """A reader for each sheet, by name. A text file is one sheet with no name."""
    limits.check_size(len(data))
    if not data.strip():
        raise InputError("The file is empty. Download or save it again.")
    if data.startswith(_XLS):
        return open_xls(data)
    if data.startswith(_GZIP):
        data = _unpack(lambda: gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_UNPACKED_BYTES + 1))
        limits.check_unpacked_size(len(data))
    elif data.startswith(_ZIP):
        return _open_archive(data)
    return {"": partial(read_text, data)}


def is_plain_text(data: bytes) -> bool:
    return not data.startswith((_XLS, _GZIP, *_ZIP))


def _unpack(read: Callable[[], bytes]) -> bytes:
    try:
        return read()
    except _UNPACKING_ERRORS:
        raise InputError(DAMAGED) from None


def _open_archive(data: bytes) -> SheetReaders:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _UNPACKING_ERRORS:
        raise InputError(DAMAGED) from None
    limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    names = archive.namelist()
    if len(names) > 10 * limits.MAX_SHEETS:
        raise LimitError(f"The file has more than the limit of {limits.MAX_SHEETS} sheets. {limits.REMEDY}")

    def part(name: str) -> bytes | None:
        return _member(archive, name) if name in names else None

    if "xl/workbook.xml" in names:
        for name in names:
            check_xlsx_extent(_member(archive, name))
        return open_zipped_workbook(data, partial(xlsx_percent_cells, part))
    if b"opendocument.spreadsheet" in (part("mimetype") or b""):
        if b"encryption-data" in (part("META-INF/manifest.xml") or b""):
            raise InputError(PASSWORD)
        return open_zipped_workbook(data, ods_percent_cells(part("content.xml") or b"").__getitem__)
    texts = [
        name for name in names if re.search(r"(?i)\.(csv|tsv|txt|dat)$", name) and "__MACOSX" not in name
    ]
    if not texts:
        raise InputError("This is no xlsx or ods workbook, and no zip of CSV files. Save it as xlsx or CSV.")
    return {name: partial(lambda name: read_text(_member(archive, name)), name) for name in texts}


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    # Asking for no more than the declared size makes a member that lies about it fail its checksum.
    return _unpack(lambda: archive.open(name).read(archive.getinfo(name).file_size + 1))
