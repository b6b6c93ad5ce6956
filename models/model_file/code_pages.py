"""Infers the legacy code page of text that is not Unicode. It is a guess, so a reader must say which."""

import re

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
_OTHER_ALPHABETS = ["cp1251", "cp1253"]


def is_in_a_code_page(data: bytes) -> bool:
    """False for UTF-8, even with a few damaged characters."""
    text = data.decode("utf-8", "replace")
    return text.count("\ufffd") > (len(text) - len(text.encode("ascii", "ignore"))) / 4


def likely_code_page(data: bytes) -> str:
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

    # The lower-case letters of Russian and Greek are the top 32 bytes, where common Chinese has few.
    high = re.findall(rb"[\x80-\xff]", sample)
    is_alphabet = sum(byte >= b"\xe0" for byte in high) > 0.75 * len(high) and re.search(
        rb"[\xe0-\xff]{3}", sample
    )
    best = from_bytes(sample, cp_isolation=_OTHER_ALPHABETS if is_alphabet else _CODE_PAGES).best()
    # Chinese read as Korean comes out as hangul mixed with hanja, which Korean tables hardly use.
    if best and best.encoding == "cp949" and re.search("[\u4e00-\u9fff]", str(best)):
        return "gb18030"
    return best.encoding if best else "cp1252"
