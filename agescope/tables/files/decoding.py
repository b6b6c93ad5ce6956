"""From bytes to text, and from a cell as typed to one plain spelling."""

import codecs
import re
import unicodedata

from models.errors import InputError
from models.model_file.code_pages import is_in_a_code_page, likely_code_page

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
_PUNCTUATION = str.maketrans(dict.fromkeys("‐‑‒–—―−", "-") | dict.fromkeys("‘’", "'") | {"〜": "~"})
_FOOTNOTE_DIGITS = re.compile("[¹²³⁰⁴-⁹]+")


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the code page if the file does not settle it and it had to be inferred."""
    text, inferred = _decode(data)
    sample = text[:4000]
    if len(_CONTROL.findall(sample)) > 2 + len(sample) / 20:
        raise InputError("This is not a table: the file holds binary data. Save it as CSV or xlsx.")
    return text, inferred


def _decode(data: bytes) -> tuple[str, str | None]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace"), None
    start = data[:4000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return data.decode(encoding, "replace"), None
    page = likely_code_page(data) if is_in_a_code_page(data) else None
    return data.decode(page or "utf-8", "replace"), page


def tidy(cell: str) -> str:
    """One spelling for spaces, dashes, accents and full-width digits."""
    if not (cell.isascii() and cell.isprintable()):
        # NFKC alone would turn the footnote in 120¹ into the number 1201.
        cell = _FOOTNOTE_DIGITS.sub(lambda mark: f"({mark[0]})", _INVISIBLE.sub("", cell))
        cell = unicodedata.normalize("NFKC", cell).translate(_PUNCTUATION)
    return " ".join(cell.split())
