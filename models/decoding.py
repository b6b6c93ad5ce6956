"""The text of a model or scenario file, however an editor saved it."""

import json

from models.errors import InputError


def decode_text(content: bytes, what: str) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows' western code page."""
    # The standard library tells the Unicode forms apart by their marks and zero bytes, whatever the syntax.
    encoding = json.detect_encoding(content)
    for attempt in (encoding, "cp1252") if encoding == "utf-8" else (encoding,):
        try:
            text = content.decode(attempt)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    raise InputError(f"The {what} is not plain text. Save it as UTF-8 from a text editor.")
