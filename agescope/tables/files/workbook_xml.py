"""What calamine does not tell of an xlsx or ods workbook: its size before loading, and its percentages."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Callable
from xml.parsers import expat

from agescope.tables import limits
from agescope.tables.files.sheet import DAMAGED
from models.errors import InputError

Place = tuple[int, int]
"""A cell's row and column, from 0."""
Attributes = dict[str, str]

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


def is_percent_format(code: str) -> bool:
    """Whether a number format shows a hundred times the value. A quoted or escaped % is only a label."""
    return "%" in _LITERAL.sub("", code).partition(";")[0]


def column_number(letters: str) -> int:
    """1 for a spreadsheet's column A, 27 for AA."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _scan(xml: bytes, visit: Callable[[str, Attributes], None]) -> None:
    """Calls `visit` with each element's name and attributes, both without their prefixes."""

    def start(tag: str, attributes: Attributes) -> None:
        visit(tag.rpartition(":")[2], {key.rpartition(":")[2]: value for key, value in attributes.items()})

    def refuse(*_: object) -> None:
        raise InputError(DAMAGED)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EntityDeclHandler = refuse  # no workbook declares entities, and they could fill the memory
    try:
        parser.Parse(xml, True)
    except (expat.ExpatError, ValueError, LookupError):
        raise InputError(DAMAGED) from None


def _elements(xml: bytes) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    _scan(xml, lambda tag, attributes: found.append((tag, attributes)))
    return found


def check_xlsx_extent(xml: bytes) -> None:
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


def xlsx_percent_cells(part: Callable[[str], bytes | None], sheet: str) -> set[Place]:
    """`part` gives a member of the archive by its name."""
    styles = _percent_styles(part("xl/styles.xml") or b"<none/>")
    places: set[Place] = set()
    row = column = 0

    def visit(tag: str, attributes: Attributes) -> None:
        nonlocal row, column
        if tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        elif tag == "c":
            column = column_number(attributes.get("r", "").rstrip("0123456789")) or column + 1
            if int(attributes.get("s", 0)) in styles:
                places.add((row - 1, column - 1))

    if styles:
        _scan(part(_sheet_path(part, sheet)) or b"", visit)
    return places


def _percent_styles(xml: bytes) -> set[int]:
    codes, styles, section = dict(_BUILT_IN_FORMATS), [], ""
    for tag, attributes in _elements(xml):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            styles.append(attributes.get("numFmtId", ""))
    return {index for index, key in enumerate(styles) if is_percent_format(codes.get(key, ""))}


def _sheet_path(part: Callable[[str], bytes | None], sheet: str) -> str:
    sheets, links = (
        _elements(part(name) or b"") for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    ids = {entry.get("name"): entry.get("id") for tag, entry in sheets if tag == "sheet"}
    targets = {entry.get("Id"): entry.get("Target", "") for _, entry in links}
    return posixpath.normpath(posixpath.join("/xl", targets[ids[sheet]])).lstrip("/")


def ods_percent_cells(content: bytes) -> dict[str, set[Place]]:
    """The percentages of each sheet. This also checks each sheet's size, since a cell may be repeated."""
    places: dict[str, set[Place]] = defaultdict(set)
    sheet, rows, column, width = "", range(0), 0, 0

    def visit(tag: str, attributes: Attributes) -> None:
        nonlocal sheet, rows, column, width
        if tag == "table":
            sheet, rows, width = attributes.get("name", ""), range(0), 0
        elif tag == "table-row":
            rows, column = range(rows.stop, rows.stop + int(attributes.get("number-rows-repeated", 1))), 0
        elif tag in ("table-cell", "covered-table-cell"):
            columns = range(column, column + int(attributes.get("number-columns-repeated", 1)))
            column = columns.stop
            if "value-type" in attributes:
                width = max(width, column)
                limits.check_shape(rows.stop, width)
            if attributes.get("value-type") == "percentage":
                places[sheet].update((i, j) for i in rows for j in columns)

    _scan(content, visit)
    return places
