"""The text of a model, scenario or lesson file, in any form that editors save."""

import json
import re
import warnings

from models.errors import InputError, InputNote
from models.model_file.code_pages import is_in_a_code_page, likely_code_page

# A name that is one letter is Greek, as in β = 0.3: nobody calls a parameter â.
_GREEK_KEY = re.compile(rb"(?m)^[ \t]*(?:[\xc1-\xf9](?:_\w+|\d*)\s*=|\[\w+\.[\xc1-\xf9](?:_\w+|\d*)\])")


def decode_text(content: bytes, what: str) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else the likeliest code page.

    A code page is a guess, so the caller must pass on `code_page_note`.
    """
    encoding = _code_page(content) or json.detect_encoding(content)
    text = content.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"The {what} is not plain text. Save it as UTF-8 from a text editor.")
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        line = text.partition("\ufffd")[0].count("\n") + 1
        raise InputError(
            f"The {what} has a character that is not UTF-8. Save it as UTF-8.", line=line
        ) from None
    return text.removesuffix("\x1a")


def code_page_note(content: bytes, what: str) -> str | None:
    """If the file is in a code page: which one it is read in, with a word by which to check that."""
    if (page := _code_page(content)) is None:
        return None
    text = decode_text(content, what)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    line = text.count("\n", 0, word.start()) + 1 if word else 1
    sample = f", which gives '{word[0]}' on line {line}" if word else ""
    return f"The {what} is not UTF-8, and is read as {page}{sample}. If that is wrong, save it as UTF-8."


def warn_of_code_page(content: bytes, what: str) -> None:
    if note := code_page_note(content, what):
        warnings.warn(note, InputNote, stacklevel=3)


def _code_page(content: bytes) -> str | None:
    # The standard library tells the Unicode forms apart by their marks and zero bytes, whatever the syntax.
    if json.detect_encoding(content) != "utf-8" or not is_in_a_code_page(content):
        return None
    return "cp1253" if _GREEK_KEY.search(content) else likely_code_page(content)
