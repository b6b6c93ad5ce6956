"""A benchmark's findings, and the table that shows them."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def table(rows: Iterable[Row]) -> str:
    """A Markdown table whose columns line up in a terminal too."""
    verdicts = {True: "met", False: "MISSED", None: ""}
    cells = [
        ("what", "measured", "target", ""),
        *((r.what, r.measured, r.target, verdicts[r.met]) for r in rows),
    ]
    widths = [max(3, *(len(line[column]) for line in cells)) for column in range(4)]
    lines = [[cell.ljust(width) for cell, width in zip(line, widths, strict=True)] for line in cells]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
