"""CSV that a spreadsheet opens safely: numbers stay numbers, and text never runs as a formula."""

import csv
import io
import math
import numbers
import re
from collections.abc import Iterable

# A spreadsheet set to another separator splits a line at semicolons or tabs, so a cell may start there too.
_FORMULA_START = re.compile(r"(^|[;\t\n])(?=[\s\"]*[=+\-@＝＋－＠])")


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, numbers.Real):
        return str(value) if math.isfinite(value) else ""
    # The writer would leave a lone carriage return unquoted, and a reader would start a row there.
    return _FORMULA_START.sub(r"\1'", re.sub("\r\n?", "\n", str(value)))


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def csv_bytes(header: Iterable[object], rows: Iterable[Iterable[object]]) -> bytes:
    text = csv_text(header, rows)
    # Without a byte-order mark Excel garbles names such as β; with one, some scripts garble the first name.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
