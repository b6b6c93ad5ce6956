"""Reads the pulses of a model file or a scenario, and checks all that does not depend on the values."""

from collections.abc import Mapping
from dataclasses import dataclass

from models.errors import InputError, LimitError, suggest
from models.formulas.definitions import bounded, with_quadratures
from models.formulas.expression import Expr, substitute
from models.formulas.parser import NAME, parse_entry
from models.model import Model
from models.model_file.checks import check_given, check_of_parameters
from models.model_file.schema import PulseEntry
from models.outputs import pulse_outputs

MAX_PULSES = 20
_TIMING = ("age", "since", "time", "every", "until")


@dataclass(frozen=True)
class PulseRule:
    """A pulse as formulas, with their terms written out. It has either an `age` or a `time`."""

    name: str
    label: str
    source: str
    target: str | None
    share: Expr
    age: Expr | None = None
    since: Expr | None = None
    time: Expr | None = None
    every: Expr | None = None
    until: Expr | None = None

    @property
    def timing(self) -> dict[str, Expr]:
        """The ages and times that are given, by their keys."""
        return {key: formula for key in _TIMING if (formula := getattr(self, key)) is not None}

    @property
    def outputs(self) -> tuple[str, ...]:
        return pulse_outputs(self.name, self.age is not None)


def read_pulses(
    model: Model, entries: Mapping[str, PulseEntry], profiles: Mapping[str, Expr]
) -> tuple[PulseRule, ...]:
    """`profiles` are those in force, written out."""
    if len(entries) > MAX_PULSES:
        raise LimitError(
            f"There are {len(entries)} pulses, and the limit is {MAX_PULSES}. "
            "Write campaigns that repeat as one pulse, with every.",
            f"pulses.{list(entries)[MAX_PULSES]}",
        )
    return tuple(_rule(model, name, entry, profiles) for name, entry in entries.items())


def _rule(model: Model, name: str, entry: PulseEntry, profiles: Mapping[str, Expr]) -> PulseRule:
    field = f"pulses.{name}"
    if not NAME.fullmatch(name) or len(name) > 50:
        raise InputError(f"'{name[:50]}' cannot name a pulse. Use up to 50 letters, digits and _.", field)
    _check_keys(name, entry)
    axis = _axis(model, name, entry)

    def formula(key: str) -> Expr:
        parsed = parse_entry(getattr(entry, key), model.declared, f"{field}.{key}")
        return bounded(model.expand(parsed), f"{field}.{key}")

    timing = {key: formula(key) for key in _TIMING if getattr(entry, key) is not None}
    for key, expr in timing.items():
        check_of_parameters(model, expr, f"{field}.{key}")
    rule = PulseRule(name, entry.label, entry.source, entry.to, formula("share"), **timing)
    share = bounded(substitute(rule.share, profiles), f"{field}.share")
    check_given(model, share, f"{field}.share", {"a", "t"} if axis else {"t"})
    with_quadratures(share, f"{field}.share")  # refuses one whose breaks would take too long to find
    for taken in set(rule.outputs) & {*model.states, *model.outputs}:
        raise InputError(f"The pulse {name} gives the output {taken}, a name in use. Rename one.", field)
    return rule


def _check_keys(name: str, entry: PulseEntry) -> None:
    field = f"pulses.{name}"
    if entry.age is None and entry.time is None:
        raise InputError(f"The pulse {name} does not say when it acts. Give it an age or a time.", field)
    if entry.age is not None and entry.time is not None:
        raise InputError(
            f"The pulse {name} has both an age and a time. For a dose that begins at a time, write since. "
            'For a campaign among some ages, put them in its share: "where(1 <= a < 5, 0.9, 0)".',
            f"{field}.time",
        )
    own, others = ("time", ("since",)) if entry.age is None else ("age", ("every", "until"))
    for key in (key for key in others if getattr(entry, key) is not None):
        message = (
            f"A pulse at {'an' if own == 'age' else 'a'} {own} has no key '{key}'. Remove it from {name}."
        )
        raise InputError(message, f"{field}.{key}")


def _axis(model: Model, name: str, entry: PulseEntry) -> str | None:
    """The axis of both of a pulse's states."""
    field = f"pulses.{name}"
    for key, state in (("from", entry.source), ("to", entry.to)):
        if state is not None and state not in model.states:
            message = f"In {field}: there is no state '{state[:60]}'. {suggest(state, model.states)}"
            raise InputError(message, f"{field}.{key}")
    if entry.source == entry.to:
        message = f"The pulse {name} moves {entry.source} to itself. Choose another state, or leave out to."
        raise InputError(message, f"{field}.to")
    axis = model.states[entry.source].axis
    if entry.to is not None and (other := model.states[entry.to].axis) != axis:
        source, target = (f"on the axis '{each}'" if each else "on no axis" for each in (axis, other))
        raise InputError(
            f"The pulse {name} moves {entry.source}, {source}, to {entry.to}, {target}. "
            "People keep their age in a pulse, so choose two states on the same axis.",
            f"{field}.to",
        )
    if entry.age is not None and axis is None:
        message = (
            f"The pulse {name} acts at an age, but {entry.source} has no age axis. Give it a time instead."
        )
        raise InputError(message, f"{field}.age")
    return axis
