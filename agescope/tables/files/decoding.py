"""From bytes to text, and from a cell as typed to one plain spelling."""

import codecs
import re
import unicodedata

from models.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1252",
    "cp1253",
    "cp1254",
    "gb18030",
    "big5",
    "cp932",
    "cp949",
    "mac_roman",
    "cp850",
]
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
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if broken <= (len(text) - len(text.encode("ascii", "ignore"))) / 4:
        return text, None
    encoding = _code_page(data)
    return data.decode(encoding, "replace"), encoding


def _code_page(data: bytes) -> str:
    # Digits say nothing of the code page, so only the lines that differ between code pages are weighed.
    lines = dict.fromkeys(line for line in data[:2_000_000].splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:20_000]
    # Statistics are poor on a few accents or dashes, and those are nearly always Western European.
    if not re.search(
        rb"[\x80-\xff]{3}|\d[\x80-\x95\x98-\x9f\xa1-\xff]{2}|[\x80-\x90\x9a\x9f]|\d\xd0", sample
    ):
        return "cp1252"
    if re.search(rb"\d\xd0\d", sample):
        return "mac_roman"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    # Chinese read as Korean comes out as hangul mixed with hanja, which Korean tables hardly use.
    if best and best.encoding == "cp949" and re.search("[\u4e00-\u9fff]", str(best)):
        return "gb18030"
    return best.encoding if best else "cp1252"


def tidy(cell: str) -> str:
    """One spelling for spaces, dashes, accents and full-width digits."""
    if not (cell.isascii() and cell.isprintable()):
        # NFKC alone would turn the footnote in 120¹ into the number 1201.
        cell = _FOOTNOTE_DIGITS.sub(lambda mark: f"({mark[0]})", _INVISIBLE.sub("", cell))
        cell = unicodedata.normalize("NFKC", cell).translate(_PUNCTUATION)
    return " ".join(cell.split())
