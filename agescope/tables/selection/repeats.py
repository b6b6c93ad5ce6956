"""Several values for one age or time, as pooled surveys have: kept, or combined as the user says."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from agescope.tables.cells.words import matches
from agescope.tables.choices import Dialogue, listing, quote
from models.errors import InputError

KEEP = "keep"
_WEIGHTED = "weighted by "
_COMBINATIONS: dict[str, Callable[[list[float]], float]] = {
    "mean": statistics.fmean,
    "median": statistics.median,
    "sum": sum,
}

Weights = Mapping[str, Callable[[], list[float | None]]]
"""By name, the columns that could weight a mean. Each is read, for the same rows, only if it is chosen."""


@dataclass(frozen=True)
class Entry:
    """One value, with its age or time as written, its place in the file, and its index among the values."""

    label: str
    value: float | None
    place: str
    index: int


def settle_repeats(groups: Sequence[list[Entry]], weights: Weights, dialogue: Dialogue) -> None:
    """Replaces each group of several entries by one, unless all are to be kept.

    A curve keeps them unless told otherwise. For a profile, which cannot, and a series, the user is asked.
    """
    repeated = [group for group in groups if len(group) > 1]
    if not repeated:
        return
    options = [KEEP] * (dialogue.shape != "profile") + [*_COMBINATIONS, *(_WEIGHTED + w for w in weights)]
    way = _chosen_way(repeated, options, dialogue)
    labels = listing([group[0].label for group in repeated], 6)
    if way == KEEP:
        dialogue.note(f"There are several values at {labels}, and all are kept.")
        return
    weight = weights[way.removeprefix(_WEIGHTED)]() if way.startswith(_WEIGHTED) else None
    for group in repeated:
        values = [entry.value or 0.0 for entry in group]
        value = _COMBINATIONS[way](values) if weight is None else _weighted_mean(group, values, weight)
        group[:] = [Entry(group[0].label, value, group[0].place, group[0].index)]
    dialogue.note(f"The values at each of {labels} are replaced by their {'mean ' * bool(weight)}{way}.")


def _chosen_way(repeated: list[list[Entry]], options: list[str], dialogue: Dialogue) -> str:
    label = "Repeated times" if dialogue.shape == "series" else "Repeated ages"
    wanted = dialogue.selection.repeats or (KEEP if dialogue.shape == "curve" else None)
    found = matches(wanted, [[option] for option in options]) if wanted else []
    if len(found) != 1:
        first, second, *_ = repeated[0]
        cause = f"{quote(first.label)} has several values ({first.place} and {second.place})."
        dialogue.ask_now("repeats", label, options, cause)
    dialogue.offer("repeats", label, options, options[found[0]])
    return options[found[0]]


def _weighted_mean(group: list[Entry], values: list[float], weight: list[float | None]) -> float:
    weights = [weight[entry.index] for entry in group]
    known = [each for each in weights if each is not None and each >= 0]
    if len(known) < len(group) or not sum(known):
        raise InputError(
            f"The weights of {quote(group[0].label)} (from {group[0].place}) are missing, negative or all "
            "zero. Correct them, or take the plain mean."
        )
    return sum(value * each for value, each in zip(values, known, strict=True)) / sum(known)
