"""xlsx, xls and ods give the same cells."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlwt
from odf import table, text
from odf.opendocument import OpenDocumentSpreadsheet

from agescope.tables.units import convert
from models.errors import LimitError


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


# Each takes the rows of a second sheet, which start at B2. A cell is a value, or a value and its format.
def cells(rows):
    for i, row in enumerate(rows, 1):
        for j, cell in enumerate(row, 1):
            yield i, j, *(cell if isinstance(cell, tuple) else (cell, "General"))


def xlsx(rows):
    book = openpyxl.Workbook()
    book.active["A1"] = "About"
    sheet = book.create_sheet("R&D")
    for i, j, value, code in cells(rows):
        sheet.cell(i + 1, j + 1, value).number_format = code
    return saved(book)


def xls(rows):
    book = xlwt.Workbook()
    book.add_sheet("Cover").write(0, 0, "About")
    sheet = book.add_sheet("R&D")
    for i, j, value, code in cells(rows):
        sheet.write(i, j, value, xlwt.easyxf(num_format_str=code))
    return saved(book)


def ods(rows, repeats=1):
    book = OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(table.Table(name="Cover"))
    book.spreadsheet.addElement(sheet := table.Table(name="R&D"))
    lines = [table.TableRow(numberrowsrepeated=repeats) for _ in range(len(rows) + 1)]
    for line in lines:
        line.addElement(table.TableCell(numbercolumnsrepeated=2))
        sheet.addElement(line)
    for i, _, value, code in cells(rows):
        if isinstance(value, str):
            cell = table.TableCell(valuetype="string")
            cell.addElement(text.P(text=value))
        elif isinstance(value, datetime.date):
            cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
        else:
            cell = table.TableCell(valuetype="percentage" if code.endswith("0%") else "float", value=value)
        lines[i].addElement(cell)
    return saved(book)


FORMATS = pytest.mark.parametrize("write", [xlsx, xls, ods])


@FORMATS
def test_dates_and_numbers(read, write):
    days = [(datetime.date(2020, month, 1), "yyyy-mm-dd") for month in (1, 2, 3)]
    points = read(write([["date", "cases"], *zip(days, [5, 7.5, "NA"], strict=True)]), "series").result()
    assert (points.x, points.y, points.dates[0]) == ([0, 31, 60], [5, 7.5, None], "2020-01-01")


@FORMATS
def test_a_percentage_is_what_the_sheet_shows(read, write):
    rows = [
        ["age", "share", "labelled"],
        [0, (0.07, "0%"), (7, '0"%"')],
        [5, (0.125, "0.00%"), (12.5, r"0.0\%")],
        [10, (0.0029, "#,##0.000%"), 0.29],
    ]
    shares, labelled = (read(write(rows), column=name).result() for name in ("share", "labelled"))
    assert shares.y == labelled.y == [7, 12.5, 0.29]
    for unit in ("percent", "rate"):
        assert convert(shares, unit)[0].y == pytest.approx([0.07, 0.125, 0.0029])
    assert "12% as 12" in convert(shares, "number")[1][0]


@FORMATS
def test_percentages_among_plain_numbers_get_a_note(read, write):
    (note,) = read(write([["age", "share"], [0, (0.07, "0%")], [5, 0.12], [10, 0]])).notes
    assert '"7%"' in note and '"0.12"' in note


@FORMATS
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_workbook_that_is_cut_short(read, write, share):
    content = write([["age", "n"], *([age, age] for age in range(100))])
    assert "damaged" in str(read(content[: int(share * len(content.rstrip(b"\0")))]).problem)


def test_repeated_rows_cannot_fill_the_memory(read):
    assert isinstance(read(ods([[0, 1]], repeats=10**9)).problem, LimitError)


def test_another_kind_of_document(read):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.text")
    assert "no xlsx or ods workbook" in str(read(content.getvalue()).problem)
