"""A model's profiles, initial values and pulses, written out with a scenario's replacements."""

from collections.abc import Mapping
from functools import lru_cache

from models.errors import InputError
from models.formulas.expression import Expr
from models.model import Model
from models.model_file.checks import check_formulas
from models.model_file.pulse_rules import PulseRule, read_pulses
from models.model_file.schema import PulseEntry

Definitions = tuple[tuple[str, Expr], ...]


@lru_cache(maxsize=128)
def definitions(
    model: Model, replaced: Definitions, starts: Definitions
) -> tuple[dict[str, Expr], dict[str, Expr]]:
    profiles = {**model.profiles, **dict(replaced)}
    initial = {name: state.initial for name, state in model.states.items()} | dict(starts)
    try:
        return check_formulas(model, profiles, initial)
    except InputError as error:
        # The model passed these checks, so the fault lies with what the scenario put in.
        section, name, *key = (error.field or ".").split(".")
        if key == ["initial"] and starts:
            error.field = f"initial.{name if name in dict(starts) else starts[0][0]}"
        elif replaced and (section != "profiles" or name not in dict(replaced)):
            error.field = f"profiles.{replaced[-1][0]}"
        raise


def file_profiles(model: Model) -> Mapping[str, Expr]:
    """The model's own profiles, written out."""
    return definitions(model, (), ())[0]


@lru_cache(maxsize=128)
def pulse_rules_of(
    model: Model, replaced: Definitions, added: tuple[tuple[str, PulseEntry], ...]
) -> tuple[PulseRule, ...]:
    entries = model.file.pulses | dict(added)
    return read_pulses(model, entries, definitions(model, replaced, ())[0]) if entries else ()
