"""Removes what statistics programs print around a table. Every other character keeps its place."""

import re

_DECORATIONS = re.compile(
    r"^(?:##|#>)(?= )"  # knitr's prefix
    r"|^ *\[\d+,\](?= )"  # the row numbers of an R matrix
    r"|^ *\d+:(?= )"  # those of a data.table
    r"|^ *\d+\.(?= \|)"  # those of Stata's list
    r"|^(?: +<[a-zA-Z]{2,7}>)+ *$"  # the types under a tibble's header
    r"|\|"
)
_MARKS = re.compile(r"[#\[:<|]")
_MATRIX_COLUMN = re.compile(r"\[,(\d+)\]")


def undecorated(line: str) -> str:
    line = line.expandtabs()
    if not _MARKS.search(line):
        return line.rstrip()
    line = _DECORATIONS.sub(_blank, line)
    if line.startswith("  ") and "<" in line:  # a tibble's types, once knitr's prefix is gone
        line = _DECORATIONS.sub(_blank, line)
    return _MATRIX_COLUMN.sub(r"  V\1", line).rstrip()


def _blank(match: re.Match[str]) -> str:
    return match[0] if "<NA>" in match[0] else " " * len(match[0])
