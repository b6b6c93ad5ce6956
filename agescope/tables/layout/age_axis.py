"""From a run of age labels to groups that do not overlap."""

import math
import re
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from agescope.tables.cells.ages import OLDEST, AgeGroup, age_in_words, age_label, names_total
from agescope.tables.cells.dates import month_number
from agescope.tables.cells.numbers import Cell, read_number, text_of
from agescope.tables.choices import BareAges, Dialogue, quote
from models.errors import InputError

_AGE_CODES = {997, 998, 999, 9999}
_BARE_AGES: dict[BareAges, str] = {
    "completed": "a completed age: 5 stands for all from 5 up to 6",
    "exact": "an exact age",
    "groups": "the start of a group that runs to the next age",
}
_STRICTLY_ABOVE = re.compile(r"(?i)>(?!=)|over|above|older than|more than|über")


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
        group = (age_label(text) or age_in_words(text)) if number is None else AgeGroup(number)
        if group is None and (group := _range_turned_date(text, groups[-1] if groups else None)):
            dialogue.note(
                f"A spreadsheet made a date of an age group: {quote(text)} is read as {_spell(group)}."
            )
        if (group is None and not is_aside(cell)) or (group and group.lower < 0):
            raise InputError(
                f"{quote(text)} ({place}) is not an age. Write ages like 7, 1-4, [0,5), <1 or 85+."
            )
        groups.append(group)
    # One label that ends in a dash is open. Where all do, as in 0-, 5-, 10-, each runs to the next.
    dashed = [i for i, cell in enumerate(cells) if text_of(cell).endswith("-") and groups[i]]
    if len({cells[i] for i in dashed}) == 1:
        for i in dashed:
            groups[i] = (last := groups[i]) and AgeGroup(last.lower, math.inf, last.unit)
    groups = _past_strict_bounds(_without_codes(groups), cells)
    units = {group.unit for group in groups if group}
    if len(units) > 1 and units - {None, "year"}:
        return [group and group.in_years() for group in groups], "year"
    return [group and AgeGroup(group.lower, group.upper) for group in groups], next(filter(None, units), None)


def _without_codes(groups: list[AgeGroup | None]) -> list[AgeGroup | None]:
    """Among human ages, 999 stands for all ages or an unknown one."""
    beyond = {group.lower for group in groups if group and group.lower > OLDEST}
    is_coded = beyond and beyond <= _AGE_CODES
    return [None if is_coded and group and group.lower in beyond else group for group in groups]


def _past_strict_bounds(groups: list[AgeGroup | None], cells: Sequence[Cell]) -> list[AgeGroup | None]:
    """After 45-64, the group ">64" begins at 65."""
    closed = [group for group in groups if group and group.upper != math.inf]
    lasts = set(map(_last_age, closed)) if _counts_completed_years(closed) else set()
    return [
        AgeGroup(group.lower + 1, math.inf, group.unit)
        if group and group.upper == math.inf and group.lower in lasts and _STRICTLY_ABOVE.match(text_of(cell))
        else group
        for group, cell in zip(groups, cells, strict=True)
    ]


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


def finest(groups: Iterable[AgeGroup]) -> list[AgeGroup]:
    """The most groups that do not overlap, in order. So 15-49 gives way to 15-19, 20-24, and so on."""
    kept: list[AgeGroup] = []
    for group in sorted(groups, key=lambda group: (_last_age(group), group.upper is None, group.lower)):
        if not kept or (group.lower > kept[-1].lower and group.lower >= _last_age(kept[-1])):
            kept.append(group)
    return kept


def without_totals(groups: Collection[AgeGroup]) -> list[AgeGroup]:
    """In order, with overlaps, as surveys that are pooled have them. Only a group of all ages is left out."""
    ordered = sorted(groups, key=lambda group: (group.lower, _last_age(group)))
    whole = AgeGroup(ordered[0].lower, max(map(_last_age, groups)))
    return [group for group in ordered if group != whole or len(groups) < 3]


def _last_age(group: AgeGroup) -> float:
    return group.lower if group.upper is None else group.upper


def upper_edges(groups: list[AgeGroup]) -> list[float]:
    """Where each group ends: 1-4 at 5, [0,5) at 5, a bare age at the next, an open group never."""
    starts = sorted({group.lower for group in groups})
    step = starts[-1] - starts[-2] if len(starts) > 1 else 1.0
    following = dict(pairwise(starts))
    completed_years = _counts_completed_years(groups)

    def edge(group: AgeGroup) -> float:
        if group.upper is None:
            return following.get(group.lower, group.lower + step)
        is_inclusive = (completed_years or group.upper == group.lower) and math.isfinite(group.upper)
        end = math.floor(group.upper) + 1.0 if is_inclusive else group.upper
        after = starts[bisect_left(starts, group.upper) :][:2]
        return min([end, *(start for start in after if start > group.lower)])

    return [edge(group) for group in groups]


def observed_edges(groups: list[AgeGroup], dialogue: Dialogue) -> list[float]:
    """As `upper_edges`, for observations. There a bare age may be exact, and then ends where it begins."""
    edges, bare = upper_edges(groups), sorted({group.lower for group in groups if group.upper is None})
    if not bare:
        return edges
    reading = dialogue.selection.ages or _likely_reading(bare, len(bare) < len(groups))
    dialogue.offer("ages", "An age such as 5 is", list(_BARE_AGES), reading)
    if not dialogue.selection.ages:
        dialogue.note(f"An age without a range is read as {_BARE_AGES[reading]}.")
    if reading == "groups":
        return edges
    width = float(reading == "completed")
    return [g.lower + width if g.upper is None else edge for g, edge in zip(groups, edges, strict=True)]


def _likely_reading(bare: list[float], is_among_ranges: bool) -> BareAges:
    if not all(float(age).is_integer() for age in bare):
        return "exact"
    steps = [after - before for before, after in pairwise(bare)]
    if steps.count(1) >= len(steps) / 3:
        return "completed"
    # Nobody is sampled at the exact age of 0.
    return "groups" if bare[0] == 0 or is_among_ranges else "exact"


def _counts_completed_years(groups: Sequence[AgeGroup]) -> bool:
    """Whether ranges are written 5-9, 10-14, rather than 5-10, 10-15. "<1" says nothing either way."""
    starts = {group.lower for group in groups}
    ranges = [(g.lower, g.upper) for g in groups if g.upper is not None and g.lower < g.upper < math.inf]
    for uppers in ([upper for lower, upper in ranges if lower > 0], [upper for _, upper in ranges]):
        touching = sum(upper in starts for upper in uppers)
        apart = sum(upper + 1 in starts and upper not in starts for upper in uppers)
        if touching or apart:
            return apart > touching
    return True


def open_class(valued: Collection[AgeGroup]) -> AgeGroup | None:
    """The open group that begins where the others end, unless one of them is open already."""
    kept = finest(valued)
    end = upper_edges(kept)[-1] if kept else math.inf
    return AgeGroup(end, math.inf) if math.isfinite(end) else None
