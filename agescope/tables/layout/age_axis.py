"""From a run of age labels to groups that do not overlap."""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from agescope.tables.cells.ages import AgeGroup, age_label, names_total
from agescope.tables.cells.dates import month_number
from agescope.tables.cells.numbers import Cell, read_number, text_of
from agescope.tables.choices import Dialogue, listing, quote
from models.errors import InputError


def is_aside(cell: Cell) -> bool:
    """A label such as "Total" or "Unknown", which stands among the ages or times without being one."""
    text = text_of(cell)
    return not re.search(r"\d", text) or names_total(text)


def read_ages(
    cells: Sequence[Cell], places: Sequence[str], decimal: str, dialogue: Dialogue
) -> tuple[list[AgeGroup | None], str | None]:
    """A group for each label (None for an aside), all in one unit, and that unit if the labels name it."""
    groups: list[AgeGroup | None] = []
    for cell, place in zip(cells, places, strict=True):
        text, number = text_of(cell), read_number(cell, decimal)
        group = age_label(text) if number is None else AgeGroup(number)
        if group is None and (group := _range_turned_date(text, groups[-1] if groups else None)):
            dialogue.note(
                f"A spreadsheet made a date of an age group: {quote(text)} is read as {_spell(group)}."
            )
        if (group is None and not is_aside(cell)) or (group and group.lower < 0):
            raise InputError(
                f"{quote(text)} ({place}) is not an age. Write ages like 7, 1-4, [0,5), <1 or 85+."
            )
        groups.append(group)
    units = {group.unit for group in groups if group}
    if len(units) > 1 and units - {None, "year"}:
        return [group and group.in_years() for group in groups], "year"
    return [group and AgeGroup(group.lower, group.upper) for group in groups], next(filter(None, units), None)


def _spell(group: AgeGroup) -> str:
    return f"{group.lower:g}-{group.upper:g}"


def _range_turned_date(text: str, previous: AgeGroup | None) -> AgeGroup | None:
    """Spreadsheets turn 5-9 into 05-Sep and 10-14 into Oct-14. The range must go on from the one before."""
    parts = [month_number(part) or part for part in re.split(r"[-/. ]+", text)]
    if previous is None or not 2 <= len(parts) <= 3 or not all(str(part).isdecimal() for part in parts):
        return None
    numbers = [int(part) % 100 for part in parts]
    end = previous.lower if previous.upper is None else previous.upper
    for lower in (end + 1, end):
        uppers = [number for number in numbers if lower < number <= lower + 10]
        if lower in numbers and uppers:
            return AgeGroup(lower, min(uppers))
    return None


def finest(groups: list[AgeGroup], labels: dict[AgeGroup, str], dialogue: Dialogue) -> list[AgeGroup]:
    """Sorted, without the groups that sum up others (15-49 beside 15-19, 20-24, ...)."""
    ordered = sorted(groups, key=lambda group: (group.lower, -1 if group.upper is None else group.upper))
    starts = [group.lower for group in ordered]
    kept: list[AgeGroup] = []
    for group in ordered:
        following = bisect_right(starts, group.lower)
        covers = group.upper is not None and following < len(starts) and starts[following] < group.upper
        if not kept or not (covers or kept[-1].lower == group.lower):
            kept.append(group)
    if len(kept) < len(ordered):
        dropped = [labels[group] for group in sorted(set(ordered) - set(kept), key=lambda group: group.lower)]
        dialogue.note(f"Left out, since they overlap finer groups: {listing(dropped, 6)}.")
    return kept


def upper_edges(groups: list[AgeGroup]) -> list[float]:
    """Where each group ends: 1-4 at 5, [0,5) at 5, a bare age at the next, an open group never."""
    pairs = list(pairwise(groups))
    ranges = [
        (group, after) for group, after in pairs if group.lower > 0 and group.upper is not None
    ] or pairs
    completed_years = not any(group.upper == after.lower for group, after in ranges)
    step = groups[-1].lower - groups[-2].lower if pairs else 1.0
    following = [after.lower for _, after in pairs]
    following.append(groups[-1].lower + step if groups[-1].upper is None else math.inf)
    return [
        limit if group.upper is None else min(limit, group.upper + completed_years)
        for group, limit in zip(groups, following, strict=True)
    ]
