"""Turns pydantic's findings into one plain message."""

from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from models.errors import InputError, suggest

Schema = TypeVar("Schema", bound=BaseModel)

# For a key, the others that people try in its place.
_SYNONYMS = {
    "ages": "age axes axis",
    "age": "axis",
    "to": "end max upper",
    "from": "start min lower",
    "rate": "equation derivative rhs ode formula",
    "initial": "init start value ic",
    "boundary": "births bc inflow",
    "infected": "infectious",
    "value": "default",
    "t_end": "tmax t_max duration",
    "title": "name",
    "states": "compartments variables",
    "parameters": "params constants",
}

# In place of pydantic's words for Python's types.
_EXPECTED = {
    "float_type": "a number",
    "float_parsing": "a number, with a decimal point and no unit",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "tuple_type": "a list in [ ]",
    "dict_type": "a table of names and values",
    "model_attributes_type": "a table of keys and values",
}


def format_objection(given: object, known: int, kind: str) -> str | None:
    """Why a file's `format` is not the one that this version reads, with the remedy. None if it is."""
    if given == known:
        return None
    if isinstance(given, str) and given.strip() in (f"{known}", f"{known}.0"):
        return f"the format is a number, and here it is text in quotes. Write {known} without the quotes"
    remedy = (
        "Correct it, or upgrade AgeScope" if isinstance(given, int | float) else f"Write the number {known}"
    )
    return f"this version of AgeScope reads {kind} format {known}, not {repr(given)[:20]}. {remedy}"


def check_format(given: object, known: int, kind: str) -> None:
    if objection := format_objection(given, known, kind):
        raise InputError(f"{objection[0].upper()}{objection[1:]}.", "format")


def validated(schema: type[Schema], content: object) -> Schema:
    try:
        return schema.model_validate(content)
    except ValidationError as error:
        raise plain_error(error, schema) from None


def plain_error(error: ValidationError, schema: type[BaseModel]) -> InputError:
    # A misspelt key also leaves the right one missing; the misspelling is the one to report.
    found = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    path = [str(part)[:60] for part in found["loc"]]
    field = ".".join(path)
    place = f" in {'.'.join(path[:-1])}" if len(path) > 1 else ""
    if found["type"] == "extra_forbidden":
        return InputError(f"Unknown key '{path[-1]}'{place}. {_meant(schema, path)}", field)
    if found["type"] == "missing":
        return InputError(f"The key '{path[-1]}' is missing{place}. Add it.", field)
    if found["type"] == "model_type":
        keys = ", ".join(_keys(schema, path)[:5])
        reason = f"it should be a table of its own, with keys such as {keys}"
    elif found["type"] in _EXPECTED:
        reason = f"it should be {_EXPECTED[found['type']]}"
    elif found["type"] == "too_short":
        reason = "it is empty; give it at least one entry"
    elif found["type"] == "too_long":
        reason = f"it may hold {found['ctx']['max_length']:,} entries; shorten it"
    elif found["type"].startswith("union_tag"):
        reason = f"its kind should be one of {found['ctx'].get('expected_tags', 'those in the manual')}"
    else:
        reason = found["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    return InputError(f"{field or 'The content'} is not valid: {reason}.", field or None)


def _meant(schema: type[BaseModel], path: list[str]) -> str:
    keys = _keys(schema, path[:-1])
    for key in keys:
        if path[-1].lower() in _SYNONYMS.get(key, "").split():
            return f"Did you mean '{key}'?"
    nearest = suggest(path[-1], keys)
    if len(path) > 1 and path[-1] in schema.model_fields and not nearest.endswith("?"):
        return "It belongs at the top of the file, outside every table."
    return nearest


def _keys(schema: type[BaseModel], path: list[str]) -> list[str]:
    """The keys allowed in the table at `path`."""
    tables = [schema]
    for part in path:
        fields = [table.model_fields[part] for table in tables if part in table.model_fields]
        tables = [inner for field in fields for inner in _tables(field.annotation)] or tables
    return [field.alias or name for table in tables for name, field in table.model_fields.items()]


def _tables(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables(argument)
