"""Narrowing a table to one column and to one row for each age or time."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from agescope.tables.cells.numbers import any_number, whole_number
from agescope.tables.cells.words import exact_matches, matches
from agescope.tables.choices import EVERY_VALUE, Dialogue, listing, quote
from agescope.tables.files.workbook_xml import column_number
from agescope.tables.layout.table import Column
from models.errors import InputError


def matching_columns(query: str, columns: Sequence[Column], *, by_position: bool = True) -> list[Column]:
    """By name; by the number or letter of its place in the file; by some of its header's words."""
    names = [column.names for column in columns]
    if found := exact_matches(query, names):
        return [columns[i] for i in found]
    letters = re.fullmatch(r"[A-Z]{1,2}", query) and not matches(query, names)
    position = (
        int(query) if re.fullmatch(r"[1-9][0-9]{0,3}", query) else column_number(query) if letters else None
    )
    placed = [column for column in columns if by_position and column.position == position]
    return placed or [columns[i] for i in matches(query, names)]


def find_column(query: str, columns: Sequence[Column]) -> Column:
    found = matching_columns(query, columns)
    if len(found) == 1:
        return found[0]
    cause = "fits several columns" if found else "is not a column. The columns are"
    raise InputError(f"{quote(query)} {cause}: {listing([column.name for column in found or columns])}.")


def matching_values(query: str, key: Column, rows: Sequence[int], *, exact: bool = False) -> list[str]:
    values = list(dict.fromkeys(key.texts[i] for i in rows))
    if query in values:
        return [query]
    number = any_number(query)
    if number is not None and (same := [value for value in values if any_number(value) == number]):
        return same
    found = (exact_matches if exact else matches)(query, [[value] for value in values[:20_000]])
    return [values[i] for i in found]


@dataclass
class Rows:
    """The rows still in play, and the columns by which they can be told apart."""

    keys: list[Column]
    indices: list[int]
    dialogue: Dialogue
    used: list[Column] = field(default_factory=list)

    def values(self, key: Column) -> list[str]:
        return list(dict.fromkeys(key.texts[i] for i in self.indices))

    def keep(self, key: Column, wanted: list[str]) -> None:
        """Several values stay in play together: `make_unique` asks between them if it must."""
        if len(wanted) == 1:
            self.dialogue.offer("where", key.name, self.values(key), wanted[0])
            self.used.append(key)
        self._keep(key, wanted)

    def _keep(self, key: Column, wanted: list[str]) -> None:
        texts, allowed = key.texts, set(wanted)
        self.indices = [i for i in self.indices if texts[i] in allowed]

    def keep_where(self, key: Column, query: str) -> None:
        if query == EVERY_VALUE and self.dialogue.runs_down and query not in self.values(key):
            self.dialogue.offer("where", key.name, self.values(key), query)
            self.used.append(key)
            return
        found = matching_values(query, key, self.indices)
        if len(found) != 1:
            cause = (
                f"{quote(query)} {'fits several' if found else 'is none'} of the values of {quote(key.name)}."
            )
            self.dialogue.ask_now("where", key.name, found or self.values(key), cause)
        self.keep(key, found)

    def keep_any(self, query: str, *, exact: bool) -> bool:
        """Keep the rows that hold this value in whichever key has it; False if none does."""
        for key in self.keys:
            if found := matching_values(query, key, self.indices, exact=exact):
                self.keep(key, found)
                return True
        return False

    def pools(self, labels: Sequence[Hashable]) -> bool:
        """Whether the rows are pooled surveys rather than stacked tables, and so stay together.

        They are if labels come unequally often, and a fifth of the rows repeat one whatever the keys.
        """
        counts = Counter(labels[i] for i in self.indices)
        if len(set(counts.values())) < 2:
            return False
        keys = self._grouping_keys(len(counts))
        told_apart = len({(labels[i], *(key.texts[i] for key in keys)) for i in self.indices})
        if told_apart > 0.8 * len(self.indices):
            return False
        for key in keys:
            if len({(labels[i], key.texts[i]) for i in self.indices}) > len(counts):
                self.dialogue.offer("where", key.name, self.values(key), EVERY_VALUE)
                self.dialogue.note(f"The rows of all values of {quote(key.name)} are taken together.")
        return True

    def _grouping_keys(self, distinct: int) -> list[Column]:
        """A key that never repeats, such as a row's number, groups nothing."""
        free = [key for key in self.keys if key not in self.used]
        return [key for key in free if distinct == 1 or len(self.values(key)) < len(self.indices)]

    def make_unique(self, labels: Sequence[Hashable]) -> None:
        """Ask for one value of each key under which a label comes more than once."""
        # Groups that the user has pooled may repeat a label among them.
        if pooled := [key for key in self.used if len(self.values(key)) > 1]:
            labels = list(zip(labels, *(key.texts for key in pooled), strict=True))
        while (distinct := len({labels[i] for i in self.indices})) < len(self.indices):
            gains = {
                key: len({(labels[i], key.texts[i]) for i in self.indices})
                for key in self._grouping_keys(distinct)
            }
            # Of keys that part the rows equally well, a name reads better than its code.
            key = max(gains, key=lambda key: (gains[key], _wordiness(key)), default=None)
            if key is None or gains[key] == distinct:
                return
            values = self.values(key)
            cause = f"The table stacks {len(values):,} values of {quote(key.name)}."
            self.dialogue.ask("where", key.name, values, cause)
            self.used.append(key)
            self._keep(key, values[:1])


def _wordiness(key: Column) -> float:
    if not key.sample:
        return 0
    if key.is_numeric:
        return 0.5 * all(whole_number(cell) is not None for cell in key.sample) / (1 + key.position)
    return min(12, sum(len(str(cell)) for cell in key.sample) / len(key.sample))
