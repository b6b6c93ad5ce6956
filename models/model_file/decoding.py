"""The text of a model or scenario file, in any of the forms of Unicode that editors save."""

import json

from models.errors import InputError


def decode_text(content: bytes, what: str) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    TOML and JSON allow no code page, and a guess at one would turn a parameter's Λ into Ë without a word.
    """
    # The standard library tells the Unicode forms apart by their marks and zero bytes, whatever the syntax.
    encoding = json.detect_encoding(content)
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
