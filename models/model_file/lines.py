"""Finds an entry's line in a TOML text, which `tomllib` does not keep."""

import re

_HEADER = re.compile(r"\s*\[+([^\[\]=]+)\]+\s*(#.*)?$")
_KEY = re.compile(r"""\s*([^=#\[\s][^=#]*)=""")


def line_of(text: str, field: str) -> int | None:
    """The line of the dotted path `field`, or of the nearest table that holds it."""
    wanted = field.split(".")
    table: list[str] = []
    best, best_length, in_string = None, 0, False
    for number, line in enumerate(text.split("\n"), start=1):
        path: list[str] = []
        if not in_string and (header := _HEADER.match(line)):
            path = table = _parts(header[1])
        elif not in_string and (key := _KEY.match(line)):
            path = table + _parts(key[1])
        in_string ^= (line.count('"""') + line.count("'''")) % 2 == 1
        if len(path) > best_length and path == wanted[: len(path)]:
            best, best_length = number, len(path)
    return best


def _parts(dotted: str) -> list[str]:
    return [part.strip(" \t\"'") for part in dotted.split(".")]
